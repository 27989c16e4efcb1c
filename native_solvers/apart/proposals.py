"""`scheduler` at the coordinator. It knows what was announced, and none of the agents' own costs.

An agent's answers show what finishing at some times costs it beyond the announced costs. The search assumes a straight
line between those times. Its plans are only proposals: the agents say what each really costs, which in turn improves
the estimate. No bound rests on it.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np

from ..central.scheduler.shop import NotAShop, ShopPlan, Slots
from ..central.scheduler.to_shop import ShopReading
from ..model.constraints import Costs, Integers
from ..model.problem import Assignment
from ..portfolio.cores import beside
from ..portfolio.side_by_side import loading_kernels
from ..structure.prepared import Prepared

if TYPE_CHECKING:
    from ..central.scheduler.search import ShopSearch

_HEAD_START, _MOST_VARIABLES_OF_A_SMALL_PORT = 1.5, 100
"""In seconds. The agents prove most small ports by then, and numba is never loaded."""
_SECONDS_BETWEEN_PROPOSALS = 0.25
"""Each takes a round trip."""
_SHARE_OF_A_SINGLE_CORE = 2 / 3


class Proposer:
    def __init__(self, announced: Prepared, start: Assignment | None, seed: int) -> None:
        self._prepared, self._start, self._seed = announced, start, seed
        self._search: ShopSearch | None = None
        self._extra_costs: dict[int, dict[int, float]] = {}
        """By the variable of a finish and its value, what the agent's answer cost beyond the announced costs."""
        self._unread: list[tuple[Assignment, float]] = []
        self._proposed: Slots | None = None
        self._next_proposal = 0.0

    @property
    def has_joined(self) -> bool:
        return self._search is not None

    def note_choice(self, values: Assignment, cost: float) -> None:
        self._unread.append((values, cost))

    def work(self) -> Generator[None, None, None]:
        """Takes one step for each check of the budget."""
        prepared, began = self._prepared, perf_counter()
        while len(prepared.number) <= _MOST_VARIABLES_OF_A_SMALL_PORT and perf_counter() < began + _HEAD_START:
            yield
        try:
            self._reading = reading = ShopReading(prepared)
        except NotAShop:
            return
        if not (yield from loading_kernels("prices", "scheduler", prepared.budget)):
            return
        from ..central.scheduler.search import ShopSearch

        self._announced_costs = reading.shop.finish_costs.copy()
        self._search = search = ShopSearch(reading.shop, self._seed, prepared.budget, proves=False)
        if self._start:
            search.offered = ShopPlan(prepared.cost_of(self._start), reading.slots_of(prepared.positions(self._start)))
        self._revise(search)
        with closing(beside(search.work, lambda: _SHARE_OF_A_SINGLE_CORE, None, prepared.budget)) as working:
            yield from working

    def proposal(self, is_last: bool = False) -> Assignment | None:
        """The search's best plan, if that is new and one is due."""
        if not (search := self._search) or (perf_counter() < self._next_proposal and not is_last):
            return None
        self._next_proposal = perf_counter() + _SECONDS_BETWEEN_PROPOSALS
        self._revise(search)
        slots = search.best.slots
        if slots is self._proposed or not len(slots):
            return None
        self._proposed = slots
        return self._prepared.assignment(self._reading.positions_of(slots))

    def _revise(self, search: ShopSearch) -> None:
        finishes = {finish: route for route, finish in enumerate(self._reading.finishes) if finish is not None}
        revised = set()
        while self._unread:
            values, cost = self._unread.pop()
            own = {self._prepared.number[name]: value for name, value in values.items()}
            for finish in finishes.keys() & own:
                known = self._extra_costs.setdefault(finish, {})
                if own[finish] not in known:
                    known[own[finish]] = cost - self._announced_cost(own)
                    revised.add(finish)
        if revised:
            costs = search.finish_costs.copy()
            for finish in revised:
                extra = estimated(self._extra_costs[finish], self._reading.finish_values)
                costs[finishes[finish]] = self._announced_costs[finishes[finish]] + extra
            search.finish_costs = costs

    def _announced_cost(self, values: dict[int, int]) -> float:
        unary, domains = self._prepared.unary, self._prepared.domains
        return sum(unary[each].item(domains[each].searchsorted(values[each])) for each in values.keys() & unary)


def estimated(known: dict[int, float], times: Integers) -> Costs:
    """Straight between the known costs. It is level before the first, and rises past the last as it did before that."""
    at = np.array(sorted(known))
    costs = np.maximum.accumulate([known[each] for each in at.tolist()])
    slope = (costs[-1] - costs[-2]) / (at[-1] - at[-2]) if len(at) > 1 else 0
    estimate: Costs = np.rint(np.interp(times, at, costs) + slope * np.maximum(times - at[-1], 0))
    return estimate
