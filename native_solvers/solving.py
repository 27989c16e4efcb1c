"""Run one of our algorithms by name, or choose one."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .afb import AFB
from .algorithm import Algorithm, Progress
from .budget import STOPS, Budget, as_stop
from .constraints import FORBIDDEN
from .dpop import Dpop, TooWide
from .prepared import Prepared
from .prices import NotACapacityProblem, Prices
from .problem import Problem
from .result import Result, conclude
from .syncbb import SyncBB

ALGORITHMS: dict[str, type[Algorithm]] = {each.name: each for each in (Dpop, SyncBB, AFB, Prices)}

_QUICK_DPOP_CELLS = 2 * 10**7
_DPOP_CELLS_PER_SECOND = 2 * 10**8
_LONGEST_DPOP_SECONDS = 600
_MOST_AFB_VARIABLES = 400


def solve(
    problem: Problem,
    algorithm: str = "auto",
    *,
    budget: Budget | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve with `dpop`, `syncbb`, `afb`, `prices` or `auto`. A limit or Ctrl-C gives the best so far."""
    if algorithm != "auto" and algorithm not in ALGORITHMS:
        raise ValueError(f"unknown algorithm {algorithm!r}; choose from auto, {', '.join(ALGORITHMS)}")
    budget = budget or Budget()
    run = stop = None
    try:
        prepared = Prepared(problem, budget)
        for run in _candidates(algorithm, prepared):
            run.seed, run.on_progress = seed, on_progress
            try:
                if prepared.constant != FORBIDDEN:
                    run.run()
                break
            except (TooWide, NotACapacityProblem):
                if algorithm != "auto":
                    raise
    except STOPS as error:
        stop = as_stop(error)

    best = run.best() if run else None
    floor = run.floor() if run and stop else None
    return conclude(
        problem,
        run.name if run else algorithm,
        None if best is None else prepared.assignment(best),
        stopped=stop.status if stop else None,
        bound=None if floor is None else problem.sign * (floor + prepared.constant),
        metrics=run.network.metrics() if run else None,
        detail=stop.detail if stop else None,
    ).timed(budget.elapsed)


def _candidates(algorithm: str, prepared: Prepared) -> Iterator[Algorithm]:
    """For `auto`, the algorithms in the order of preference. One that does not suit declines at once."""
    if algorithm != "auto":
        yield ALGORITHMS[algorithm](prepared)
        return
    if all(factor.cells <= _QUICK_DPOP_CELLS for factor in prepared.factors):
        yield Dpop(prepared, most_cells=_QUICK_DPOP_CELLS)
    yield Prices(prepared, needs_competition=True)
    seconds = min(prepared.budget.remaining, _LONGEST_DPOP_SECONDS)
    yield Dpop(prepared, most_cells=seconds * _DPOP_CELLS_PER_SECOND)
    # AFB sends a message to every later node at each step, which a long chain cannot afford.
    yield (AFB if len(prepared.sizes) <= _MOST_AFB_VARIABLES else SyncBB)(prepared)
