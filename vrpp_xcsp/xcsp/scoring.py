"""Scoring anyone's solution of a problem."""

from __future__ import annotations

import math
from typing import NamedTuple

from native_solvers import FORBIDDEN, Problem

from ..common.errors import quoted
from .labels import Labels
from .solution import Solution


class Score(NamedTuple):
    objective: float | None
    """None unless the values are a solution."""
    broken: list[str]
    """The names of the hard constraints that do not hold."""
    faults: list[str]


def score(problem: Problem, solution: Solution, labels: Labels | None = None) -> Score:
    labels = labels or Labels()
    given, domains = solution.assignment, problem.domains
    faults = [f"{quoted(name)} is not a variable of the problem" for name in given if name not in domains]
    faults += [f"{labels.name(name)} has no value" for name in domains if name not in given]
    valid = {name: value for name, value in given.items() if value in domains.get(name, ())}
    faults += [
        f"{labels.name(name)} = {given[name]} is outside its domain"
        for name in domains
        if name in given and name not in valid
    ]
    broken = []
    for constraint in problem.constraints:
        if all(name in valid for name in constraint.scope) and constraint.cost(valid) == FORBIDDEN:
            broken.append(constraint.name)
            values = ", ".join(
                f"{labels.name(name)} = {labels.value(name, valid[name])}" for name in constraint.scope[:8]
            )
            faults.append(f"breaks {constraint.name}: {values}{', ...' if len(constraint.scope) > 8 else ''}")
    if broken or len(valid) < len(domains):
        return Score(None, broken, faults)
    objective = problem.total(valid)
    if objective >= problem.maximal_cost:
        return Score(None, broken, [*faults, f"its cost, {objective}, reaches maximalCost"])
    stated = solution.valuation
    if stated is not None and not math.isclose(stated, objective, rel_tol=0, abs_tol=problem.float_rounding):
        faults.append(f"the valuation is given as {stated:.15g}, but the values are worth {objective}")
    return Score(objective, broken, faults)
