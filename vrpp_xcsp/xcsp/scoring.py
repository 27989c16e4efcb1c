"""Score a solution of a problem, whichever program found it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from native_solvers import FORBIDDEN, Constraint, Problem

from ..common.errors import quoted
from .labels import Labels
from .solution import Solution

_MOST_VALUES_SHOWN = 8


class Score(NamedTuple):
    objective: float | None
    """None unless the values are a solution."""
    broken: list[str]
    """The names of the hard constraints that do not hold."""
    faults: list[str]


def score(problem: Problem, solution: Solution, labels: Labels | None = None) -> Score:
    labels = labels or Labels()
    given, domains = solution.assignment, problem.domains
    valid = {name: value for name, value in given.items() if value in domains.get(name, ())}
    breached = [each for each in problem.constraints if _is_broken(each, valid)]
    broken = [each.name for each in breached]
    faults = [*_faults_in_values(problem, given, valid, labels), *(_breach(each, valid, labels) for each in breached)]
    if broken or len(valid) < len(domains):
        return Score(None, broken, faults)
    objective = problem.total(valid)
    if objective >= problem.maximal_cost:
        return Score(None, broken, [*faults, f"its cost, {objective}, reaches maximalCost"])
    stated = solution.valuation
    if stated is not None and not math.isclose(stated, objective, rel_tol=0, abs_tol=problem.float_rounding):
        faults.append(f"the valuation is given as {stated:.15g}, but the values are worth {objective}")
    return Score(objective, broken, faults)


def _faults_in_values(
    problem: Problem, given: Mapping[str, int], valid: Mapping[str, int], labels: Labels
) -> Iterator[str]:
    domains = problem.domains
    yield from (f"{quoted(name)} is not a variable of the problem" for name in given if name not in domains)
    yield from (f"{labels.name(name)} has no value" for name in domains if name not in given)
    for name in domains:
        if name in given and name not in valid:
            yield f"{labels.name(name)} = {given[name]} is outside its domain"


def _is_broken(constraint: Constraint, values: Mapping[str, int]) -> bool:
    return all(name in values for name in constraint.scope) and constraint.cost(values) == FORBIDDEN


def _breach(constraint: Constraint, values: Mapping[str, int], labels: Labels) -> str:
    names = constraint.scope[:_MOST_VALUES_SHOWN]
    shown = ", ".join(f"{labels.name(name)} = {labels.value(name, values[name])}" for name in names)
    more = ", ..." if len(names) < len(constraint.scope) else ""
    return f"breaks {constraint.name}: {shown}{more}"
