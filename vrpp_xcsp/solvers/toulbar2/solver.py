"""Give toulbar2 the problem as a .wcsp file, hold it to the limits, and check what comes back."""

from __future__ import annotations

import os
import re
import signal
import tempfile
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import TextIO

from frodo_runner.process import Worker, WorkerDied
from native_solvers import FORBIDDEN, Budget, Problem, Progress, Result, Status
from native_solvers.runtime import STOPS, Stop, as_stop, conclude

from ...formats.costs import Rescaling, with_whole_costs
from ...formats.wcsp.writer import LARGEST_TOTAL, write_wcsp
from ...xcsp.tables import TooLargeForTables, tabulate
from ..settings import Settings
from . import worker as worker_module

_SECONDS_TO_WIND_UP = 1.5
"""After an interruption. It does not look for one while it reads or preprocesses, and is then killed."""
_SPARE_SECONDS, _MOST_SECONDS = 10, 10**7
_NEWS = re.compile(r"^New solution: (\d+)|^(?:Optimality gap|Initial lower and upper bounds): \[(\d+)", re.MULTILINE)

_of_this_thread = threading.local()


def solve_with_toulbar2(problem: Problem, name: str, settings: Settings, budget: Budget) -> Result:
    if not problem.variables:
        raise Stop(Status.ERROR, "toulbar2 cannot solve a problem without variables")
    given, rescaling = _as_whole_tables(problem, budget)
    with tempfile.TemporaryDirectory(prefix="vrpp-") as folder:
        wcsp, log = Path(folder, "problem.wcsp"), Path(folder, "log")
        wcsp.write_text(write_wcsp(given, budget), encoding="ascii")
        seconds = int(min(budget.remaining + _SPARE_SECONDS, _MOST_SECONDS))
        request = worker_module.SearchRequest(str(wcsp), str(log), settings.seed % 2**30 + 1, seconds)
        with log.open("a+", errors="replace") as news:
            run = _WatchedSearch(budget, _Follower(news, problem, rescaling, settings.on_progress, budget).look)
            positions, cost, bound, is_complete = run.call(request)

    assignment = None
    if positions is not None:
        assignment = {each.name: each.domain[at] for each, at in zip(problem.variables, positions, strict=True)}
    stop = run.stop or (None if is_complete else Stop(Status.ERROR, "toulbar2 stopped early"))
    return conclude(
        problem,
        name,
        assignment,
        stopped=stop.status if stop else None,
        believed=rescaling.objective(cost),
        rounding=rescaling.error,
        bound=rescaling.objective(bound) if stop else None,
        detail=stop.detail if stop else None,
    )


def _as_whole_tables(problem: Problem, budget: Budget) -> tuple[Problem, Rescaling]:
    try:
        given, rescaling = with_whole_costs(tabulate(problem, budget=budget), LARGEST_TOTAL)
    except TooLargeForTables as error:
        raise Stop(Status.ERROR, f"toulbar2 gets tables, and {error}") from None
    if given.magnitude > LARGEST_TOTAL:
        raise Stop(Status.ERROR, "its costs can add up to 2^53 or more, which is past the limit for toulbar2")
    # Among rounded costs, an upper bound could cut off the only solutions.
    return replace(given, maximal_cost=FORBIDDEN) if rescaling.error else given, rescaling


class _WatchedSearch:
    def __init__(self, budget: Budget, meanwhile: Callable[[], None]) -> None:
        self._budget = budget
        self._meanwhile = meanwhile
        self.stop: Stop | None = None
        self._stopped_at = 0.0

    def call(self, request: worker_module.SearchRequest) -> worker_module.Answer:
        """A worker is used again only if it came to its own end."""
        self._worker, has_ended = self._warm_worker(), False
        try:
            answer: worker_module.Answer = self._worker.call(request, self._watch)
            has_ended = answer[-1]
        except (WorkerDied, *STOPS) as error:
            raise self.stop or (self._crash(error) if isinstance(error, WorkerDied) else error) from None
        finally:
            if self.stop or not has_ended:
                self._worker.kill()
        self._meanwhile()
        return answer

    def _crash(self, error: WorkerDied) -> Stop:
        said = self._worker.last_line()[:200]
        if "MemoryError" in said or "bad_alloc" in said:
            return Stop(Status.OUT_OF_MEMORY, "toulbar2's tables do not fit in the machine's memory")
        return Stop(Status.ERROR, f"toulbar2 {error}" + f": {said}" * bool(said))

    def _warm_worker(self) -> Worker:
        """One for each thread, and none is shared across a fork."""
        process, worker = getattr(_of_this_thread, "worker", (None, None))
        if process == os.getpid() and isinstance(worker, Worker) and worker.is_alive:
            return worker
        with self._budget.starting_up():
            self._worker = worker = Worker(worker_module.__name__)
            try:
                worker.call(None, self._budget.check_time)
            except WorkerDied as error:
                raise self._crash(error) from None
        _of_this_thread.worker = os.getpid(), worker
        return worker

    def _watch(self) -> None:
        if self.stop:
            if perf_counter() > self._stopped_at + _SECONDS_TO_WIND_UP:
                raise self.stop
            return
        try:
            self._meanwhile()
            self._budget.check()
            if self._budget.memory_limit and self._worker.resident_bytes() > self._budget.free_bytes():
                raise Stop(Status.OUT_OF_MEMORY, "the memory limit was reached")
        except STOPS as error:
            self.stop, self._stopped_at = as_stop(error), perf_counter()
            os.kill(self._worker.pid, signal.SIGINT)


class _Follower:
    """Reports toulbar2's progress from what it prints, since it has no callback."""

    def __init__(
        self,
        log: TextIO,
        problem: Problem,
        rescaling: Rescaling,
        report: Callable[[Progress], None] | None,
        budget: Budget,
    ) -> None:
        self._log = log
        self._problem = problem
        self._rescaling = rescaling
        self._report = report
        self._budget = budget
        self._unfinished = ""
        self._progress = Progress(None, None)

    def look(self) -> None:
        lines, _, self._unfinished = (self._unfinished + self._log.read()).rpartition("\n")
        objective, bound = self._progress.objective, self._progress.bound
        for cost, least in _NEWS.findall(lines):
            if cost:
                objective = self._problem.if_solution(self._rescaling.objective(int(cost)))
            else:
                bound = self._rescaling.objective(int(least))
        if self._report and (objective, bound) != (self._progress.objective, self._progress.bound):
            self._progress = Progress(objective, bound, wall_ms=round(1000 * self._budget.elapsed, 3))
            self._report(self._progress)
