"""Better solutions by large moves. Importing this imports numba.

A descent searches a small region around each variable that has changed, until none changes. That soon ends in a local
optimum. So a large region is then built anew under random costs, and descends to another one. A branch and bound
picks the best mix of the two, which keeps whatever went better in either. That is an optimal recombination.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model.constraints import Integers
from .kernels.neighbourhoods import total_cost
from .layout import HARD, Layout
from .worker import WORK_PER_STEP, Found, Worker

_LARGEST_REGION = 250
"""To build one takes the square of its size, and what lies further off has little to do with it."""
_SHARE_OF_SMALLER, _SMALLEST_SHARE = 0.7, 0.1
"""A smaller region is quicker, and a whole one finds other basins. These give the two about the same time."""
_NOISE = 0.3, 10
"""In deviations of a variable's costs. Less gives the same solution again, and more leaves much to the descent."""
_WORK_TO_BUILD, _WORK_TO_MIX, _WORK_BETWEEN_LOOKS = 3 * 10**7, 5 * 10**6, 10**5


class Improver:
    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self._layout = layout
        self._rng = rng
        self.worker = Worker(layout, int(rng.integers(1, 2**63)))
        self._values = self.worker.search.best
        graph = layout.graph
        variances = graph.functions["strength"][graph.arcs["function"]] ** 2
        self._deviations = np.sqrt(np.bincount(graph.arcs["variable"], variances, len(self._values)))
        self.best = Found(layout.ceiling, self._values.copy())
        """It may be set to a better one between two steps."""
        self._polished = self.best

    def steps(self) -> Iterator[None]:
        count = len(self._values)
        while True:
            self._values[:] = self.best.values
            if self.best.total == self._layout.ceiling:
                yield from self._build(np.arange(count), max(self.worker.work, _WORK_TO_BUILD))
                self._take()
            elif self._polished is not self.best:
                self._polished = self.best
                yield from self._descend(np.arange(count))
            else:
                size = min(count, _LARGEST_REGION)
                if self._rng.random() < _SHARE_OF_SMALLER:
                    size = int(size * _SMALLEST_SHARE ** self._rng.random()) + 1
                yield from self._try_another(self.worker.region(int(self._rng.integers(count)), size))

    def _try_another(self, region: Integers) -> Iterator[None]:
        before = self.best
        yield from self._build(region, _WORK_TO_BUILD)
        yield from self._descend()
        yield from self._mix(self._values.copy() if self.best is before else before.values)
        yield from self._descend()

    def _take(self) -> None:
        if (total := total_cost(self._layout.graph, self._values)) < self.best.total:
            is_polished = self._polished is self.best and self.best.total < self._layout.ceiling
            self.best = Found(total, self._values.copy())
            self._polished = self.best if is_polished else self._polished

    def _build(self, region: Integers, work: int) -> Iterator[None]:
        """The first solution that a search finds, if it finds one."""
        worker, ceiling = self.worker, self._layout.ceiling
        worker.begin(region, work)
        noise = np.exp(self._rng.uniform(*np.log(_NOISE)))
        for variable in region.tolist():
            costs, most = worker.costs_of(variable), int(noise * self._deviations[variable]) + 1
            costs += self._rng.integers(most + 1, size=len(costs))
            ceiling += most
        worker.progress["upper_bound"] = min(ceiling, HARD)
        while worker.step(_WORK_BETWEEN_LOOKS) and not worker.progress["solutions"]:
            yield
        worker.progress["is_over"] = 1
        yield

    def _descend(self, around: Integers | None = None) -> Iterator[None]:
        """Around these variables, or else those that have changed."""
        search = self.worker.search
        if around is not None:
            search.waiting[:], search.notes["is_waiting"], self.worker.progress["waiting_count"] = (
                around,
                1,
                len(around),
            )
        while self.worker.step(WORK_PER_STEP, descends=True):
            if around is not None:
                self._take()
            yield
        self._take()

    def _mix(self, other: Integers) -> Iterator[None]:
        """Each variable may have its value in the best solution, or in the other."""
        worker = self.worker
        self._values[:] = self.best.values
        differing = np.flatnonzero(other != self._values)
        worker.begin(differing, _WORK_TO_MIX)
        for variable in differing.tolist():
            costs, choices = worker.costs_of(variable), [other[variable], self._values[variable]]
            kept = costs[choices]
            costs[:] = HARD
            costs[choices] = kept
        while worker.step():
            yield
