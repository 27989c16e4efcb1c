"""The calls that are past, and who has lain at each terminal when."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from ..plans.model import OTHER_BARGE, Basis
from ..port.model import Call, Port, Vessel
from ..port.occupancy import Timeline
from ..port.resources import Kind, berths_at, capacities
from ..port.rules import Demand, demands_of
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


class OtherCall(NamedTuple):
    """A past call of another operator's barge."""

    terminal: str
    start: int
    end: int
    length: int | None
    cranes: int
    basis: Basis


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


class Shortage(NamedTuple):
    kind: Kind
    holders: list[PastCall]


class Quays(dict[str, Quay]):
    """By terminal."""

    def __init__(self, port: Port, others: Iterable[OtherCall] = ()) -> None:
        super().__init__((name, Quay(port, name)) for name in port.terminal_number)
        self._port, self._vessels = port, {vessel.name: vessel for vessel in port.vessels}
        self._in_use = {resource: Timeline[PastCall](port, resource) for resource in capacities(port)}
        """Unlike a `Quay`, these count changeovers too."""
        self._other_vessels: dict[PastCall, Vessel] = {}
        for terminal, start, end, length, cranes, basis in others:
            call = Call(terminal=terminal, service=max(end - start, 1), cranes=cranes)
            call = call.model_copy(update={"started": start, "finished": end}) if basis == "actual" else call
            other = PastCall(OTHER_BARGE, terminal, start, end, basis, call, None)
            self._other_vessels[other] = Vessel(name=OTHER_BARGE, length=length, calls=[call])
            self.add(other)

    def add(self, past_call: PastCall) -> None:
        """One that the port no longer has is over, and is in nobody's way."""
        if past_call.call:
            self[past_call.terminal].enter(past_call)
        for resource, amount, _, changeover in self.demands(past_call):
            self._in_use[resource].add(past_call, past_call.start, past_call.end + changeover, amount)

    def move_end(self, past_call: PastCall, end: int) -> None:
        if past_call.call and past_call in (quay := self[past_call.terminal]):
            quay.move_end(past_call, end)
            for demand in self.demands(past_call):
                self._in_use[demand.resource].move_end(past_call, end + demand.changeover)
        past_call.end = end

    def demands(self, past_call: PastCall) -> list[Demand]:
        vessel = self._other_vessels.get(past_call) or self._vessels[past_call.vessel]
        return demands_of(self._port, vessel, past_call.call) if past_call.call else []

    def shortage(self, past_call: PastCall) -> Shortage | None:
        """What a further call would have lacked when it started."""
        for demand in self.demands(past_call):
            in_use, start = self._in_use[demand.resource], past_call.start
            if in_use.held(start) + demand.amount > in_use.capacity(start):
                return Shortage(demand.resource.kind, in_use.holders(start))
        return None
