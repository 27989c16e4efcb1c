"""Finds conflicts: sets of calls that cannot all be served, even with no other call in the port. Each is proved."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache

from native_solvers import Budget

from ..port.call_index import CallIndex
from .branch_and_bound import can_all_fit
from .conflict import Conflict
from .crowds import crowds

_NODES, _NODES_FOR_A_VESSEL = 300, 3000
"""For one question. A small conflict needs few, and a question that needs more seldom leads to one."""
_LARGEST_GROUP = 24


class ConflictFinder:
    """A limit may end its work at any point. What it has `found` stays, and the next call goes on from there."""

    def __init__(self, calls: CallIndex, budget: Budget) -> None:
        self._without_slots = [Conflict((each,)) for each in calls.all if not calls.domain[each]]
        self._crowds = dict[Conflict, None]()
        self._searched: list[Conflict] = []
        self.calls, self.budget = calls, budget
        self._footprint: Callable[[int], int] = cache(calls.footprint)
        self._counted: set[str] = set()
        self._tried: set[int] = set()

    @property
    def found(self) -> list[Conflict]:
        return [*self._without_slots, *self._crowds, *self._searched]

    def count(self, terminals: Iterable[str]) -> None:
        """For the periods in which these have more calls than room."""
        for terminal in terminals:
            if terminal not in self._counted:
                for found in crowds(self.calls, terminal, self.budget):
                    self._crowds.update(dict.fromkeys(found))
                self._counted.add(terminal)

    def look(self, left_out: Collection[int]) -> None:
        """For a conflict of each call that a booking leaves out, unless one already accounts for it."""
        calls = self.calls
        self.count(calls.terminal[each] for each in left_out if calls.domain[each])
        booked = set(calls.all).difference(left_out)
        explained = set[int]().union(*self.explaining(left_out).values())
        for call in left_out:
            if call not in self._tried and call not in explained:
                self._tried.add(call)
                self._searched += filter(None, [self._around(call, booked)])

    def explaining(self, left_out: Collection[int]) -> dict[Conflict, list[int]]:
        """The calls that each conflict accounts for. A call goes to the smallest that has no room for a further one."""
        missing, unexplained, found = set(left_out), set(left_out), {}
        for conflict in sorted(self.found, key=lambda each: len(each.calls)):
            if len(own := missing.intersection(conflict.calls)) <= conflict.overload and own & unexplained:
                found[conflict] = sorted(own & unexplained)
                unexplained -= own
        return found

    def _around(self, call: int, booked: set[int]) -> Conflict | None:
        """Its own vessel first. Then ever more of the calls that touch the group, those with the fewest slots first."""
        own = [call, *(each for each in self.calls.rotation[call] if each in booked)]
        if self._is_conflict(own, _NODES_FOR_A_VESSEL):
            return self._shrunk(own, _NODES_FOR_A_VESSEL)
        group = [call]
        while len(group) < _LARGEST_GROUP and (near := self._touching(group) & booked):
            self.budget.check()
            tightest = sorted(near, key=lambda each: (self.calls.domain[each].bit_count(), each))
            group += tightest[: (len(group) + 1) // 2]
            if (fits := can_all_fit(self.calls, group, _NODES, self.budget)) is not True:
                return None if fits is None else self._shrunk(group, _NODES)
        return None

    def _touching(self, group: list[int]) -> set[int]:
        calls, near = self.calls, set[int]()
        for call in group:
            near.update(calls.rotation[call])
            near.update(
                each for each in calls.at[calls.terminal[call]] if self._footprint(each) & self._footprint(call)
            )
        return near.difference(group)

    def _is_conflict(self, group: Sequence[int], nodes: int) -> bool:
        self.budget.check()
        return can_all_fit(self.calls, group, nodes, self.budget) is False

    def _shrunk(self, group: list[int], nodes: int) -> Conflict:
        """The first call stays, since all the others are booked together."""
        for call in reversed(group[1:]):
            if self._is_conflict(rest := [each for each in group if each != call], nodes):
                group = rest
        return Conflict(tuple(sorted(group)))
