"""A call as the handouts show it."""

from __future__ import annotations

from typing import NamedTuple

from ..plans.model import Change, PlannedCall
from ..port.resources import Kind

IN_USE_HEADINGS: dict[Kind, str] = {"quay": "Metres", "cranes": "Cranes"}


class InUse(NamedTuple):
    used: int
    capacity: int

    def __str__(self) -> str:
        return f"{self.used} of {self.capacity}"


class ShownCall(PlannedCall):
    """A planned call with all else that is shown of it."""

    vessel: str
    sailing: int
    reachable: int
    idle: int
    is_past: bool
    """It has begun, so that no replanning can move it."""
    is_in_progress: bool
    change: Change | None
    pause: int
    in_use: dict[Kind, InUse]
    """The terminal's quay and cranes, once the call has started."""
    voyage: str | None
    containers: str | None
    remarks: str | None

    @property
    def title(self) -> str:
        return title_of(self.terminal, self.call)

    @property
    def in_use_in_words(self) -> dict[str, str]:
        """By heading."""
        return {IN_USE_HEADINGS[kind]: str(each) for kind, each in self.in_use.items()}

    def __hash__(self) -> int:
        return hash((self.vessel, self.name))

    @property
    def state(self) -> str | None:
        """`moved`, `new`, `in progress` or `past`."""
        if self.change:
            return self.change.kind
        return "in progress" if self.is_in_progress else "past" if self.is_past else None


def title_of(terminal: str, call: str | None) -> str:
    return call or terminal if terminal in (call or terminal) else f"{terminal} ({call})"
