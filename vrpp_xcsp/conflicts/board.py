"""A port's calls by number, and a board on which some of them are booked. A set of slots is the bits of an integer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..port.commitments import Commitments
from ..port.model import CallKey, Port
from ..port.rules import Slots, Steps, first_slot_after, last_held, legs_of, possible_slots
from ..port.translation import Model

Booked = dict[int, int]
"""By the number of a call, its slot."""


def span(first: int, last: int) -> int:
    return (2 << last) - (1 << first)


def lowest(slots: int) -> int:
    return (slots & -slots).bit_length() - 1


def highest(slots: int) -> int:
    return slots.bit_length() - 1


def members(slots: int) -> Iterator[int]:
    while slots:
        yield lowest(slots)
        slots &= slots - 1


def _as_bits(slots: Steps) -> int:
    flags = np.zeros(int(slots.max(initial=0)) + 1, dtype=bool)
    flags[slots] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def as_flags(slots: int, last: int) -> Steps:
    """1 at position k if slot k is among them, up to the `last` slot."""
    packed = np.frombuffer(slots.to_bytes(last // 8 + 1, "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=last + 1, bitorder="little").astype(np.int64)


class Calls:
    """What the upper layer asks of each call, and of each two."""

    def __init__(self, port: Port, model: Model, commitments: Commitments | None = None) -> None:
        self.port, self.model = port, model
        self.vessel = [vessel for vessel in port.vessels for _ in vessel.calls]
        self.call = [call for vessel in port.vessels for call in vessel.calls]
        self.all = range(len(self.call))
        self.key: list[CallKey] = [(self.vessel[each].name, self.call[each].name) for each in self.all]
        self.terminal = [call.terminal for call in self.call]
        self.domain = [_as_bits(possible_slots(port, self.vessel[each], self.call[each])) for each in self.all]
        self.rotations: list[range] = []
        for vessel in port.vessels:
            first = self.rotations[-1].stop if self.rotations else 0
            self.rotations.append(range(first, first + len(vessel.calls)))
        self.rotation = [own for own in self.rotations for _ in own]
        """Of each call: all the calls of its vessel."""
        self.at: dict[str, list[int]] = defaultdict(list)
        for each in self.all:
            self.at[self.terminal[each]].append(each)

        anchors = (commitments or Commitments()).anchors
        self.anchor = {each: anchors[key].slot for each, key in enumerate(self.key) if key in anchors}
        self.unit = len(self.anchor) + 1
        self.weight = [self.unit + (each in self.anchor) for each in self.all]
        """The loss if a call is left out. Their number decides, and then how many of them were already booked."""

        self._legs = {
            each.name: legs_of(port, each, "sailable" if model == "sailable" else None) for each in port.vessels
        }
        self._first_after: dict[tuple[int, int], Steps] = {}
        self._last_held = [last_held(port, call.terminal, call.service) for call in self.call]

    def loss(self, left_out: Iterable[int]) -> int:
        return sum(self.weight[each] for each in left_out)

    def last_held(self, call: int, slot: int) -> int:
        return int(self._last_held[call].item(slot - 1))

    def holding(self, call: int, slot: int) -> int:
        return span(slot, self.last_held(call, slot))

    def running_into(self, call: int, slots: int) -> int:
        """The slots from which the call would hold one of these."""
        for first in members(slots & ~(slots << 1)):
            slots |= span(int(self._last_held[call].searchsorted(first)) + 1, first)
        return slots

    def footprint(self, call: int, slots: int | None = None) -> int:
        """All that it could hold, from these slots or from any."""
        slots = self.domain[call] if slots is None else slots
        for last in members(slots & ~(slots >> 1)):
            slots |= self.holding(call, last)
        return slots

    def holds(self, call: int, slots: Steps) -> Steps:
        """How many slots it holds from each of these."""
        lengths: Steps = self._last_held[call][slots - 1] - slots + 1
        return lengths

    def _firsts(self, call: int, other: int) -> Steps:
        if (found := self._first_after.get((call, other))) is None:
            leg = self._legs[self.vessel[call].name](self.call[call], self.call[other])
            found = self._first_after[call, other] = first_slot_after(self.port, leg)
        return found

    def first_after(self, call: int, slot: int, other: int) -> int:
        """For another call of its vessel. It lies past the last slot if that one cannot follow."""
        return int(self._firsts(call, other).item(slot - 1))

    def leaves_free(self, call: int, slot: int, other: int) -> int:
        """The slots that it leaves to another call of its vessel: those early enough, and those late enough."""
        last_before = int(self._firsts(other, call).searchsorted(slot, side="right"))
        return ~span(last_before + 1, self.first_after(call, slot, other) - 1)

    def as_slots(self, booked: Mapping[int, int]) -> Slots:
        """For the port without the other calls."""
        return [own for rotation in self.rotations if (own := [booked[each] for each in rotation if each in booked])]


class Board:
    def __init__(self, calls: Calls, booked: Mapping[int, int] | None = None) -> None:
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
