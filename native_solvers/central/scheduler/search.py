"""The scheduler's search: annealing and branch and bound take turns. Importing this imports numba."""

from __future__ import annotations

from ...model.constraints import FORBIDDEN
from ...runtime.budget import Budget
from .annealer import ShopAnnealer
from .proving import Prover
from .shop import Shop, ShopPlan

_SECONDS_PER_SLICE = 0.025
"""Longer slices lose less to Python between them, and make limits and Ctrl-C wait longer."""
_TASKS_OF_A_QUICK_PROOF, _MOST_TASKS_TO_PROVE, _MOST_SHARE_OF_PROVING = 25, 100, 0.7
"""The share of time for a proof falls with the square of the number of tasks. Most ports of up to 18 calls are proved
within seconds, and some of 25. Unless a plan meets the queue's bound, this is the scheduler's only way to a proof."""


class ShopSearch:
    """One thread works. Another may read `best` and `bound`, and set `offered`, `known_bound` and `finish_costs`."""

    def __init__(self, shop: Shop, seed: int, budget: Budget, proves: bool = True) -> None:
        """A search whose costs will be revised must not try to prove anything."""
        self.finish_costs = self._costs_in_use = shop.finish_costs
        self.offered: ShopPlan | None = None
        self.known_bound = -FORBIDDEN
        self._annealer = ShopAnnealer(shop, seed, budget)
        self._prover = Prover(shop) if proves and len(shop.tasks) <= _MOST_TASKS_TO_PROVE else None
        share = min((_TASKS_OF_A_QUICK_PROOF / len(shop.tasks)) ** 2, _MOST_SHARE_OF_PROVING)
        self._share_of_proving = share if self._prover else 0

    @property
    def best(self) -> ShopPlan:
        return self._annealer.best

    @property
    def bound(self) -> float:
        return self._prover.bound if self._prover else -FORBIDDEN

    @property
    def seconds(self) -> float:
        return self._annealer.seconds + (self._prover.nodes.seconds if self._prover else 0)

    def work(self, share_of_core: float = 1) -> None:
        """Work for one slice of time."""
        annealer, prover, offered = self._annealer, self._prover, self.offered
        if offered and offered.cost < self.best.cost:
            annealer.adopt(offered)
        if (revised := self.finish_costs) is not self._costs_in_use:
            annealer.revise(revised)
            self._costs_in_use, self.offered = revised, None
        if prover and prover.nodes.seconds < self._share_of_proving * self.seconds:
            if found := prover.work(_SECONDS_PER_SLICE, self.best.cost, self.known_bound):
                annealer.best = found
        else:
            annealer.work(_SECONDS_PER_SLICE, share_of_core * (1 - self._share_of_proving))
