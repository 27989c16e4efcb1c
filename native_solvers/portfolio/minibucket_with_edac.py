"""The portfolio for any other problem: `minibucket` and `edac`, which share an incumbent and a bound for each part.

They fail on different problems. Annealing and mini-buckets suit dense random costs and narrow graphs, and soft arc
consistency and large moves suit wide domains and hard constraints.
"""

from __future__ import annotations

from dataclasses import dataclass
from time import perf_counter

from ..central.edac.solver import Edac, EdacDriver, suits
from ..distributed.minibucket.solver import MiniBucket
from ..runtime.budget import Stop
from ..runtime.result import Status
from .cores import Work
from .side_by_side import Portfolio, Proved, Waiting

_SHORT_HEAD_START, _LONG_HEAD_START, _SHARE_FOR_HEAD_START = 0.3, 3, 0.3
"""In seconds. The narrower the gap, the nearer `minibucket` is to a proof, and the longer it works alone."""
_SECONDS_PER_TABLE = 0.0003
"""On a large problem annealing has a solution by then, and laying the problem out for `edac` would only delay that."""
_MOST_PARTS = 100
"""Where there are more, the smaller ones are solved sooner than `edac` could lay them out."""


@dataclass
class MiniBucketWithEdac(Portfolio):
    name, search_name = MiniBucket.name, Edac.name
    share_of_the_leader = 0.7

    def create_solver(self) -> MiniBucket:
        self._minibucket = MiniBucket(self.prepared, self.seed, self.on_progress)
        self._edac = EdacDriver(self._minibucket)
        return self._minibucket

    def head_start(self, began: float) -> Waiting:
        while not (parts := self._minibucket.parts):
            yield
        longest = min(_LONG_HEAD_START, _SHARE_FOR_HEAD_START * self.prepared.budget.remaining)
        while perf_counter() - began < min(_SHORT_HEAD_START / max(self._gap(), 1e-9), longest):
            yield
        for_first_solution = _SECONDS_PER_TABLE * sum(len(part.costs.tables) for part in parts)
        while perf_counter() - began < for_first_solution and self.best_cost() is None:
            yield
        unsolved = [part for part in parts if suits(part) and not part.is_solved]
        self._parts_for_edac = sorted(unsolved, key=lambda part: -len(part.variables))[:_MOST_PARTS]
        return bool(unsolved)

    def _gap(self) -> float:
        """The gap between the bounds, as a share of what the incumbent costs above the tables' least costs."""
        best, bound = self.best_cost(), self.lower_bound()
        if best is None or bound is None:
            return 1
        return (best - bound) / (best - sum(part.least for part in self._minibucket.parts) or 1)

    def start_search(self) -> Work:
        """If the memory runs short, `edac` works on the parts that did fit."""
        try:
            for part in self._parts_for_edac:
                self._edac.add(part)
        except Stop as stop:
            if stop.status is not Status.OUT_OF_MEMORY:
                raise
        return self._edac.work

    def exchange(self) -> None:
        self._edac.exchange()
        if self._minibucket.is_settled:
            raise Proved

    def collect(self) -> None:
        if not self._minibucket.is_settled:
            self._edac.exchange()

    def finder(self) -> str:
        return self.search_name if self._edac.leads else self.name
