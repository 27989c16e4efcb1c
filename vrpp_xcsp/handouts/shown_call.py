"""A call as the handouts show it."""

from __future__ import annotations

from ..plans.model import Change, PlannedCall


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
    voyage: str | None
    containers: str | None
    remarks: str | None

    @property
    def title(self) -> str:
        return title_of(self.terminal, self.call)

    @property
    def state(self) -> str | None:
        """`moved`, `new`, `in progress` or `past`."""
        if self.change:
            return self.change.kind
        return "in progress" if self.is_in_progress else "past" if self.is_past else None


def title_of(terminal: str, call: str | None) -> str:
    return call or terminal if terminal in (call or terminal) else f"{terminal} ({call})"
