"""A plan in the making: some of a port's calls have a slot, and the others can be given one that is still vacant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from .call_index import CallIndex
from .slot_sets import highest, lowest, span

Booked = dict[int, int]
"""By the number of a call, its slot."""


class DraftPlan:
    def __init__(self, calls: CallIndex, booked: Mapping[int, int] | None = None) -> None:
        self.calls = calls
        self.booked: Booked = {}
        self._free: dict[str, list[int]] = {}
        self._full: dict[str, int] = defaultdict(int)
        """By terminal, the slots that its calls have filled. Closed ones are in no call's way: it has no such slot."""
        self.book_all(booked or {})

    def book_all(self, booked: Mapping[int, int]) -> None:
        for call, slot in booked.items():
            self.book(call, slot)

    def book(self, call: int, slot: int) -> int:
        """Returns the slots that it fills."""
        terminal, filled = self.calls.terminal[call], 0
        if (free := self._free.get(terminal)) is None:
            free = self._free[terminal] = [0, *self.calls.port.berths[terminal]]
        for each in range(slot, self.calls.last_held(call, slot) + 1):
            free[each] -= 1
            if not free[each]:
                filled |= 1 << each
        self._full[terminal] |= filled
        self.booked[call] = slot
        return filled

    def unbook(self, call: int) -> None:
        terminal, slot = self.calls.terminal[call], self.booked.pop(call)
        free, last = self._free[terminal], self.calls.last_held(call, slot)
        for each in range(slot, last + 1):
            free[each] += 1
        self._full[terminal] &= ~span(slot, last)

    def unbook_all(self, calls: Iterable[int]) -> None:
        for call in calls:
            if call in self.booked:
                self.unbook(call)

    def _with_a_berth(self, call: int) -> int:
        calls = self.calls
        if not (domain := calls.domain[call]):
            return 0
        near = span(lowest(domain), calls.last_held(call, highest(domain)))
        return domain & ~calls.running_into(call, self._full[calls.terminal[call]] & near)

    def vacant(self, call: int) -> int:
        """The slots that a call could take while no other moves."""
        slots = self._with_a_berth(call)
        for other in self.calls.rotation[call]:
            if slots and other in self.booked:
                slots &= self.calls.leaves_free(other, self.booked[other], call)
        return slots

    def in_the_way(self, call: int, slot: int) -> list[int]:
        """The calls that hold its terminal's berths where it would find none."""
        calls, terminal = self.calls, self.calls.terminal[call]
        full = self._full[terminal] & calls.holding(call, slot)
        there = (each for each in calls.at[terminal] if each in self.booked)
        return [each for each in there if calls.holding(each, self.booked[each]) & full] if full else []

    def keep(self, wanted: Mapping[int, int]) -> None:
        """Book each of these slots that is still vacant."""
        for call, slot in wanted.items():
            if call not in self.booked and self.vacant(call) >> slot & 1:
                self.book(call, slot)

    def put_back(self, calls: Iterable[int]) -> None:
        """Each that has a slot. Booking frees none, so the others have none afterwards either."""
        for call in calls:
            if call not in self.booked and (slots := self.vacant(call)):
                self.book(call, lowest(slots))

    @property
    def left_out(self) -> list[int]:
        return [each for each in self.calls.all if each not in self.booked]
