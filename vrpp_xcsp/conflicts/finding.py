"""Finds conflicts: sets of calls that cannot all be served, even with no other call in the port. Each is proved."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import accumulate
from operator import or_
from typing import NamedTuple

import numpy as np

from native_solvers import Budget

from .board import Calls, highest, lowest, members, span
from .search import can_all_fit

_NODES, _NODES_FOR_A_VESSEL = 300, 3000
"""For one question. A small conflict needs few, and a question that needs more seldom leads to one."""
_LARGEST_GROUP = 24


class Conflict(NamedTuple):
    calls: tuple[int, ...]
    excess: int = 1
    """How many of them must be left out, at least."""


class Finder:
    def __init__(self, calls: Calls, budget: Budget) -> None:
        self.found = [Conflict((each,)) for each in calls.all if not calls.domain[each]]
        self._calls, self._budget = calls, budget
        self._footprint: Callable[[int], int] = cache(calls.footprint)
        self._shortest_holds: Callable[[int], tuple[int, int | None]] = cache(self._least_held)
        self._counted: set[str] = set()
        self._tried: set[int] = set()

    def look(self, left_out: Collection[int]) -> None:
        """For a conflict of each call that a booking leaves out, unless one already accounts for it."""
        calls = self._calls
        for terminal in dict.fromkeys(calls.terminal[each] for each in left_out if calls.domain[each]):
            if terminal not in self._counted:
                self._counted.add(terminal)
                self.found += self._crowds([each for each in calls.at[terminal] if calls.domain[each]])
        booked = set(calls.all).difference(left_out)
        for call in left_out:
            if call not in self._tried and self.of(call, booked) is None:
                self._tried.add(call)
                self.found += filter(None, [self._around(call, booked)])

    def of(self, call: int, booked: Collection[int]) -> Conflict | None:
        """The smallest of its conflicts that have no room for a further call."""
        own = (each for each in self.found if call in each.calls)
        full = (each for each in own if sum(c not in booked for c in each.calls) <= each.excess)
        return min(full, key=lambda each: len(each.calls), default=None)

    def _around(self, call: int, booked: set[int]) -> Conflict | None:
        """Its own vessel first. Then ever more of the calls that touch the group, those with the fewest slots first."""
        own = [call, *(each for each in self._calls.rotation[call] if each in booked)]
        if self._is_conflict(own, _NODES_FOR_A_VESSEL):
            return self._shrunk(own, _NODES_FOR_A_VESSEL)
        group = [call]
        while len(group) < _LARGEST_GROUP and (near := self._touching(group) & booked):
            self._budget.check()
            tightest = sorted(near, key=lambda each: (self._calls.domain[each].bit_count(), each))
            group += tightest[: (len(group) + 1) // 2]
            if (fits := can_all_fit(self._calls, group, _NODES)) is not True:
                return None if fits is None else self._shrunk(group, _NODES)
        return None

    def _touching(self, group: list[int]) -> set[int]:
        calls, near = self._calls, set[int]()
        for call in group:
            near.update(calls.rotation[call])
            near.update(
                each for each in calls.at[calls.terminal[call]] if self._footprint(each) & self._footprint(call)
            )
        return near.difference(group)

    def _is_conflict(self, group: Sequence[int], nodes: int) -> bool:
        self._budget.check()
        return can_all_fit(self._calls, group, nodes) is False

    def _shrunk(self, group: list[int], nodes: int) -> Conflict:
        """The first call stays, since all the others are booked together."""
        for call in reversed(group[1:]):
            if self._is_conflict(rest := [each for each in group if each != call], nodes):
                group = rest
        return Conflict(tuple(sorted(group)))

    def _crowds(self, callers: list[int]) -> list[Conflict]:
        """Periods in which a terminal has more calls than room. A longer one counts only if it lacks more room."""
        found, disjoint = list[Conflict](), list[tuple[int, Conflict]]()
        for first, last in sorted(self._overloaded(callers), key=lambda period: (period[1] - period[0], period)):
            self._budget.check()
            period = span(first, last)
            within = [each for each in callers if not self._footprint(each) & ~period]
            crowd = Conflict(tuple(within), len(within) - self._room(within))
            if crowd.excess > sum(each.excess for slots, each in disjoint if slots & period):
                found.append(crowd)
                disjoint = [(period, crowd), *((slots, each) for slots, each in disjoint if not slots & period)]
        return found

    def _overloaded(self, callers: list[int]) -> Iterator[tuple[int, int]]:
        """The periods worth a count: from each first slot, those in which the overload reaches a new height."""
        calls, usable = self._calls, self._usable(callers)
        berths = calls.port.berths[calls.terminal[callers[0]]]
        room = np.cumsum([0, *(each * (usable >> slot & 1) for slot, each in enumerate(berths, start=1))])
        callers = sorted(callers, key=lambda each: highest(self._footprint(each)))
        firsts, lasts = (np.array([end(self._footprint(each)) for each in callers]) for end in (lowest, highest))
        work = np.array([calls.last_held(c, int(slot)) - slot + 1 for c, slot in zip(callers, firsts, strict=True)])
        for first in np.unique(firsts).tolist():
            self._budget.check()
            ends = lasts[firsts >= first]
            overload = work[firsts >= first].cumsum() - room[ends] + room[first - 1]
            is_record = overload > np.maximum.accumulate([0, *overload[:-1]])
            yield from ((first, last) for last in np.unique(ends[is_record]).tolist())

    def _room(self, group: list[int]) -> int:
        """An upper bound on how many of these calls at one terminal fit.

        A call that runs past the last slot holds fewer slots than its length needs, but only as many calls can do
        so as that slot has berths. So the count is also made without such starts.
        """
        berths, usable = self._calls.port.berths[self._calls.terminal[group[0]]], self._usable(group)
        free = sum(berths[slot - 1] for slot in members(usable))
        anywhere, before_last = zip(*map(self._shortest_holds, group), strict=True)
        last = berths[-1] * (usable >> len(berths))
        return min(_shortest_first(anywhere, free), _shortest_first(filter(None, before_last), free - last) + last)

    def _usable(self, group: list[int]) -> int:
        """The slots that any of them could hold."""
        return reduce(or_, map(self._footprint, group))

    def _least_held(self, call: int) -> tuple[int, int | None]:
        """The fewest slots that it holds, and the fewest if the last is not among them."""
        slots = np.array(list(members(self._calls.domain[call])))
        holds = self._calls.holds(call, slots)
        before_last = holds[slots + holds <= self._calls.port.slots]
        return int(holds.min()), int(before_last.min()) if len(before_last) else None


def _shortest_first(holds: Iterable[int], free: int) -> int:
    return bisect_right(list(accumulate(sorted(holds))), free)


def clusters(conflicts: Sequence[Conflict]) -> list[list[Conflict]]:
    """Conflicts that share a call, also by way of others."""
    found: list[tuple[set[int], list[Conflict]]] = []
    for conflict in conflicts:
        calls, own = set(conflict.calls), [conflict]
        joined = [each for each in found if each[0] & calls]
        found = [each for each in found if not each[0] & calls]
        for other_calls, others in joined:
            calls, own = calls | other_calls, [*others, *own]
        found.append((calls, own))
    return [own for _, own in found]


def sure_excess(conflicts: Iterable[Conflict]) -> int:
    """Those of conflicts that share no call add up."""
    taken, total = set[int](), 0
    for each in sorted(conflicts, key=lambda each: (-each.excess, len(each.calls))):
        if taken.isdisjoint(each.calls):
            taken.update(each.calls)
            total += each.excess
    return total
