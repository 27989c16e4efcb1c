"""What every solver returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

from .constraints import FORBIDDEN
from .problem import Assignment, Problem

EXACT_IN_FLOAT64 = 2**53


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    TIMEOUT = "timeout"
    OUT_OF_MEMORY = "out_of_memory"
    ERROR = "error"

    @property
    def has_solution(self) -> bool:
        return self in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def is_proved(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE)


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """Messages of one type. The internal ones stay within an agent."""

    messages: int
    bytes: int
    internal_messages: int | None = None
    internal_bytes: int | None = None


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """A measure that a solver does not have is None. `messages` and `bytes` are those between agents."""

    messages: int | None = None
    bytes: int | None = None
    simulated_ms: float | None = None
    wall_ms: float | None = None
    internal_messages: int | None = None
    internal_bytes: int | None = None
    largest_message: int | None = None
    nccc: int | None = None
    by_type: Mapping[str, Traffic] | None = None


@dataclass(frozen=True)
class Claim:
    status: Status
    objective: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """`objective` and `bound` are in the problem's own sense."""

    solver: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    assignment: Assignment | None = None
    metrics: Metrics = field(default_factory=Metrics)
    detail: str | None = None
    """Why the solver stopped short, or failed."""
    rewritten: tuple[str, ...] = ()
    """Why an outside solver got a rewritten file."""
    claim: Claim | None = None
    """What an outside solver said itself, where that could not be accepted."""

    def timed(self, seconds: float) -> Result:
        return replace(self, metrics=replace(self.metrics, wall_ms=round(1000 * seconds, 3)))

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def conclude(
    problem: Problem,
    solver: str,
    assignment: Assignment | None,
    *,
    stopped: Status | None = None,
    bound: float | None = None,
    metrics: Metrics | None = None,
    detail: str | None = None,
) -> Result:
    """Turn a solver's claim into a result, by evaluating its assignment.

    `stopped` is None if the solver ran to its end, and else the status to give if there is no solution.
    """
    result = Result(solver=solver, status=Status.ERROR, metrics=metrics or Metrics(), detail=detail)
    if bound is not None and math.isfinite(bound) and problem.has_whole_costs:
        bound = problem.sign * math.ceil(problem.sign * bound - 1e-6)
    objective = FORBIDDEN
    if assignment is not None:
        if fault := problem.fault(assignment):
            return replace(result, detail=f"{solver} returned no solution: {fault}")
        objective = problem.total(assignment)
        if objective == FORBIDDEN and (broken := problem.broken(assignment)):
            return replace(result, detail=f"{solver} returned an assignment that breaks {broken.name}")
    if objective >= problem.maximal_cost:
        return replace(result, status=stopped or Status.INFEASIBLE, bound=bound if stopped else None)

    result = replace(result, status=Status.FEASIBLE, objective=objective, assignment=assignment)
    if problem.magnitude >= EXACT_IN_FLOAT64:
        return replace(result, detail="sums of costs may pass 2^53, where a proof would not be exact")
    if stopped and bound != objective:
        return replace(result, bound=bound)
    return replace(result, status=Status.OPTIMAL, bound=objective, detail=None)
