"""The calls that are past, and who has lain at each terminal when."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass
from math import inf

from ..plans.model import Basis
from ..port.model import Call, Port
from ..port.occupancy import Timeline
from ..port.resources import berths_at
from .bookings import Booking


@dataclass(eq=False)
class PastCall:
    """A past call."""

    vessel: str
    terminal: str
    start: int
    end: int
    basis: Basis
    call: Call | None
    """None if the port no longer has it."""
    booking: Booking | None

    @property
    def is_as_planned(self) -> bool:
        planned = self.booking.planned if self.booking else None
        return planned is not None and (planned.start, planned.departure) == (self.start, self.end)

    @property
    def has_actual_start(self) -> bool:
        return self.call is not None and self.call.started is not None


class Quay(Timeline[PastCall]):
    """A terminal's berths, with its past calls."""

    def __init__(self, port: Port, terminal: str) -> None:
        super().__init__(port, berths_at(terminal))
        self._actual_starts: list[int] = []

    def enter(self, past_call: PastCall) -> None:
        self.add(past_call, past_call.start, past_call.end)
        if past_call.has_actual_start:
            insort(self._actual_starts, past_call.start)

    def first_clash(self, start: int, end: int, since: float = -inf) -> int | None:
        """When, from `since` on, a further call would have had no berth: at its start, or when another really started.

        A berth that closes while it lies there does not send it away.
        """
        actual, at_first = self._actual_starts, self.capacity(start)
        moments = (at for at in (start, *actual[bisect_right(actual, start) : bisect_left(actual, end)]) if at >= since)
        return next((at for at in moments if self.held(at) >= max(at_first, self.capacity(at))), None)


class Quays(dict[str, Quay]):
    """By terminal."""

    def __init__(self, port: Port) -> None:
        super().__init__((name, Quay(port, name)) for name in port.terminal_number)

    def add(self, past_call: PastCall) -> None:
        """One that the port no longer has is over, and is in nobody's way."""
        if past_call.call:
            self[past_call.terminal].enter(past_call)

    def move_end(self, past_call: PastCall, end: int) -> None:
        if past_call.call and past_call in (quay := self[past_call.terminal]):
            quay.move_end(past_call, end)
        past_call.end = end
