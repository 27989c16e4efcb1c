"""What FRODO 2.18.1 gets wrong, fails on, or cannot finish. docs/researchers/frodo.md describes each case.

Its JaCoP parser is trusted only with what random problems have shown it to get right.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from frodo_runner import Needs
from native_solvers import FORBIDDEN, AllDifferent, Constraint, Cumulative, Diff2, Element, Formula, Problem, Table
from native_solvers.model import COMPARISONS, Argument, Expression, connected, range_of

from ...common.identifiers import IDENTIFIER

JAVA_INTEGERS = 2**31 - 1
_JACOP_INTEGERS = 500_000_000
_TRUSTED_OPERATORS = frozenset({*COMPARISONS, "add", "sub", "abs"})
_MOST_JACOP_CELLS = 10**6


def hazards(problem: Problem, needs: Needs) -> Iterator[str]:
    """What could give a wrong answer or an exception."""
    for variable in problem.variables:
        if not (IDENTIFIER.fullmatch(variable.name) and IDENTIFIER.fullmatch(variable.agent)):
            yield "names outside its schema"
    for constraint in problem.constraints:
        if hazard := constraint_hazard(constraint, problem):
            yield hazard
    if not needs.jacop:
        if has_clashing_constants(problem):
            yield "constraints on several variables of one value each"
        return
    if not problem.has_whole_costs:
        yield "decimal costs on the JaCoP parser"
    largest_value = max(max(-low, high) for low, high in problem.ranges.values())
    if max(largest_value, problem.magnitude * len(problem.constraints)) > _JACOP_INTEGERS:
        yield "integers past JaCoP's range"
    for constraint in problem.constraints:
        if isinstance(constraint, Table) and len(constraint.scope) == 1 and _forbids_values(constraint, problem):
            yield "a unary relation that forbids values, on the JaCoP parser"


def has_clashing_constants(problem: Problem) -> bool:
    """Whether two variables without a choice are connected, on which its DPOP can throw."""
    number = {name: position for position, name in enumerate(problem.domains)}
    scopes = [[number[name] for name in each.scope] for each in problem.constraints if each.scope]
    return any(
        sum(len(problem.variables[position].domain) == 1 for position in part) > 1
        for part in connected(number.values(), scopes)
    )


def constraint_hazard(constraint: Constraint, problem: Problem) -> str | None:
    match constraint:
        case Table():
            return None
        case AllDifferent(items=items):
            return "allDifferent with a repeated term" if len(set(items)) < len(items) or not constraint.scope else None
        case Formula():
            return _formula_hazard(constraint, problem)
        case Cumulative(tasks=tasks, comparison=comparison):
            if comparison == "eq" or any(range_of(task.start, problem.ranges)[0] < 0 for task in tasks):
                return "cumulative with <eq/> or a negative start"
            return None if constraint.scope and tasks else "cumulative without variables"
        case Element():
            return "element"
        case Diff2():
            return "diff2"
    return "weightedSum"


def _formula_hazard(formula: Formula, problem: Problem) -> str | None:
    expression = formula.expression
    if not expression.is_condition:
        return "cost functions"
    terms = [formula.arguments[step.position] for step in expression.steps if isinstance(step, Argument)]
    uses = Counter(term for term in terms if isinstance(term, str))
    uses_each_variable_once = set(uses.values()) == {1} and len(uses) == len(formula.scope)
    if not (_is_one_comparison(expression) and _every_operator_varies(formula) and uses_each_variable_once):
        return "predicates beyond one comparison of sums"
    size = sum(max(map(abs, range_of(term, problem.ranges))) for term in terms)
    size += sum(abs(step) for step in expression.steps if isinstance(step, int))
    return "integers past JaCoP's range" if size > _JACOP_INTEGERS else None


def _is_one_comparison(expression: Expression) -> bool:
    comparisons = sum(step in COMPARISONS for step in expression.steps if isinstance(step, str))
    return expression.operators <= _TRUSTED_OPERATORS and comparisons == 1 and expression.steps[-1] in COMPARISONS


def _every_operator_varies(formula: Formula) -> bool:
    """Whether each operator has a variable below it."""

    # Each part of the expression gives two answers: whether it has a variable, and whether all its operators do.
    def of_operator(_: str, *operands: tuple[bool, bool]) -> tuple[bool, bool]:
        varies = any(has_variable for has_variable, _ in operands)
        return varies, varies and all(all_vary for _, all_vary in operands)

    of_arguments = [(isinstance(term, str), True) for term in formula.arguments]
    return bool(formula.expression.fold(of_arguments, lambda _: (False, True), of_operator)[1])


def _forbids_values(table: Table, problem: Problem) -> bool:
    return FORBIDDEN in table.table([np.array(problem.domains[table.scope[0]])])


def slowness(problem: Problem, needs: Needs) -> Iterator[str]:
    """What it would get right, but not in useful time."""
    if not needs.jacop:
        return
    if any(isinstance(constraint, Cumulative) for constraint in problem.constraints):
        yield "cumulative, which it is too slow on"
    elif sum(math.log(len(domain)) for domain in problem.domains.values()) > math.log(_MOST_JACOP_CELLS):
        yield "more combinations than its JaCoP parser gets through in useful time"
