"""A plan in the making: some of a port's calls have a slot, and the others can be given one that is still vacant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from .call_index import Booked, CallIndex
from .occupancy import Occupancy
from .resources import Kind
from .slot_sets import lowest


class DraftPlan:
    def __init__(self, calls: CallIndex, booked: Mapping[int, int] | None = None) -> None:
        self.calls = calls
        self.booked: Booked = {}
        self._occupancy = Occupancy(calls.port)
        self.book_all(booked or {})

    def book(self, call: int, slot: int) -> None:
        self._occupancy.take(self.calls.holds[call], slot)
        self.booked[call] = slot

    def unbook(self, call: int) -> None:
        self._occupancy.release(self.calls.holds[call], self.booked.pop(call))

    def book_all(self, booked: Mapping[int, int]) -> None:
        for call, slot in booked.items():
            self.book(call, slot)

    def unbook_all(self, calls: Iterable[int]) -> None:
        for call in calls:
            if call in self.booked:
                self.unbook(call)

    def with_capacity(self, call: int, slots: int) -> int:
        """Those of the slots in which its terminal has enough free for it."""
        return self._occupancy.vacant(self.calls.holds[call], slots)

    def vacant(self, call: int) -> int:
        """The slots that a call could take while no other moves."""
        slots = self.with_capacity(call, self.calls.domain[call])
        for other in self.calls.rotation[call]:
            if slots and other in self.booked:
                slots &= self.calls.leaves_free(other, self.booked[other], call)
        return slots

    def lacking(self, call: int, slots: int) -> list[Kind]:
        """What it takes to bar a call from all of these slots. Berths count first, then metres, then cranes."""
        found = []
        for hold in self.calls.holds[call]:
            if (left := self._occupancy.vacant([hold], slots)) != slots:
                found.append(hold.resource.kind)
            slots = left
        return found

    def in_the_way(self, call: int, slot: int) -> list[int]:
        """The calls that are at its terminal when it would find too little free there."""
        calls, terminal = self.calls, self.calls.terminal[call]
        full = 0
        for hold in calls.holds[call]:
            full |= self._occupancy.short_for(hold) & hold.holding(slot)
        there = (each for each in calls.at[terminal] if each in self.booked)
        return [each for each in there if calls.holding(each, self.booked[each]) & full] if full else []

    def keep(self, wanted: Mapping[int, int]) -> None:
        """Book each of these slots that is still vacant."""
        for call, slot in wanted.items():
            if call not in self.booked and self.vacant(call) >> slot & 1:
                self.book(call, slot)

    def put_back(self, calls: Iterable[int]) -> None:
        """Give each of these its first vacant slot. Booking frees none, so those without one have none afterwards."""
        for call in calls:
            if call not in self.booked and (slots := self.vacant(call)):
                self.book(call, lowest(slots))

    @property
    def left_out(self) -> list[int]:
        return [each for each in self.calls.all if each not in self.booked]
