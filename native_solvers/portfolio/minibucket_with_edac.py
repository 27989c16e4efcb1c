"""`minibucket` and `edac` on one problem. Each finds solutions and bounds, and hears of the other's.

They fail on different problems. Annealing and mini-buckets suit dense random costs and narrow graphs, and soft arc
consistency and large moves suit wide domains and hard constraints.
"""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from time import perf_counter

from ..central.edac.solver import Edac, Helper, suits
from ..distributed.minibucket.solver import MiniBucket
from ..runtime.budget import Stop
from ..runtime.result import Metrics, Status
from .side_by_side import Proved, beside, kernels_in_time

_SHORT_HEAD_START, _LONG_HEAD_START, _SHARE_FOR_HEAD_START = 0.3, 3, 0.3
"""In seconds for `minibucket` alone. It proves most small problems before numba could be loaded."""
_SECONDS_PER_TABLE = 0.0003
"""On a large problem annealing has a solution by then, and laying it out for `edac` would only delay that."""
_MOST_PARTS = 100
"""Where there are more, the smaller ones are solved sooner than `edac` could lay them out."""
_SHARE_OF_THE_LEADER = 0.7
"""Of one core, for the solver whose solution is the best."""


@dataclass
class Duet(MiniBucket):
    threads: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._helper = Helper(self)
        self._has_joined = False

    def run(self) -> None:
        began = perf_counter()
        self.split()
        joining = self._join(began)

        def meanwhile() -> None:
            next(joining, None)
            self._helper.exchange()
            if self._has_joined and self.is_settled:
                raise Proved

        try:
            with suppress(Proved), closing(joining), self.prepared.budget.alongside(meanwhile):
                self.work_through_stages()
        finally:
            if not self.is_settled:
                self._helper.exchange()

    def _join(self, began: float) -> Generator[None, None, None]:
        budget = self.prepared.budget
        longest = min(_LONG_HEAD_START, _SHARE_FOR_HEAD_START * budget.remaining)
        while perf_counter() - began < min(_SHORT_HEAD_START / max(self._gap(), 1e-9), longest):
            yield
        for_first_solution = _SECONDS_PER_TABLE * sum(len(part.costs.tables) for part in self.parts)
        while perf_counter() - began < for_first_solution and self.best_cost() is None:
            yield
        parts = [part for part in self.parts if suits(part) and not part.is_solved]
        parts = sorted(parts, key=lambda part: -len(part.variables))[:_MOST_PARTS]
        if not (parts and (yield from kernels_in_time(Edac.name, self.name, budget))):
            return
        try:
            for part in parts:
                self._helper.add(part)
        except Stop as stop:
            if stop.status is not Status.OUT_OF_MEMORY:
                raise
        self._has_joined = True
        yield from beside(self._helper.work, self._share, self.threads, budget)

    def _gap(self) -> float:
        """As a share of what the best solution costs above the least costs. The narrower, the nearer is a proof."""
        best, bound = self.best_cost(), self.lower_bound()
        if best is None or bound is None:
            return 1
        return (best - bound) / (best - sum(part.least for part in self.parts) or 1)

    def _share(self) -> float:
        return _SHARE_OF_THE_LEADER if self._helper.leads else 1 - _SHARE_OF_THE_LEADER

    def finder(self) -> str:
        """A solution or a proof of the central search bears its name."""
        return Edac.name if self._helper.leads else self.name

    def metrics(self) -> Metrics:
        """Beside the search, the agents' own times cannot be measured."""
        if self._helper.leads:
            return Metrics()
        return replace(super().metrics(), simulated_ms=None) if self._has_joined else super().metrics()
