"""Checks what a solver claims. This is the one place where a result becomes a proof."""

from __future__ import annotations

import math
from dataclasses import replace

from ..model.constraints import FORBIDDEN
from ..model.problem import EXACT_IN_FLOAT64, Assignment, Problem
from .result import INCOMPLETE, Metrics, Result, Status

_NEGLIGIBLE_SHARE = 1e-3
"""Costs with all the digits of a float have no unit. Rounding is then compared with this share of the smallest."""


def conclude(
    problem: Problem,
    solver: str,
    assignment: Assignment | None,
    *,
    believed: float | None = None,
    rounding: float = 0,
    stopped: Status | None = None,
    bound: float | None = None,
    metrics: Metrics | None = None,
    detail: str | None = None,
) -> Result:
    """Turn a solver's claim into a result, by evaluating its assignment.

    `believed` is the objective that the solver itself gives the assignment, and `rounding` the most by which its
    sums can be off. `stopped` is None if it ran to its end, and else the status to give if there is no solution.
    """
    result = Result(solver=solver, status=Status.ERROR, metrics=metrics or Metrics(), detail=detail)
    bound = _rounded_inwards(problem, bound, rounding)
    if assignment is None:
        return replace(result, status=stopped or Status.INFEASIBLE, bound=bound if stopped else None)
    if fault := problem.fault(assignment):
        return replace(result, detail=f"{solver} returned no solution: {fault}")
    objective = problem.total(assignment)
    if objective == FORBIDDEN and (broken := problem.broken(assignment)):
        return replace(result, detail=f"{solver} returned an assignment that breaks {broken.name}")

    if believed is None or abs(believed - objective) > rounding:
        stopped, bound = stopped or Status.ERROR, None
        detail = f"{solver} is not believed: it values its assignment at {believed}, but it is worth {objective}"
    elif bound is not None and problem.sign * bound > problem.sign * objective:
        stopped, bound = stopped or Status.ERROR, None
        detail = f"{solver} is not believed: its own assignment beats its bound"
    elif not _is_negligible(problem, rounding):
        if not stopped:
            bound = _rounded_inwards(problem, objective, 2 * rounding)
            detail = f"its costs have too many digits for an exact proof; sums may be off by {rounding:.2g}"
        stopped = stopped or Status.ERROR
    elif bound == objective:
        stopped = None

    if objective >= problem.maximal_cost:
        status = stopped or Status.INFEASIBLE
        return replace(result, status=status, bound=bound if stopped else None, detail=detail)
    result = replace(result, objective=objective, assignment=assignment)
    if stopped:
        return replace(result, status=Status.FEASIBLE, bound=bound, detail=detail)
    return replace(result, status=Status.OPTIMAL, bound=objective, detail=None)


def conclude_from_reports(result: Result, bound: float | None, sign: int, scale: int) -> Result:
    """Where no process has the whole problem, the objective is the sum of what the agents report for their parts.

    `result` has that sum and the status `feasible`. `bound` is what the search has proved, and `scale` is that of the
    costs, or 0 if they cannot be added exactly.
    """
    if bound is None or result.objective is None or not math.isfinite(bound):
        return result
    if not scale:
        return replace(result, detail=result.detail or "its costs have too many digits for an exact proof")
    objective, least = round(result.objective * scale), sign * math.ceil(sign * bound * scale - 0.25)
    result = replace(result, objective=objective if scale == 1 else objective / scale)
    if sign * least > sign * objective:
        return replace(result, detail="the bound is not believed, since the agents report a better plan")
    if least == objective:
        return replace(result, status=Status.OPTIMAL, bound=result.objective, detail=None)
    return replace(result, bound=least if scale == 1 else least / scale)


def why_no_solution(problem: Problem, state: Assignment | None, rounds: int = 0) -> str:
    """The detail of an incomplete run that came to its own end. `state` is the best of its rounds, or else its last."""
    if state is None:
        return f"it stopped before its first round, since the hard constraints rule out every value; {INCOMPLETE}"
    if fault := problem.fault(state):
        miss = f"was no assignment: {fault}"
    elif broken := [each for each in problem.constraints if each.cost(state) == FORBIDDEN]:
        miss = f"broke {len(broken):,} constraint{'s, such as' if broken[1:] else ','} {broken[0].name}"
    else:
        miss = f"cost {problem.total(state)}, which reaches maximalCost"
    which = (
        f"no round was feasible, and the best of {rounds:,}" if rounds else "it found no solution, and its last state"
    )
    return f"{which} {miss}; {INCOMPLETE}"


def with_last_state(result: Result, problem: Problem, state: Assignment | None) -> Result:
    if state is None or result.assignment is None or problem.fault(state):
        return result
    total = result.objective if state == result.assignment else problem.total(state)
    return replace(result, last_objective=problem.if_solution(total))


def _is_negligible(problem: Problem, rounding: float) -> bool:
    """Two totals that differ do so by a whole unit, so errors of under half a unit cannot swap them."""
    if problem.scale:
        return rounding * problem.scale < 0.5
    if problem.has_whole_costs or problem.magnitude >= EXACT_IN_FLOAT64:
        return False
    return rounding <= _NEGLIGIBLE_SHARE * min(abs(cost) for cost in problem.finite_table_costs if cost)


def _rounded_inwards(problem: Problem, bound: float | None, rounding: float) -> float | None:
    """Take off what rounding may have added, and then round up to the next total that the costs can make."""
    if bound is None or not math.isfinite(bound):
        return None
    least = problem.sign * bound - rounding
    if problem.scale is None:
        return problem.sign * least
    # Multiplying by the scale is itself rounded, by less than a quarter of a unit.
    units = problem.sign * math.ceil(least * problem.scale - 0.25)
    return units if problem.scale == 1 else units / problem.scale
