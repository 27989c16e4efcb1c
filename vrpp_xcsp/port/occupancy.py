"""What is free at a terminal, and when. Calls take amounts of resources, each of which has a capacity in every slot.

`Occupancy` answers by slot, for whatever books calls. `Timeline` answers by moment and knows who holds what, for calls
that have their times: a real start need not be a slot's edge. The checker keeps its own count, on purpose.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .model import Call, Port, Vessel
from .resources import Resource, capacities, periods_of
from .rules import Demand, demands_of, last_held, slot_at
from .slot_sets import as_bits, members, span

Holder = TypeVar("Holder", bound=Hashable)
_STARTS, _ENDS = 0, 1


class Hold:
    """A demand in slots: which of them a call holds, from each that it could start in."""

    def __init__(self, port: Port, demand: Demand) -> None:
        self.resource, self.amount = demand.resource, demand.amount
        self.last = last = last_held(port, demand)
        slots = np.arange(1, port.slots + 1)
        lengths = last - slots + 1
        # A call that holds the port's last slot may as well be longer. With even windows, one length then remains.
        lengths[last == port.slots] = lengths.max()
        self._starts_by_length = [(each, as_bits(slots[lengths == each])) for each in np.unique(lengths).tolist()]

    def holding(self, slot: int) -> int:
        return span(slot, self.last.item(slot - 1))

    def footprint(self, slots: int) -> int:
        """All the slots that it could hold if it starts in one of these."""
        for last in members(slots & ~(slots >> 1)):
            slots |= self.holding(last)
        return slots

    def running_into(self, slots: int) -> int:
        """The slots from which it would hold one of these."""
        found, reach = 0, 1
        for length, starts in self._starts_by_length:
            # The set is smeared towards earlier slots, and each shift can double how far it reaches.
            while reach < length:
                shift = min(reach, length - reach)
                slots |= slots >> shift
                reach += shift
            found |= slots & starts
        return found


def hold_for(port: Port, demand: Demand) -> Hold:
    return port.remember(("hold", demand), lambda: Hold(port, demand))


def holds_of(port: Port, vessel: Vessel, call: Call) -> list[Hold]:
    return [hold_for(port, demand) for demand in demands_of(port, vessel, call)]


class Occupancy:
    """What is free of each resource in each slot. It starts as the empty port."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._free: dict[Resource, list[int]] = {}
        """Slot k is at position k. A search makes many of these for a few calls each, so they are filled when asked."""
        self._short: dict[Resource, dict[int, int]] = defaultdict(dict)
        """By resource and for each amount that was asked about, the slots in which less is free."""

    def free(self, resource: Resource) -> list[int]:
        """In the slots 1 to P, at positions 0 to P-1."""
        return [max(each, 0) for each in self._free_of(resource)[1:]]

    def short_for(self, hold: Hold) -> int:
        """The slots in which too little is free for it."""
        short = self._short[hold.resource]
        if hold.amount not in short:
            free = self._free.get(hold.resource)
            short[hold.amount] = _below(free[1:], hold.amount) if free else self._short_when_empty(hold)
        return short[hold.amount]

    def vacant(self, holds: Iterable[Hold], slots: int) -> int:
        """Those of the slots from which a call finds all that it needs, for as long as it needs it."""
        for hold in holds:
            slots &= ~hold.running_into(self.short_for(hold))
        return slots

    def take(self, holds: Iterable[Hold], slot: int) -> None:
        for hold in holds:
            self._change(hold.resource, slot, hold.last.item(slot - 1), -hold.amount)

    def release(self, holds: Iterable[Hold], slot: int) -> None:
        for hold in holds:
            self._change(hold.resource, slot, hold.last.item(slot - 1), hold.amount)

    def take_between(self, demand: Demand, since: int, departure: int) -> None:
        """For a call that has begun. If it starts between two edges, it takes the earlier slot too."""
        terminal, until = demand.resource.terminal, departure + demand.changeover
        first, last = max(slot_at(self._port, terminal, since), 1), int(self._port.starts[terminal].searchsorted(until))
        if since < until and first <= last:
            self._change(demand.resource, first, last, -demand.amount)

    def _change(self, resource: Resource, first: int, last: int, by: int) -> None:
        free, short = self._free_of(resource), self._short[resource]
        for slot in range(first, last + 1):
            free[slot] += by
        for amount, slots in short.items():
            lacking = 0
            for slot in range(last, first - 1, -1):
                lacking = lacking << 1 | (free[slot] < amount)
            short[amount] = slots & ~span(first, last) | lacking << first

    def _free_of(self, resource: Resource) -> list[int]:
        if (free := self._free.get(resource)) is None:
            free = self._free[resource] = [0, *capacities(self._port)[resource]]
        return free

    def _short_when_empty(self, hold: Hold) -> int:
        port, resource, amount = self._port, hold.resource, hold.amount
        return port.remember(("short", resource, amount), lambda: _below(capacities(port)[resource], amount))


