"""What every solver returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from ..model.problem import Assignment

INCOMPLETE = "an incomplete algorithm proves nothing"
"""The last words of the detail, when an incomplete algorithm has done all its rounds."""
START = "start"
"""The finder of a solution that a run was given."""
STALLED = "more time is unlikely to help"
EFFORTS = ("wall_ms", "rounds", "messages", "algorithm_messages", "nccc")
"""The measures that a trace follows."""
_PLAIN_TYPES = frozenset({int, float, str, dict, tuple, type(None)})


def ended_by_itself(detail: str | None) -> bool:
    """Whether an incomplete algorithm did all its rounds."""
    return (detail or "").endswith(INCOMPLETE)


class PlainNumbers:
    """A record that holds Python's own numbers whatever it was given, since JSON cannot write numpy's."""

    def __post_init__(self) -> None:
        if _PLAIN_TYPES.issuperset(map(type, vars(self).values())):
            return
        for name, value in vars(self).items():
            if isinstance(value, np.generic):
                object.__setattr__(self, name, value.item())


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    TIMEOUT = "timeout"
    OUT_OF_MEMORY = "out_of_memory"
    ERROR = "error"

    @property
    def has_solution(self) -> bool:
        return self in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def is_proved(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE)


@dataclass(frozen=True, kw_only=True)
class Traffic(PlainNumbers):
    """Messages of one type. The internal ones stay within an agent."""

    messages: int
    bytes: int
    internal_messages: int | None = None
    internal_bytes: int | None = None


@dataclass(frozen=True, kw_only=True)
class Metrics(PlainNumbers):
    """A measure that a solver does not have is None. `messages` and `bytes` are those between agents."""

    messages: int | None = None
    bytes: int | None = None
    simulated_ms: float | None = None
    wall_ms: float | None = None
    internal_messages: int | None = None
    internal_bytes: int | None = None
    largest_message: int | None = None
    nccc: int | None = None
    by_type: Mapping[str, Traffic] | None = None
    rounds: int | None = None
    """Only a synchronous algorithm has them."""
    algorithm_messages: int | None = None
    algorithm_bytes: int | None = None
    """These two leave out the bookkeeping of a local search or a plug-in. Compare solvers by them."""
    lost_messages: int | None = None
    """Those of `messages` that the network lost."""
    wire_bytes: int | None = None
    """What really crossed the connections between processes, if the agents were in several."""


@dataclass(frozen=True)
class Progress(PlainNumbers):
    """The best objective and the bound so far, in the problem's own sense, and the work that they took."""

    objective: float | None
    bound: float | None
    rounds: int | None = None
    messages: int | None = None
    wall_ms: float | None = None
    settled: float = 0
    """A part of both that no solution can change, and that a gap leaves out."""
    algorithm_messages: int | None = None
    nccc: int | None = None

    @classmethod
    def at_end(cls, objective: float | None, bound: float | None, metrics: Mapping[str, Any]) -> Progress:
        efforts: dict[str, Any] = {measure: metrics.get(measure) for measure in EFFORTS}
        return cls(objective, bound, **efforts)


@dataclass(frozen=True)
class Claim(PlainNumbers):
    status: Status
    objective: float | None


@dataclass(frozen=True, kw_only=True)
class Result(PlainNumbers):
    """`objective` and `bound` are in the problem's own sense."""

    solver: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    assignment: Assignment | None = None
    metrics: Metrics = field(default_factory=Metrics)
    detail: str | None = None
    """Why the solver stopped short, or failed."""
    rewritten: tuple[str, ...] = ()
    """Why an outside solver got a rewritten file."""
    claim: Claim | None = None
    """What an outside solver said itself, where that could not be accepted."""
    last_objective: float | None = None
    """The objective of the state in which a local search or a plug-in ended, if that is a solution."""
    trace: tuple[Progress, ...] = field(default=(), repr=False, compare=False)
    """A point for each better objective or bound, and one for the end."""

    def timed(self, seconds: float) -> Result:
        return replace(self, metrics=replace(self.metrics, wall_ms=round(1000 * seconds, 3)))

    def to_dict(self) -> dict[str, Any]:
        """Without the trace."""
        return {key: value for key, value in asdict(replace(self, trace=())).items() if key != "trace"}
