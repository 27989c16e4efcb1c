"""A problem as a CP-SAT model.

Variables whose values have costs get a literal per value, for a tight linear relaxation. The others stay
integers under CP-SAT's own global constraints, which suits scheduling. So do all variables where the capacities would
take too many literals, as on a long horizon with breaks.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations, compress, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from native_solvers import (
    FORBIDDEN,
    AllDifferent,
    Budget,
    Constraint,
    Cumulative,
    Diff2,
    Element,
    Formula,
    Problem,
    Table,
    Task,
    WeightedSum,
)
from native_solvers.model import COMPARISONS, Term, range_of

from .terms import Bounded, TermBuilder

_MOST_LITERALS_PER_VARIABLE = 2000
_MOST_COMPLETED_TUPLES = 1024
_LONGEST_SLOTTED_TASK = 50
_MOST_SLOTTED_TERMS = 5_000_000
_LONGEST_ELEMENT = 10_000
_BAND_CELLS = range(50, 10_000)
_LARGEST_OBJECTIVE = 2**52


def _slotted_terms(problem: Problem) -> int:
    """How many terms a linear constraint for each instant of each `cumulative` could take."""
    tasks = (task for each in problem.constraints if isinstance(each, Cumulative) for task in each.tasks)
    moving = (task for task in tasks if isinstance(task.start, str) and isinstance(task.duration, int))
    return sum(len(problem.domains[str(task.start)]) * int(task.duration) for task in moving)


class CpModel:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem = problem
        self.model = cp_model.CpModel()
        self._terms = TermBuilder(self.model)
        self._integers: dict[str, Any] = {}
        self._literals: dict[str, dict[int, Any]] = {}
        self._costs: list[tuple[Any, float]] = []
        self._constants = [problem.initial_cost]
        tables = [each for each in problem.constraints if isinstance(each, Table)]
        self._priced = {name for table in tables if len(table.relation.finite_costs) > 1 for name in table.scope}
        self._is_long = _slotted_terms(problem) > _MOST_SLOTTED_TERMS
        self.has_intervals = False

        self._scale = Fraction(problem.scale or _LARGEST_OBJECTIVE / problem.magnitude)
        self.rounding = 0 if problem.scale else 2 * problem.float_rounding
        """Costs that no power of ten makes whole are rounded to CP-SAT's integers."""
        for constraint in problem.constraints:
            budget.check()
            self._add(constraint)
        weights = {cost: problem.sign * self._scaled(cost) for cost in {cost for _, cost in self._costs}}
        self.cost = cp_model.LinearExpr.weighted_sum(
            [term for term, _ in self._costs], [weights[cost] for _, cost in self._costs]
        )
        self.model.minimize(self.cost)

    def _scaled(self, cost: float) -> int:
        return round(Fraction(cost) * self._scale)

    def objective(self, value: int) -> float:
        return float((self._problem.sign * value + sum(map(self._scaled, self._constants))) / self._scale)

    def assignment(self, solver: Any) -> dict[str, int]:
        values = {name: domain[0] for name, domain in self._problem.domains.items()}
        for name, literals in self._literals.items():
            values[name] = next(value for value, literal in literals.items() if solver.value(literal))
        return values | {name: solver.value(integer) for name, integer in self._integers.items()}

    def _integer(self, term: Term) -> Any:
        if not isinstance(term, str):
            return term
        if term not in self._integers:
            domain = cp_model.Domain.from_values(self._problem.domains[term])
            self._integers[term] = self.model.new_int_var_from_domain(domain, "")
            self._channel(term)
        return self._integers[term]

    def _bounded(self, term: Term) -> Bounded:
        return Bounded(self._integer(term), *range_of(term, self._problem.ranges))

    def _one_hot(self, name: str) -> dict[int, Any]:
        if name not in self._literals:
            self._literals[name] = {value: self.model.new_bool_var("") for value in self._problem.domains[name]}
            self.model.add_exactly_one(self._literals[name].values())
            self._channel(name)
        return self._literals[name]

    def _channel(self, name: str) -> None:
        if name in self._literals and name in self._integers:
            for value, literal in self._literals[name].items():
                self.model.add(self._integers[name] == value).only_enforce_if(literal)
                self.model.add(self._integers[name] != value).only_enforce_if(~literal)

    def _is_small(self, names: Iterable[str]) -> bool:
        return all(len(self._problem.domains[name]) <= _MOST_LITERALS_PER_VARIABLE for name in names)

    def _is_priced(self, scope: Sequence[str]) -> bool:
        return not self._is_long and self._is_small(scope) and not self._priced.isdisjoint(scope)

    def _takes(self, name: str, value: int) -> Any:
        return (
            self._one_hot(name)[value]
            if self._is_small([name])
            else self._terms.reify("eq", self._integer(name), value)
        )

    def _add(self, constraint: Constraint) -> None:
        model, integer, reify = self.model, self._integer, self._terms.reify
        match constraint:
            case Table(scope=[_]) if self._is_long and self._problem.scale == 1:
                self._add_costs_by_element(constraint)
            case Table():
                self._add_table(constraint)
            case Formula() if self._is_band(constraint):
                self._add_band(constraint)
            case Formula(expression=expression, arguments=arguments):
                result = self._terms.of(expression, [self._bounded(term) for term in arguments])
                if expression.is_condition:
                    model.add(result.value != 0)
                else:
                    self._costs.append((result.value, 1))
            case AllDifferent(items=items) if self._is_priced(constraint.scope):
                self._add_slotted([Task(item, 1, 1) for item in items], 1)
            case AllDifferent(items=items):
                model.add_all_different([integer(item) for item in items])
            case WeightedSum(summands=summands, comparison=comparison, limit=limit):
                model.add(COMPARISONS[comparison](sum(weight * integer(term) for weight, term in summands), limit))
            case Cumulative():
                self._add_cumulative(constraint)
            case Element(index=index, items=items, result=result):
                model.add_linear_constraint(integer(index), 1, len(items))
                for position, item in enumerate(items, start=1):
                    low, high = (item.start, item.stop - 1) if isinstance(item, range) else (integer(item),) * 2
                    chosen = reify("eq", integer(index), position)
                    model.add(integer(result) >= low).only_enforce_if(chosen)
                    model.add(integer(result) <= high).only_enforce_if(chosen)
            case Diff2(rectangles=rectangles):
                for pair in combinations([[integer(term) for term in box] for box in rectangles], 2):
                    sides = product((pair, pair[::-1]), (0, 1))
                    model.add_bool_or([reify("le", a[axis] + a[axis + 2], b[axis]) for (a, b), axis in sides])

    def _add_costs_by_element(self, table: Table) -> None:
        """For whole costs on one variable. Where it has no such value, the element's entry does not matter."""
        values = np.array(self._problem.domains[table.scope[0]])
        costs, span = table.table([values]), np.arange(values[0], values[-1] + 1)
        if FORBIDDEN in costs or len(span) > _LONGEST_ELEMENT:
            self._add_table(table)
            return
        cost = self.model.new_int_var(int(costs.min()), int(costs.max()), "")
        entries = costs[values.searchsorted(span)].astype(np.int64).tolist()
        self.model.add_element(self._integer(table.scope[0]) - int(values[0]), entries, cost)
        self._costs.append((cost, 1))

    def _add_table(self, table: Table) -> None:
        domains = [self._problem.domains[name] for name in table.scope]
        members = [domain if isinstance(domain, range) else set(domain) for domain in domains]
        default = table.relation.default
        listed = {
            values: cost
            for values, cost in table.relation.lookup.items()
            if all(value in member for value, member in zip(values, members, strict=True))
        }
        has_costs = any(cost not in (default, FORBIDDEN) for cost in listed.values())
        if has_costs and math.prod(map(len, domains)) <= _MOST_COMPLETED_TUPLES:
            listed, default = dict.fromkeys(product(*domains), default) | listed, FORBIDDEN
        if default == FORBIDDEN:
            self._choose_one(table.scope, {values: cost for values, cost in listed.items() if cost != FORBIDDEN})
            return
        self._constants.append(default)
        for values, cost in listed.items():
            literals = [self._takes(name, value) for name, value in zip(table.scope, values, strict=True)]
            if cost == FORBIDDEN:
                self.model.add_bool_or([~literal for literal in literals])
            elif cost != default:
                chosen = self._terms.all_of(literals)
                self._costs += [(chosen, cost), (chosen, -default)]

    def _is_band(self, formula: Formula) -> bool:
        """A choice between two variables, such as which goes first, has a poor relaxation as a disjunction."""
        expression, sizes = formula.expression, [len(self._problem.domains[name]) for name in formula.scope]
        is_pair = len(sizes) == 2 and math.prod(sizes) in _BAND_CELLS
        return is_pair and expression.is_condition and "or" in expression.operators and self._is_priced(formula.scope)

    def _add_band(self, formula: Formula) -> None:
        """Each value excludes all the other variable's values that it conflicts with, in one constraint."""
        forbidden = formula.table([np.array(self._problem.domains[name]) for name in formula.scope]) == FORBIDDEN
        first, second = (list(self._one_hot(name).values()) for name in formula.scope)
        for literals, others, rows in (first, second, forbidden), (second, first, forbidden.T):
            for literal, row in zip(literals, rows, strict=True):
                self.model.add_at_most_one([literal, *compress(others, row)])

    def _choose_one(self, scope: Sequence[str], costs: dict[tuple[int, ...], float]) -> None:
        """A literal per allowed tuple. Those that share a value add up to that value's literal."""
        if len(scope) == 1:
            chosen = {values: self._takes(scope[0], values[0]) for values in costs}
        else:
            chosen = {values: self.model.new_bool_var("") for values in costs}
            for column, name in enumerate(scope):
                sharing = defaultdict(list)
                for values, literal in chosen.items():
                    sharing[values[column]].append(literal)
                for value, literals in sharing.items():
                    self.model.add_exactly_one([*literals, ~self._takes(name, value)])
        self.model.add_exactly_one(chosen.values())
        self._costs += [(chosen[values], cost) for values, cost in costs.items() if cost]

    def _add_slotted(self, tasks: Sequence[Task], limit: int) -> None:
        """A linear constraint for each instant at which tasks of fixed size could overload it."""
        moving, free = [task for task in tasks if isinstance(task.start, str)], dict[int, int]()
        total = sum(int(task.height) for task in moving)
        for start, duration, height in tasks:
            if isinstance(start, int):
                free |= {at: free.get(at, limit) - int(height) for at in range(start, start + int(duration))}
            elif limit < total:
                # The load can only peak where a task starts.
                free = dict.fromkeys(self._problem.domains[start], limit) | free
        for instant in (each for each, left in free.items() if left < total):
            load = (
                literal if height == 1 else height * literal
                for start, duration, height in moving
                for value in range(instant - int(duration) + 1, instant + 1)
                if (literal := self._one_hot(str(start)).get(value)) is not None
            )
            self.model.add(cp_model.LinearExpr.sum(list(load)) <= free[instant])

    def _add_cumulative(self, constraint: Cumulative) -> None:
        model, integer, terms = self.model, self._integer, self._terms
        tasks, limit = constraint.tasks, constraint.limit
        model.add(integer(limit) >= 0)
        has_fixed_sizes = all(
            isinstance(duration, int) and isinstance(height, int) and duration <= _LONGEST_SLOTTED_TASK
            for _, duration, height in tasks
        )
        if has_fixed_sizes and isinstance(limit, int) and self._is_priced(constraint.scope):
            self._add_slotted(tasks, limit)
        else:
            ends = [
                terms.variable(terms.apply("add", self._bounded(t.start), self._bounded(t.duration))) for t in tasks
            ]
            intervals = [
                model.new_interval_var(integer(task.start), integer(task.duration), end, "")
                for task, end in zip(tasks, ends, strict=True)
            ]
            self.has_intervals = True
            model.add_cumulative(intervals, [integer(task.height) for task in tasks], integer(limit))
        if constraint.comparison == "eq":
            loads = [self._load_at(integer(task.start), tasks) for task in tasks]
            model.add_bool_or([terms.reify("eq", load, integer(limit)) for load in [0, *loads]])

    def _load_at(self, instant: Any, tasks: Sequence[Task]) -> Any:
        terms, load = self._terms, 0
        for start, duration, height in tasks:
            begin = self._integer(start)
            running = [terms.reify("le", begin, instant), terms.reify("lt", instant, begin + self._integer(duration))]
            load += terms.apply(
                "if", Bounded(terms.all_of(running), 0, 1), self._bounded(height), Bounded(0, 0, 0)
            ).value
        return load
