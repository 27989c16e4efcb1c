"""The search for better solutions, by large moves. Importing this imports numba.

A descent searches a small region around each variable that has changed, until none changes. That soon ends in a local
optimum. So a large region is then built anew under random costs, and descends to another one. A branch and bound
picks the best mix of the two, which keeps whatever went better in either. That is an optimal recombination.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.constraints import Integers
from .arrays import HARD, CostLayout
from .branch_and_bound import PartSolution, TreeSearch
from .kernels.neighbourhoods import total_cost

_LARGEST_REGION = 250
"""To build one takes the square of its size, and what lies further off has little to do with it."""
_SHARE_OF_SMALLER, _SMALLEST_SHARE = 0.4, 0.1
"""A smaller region is quicker to build anew, and a whole one finds other basins."""
_SHARE_OF_POLISHING = 0.1
"""The least share of the work for further descents from the best solution. Each draws other neighbourhoods."""
_NOISE = 0.3, 10
"""In deviations of a variable's costs. Less gives the same solution again, and more leaves much to the descent."""
_MOST_FOR_A_DIVE = 1000
"""A part with more variables starts from the first value of each, if that is a solution."""
_DIVES = 3
"""Building may take the work of so many dives that each touch all cells at each variable."""
_WORK_TO_BUILD, _WORK_TO_MIX, _WORK_BETWEEN_LOOKS = 3 * 10**7, 5 * 10**6, 10**5


class Improver:
    def __init__(self, layout: CostLayout, rng: np.random.Generator) -> None:
        self._layout = layout
        self._rng = rng
        self.tree = TreeSearch(layout, int(rng.integers(1, 2**63)))
        self._values = self.tree.search.best
        graph = layout.graph
        variances = graph.functions["strength"][graph.arcs["function"]] ** 2
        self._deviations = np.sqrt(np.bincount(graph.arcs["variable"], variances, len(self._values)))
        self.best = PartSolution(layout.upper_bound, self._values.copy())
        """It may be set to a better one between two steps."""
        self._own = self.best
        """The last that it found or polished itself."""

    def steps(self) -> Iterator[None]:
        count, tree, work_of_polishing = len(self._values), self.tree, 0
        noise = 0.0
        if count > _MOST_FOR_A_DIVE:
            self._take()
        while self.best.total == self._layout.upper_bound:
            yield from self._build(np.arange(count), noise, tree.work)
            self._take()
            noise = self._draw_noise()
        is_promising = True
        while True:
            before, work = self.best, tree.work
            self._values[:] = before.values
            if is_promising or before is not self._own or work_of_polishing < _SHARE_OF_POLISHING * work:
                self._own = before
                yield from self._polish()
                is_promising, work_of_polishing = self.best is not before, work_of_polishing + tree.work - work
            else:
                size = min(count, _LARGEST_REGION)
                if self._rng.random() < _SHARE_OF_SMALLER:
                    size = int(size * _SMALLEST_SHARE ** self._rng.random()) + 1
                yield from self._try_another(tree.region(int(self._rng.integers(count)), size))

    def _draw_noise(self) -> float:
        return float(np.exp(self._rng.uniform(*np.log(_NOISE))))

    def _try_another(self, region: Integers) -> Iterator[None]:
        before = self.best
        yield from self._build(region, self._draw_noise())
        yield from self._descend()
        yield from self._mix(before.values)

    def _take(self) -> None:
        if (total := total_cost(self._layout.graph, self._values)) < self.best.total:
            self.best = self._own = PartSolution(total, self._values.copy())

    def _build(self, region: Integers, noise: float, more_work: int = 0) -> Iterator[None]:
        """The first solution that a search finds, if it finds one in the work of a few dives."""
        tree, upper_bound = self.tree, self._layout.upper_bound
        tree.begin(region, max(_WORK_TO_BUILD, _DIVES * len(region) * self._layout.cells) + more_work)
        for variable in region.tolist():
            costs, most = tree.costs_of(variable), int(noise * self._deviations[variable]) + 1
            costs += self._rng.integers(most + 1, size=len(costs))
            upper_bound += most
        tree.progress["upper_bound"] = min(upper_bound, HARD)
        while tree.step(_WORK_BETWEEN_LOOKS) and not tree.progress["solutions"]:
            yield
        tree.progress["is_over"] = 1
        yield

    def _polish(self) -> Iterator[None]:
        """A descent from the best solution, around every variable."""
        search, progress, count = self.tree.search, self.tree.progress, len(self._values)
        search.waiting[:], search.notes["is_waiting"], progress["waiting_count"] = np.arange(count), 1, count
        progress["is_polishing"] = 1
        for _ in self._descend():
            self._take()
            yield
        progress["is_polishing"] = 0

    def _descend(self) -> Iterator[None]:
        while self.tree.step(descends=True):
            yield
        self._take()

    def _mix(self, other: Integers) -> Iterator[None]:
        """Each variable may keep its value, or take the other's. It starts from the better of the two."""
        tree, graph = self.tree, self._layout.graph
        if total_cost(graph, other) < total_cost(graph, self._values):
            self._values[:], other = other, self._values.copy()
        differing = np.flatnonzero(other != self._values)
        tree.begin(differing, _WORK_TO_MIX)
        for variable in differing.tolist():
            costs, choices = tree.costs_of(variable), [other[variable], self._values[variable]]
            kept = costs[choices]
            costs[:] = HARD
            costs[choices] = kept
        while tree.step():
            yield
        yield from self._descend()
