"""Shift and scale costs as another program needs them, and say how its objective converts back to ours."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import MAX_PREC, Decimal, localcontext
from typing import NamedTuple

import numpy as np

from native_solvers import FORBIDDEN, Problem, Relation, Table
from native_solvers.model import EXACT_WHEN_SCALED, Costs, Integers

_MOST_ROUNDING = 0.6
"""Of a unit, for each cost: a half, and the error of multiplying it by the scale."""


class Rescaling(NamedTuple):
    """The original objective is `offset + scale * value`, give or take `error`."""

    offset: Decimal = Decimal(0)
    scale: Decimal = Decimal(1)
    error: float = 0

    def objective(self, value: int) -> float:
        with localcontext(prec=MAX_PREC):
            exact = self.offset + self.scale * value
        return int(exact) if exact == int(exact) else float(exact)

    def formula(self, value: str) -> str:
        product = value if abs(self.scale) == 1 else f"{abs(self.scale):f} * {value}"
        if not self.offset:
            return product if self.scale > 0 else f"-{product}"
        return f"{self.offset:f} {'+' if self.scale > 0 else '-'} {product}"


def constant_table(name: str, variable: str, cost: float) -> Table:
    """FRODO and pyDcop have no constraint without a variable."""
    return Table(name, (variable,), Relation.of({}, 1, cost))


def without_initial_cost(problem: Problem) -> Problem:
    if not problem.initial_cost:
        return problem
    constant = constant_table("constant", problem.variables[0].name, problem.initial_cost)
    return replace(problem, constraints=(*problem.constraints, constant), initial_cost=0)


def listed_positions(table: Table, problem: Problem) -> tuple[Integers, Costs]:
    """Its tuples as places in the domains, each once, without those outside the domains or at the default cost."""
    relation, is_inside, columns = table.relation, True, []
    for name, listed in zip(table.scope, relation.tuples.T, strict=True):
        domain = problem.domains[name]
        if isinstance(domain, range):
            columns.append(listed - domain.start)
            is_inside &= (listed >= domain.start) & (listed < domain.stop)
        else:
            columns.append((values := np.array(domain)).searchsorted(listed))
            is_inside &= values.take(columns[-1], mode="clip") == listed
    # Of a repeated tuple the last counts.
    positions, last = np.unique(np.column_stack(columns)[is_inside][::-1], axis=0, return_index=True)
    costs = relation.costs[is_inside][::-1][last]
    return positions[costs != relation.default], costs[costs != relation.default]


def with_whole_costs(problem: Problem, largest_total: int) -> tuple[Problem, Rescaling]:
    """A problem of tables as a minimisation with whole costs from 0 up.

    Decimals are rounded if the totals would else pass `largest_total`. Whole costs never are.
    """
    problem = without_initial_cost(problem)
    decimals = _decimals(problem, largest_total)
    is_exact = problem.has_whole_costs or problem.scale == 10**decimals
    relations: dict[Relation, tuple[Relation, int]] = {}
    tables, shift = [], 0
    for table in problem.constraints:
        assert isinstance(table, Table)
        if table.relation not in relations:
            relations[table.relation] = _from_zero(table.relation, problem.sign * 10.0**decimals)
        relation, own_shift = relations[table.relation]
        tables.append(replace(table, relation=relation))
        shift += own_shift
    with localcontext(prec=MAX_PREC):
        unit, maximal_cost = Decimal(1).scaleb(-decimals), problem.maximal_cost
        if maximal_cost != FORBIDDEN:
            maximal_cost = math.ceil(Decimal(str(maximal_cost)).scaleb(decimals)) + shift
        offset = (-problem.sign * shift * unit).normalize()
    rescaling = Rescaling(offset, problem.sign * unit, 0 if is_exact else len(tables) * float(unit) * _MOST_ROUNDING)
    return replace(problem, constraints=tuple(tables), maximize=False, maximal_cost=maximal_cost), rescaling


def _decimals(problem: Problem, largest_total: int) -> int:
    if problem.has_whole_costs:
        return 0
    # Rounding may add a unit to each table's span.
    room = math.log10(max(min(largest_total, EXACT_WHEN_SCALED) - len(problem.constraints), 1)) - math.log10(
        problem.magnitude
    )
    return min(max(math.floor(room), 0), round(math.log10(problem.scale)) if problem.scale else 300)


def _from_zero(relation: Relation, factor: float) -> tuple[Relation, int]:
    costs = np.append(relation.costs, relation.default)
    is_allowed = costs != FORBIDDEN
    costs[is_allowed] = np.rint(costs[is_allowed] * factor)
    shift = -int(costs.min(initial=0))
    return Relation(relation.tuples, costs[:-1] + shift, float(costs[-1] + shift)), shift
