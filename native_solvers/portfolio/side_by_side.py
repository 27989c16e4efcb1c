"""A portfolio: a distributed solver and a central, compiled search run side by side on one problem.

The distributed solver starts alone, on the caller's thread, since it proves most small problems before numba could be
loaded. After that head start the search joins it. Whenever the solver checks its budget, some 30 times a second, the
two exchange their incumbents and lower bounds.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from time import perf_counter
from typing import ClassVar

from ..algorithm import Algorithm
from ..central.compiled.cache_folders import CannotCompile
from ..central.compiled.compiling import BYTES_FOR_NUMBA, compiling
from ..model.problem import Assignment
from ..runtime.budget import Budget
from ..runtime.notices import NoticeKind, notify
from ..runtime.result import Metrics
from .cores import Work, beside

_SECONDS_WORTH_LOADING = 1.25
"""With less time left, the second that numba takes to load is better spent on the solver that is running."""

Waiting = Generator[None, None, bool]
"""Yields for as long as the search must wait, and then returns whether it may join."""


def loading_kernels(solver: str, search: str, budget: Budget) -> Waiting:
    # A first run holds numba twice: here, and in the process that compiles.
    if budget.remaining < _SECONDS_WORTH_LOADING or not budget.has_room_for(2 * BYTES_FOR_NUMBA):
        return False
    try:
        with compiling(search, budget) as compilation:
            while not compilation.is_done():
                yield
    except CannotCompile as error:
        notify(NoticeKind.FALLBACK, search, f"`{solver}` goes on alone, since `{search}` cannot be compiled: {error}")
        return False
    return True


class Proved(Exception):
    """Ends the distributed solver, once the two together have a proof."""


@dataclass
class Portfolio(Algorithm):
    """Its `name` is that of the distributed solver. A subclass says when the search joins, and what they exchange."""

    search_name: ClassVar[str]
    share_of_the_leader: ClassVar[float]
    """With only one core, the share of it for whichever of the two has the incumbent."""
    threads: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._solver = self.create_solver()
        self.network = self._solver.network
        self._has_joined = False

    @abstractmethod
    def create_solver(self) -> Algorithm:
        """The distributed solver. It is called once, before anything else."""

    @abstractmethod
    def head_start(self, began: float) -> Waiting:
        """Wait while the solver had better work alone, and find out whether the problem suits the search."""

    @abstractmethod
    def start_search(self) -> Work:
        """Called once the kernels are loaded."""

    def add_quick_bound(self) -> None:
        """Called once the search is under way, so that working out such a bound does not hold the search up."""

    @abstractmethod
    def exchange(self) -> None:
        """Give each of the two what the other has found. Raises Proved if that settles the problem."""

    @abstractmethod
    def collect(self) -> None:
        """Take what was found since the last exchange, however the run has ended."""

    def run(self) -> None:
        joining = self._join(perf_counter())

        def meanwhile() -> None:
            next(joining, None)
            if self._has_joined:
                self.exchange()

        try:
            with suppress(Proved), closing(joining), self.prepared.budget.alongside(meanwhile):
                self._solver.run()
        finally:
            self.collect()

    def _join(self, began: float) -> Generator[None, None, None]:
        """The search's part of the run, one step for each check of the budget."""
        loading = loading_kernels(self.name, self.search_name, self.prepared.budget)
        if not ((yield from self.head_start(began)) and (yield from loading)):
            return
        work = self.start_search()
        self._has_joined = True
        with closing(beside(work, self._share_of_the_search, self.threads, self.prepared.budget)) as working:
            yield next(working)
            self.add_quick_bound()
            yield from working

    def _share_of_the_search(self) -> float:
        return 1 - self.share_of_the_leader if self.finder() == self.name else self.share_of_the_leader

    def best(self) -> Assignment | None:
        return self._solver.best()

    def best_cost(self) -> float | None:
        return self._solver.best_cost()

    def lower_bound(self) -> float | None:
        return self._solver.lower_bound()

    def rounding(self) -> float:
        return self._solver.rounding()

    def metrics(self) -> Metrics:
        """The search sends no messages. While it runs beside the agents, their own times cannot be measured."""
        if self.finder() == self.search_name:
            return Metrics()
        metrics = self._solver.metrics()
        return replace(metrics, simulated_ms=None) if self._has_joined else metrics
