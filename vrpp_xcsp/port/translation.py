"""The choices that shape a translation."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Literal, get_args

from ..common import limits
from ..common.errors import InputError

Model = Literal["sailable", "paper"]
Objective = Literal["preference", "port-time"]
Encoding = Literal["global", "tables"]
Sense = Literal["min", "max"]

CHOICES = {
    "model": get_args(Model),
    "objective": get_args(Objective),
    "encoding": get_args(Encoding),
    "sense": get_args(Sense),
}


@dataclass(frozen=True, kw_only=True)
class Translation:
    """How a port becomes XCSP."""

    model: Model = "sailable"
    objective: Objective | None = None
    """By default `preference` if any call has preferences, and else `port-time`."""
    encoding: Encoding = "global"
    sense: Sense = "min"
    agent_per_variable: bool = False
    late_cost: int | None = None
    """For each step by which a vessel without a late cost of its own leaves after its due time."""
    joint: bool = False
    """One problem with both the slots and the arrivals, in place of the two layers."""

    def __post_init__(self) -> None:
        if self.late_cost is not None and not 0 <= self.late_cost <= limits.LARGEST_UTILITY:
            raise InputError(f"the late cost is {self.late_cost}; it must be from 0 to {limits.LARGEST_UTILITY:,}")
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name in CHOICES and value != field.default and value not in CHOICES[field.name]:
                raise InputError(f"{field.name} is {value!r}; choose from {', '.join(CHOICES[field.name])}")
