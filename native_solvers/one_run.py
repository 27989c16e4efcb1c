"""One run of one algorithm, from its start to a result."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from .algorithm import Algorithm
from .messaging.waves import PartyFault
from .runtime.budget import STOPS, Declined, Stop, as_stop
from .runtime.proof import conclude, why_no_solution, with_last_state
from .runtime.result import INCOMPLETE, Result, Status


class RunOutcome(NamedTuple):
    result: Result
    was_declined: bool
    """Whether the algorithm found, before its real work, that the problem does not suit it."""


def run(algorithm: Algorithm) -> RunOutcome:
    with closing(algorithm):
        return _run(algorithm)


def _run(algorithm: Algorithm) -> RunOutcome:
    prepared = algorithm.prepared
    stop = None if algorithm.can_prove else Stop(Status.TIMEOUT, INCOMPLETE)
    try:
        if not algorithm.is_plainly_infeasible():
            algorithm.run()
    except STOPS as error:
        stop = as_stop(error)
    assignment = None if isinstance(stop, PartyFault) else algorithm.best()
    result = conclude(
        prepared.problem,
        algorithm.finder(),
        assignment,
        stopped=stop.status if stop else None,
        believed=algorithm.believed(),
        rounding=algorithm.rounding(),
        bound=prepared.objective(algorithm.lower_bound()) if stop and algorithm.can_prove else None,
        metrics=algorithm.metrics(),
        detail=stop.detail if stop else None,
    )
    if result.detail == INCOMPLETE and result.assignment is None:
        state = algorithm.nearest_miss() if assignment is None else assignment
        result = replace(result, detail=why_no_solution(prepared.problem, state, algorithm.network.rounds))
    result = with_last_state(result, prepared.problem, algorithm.last_state())
    return RunOutcome(result, isinstance(stop, Declined))
