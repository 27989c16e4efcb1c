"""Raises a small shop's bound by branch and bound, with an ever higher cutoff. Importing this imports numba."""

from __future__ import annotations

from ...model.constraints import FORBIDDEN
from .kernels.exhausting import exhaust
from .pacing import Paced
from .shop import Shop, ShopPlan
from .tree import new_tree


class Prover:
    def __init__(self, shop: Shop) -> None:
        self.bound = -FORBIDDEN
        self.nodes = Paced(exhaust)
        self._shop, self._tree, self._step = shop, new_tree(shop), 1.0

    def work(self, seconds: float, least: float, known_bound: float) -> ShopPlan | None:
        """Returns a plan that costs less than `least`, if it meets one. It aims past the bound that is known."""
        walk = self._tree.walk[0]
        if walk["depth"] < 0:
            aim = max(self.bound, known_bound) + self._step if least < FORBIDDEN else least
            walk["depth"], walk["is_new"], walk["cutoff"], walk["least_cut"] = 0, True, aim, FORBIDDEN
            self._step *= 2
        walk["cutoff"] = min(walk["cutoff"], least)
        self.nodes.run(seconds, self._shop, self._tree)
        if walk["depth"] < 0:
            # Each plan was met, or lies under a node that was cut off.
            self.bound = max(self.bound, float(min(walk["least_cut"], walk["least"])))
        return ShopPlan(float(walk["least"]), self._tree.best.copy()) if walk["least"] < least else None
