"""The portfolio for ports: `prices` gives a close lower bound, and both it and `scheduler` look for plans.

The scheduler keeps the incumbent of the two, and the result is named after whichever found it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

from ..central.scheduler.shop import NotAShop, pays_for_finishing
from ..central.scheduler.solver import Scheduler
from ..distributed.prices.solver import PricesAlgorithm
from ..model.constraints import FORBIDDEN
from ..model.problem import Assignment
from ..runtime.result import Progress
from .cores import Work
from .side_by_side import Portfolio, Proved, Waiting

_SHORT_HEAD_START, _LONG_HEAD_START, _SHARE_FOR_HEAD_START = 0.25, 3, 1 / 8
"""In seconds. A small port, or one with no cost on leaving, gets from 1 s up to the long one: `prices` proves most of
those by then. Such a run never loads numba, and a seed repeats its plan."""
_MOST_TASKS_OF_A_SMALL_PORT = 100


@dataclass
class PricesWithScheduler(Portfolio):
    name, search_name = PricesAlgorithm.name, Scheduler.name
    share_of_the_leader = 2 / 3
    on_fallback: Callable[[str], None] | None = None

    def create_solver(self) -> PricesAlgorithm:
        self._prices = PricesAlgorithm(self.prepared, self.seed, self._on_progress_of_prices, only_if_suited=True)
        self._scheduler = Scheduler(self.prepared, self.seed, start=self.start)
        if self.start:
            self._prices.offer_incumbent(self.start)
        return self._prices

    def head_start(self, began: float) -> Waiting:
        while perf_counter() < began + _SHORT_HEAD_START:
            yield
        try:
            self._scheduler.read()
        except NotAShop as refusal:
            if self.on_fallback:
                self.on_fallback(f"{refusal.detail}. So prices runs alone")
            return False
        shop = self._scheduler.reading.shop
        if len(shop.tasks) <= _MOST_TASKS_OF_A_SMALL_PORT or not pays_for_finishing(shop):
            seconds = min(max(self.prepared.budget.remaining * _SHARE_FOR_HEAD_START, 1), _LONG_HEAD_START)
            while perf_counter() < began + seconds:
                yield
        return True

    def start_search(self) -> Work:
        self._search = self._scheduler.begin_search()
        return self._search.work

    def add_quick_bound(self) -> None:
        self._scheduler.bound_quickly()

    def exchange(self) -> None:
        scheduler, bound = self._scheduler, self.lower_bound()
        scheduler.hand_over()
        self._search.known_bound = -FORBIDDEN if bound is None else bound
        if scheduler.collect():
            self.report_progress()
        if scheduler.is_proved:
            raise Proved
        if scheduler.incumbent:
            self._prices.offer_incumbent(scheduler.incumbent)

    def collect(self) -> None:
        self._take_plan_of_prices()
        self._scheduler.collect()

    def _on_progress_of_prices(self, _: Progress) -> None:
        self._take_plan_of_prices()
        self.report_progress()

    def _take_plan_of_prices(self) -> None:
        if plan := self._prices.known():
            self._scheduler.offer_incumbent(plan)

    def best(self) -> Assignment | None:
        return self._scheduler.best()

    def best_cost(self) -> float | None:
        return self._scheduler.best_cost()

    def lower_bound(self) -> float | None:
        bounds = [each for each in (self._prices.lower_bound(), self._scheduler.lower_bound()) if each is not None]
        upper_bound = self.best_cost()
        return min(max(bounds), FORBIDDEN if upper_bound is None else upper_bound) if bounds else None

    def finder(self) -> str:
        return self._scheduler.finder() if self._scheduler.incumbent else self.name
