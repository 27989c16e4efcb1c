"""OR-Tools' CP-SAT as a central solver. It gives an independent opinion, and `prices` is measured against it."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from native_solvers import Budget, Problem, Progress, Result, Status
from native_solvers.runtime import STOPS, Stop, as_stop, conclude, usable_cores

from ..settings import Settings
from .model import CpModel

_POLL_SECONDS = 0.05
_FEWEST_SCHEDULING_WORKERS = 4
"""With fewer, CP-SAT leaves out the searches that suit scheduling, and ends a crowded day 7 to 35% worse."""


def _use_threads(solver: cp_model.CpSolver, share: int | None, is_scheduling: bool) -> None:
    """A run that has its cores to itself may crowd them. One that has a `share` of them keeps to it."""
    solver.parameters.num_workers = share or max(usable_cores(), _FEWEST_SCHEDULING_WORKERS * is_scheduling)
    if is_scheduling and solver.parameters.num_workers < _FEWEST_SCHEDULING_WORKERS:
        solver.parameters.subsolvers.append("no_lp")


def _reporter(problem: Problem, model: CpModel, report: Callable[[Progress], None], budget: Budget) -> Any:
    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        best: float | None = None

        def on_solution_callback(self) -> None:
            self.best = problem.if_solution(model.objective(self.value(model.cost)))
            self.on_bound(self.best_objective_bound)

        def on_bound(self, bound: float) -> None:
            report(Progress(self.best, model.objective(math.floor(bound)), wall_ms=round(1000 * budget.elapsed, 3)))

    return Reporter()


def solve_with_cpsat(problem: Problem, settings: Settings, budget: Budget) -> Result:
    model = CpModel(problem, budget)
    solver = cp_model.CpSolver()
    _use_threads(solver, settings.threads, model.has_intervals)
    solver.parameters.random_seed = settings.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    stop = None
    # It runs on a thread so that the limits and Ctrl-C work as they do for the other solvers.
    with ThreadPoolExecutor(1) as pool:
        reporter = _reporter(problem, model, settings.on_progress, budget) if settings.on_progress else None
        solver.best_bound_callback = reporter and reporter.on_bound
        search = pool.submit(solver.solve, model.model, reporter)
        while not search.done():
            try:
                if stop:
                    solver.stop_search()
                wait([search], _POLL_SECONDS)
                if not stop:
                    budget.check()
            except STOPS as error:
                stop = as_stop(error)
    status = search.result()

    if status == cp_model.MODEL_INVALID:
        return Result(solver="cpsat", status=Status.ERROR, detail=f"CP-SAT refused the model: {model.model.validate()}")
    if status == cp_model.INFEASIBLE:
        return conclude(problem, "cpsat", None)
    stop = None if status == cp_model.OPTIMAL else stop or Stop(Status.ERROR, "CP-SAT stopped early")
    has_solution = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return conclude(
        problem,
        "cpsat",
        model.assignment(solver) if has_solution else None,
        stopped=stop.status if stop else None,
        believed=model.objective(solver.value(model.cost)) if has_solution else None,
        rounding=model.rounding,
        bound=model.objective(math.floor(solver.best_objective_bound)) if has_solution and stop else None,
        detail=stop.detail if stop else None,
    )
