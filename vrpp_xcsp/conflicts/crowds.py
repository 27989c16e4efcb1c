"""Counts a terminal's calls against its capacity, over every period. It takes no search.

The calls that can only lie within a period must share that period's berths. These are counted in blocks of several
slots. A call that holds h slots covers h // size whole blocks, one after the other, so every plan gives a packing of
blocks under the berths. So no plan serves more calls than the shortest ones for which the best packing has blocks.

Blocks of one slot compare hours of work with hours of berth. Longer ones also see what is wasted: two berths that are
open for five hours have room for four calls of two hours, and not for five.

Metres of quay and cranes are counted in the same way, in units that stand for berths: a call covers a row of blocks for
each whole unit that it takes. A large unit sees waste again, since 320 metres hold only two vessels of 110 or more.

Each call is taken by itself, so a lack that comes only from a vessel's other calls is left to `finding.py`.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import accumulate
from math import gcd
from operator import or_
from typing import NamedTuple

import numpy as np

from native_solvers import Budget
from native_solvers.runtime import Stop

from ..port.call_index import CallIndex
from ..port.occupancy import Hold
from ..port.resources import Resource, capacities, resources_at
from ..port.rules import Steps
from ..port.slot_sets import as_flags, highest, lowest, span
from .conflict import Conflict

_MOST_BLOCK_SIZES = 8
"""The commonest lengths of a terminal's calls are tried. Each takes another pass over its periods."""
_MOST_UNITS = 3
"""The same for the amounts that they take."""


class _Need(NamedTuple):
    """What a call asks of one resource, whichever slot it gets."""

    call: int
    amount: int
    footprint: int
    holds: int
    """The fewest slots that it holds. A call that runs past the port's last slot holds fewer than its length needs."""
    holds_before_last: int | None
    """The same if the last slot is not among them."""
    length: int
    """The latter or, if it always holds the last slot, the most that it holds."""
    last_start: int


class _SlotRange(NamedTuple):
    first: int
    last: int


def crowds(calls: CallIndex, terminal: str, budget: Budget) -> Iterator[list[Conflict]]:
    """For each run of calls that compete for its slots, the periods with more calls than capacity.

    If time runs out, those that are known by then still come.
    """
    for resource in resources_at(calls.port, terminal):
        capacity = np.array([0, *capacities(calls.port)[resource]])
        for needs in _competing(_needs(calls, resource, budget)):
            found: list[Conflict] = []
            try:
                for crowd in _ever_worse(needs, capacity, budget):
                    found = [*(each for each in found if not crowd.implies(each)), crowd]
            except Stop:
                yield found
                raise
            yield found


def _needs(calls: CallIndex, resource: Resource, budget: Budget) -> Iterator[_Need]:
    alike: dict[tuple[int, Hold], _Need] = {}
    users = ((call, hold) for call in calls.at[resource.terminal] for hold in calls.holds[call])
    for call, hold in (pair for pair in users if pair[1].resource == resource):
        budget.check()
        if (key := (domain := calls.domain[call], hold)) in alike:
            yield alike[key]._replace(call=call)
        elif domain:
            slots = as_flags(domain, calls.port.slots).nonzero()[0]
            holds = hold.last[slots - 1] - slots + 1
            before_last = holds[slots + holds <= calls.port.slots]
            least_before_last = int(before_last.min()) if len(before_last) else None
            lengths = int(holds.min()), least_before_last, least_before_last or int(holds.max())
            alike[key] = _Need(call, hold.amount, hold.footprint(domain), *lengths, int(slots[-1]))
            yield alike[key]


def _competing(needs: Iterable[_Need]) -> list[list[_Need]]:
    """Groups of which each ends before the next begins, so that they can be counted apart."""
    groups, end = list[list[_Need]](), 0
    for each in sorted(needs, key=lambda each: lowest(each.footprint)):
        if lowest(each.footprint) > end:
            groups.append([])
        groups[-1].append(each)
        end = max(end, highest(each.footprint))
    return [group for group in groups if len(group) > 1]