def _below(by_slot: Sequence[int], amount: int) -> int:
    return as_bits((np.array(by_slot) < amount).nonzero()[0] + 1)


class _Holding(NamedTuple):
    start: int
    end: int
    amount: int


class Level(NamedTuple):
    """A period in which neither a resource's capacity nor its use changes."""

    start: int
    end: int
    capacity: int
    held: int


class Timeline(Generic[Holder]):
    """Who holds how much of one resource, from moment to moment. Holders may overfill it, as real vessels can."""

    def __init__(self, port: Port, resource: Resource) -> None:
        self._port, self._resource = port, resource
        self._by_slot = capacities(port)[resource]
        self.full_capacity = max(*self._by_slot, 1)
        """With nothing closed. A resource that is closed in all slots is taken to have one unit."""
        self._holdings: dict[Holder, _Holding] = {}
        self._edges: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        """For each amount, the sorted starts and the sorted ends of those who hold that much."""

    def __contains__(self, holder: Holder) -> bool:
        return holder in self._holdings

    def add(self, holder: Holder, start: int, end: int, amount: int = 1) -> None:
        self._holdings[holder] = _Holding(start, end, amount)
        starts, ends = self._edges[amount]
        insort(starts, start)
        insort(ends, end)

    def move_end(self, holder: Holder, end: int) -> None:
        before = self._holdings[holder]
        self._holdings[holder] = before._replace(end=end)
        ends = self._edges[before.amount][1]
        ends.remove(before.end)
        insort(ends, end)

    def capacity(self, moment: int) -> int:
        """Nothing is known to be closed before the first slot."""
        slot = slot_at(self._port, self._resource.terminal, moment)
        return self._by_slot[slot - 1] if slot else self.full_capacity

    def held(self, moment: int) -> int:
        return sum(
            amount * (bisect_right(starts, moment) - bisect_right(ends, moment))
            for amount, (starts, ends) in self._edges.items()
        )

    def holders(self, moment: int) -> list[Holder]:
        """In the order in which they were added."""
        return [holder for holder, each in self._holdings.items() if each.start <= moment < each.end]

    def changes(self) -> set[int]:
        """The moments at which a holder comes or goes."""
        return {moment for each in self._holdings.values() for moment in (each.start, each.end)}

    def first_free(self, start: int, length: float, before: int, amount: int = 1) -> int | None:
        """The first moment from `start` on at which the holders leave a call enough, were nothing closed.

        What happens from `before` on does not count.
        """
        for moment in start, *self._between(_ENDS, start, before):
            arrivals = self._between(_STARTS, moment, min(moment + length, before))
            if all(self.held(at) + amount <= self.full_capacity for at in (moment, *arrivals)):
                return moment
        return None

    def profile(self) -> list[Level]:
        """From the first slot or holder to the last, in the order of time. Neighbours are not joined."""
        periods = periods_of(self._port, self._resource)
        horizon = periods[-1].end
        changes = dict.fromkeys([*(each.start for each in periods), horizon], 0)
        for start, end, amount in self._holdings.values():
            changes[start] = changes.get(start, 0) + amount
            changes[end] = changes.get(end, 0) - amount
        moments = sorted(changes)
        return [
            Level(start, end, self.capacity(start) if start < horizon else self.full_capacity, held)
            for (start, end), held in zip(
                pairwise(moments), accumulate(map(changes.__getitem__, moments)), strict=False
            )
        ]

    def holdings(self) -> list[tuple[int, int, int, Holder]]:
        """Each holder's start, end and amount."""
        return [(*each, holder) for holder, each in self._holdings.items()]

    def _between(self, side: int, since: float, until: float) -> list[int]:
        sides = (edges[side] for edges in self._edges.values())
        return sorted(at for each in sides for at in each[bisect_right(each, since) : bisect_left(each, until)])
