"""Run one of our algorithms by name."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from .algorithm import Algorithm, SharedSolution
from .model.problem import Assignment, Problem
from .one_run import RunOutcome, run
from .portfolio.auto import AUTO, choose_and_run
from .registry import Choice, find_algorithm
from .runtime.budget import STOPS, Budget, as_stop
from .runtime.conditions import NetworkConditions
from .runtime.notices import NoticeKind, notify
from .runtime.parameters import Value, resolve
from .runtime.result import START, Progress, Result
from .runtime.trace import Trace
from .structure.prepared import Prepared
from .structure.workspace import Workspace


def solve(
    problem: Problem,
    algorithm: Choice = "auto",
    *,
    budget: Budget | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    parameters: Mapping[str, Value] | None = None,
    start: Assignment | None = None,
    threads: int | None = None,
    network: NetworkConditions | None = None,
    on_fallback: Callable[[str], None] | None = None,
) -> Result:
    """Solve with an algorithm of the registry, `auto`, or one's own class. A limit or Ctrl-C gives the best so far.

    `auto` uses two `threads` if it may. On a problem of a port's kind, it and `scheduler` improve on a `start`.
    If they find nothing better, the result's solver is `start`. Under the conditions of a `network`, `auto` keeps to
    the solvers that can take those, and any other raises ValueError. Where `auto` cannot use its solvers for a port,
    it tells `on_fallback` why, and what it runs instead.
    """
    chosen = None if algorithm == AUTO else find_algorithm(algorithm)
    name = chosen.name if chosen else AUTO
    resolve(name, chosen.parameters if chosen else (), parameters or {})
    if network and chosen and not chosen.takes_conditions:
        raise ValueError(f"{name} does not send single messages, so it cannot run under the conditions of a network")
    if chosen and not chosen.keeps_owners and not chosen.is_central and problem.asymmetric:
        cause = f"{name} cannot keep a constraint such as {problem.asymmetric[0].name} to its owner"
        notify(NoticeKind.FALLBACK, name, f"{cause}, so all agents in it know it. The objective stays the same")
    if network and network.log:
        network = replace(network, log=network.log.section())
    budget, trace = budget or Budget(), Trace()
    try:
        budget.check()
        prepared = Prepared(problem, Workspace(budget))
        known = None if start is None else _as_shared_solution(prepared, start)
    except STOPS as error:
        return trace.added_to(as_stop(error).result(name).timed(budget.elapsed))

    def begin(kind: Callable[..., Algorithm]) -> RunOutcome:
        listener = trace.recorder(on_progress)
        return run(kind(prepared, seed, listener, parameters or {}, known, network))

    if chosen:
        result = begin(chosen.form_for(problem, network)).result
    else:
        result = choose_and_run(prepared, begin, threads, network is not None, on_fallback or (lambda _: None))
    return trace.added_to(result.timed(budget.elapsed))


def _as_shared_solution(prepared: Prepared, start: Assignment) -> SharedSolution:
    problem = prepared.problem
    if fault := problem.fault(start):
        raise ValueError(f"the start is no solution: {fault}")
    if prepared.has_empty_domain or not math.isfinite(cost := prepared.cost_of(start)):
        raise ValueError("the start is no solution: it breaks a constraint")
    return SharedSolution(cost, partial(prepared.positions, dict(start)), START)
