"""The best solution so far, of a search that works on arrays of positions."""

from __future__ import annotations

from collections.abc import Callable

from ..model.constraints import FORBIDDEN, Integers


class Incumbent:
    def __init__(self, on_change: Callable[[], None] = lambda: None) -> None:
        self._on_change = on_change
        self.cost = FORBIDDEN
        self.positions: Integers | None = None
        self.nearest_miss: Integers | None = None
        """While there is none, the state with the least violation."""
        self._least_violation = FORBIDDEN

    def offer_miss(self, violation: float, positions: Integers) -> None:
        if violation < self._least_violation:
            self._least_violation, self.nearest_miss = violation, positions.copy()

    def offer(self, cost: float, positions: Integers) -> None:
        if cost < self.cost:
            self.cost, self.positions = cost, positions.copy()
            self._on_change()
