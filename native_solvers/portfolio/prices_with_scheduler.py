"""`prices` and `scheduler` on one problem: the first bounds it, both find plans, and each hears of the other's.

`prices` runs on the caller's thread. Each time that it looks at its budget, the two exchange what they know.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from time import perf_counter

from ..algorithm import Algorithm
from ..central.scheduler.shop import pays_for_finishing
from ..central.scheduler.solver import Scheduler
from ..distributed.prices.solver import Prices
from ..model.constraints import FORBIDDEN
from ..runtime.result import Metrics, Progress
from ..structure.resources import NotAShop
from .side_by_side import Proved, beside, kernels_in_time

_SHORT_HEAD_START, _LONG_HEAD_START, _SHARE_FOR_HEAD_START = 0.25, 3, 1 / 8
"""In seconds for `prices` alone. It proves most small ports, and most without a queue, before numba could be loaded."""
_MOST_TASKS_OF_A_SMALL_PORT = 100
_SHARE_OF_THE_LEADER = 2 / 3
"""Of one core, for the solver that has the best plan."""


@dataclass
class Tandem(Algorithm):
    name = Prices.name
    threads: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._prices = Prices(self.prepared, self.seed, self._on_prices, only_if_suited=True)
        self._scheduler = Scheduler(self.prepared, self.seed, start=self.start)
        self.network = self._prices.network

    def run(self) -> None:
        budget, joining = self.prepared.budget, self._join()
        if self.start:
            self._prices.offer_incumbent(self.start)

        def meanwhile() -> None:
            next(joining, None)
            self._exchange()

        try:
            with suppress(Proved), closing(joining), budget.alongside(meanwhile):
                self._prices.run()
        finally:
            self._on_prices()
            self._scheduler.collect()

    def _join(self) -> Generator[None, None, None]:
        """The search's part, a step at each look at the budget."""
        budget, scheduler, began = self.prepared.budget, self._scheduler, perf_counter()
        while perf_counter() < began + _SHORT_HEAD_START:
            yield
        try:
            scheduler.read()
        except NotAShop:
            return
        shop = scheduler.reading.shop
        if len(shop.tasks) <= _MOST_TASKS_OF_A_SMALL_PORT or not pays_for_finishing(shop):
            head_start = min(max(budget.remaining * _SHARE_FOR_HEAD_START, 1), _LONG_HEAD_START)
            while perf_counter() < began + head_start:
                yield
        if not (yield from kernels_in_time(Scheduler.name, Prices.name, budget)):
            return
        search = scheduler.begin_search()

        def share() -> float:
            return 1 - _SHARE_OF_THE_LEADER if self.finder() == Prices.name else _SHARE_OF_THE_LEADER

        with closing(beside(search.work, share, self.threads, budget)) as working:
            yield next(working)
            scheduler.bound_quickly()
            yield from working

    def _on_prices(self, progress: Progress | None = None) -> None:
        if plan := self._prices.known():
            self._scheduler.hear_of(plan)
        if progress:
            self.report_progress()

    def _exchange(self) -> None:
        scheduler, bound = self._scheduler, self.lower_bound()
        if not scheduler.search:
            return
        scheduler.hand_over()
        scheduler.search.known_bound = -FORBIDDEN if bound is None else bound
        if scheduler.collect():
            self.report_progress()
        if scheduler.is_proved:
            raise Proved
        if scheduler.known:
            self._prices.offer_incumbent(scheduler.known)

    def best(self) -> Mapping[int, int] | None:
        return self._scheduler.best()

    def best_cost(self) -> float | None:
        return self._scheduler.best_cost()

    def lower_bound(self) -> float | None:
        bounds = [each for each in (self._prices.lower_bound(), self._scheduler.lower_bound()) if each is not None]
        least = self.best_cost()
        return min(max(bounds), FORBIDDEN if least is None else least) if bounds else None

    def rounding(self) -> float:
        return self._prices.rounding()

    def finder(self) -> str:
        return self._scheduler.finder() if self._scheduler.known else self.name

    def metrics(self) -> Metrics:
        """Those of the solver that is named. Beside the search, the agents' own times cannot be measured."""
        if self.finder() == Scheduler.name:
            return self._scheduler.metrics()
        metrics = self._prices.metrics()
        return replace(metrics, simulated_ms=None) if self._scheduler.search else metrics
