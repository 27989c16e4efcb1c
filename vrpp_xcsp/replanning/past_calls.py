"""Who has lain at each terminal, and when."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ..plans.model import Basis
from ..port.model import Call, Port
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


class _Quay(NamedTuple):
    berthings: list[PastCall]
    starts: list[int]
    ends: list[int]
    actual_starts: list[int]


class Quays:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._quays: dict[str, _Quay] = defaultdict(lambda: _Quay([], [], [], []))

    def add(self, past_call: PastCall) -> None:
        """One that the port no longer has is over, and is in nobody's way."""
        if past_call.call is None:
            return
        quay = self._quays[past_call.terminal]
        quay.berthings.append(past_call)
        insort(quay.starts, past_call.start)
        insort(quay.ends, past_call.end)
        if past_call.has_actual_start:
            insort(quay.actual_starts, past_call.start)

    def move_end(self, past_call: PastCall, end: int) -> None:
        if past_call in (quay := self._quays[past_call.terminal]).berthings:
            quay.ends.remove(past_call.end)
            insort(quay.ends, end)
        past_call.end = end

    def berthings(self, terminal: str) -> list[PastCall]:
        return self._quays[terminal].berthings

    def held(self, terminal: str, moment: int) -> int:
        quay = self._quays[terminal]
        return bisect_right(quay.starts, moment) - bisect_right(quay.ends, moment)

    def holders(self, terminal: str, moment: int) -> list[PastCall]:
        return [each for each in self._quays[terminal].berthings if each.start <= moment < each.end]

    def berths(self, terminal: str) -> int:
        """With none closed. A terminal that is closed in all its slots has one all the same."""
        return self._port.remember(("most berths", terminal), lambda: max(*self._port.berths[terminal], 1))

    def room(self, terminal: str, moment: int) -> int:
        slot = slot_at(self._port, terminal, moment)
        return self._port.berths[terminal][slot - 1] if slot else self.berths(terminal)

    def first_clash(self, terminal: str, start: int, end: int, since: float = -inf) -> int | None:
        """When, from `since` on, a further call would have had no berth: at its start, or when another really started.

        A berth that closes while it lies there does not send it away.
        """
        actual, at_first = self._quays[terminal].actual_starts, self.room(terminal, start)
        moments = (at for at in (start, *actual[bisect_right(actual, start) : bisect_left(actual, end)]) if at >= since)
        return next((at for at in moments if self.held(terminal, at) >= max(at_first, self.room(terminal, at))), None)

    def first_free(self, terminal: str, start: int, length: float, before: int) -> int:
        """The first moment from `start` on at which the others leave a call room; or `start` if there is none."""
        quay, berths = self._quays[terminal], self.berths(terminal)
        for moment in start, *quay.ends[bisect_right(quay.ends, start) : bisect_left(quay.ends, before)]:
            others = quay.starts[
                bisect_right(quay.starts, moment) : bisect_left(quay.starts, min(moment + length, before))
            ]
            if all(self.held(terminal, at) < berths for at in (moment, *others)):
                return moment
        return start


def slot_at(port: Port, terminal: str, moment: int) -> int:
    """The last slot that has started by then, or 0."""
    return max(bisect_right(port.edges[terminal], moment) - 1, 0)


def slot_starting_at(port: Port, terminal: str, moment: int) -> int | None:
    slot = slot_at(port, terminal, moment)
    return slot if slot and port.edges[terminal][slot] == moment else None
