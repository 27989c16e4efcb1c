"""Cost projections: the share of a constraint that each cluster of a chain answers for.

Let m(d) be the least cost that a constraint can still have once the first d clusters have chosen. Cluster d is
charged the rise m(d) - m(d-1). No rise is negative and they add up to the constraint's cost, so the charges along a
partial assignment never pass the cost of any completion. That is why a search may prune on them.

A constraint that is too large to tabulate is charged whole to its last cluster, less its least cost. The clusters
before that only check a hard constraint that it implies, which can exclude no solution.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN, Costs, Formula, Intensional
from ...structure.prepared import Factor

_TABULATED_CELLS = 2**22
"""A table gives earlier clusters a bound, at 32 MB for one of this size."""
_EARLIER, _OWN, _LATER = -1, 0, 1


class Projection(NamedTuple):
    earlier: list[int]
    own: list[int]
    key: Hashable
    """Equal for projections with the same table."""
    table: Callable[[Sequence[int] | None], Costs]
    """Costs by the `earlier` and then the `own` variables, or by `own` for given `earlier` values."""


class Projector:
    """Projects constraints onto the cluster at one depth of the chain."""

    def __init__(self, depth_of: Mapping[int, int], depth: int) -> None:
        self._depth_of = depth_of
        self._depth = depth
        self._untabulated: list[Factor] = []
        self.constant = 0.0
        """What has been taken off the projections so that none is negative."""

    def project(self, factor: Factor) -> Projection | None:
        """None if this cluster's values make no difference."""
        factor.prepared.budget.check()
        sides = tuple([self._side(variable) for variable in factor.scope])
        is_global = isinstance(factor.constraint, Intensional) and not isinstance(factor.constraint, Formula)
        if not any(sides) or (factor.cells <= _TABULATED_CELLS and not is_global):
            return self._tabulated(factor, sides)
        self._untabulated.append(factor)
        if _LATER in sides:
            return self._implied(factor, self._depth)
        self.constant += factor.least_cost()
        return self._computed(factor, factor.least_cost())

    def early_checks(self) -> list[Projection]:
        """What the untabulated constraints imply for this cluster while only some earlier ones have chosen."""
        checks = []
        for factor in self._untabulated:
            earlier = {self._depth_of[variable] for variable in factor.scope if self._side(variable) == _EARLIER}
            for reached in sorted(earlier)[:-1]:
                factor.prepared.budget.check()
                checks.append(self._implied(factor, reached))
        return [check for check in checks if check and check.earlier]

    def _side(self, variable: int) -> int:
        depth = self._depth_of[variable]
        return (depth > self._depth) - (depth < self._depth)

    def _on(self, side: int, factor: Factor) -> list[int]:
        return [variable for variable in factor.scope if self._side(variable) == side]

    def _tabulated(self, factor: Factor, sides: tuple[int, ...]) -> Projection | None:
        key, cache = (factor.key, sides), factor.prepared.cache
        if key not in cache:
            cache[key] = _rise(factor.table(), sides)
        rise = cache[key]
        if rise is None:
            return None
        earlier, own = self._on(_EARLIER, factor), self._on(_OWN, factor)
        return Projection(earlier, own, key, lambda given: rise if given is None else rise[tuple(given)])

    def _implied(self, factor: Factor, reached: int) -> Projection | None:
        """On this cluster's variables and those up to depth `reached`."""
        known = [each for each in factor.scope if self._depth_of[each] <= reached or self._side(each) == _OWN]
        relaxed = factor.relaxed(known)
        return self._computed(relaxed, 0) if relaxed else None

    def _computed(self, factor: Factor, least: float) -> Projection | None:
        earlier, own = self._on(_EARLIER, factor), self._on(_OWN, factor)
        if not own:
            return None
        axes = [factor.scope.index(variable) for variable in earlier + own]

        def table(given: Sequence[int] | None) -> Costs:
            if given is None:
                return factor.table().transpose(axes) - least
            return factor.table(dict(zip(earlier, given, strict=True))) - least

        return Projection(earlier, own, (factor.key, tuple(axes)), table)


def _rise(table: Costs, sides: tuple[int, ...]) -> Costs | None:
    """m(d) - m(d-1), with the earlier axes first. The constraint's first cluster is charged all of m(d)."""
    table = table.transpose(sorted(range(len(sides)), key=sides.__getitem__))
    earlier, own = sides.count(_EARLIER), sides.count(_OWN)
    if _LATER in sides:
        table = table.min(axis=tuple(range(earlier + own, len(sides))))
    if earlier:
        before = table.min(axis=tuple(range(earlier, earlier + own)), keepdims=True)
        table = table - np.where(before == FORBIDDEN, 0, before)
    return table if table.any() else None