def _counts(needs: list[_Need], capacity: Steps, budget: Budget) -> Iterator[_Count]:
    amounts = Counter(each.amount for each in needs)
    for unit in sorted({gcd(*amounts), *(amount for amount, _ in amounts.most_common(_MOST_UNITS))}):
        in_units = [each._replace(amount=each.amount // unit) for each in needs if each.amount >= unit]
        lengths = Counter(each.length for each in in_units)
        for size in sorted({1, *(length for length, _ in lengths.most_common(_MOST_BLOCK_SIZES))}):
            yield _Count([each for each in in_units if each.length >= size], capacity // unit, size, budget)


def _ever_worse(needs: list[_Need], capacity: Steps, budget: Budget) -> Iterator[Conflict]:
    """A period counts only if it shows a greater lack than the earlier ones that it overlaps."""
    overload_by_slots: dict[int, int] = {}
    for count in _counts(needs, capacity, budget):
        for period, crowd in count.crowds():
            slots = span(*period)
            overlapped = [each for each in overload_by_slots if each & slots]
            if crowd.overload > sum(map(overload_by_slots.__getitem__, overlapped)):
                for each in overlapped:
                    del overload_by_slots[each]
                overload_by_slots[slots] = crowd.overload
                yield crowd


class _Count:
    """With blocks of one size. Arrays by slot have slot k at position k, and end with the last slot of these calls."""

    def __init__(self, needs: list[_Need], berths: Steps, size: int, budget: Budget) -> None:
        self._needs, self._size, self._budget = needs, size, budget
        self._firsts = np.array([lowest(each.footprint) for each in needs])
        self._lasts = np.array([highest(each.footprint) for each in needs])
        self._berths, self._last_of_the_port = berths[: self._lasts.max() + 1], len(berths) - 1

    def crowds(self) -> Iterator[tuple[_SlotRange, Conflict]]:
        """First the shortest periods, which make the plainest causes. Then the worst, which give the best bound."""
        shortest, worst = self._overloaded()
        taken = 0
        for period in sorted(shortest, key=lambda each: each.last - each.first):
            if not taken & span(*period) and (crowd := self._crowd(period)):
                taken |= span(*period)
                yield period, crowd
        yield from ((period, crowd) for period in worst if (crowd := self._crowd(period)))

    def _overloaded(self) -> tuple[list[_SlotRange], list[_SlotRange]]:
        """From each first slot the shortest such period, and the disjoint ones that lack the most blocks in all.

        The latter is weighted interval scheduling: `lack` has the best total of periods that end by each slot.
        """
        shortest, size = [], len(self._berths)
        lack, starts = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
        for first, overload in self._overloads():
            if len(lasts := (overload > 0).nonzero()[0]):
                shortest.append(_SlotRange(first, int(lasts[0])))
                total = lack[:first].max() + overload[lasts]
                # Among equals, the later start wins, since it makes the shorter period.
                is_better = total >= lack[lasts]
                lack[lasts[is_better]], starts[lasts[is_better]] = total[is_better], first
        worst, end = [], size
        while lack[last := int(lack[:end].argmax())]:
            end = int(starts[last])
            worst.append(_SlotRange(end, last))
        return shortest, worst

    def _overloads(self) -> Iterator[tuple[int, Steps]]:
        """From each first slot, and by last slot: how many blocks the calls within need more than there are."""
        berths, size = self._usable_berths(self._needs), self._size
        blocks = np.array([each.length // size * each.amount for each in self._needs])
        packed = _packed(berths, size)
        for first in np.unique(self._firsts).tolist():
            self._budget.check()
            is_later = self._firsts >= first
            needed = np.bincount(self._lasts[is_later], blocks[is_later], len(berths)).astype(np.int64).cumsum()
            # Part of the packing of all slots is a packing too. Where that is enough, the best one is not needed.
            if (needed > np.maximum(packed - packed[min(first + size - 2, len(berths) - 1)], 0)).any():
                needed[first:] -= _packed(berths[first:], size)
                yield first, needed

    def _crowd(self, period: _SlotRange) -> Conflict | None:
        self._budget.check()
        is_within = (self._firsts >= period.first) & (self._lasts <= period.last)
        group = [self._needs[each] for each in is_within.nonzero()[0]]
        overload = len(group) - self._most_served(group, period)
        return Conflict(tuple(sorted(each.call for each in group)), overload) if overload > 0 else None

    def _most_served(self, group: list[_Need], period: _SlotRange) -> int:
        """No plan serves more of these calls.

        Only as many calls can run past the port's last slot as that has berths. So the count is also made for the other
        calls on the other slots, and for all calls at their full length, as if those berths stayed open.
        """
        berths = self._usable_berths(group)[period.first : period.last + 1]
        packed = [0, *_packed(berths, self._size).tolist()]
        most = self._shortest_first(((each.holds, each.amount) for each in group), packed[-1])
        if period.last == self._last_of_the_port:
            others = ((each.holds_before_last, each.amount) for each in group if each.holds_before_last)
            most = min(most, self._shortest_first(others, packed[-2]) + int(berths[-1]))
            overrun = max(0, *(each.last_start + each.length - 1 - period.last for each in group))
            blocks = _packed(np.pad(berths, (0, overrun), mode="edge"), self._size)[-1]
            most = min(most, self._shortest_first(((each.length, each.amount) for each in group), int(blocks)))
        return most

    def _shortest_first(self, holds: Iterable[tuple[int, int]], blocks: int) -> int:
        """Each call is given by its slots and its amount."""
        return bisect_right(list(accumulate(sorted(slots // self._size * amount for slots, amount in holds))), blocks)

    def _usable_berths(self, group: list[_Need]) -> Steps:
        """None in a slot that none of these calls could hold."""
        return self._berths * as_flags(reduce(or_, (each.footprint for each in group)), len(self._berths) - 1)


def _packed(berths: Steps, size: int) -> Steps:
    """By slot, the most blocks that can have ended there.

    Starting each block as soon as there is room is best: where a best packing first starts fewer, its next block can be
    moved up, and then holds no later slot that it did not hold before.
    """
    if size == 1:
        return berths.cumsum()
    free, ending = berths.tolist(), np.zeros(len(berths), dtype=np.int64)
    for start in berths[: max(len(free) - size + 1, 0)].nonzero()[0].tolist():
        if free[start] and (blocks := min(free[start : start + size])):
            free[start : start + size] = [each - blocks for each in free[start : start + size]]
            ending[start + size - 1] = blocks
    return ending.cumsum()
