"""A problem as the algorithms want it: numbered variables, pruned domains and costs to minimise."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.constraints import FORBIDDEN, Column, Constraint, Costs, Integers
from ..model.graph import connected
from ..model.problem import Assignment, Problem
from ..runtime.budget import Budget
from .schedule import RotationKernel

BLOCK_CELLS = 2**17
"""Large tables are worked on in blocks. A larger block needs fewer numpy calls, but falls out of the CPU's cache."""
_CACHED_CELLS = 2**16
"""A table up to this size is kept for all constraints of its pattern. More saves time, and takes memory."""
_BYTES_PER_COMPUTED_CELL = 24
_FEWEST_SORTED_VALUES = 2**16
"""The least that one step of a union sorts. Fewer would pay numpy's overhead for each small domain."""


class Prepared:
    """Unary constraints are added up, and the values that they forbid are removed. Algorithms then refer to a value by
    its position in `domains`.

    Decimal costs are scaled to whole numbers wherever a float can hold their sums, which makes all adding exact.
    """

    def __init__(self, problem: Problem, budget: Budget, prunes: bool = True) -> None:
        self.problem = problem
        self.budget = budget
        self.number = {variable.name: number for number, variable in enumerate(problem.variables)}
        self.agents = [variable.agent for variable in problem.variables]
        self.domains = _shared_arrays((variable.domain for variable in problem.variables), budget)
        self.unary: dict[int, Costs] = {}
        self.scale = problem.scale or 1
        self.is_exact = problem.scale is not None
        self.magnitude = problem.magnitude * self.scale
        self.constant = float(self.to_minimise(np.array(float(problem.initial_cost))))
        self.cache: dict[Hashable, Any] = {}
        """Tables worked out once for all constraints of one pattern."""
        self.rotation_kernel: RotationKernel | None = None
        """Set by the solver that loads the compiled kernels. From then on, other solvers may use it at no cost."""

        self._apply_unary_constraints()
        if prunes:
            self._prune()
        self.sizes = [len(domain) for domain in self.domains]
        self.factors = []
        for constraint in problem.constraints:
            if len(constraint.scope) > 1:
                budget.check()
                self.factors.append(Factor(self, constraint))

    def _apply_unary_constraints(self) -> None:
        """Add them up in `unary`, and add those without any variable to `constant`."""
        for constraint in self.problem.constraints:
            scope = constraint.scope
            if len(scope) == 1:
                self.budget.check()
                variable = self.number[scope[0]]
                costs = self.to_minimise(constraint.table([self.domains[variable]]))
                self.unary[variable] = costs + self.unary[variable] if variable in self.unary else costs
            elif not scope:
                self.constant += float(self.to_minimise(constraint.table([])))

    def _prune(self) -> None:
        for variable, costs in self.unary.items():
            if costs[costs.argmax()] == FORBIDDEN:
                allowed = costs != FORBIDDEN
                if allowed.any():
                    self.domains[variable] = self.domains[variable][allowed]
                    self.unary[variable] = costs[allowed]
                else:
                    self.constant = FORBIDDEN

    def to_minimise(self, costs: Costs) -> Costs:
        if self.scale > 1:
            costs = np.rint(costs * float(self.scale))
        return np.where(costs == FORBIDDEN, FORBIDDEN, -costs) if self.problem.maximize else costs

    def objective(self, cost: float | None) -> float | None:
        """A total to minimise, without the constant, in the problem's own sense and unit."""
        return None if cost is None else self.problem.sign * (cost + self.constant) / self.scale

    def components(self) -> list[tuple[list[int], list[Factor]]]:
        """The variables and the factors of each connected part."""
        groups = connected(range(len(self.domains)), (factor.scope for factor in self.factors))
        parts: list[tuple[list[int], list[Factor]]] = [(group, []) for group in groups]
        factors_of = {variable: factors for group, factors in parts for variable in group}
        for factor in self.factors:
            factors_of[factor.scope[0]].append(factor)
        return parts

    def assignment(self, positions: Mapping[int, int]) -> Assignment:
        return {name: int(self.domains[number][positions[number]]) for name, number in self.number.items()}

    def positions(self, assignment: Assignment) -> dict[int, int]:
        return {
            number: int(self.domains[number].searchsorted(assignment[name])) for name, number in self.number.items()
        }

    def cost_of(self, assignment: Assignment) -> float:
        """The assignment's cost to minimise, without the constant."""
        return float(self.to_minimise(np.array(float(self.problem.total(assignment))))) - self.constant


class Factor:
    """A constraint over those of its variables that have a choice, or over its first if none has."""

    __slots__ = ("cells", "constraint", "prepared", "scope", "variables")

    def __init__(self, prepared: Prepared, constraint: Constraint) -> None:
        self.prepared = prepared
        self.constraint = constraint
        sizes = prepared.sizes
        self.variables = [prepared.number[name] for name in constraint.scope]
        self.scope = [variable for variable in self.variables if sizes[variable] > 1] or self.variables[:1]
        self.cells = math.prod([sizes[variable] for variable in self.scope[:128]])
        """The size of its table; past 128 variables, a lower bound that no memory could hold."""

    @property
    def key(self) -> Hashable:
        """Equal for factors with the same table."""
        domains = self.prepared.domains
        return self.constraint.pattern, *[id(domains[variable]) for variable in self.variables]

    def table(self, fixed: Mapping[int, int] | None = None) -> Costs:
        """Costs to minimise, with an axis for each scope variable that is not `fixed`. Read-only."""
        prepared = self.prepared
        key = None if fixed or self.cells > _CACHED_CELLS else self.key
        table: Costs | None = prepared.cache.get(key)
        if table is None:
            if not fixed and self.cells > _CACHED_CELLS:
                prepared.budget.reserve(_BYTES_PER_COMPUTED_CELL * self.cells)
            table = prepared.to_minimise(self.constraint.table(self._columns(fixed or {})))
            if key is not None:
                prepared.cache[key] = table
        return table

    def _columns(self, fixed: Mapping[int, int]) -> list[Column]:
        """For each of the constraint's variables: its domain if it is an axis of the table, and else its one value."""
        columns: list[Column] = []
        domains, scope = self.prepared.domains, set(self.scope)
        for variable in self.variables:
            position = fixed.get(variable)
            is_axis = position is None and variable in scope
            columns.append(domains[variable] if is_axis else int(domains[variable][position or 0]))
        return columns

    def cost_range(self) -> tuple[float, float]:
        """Bounds on its finite costs to minimise."""
        prepared = self.prepared
        low, high = self.constraint.cost_range(prepared.problem.ranges)
        if prepared.scale > 1:
            low, high = round(low * prepared.scale), round(high * prepared.scale)
        return (-high, -low) if prepared.problem.maximize else (low, high)

    def least_cost(self) -> float:
        return self.cost_range()[0]

    def relaxed(self, known: Iterable[int]) -> Factor | None:
        """A hard factor over the `known` variables that this one implies."""
        problem = self.prepared.problem
        names = {problem.variables[variable].name for variable in known}
        constraint = self.constraint.relaxed(names, problem.ranges)
        if constraint is None or not constraint.scope:
            return None
        # A pattern may be an id, which must not be used again while the cache holds it.
        self.prepared.cache[id(constraint), "alive"] = constraint
        return Factor(self.prepared, constraint)


def _shared_arrays(domains: Iterable[Sequence[int]], budget: Budget) -> list[Integers]:
    arrays: dict[int, Integers] = {}
    result = []
    for domain in domains:
        if id(domain) not in arrays:
            budget.reserve(8 * len(domain))
            is_range = isinstance(domain, range)
            values = np.arange(domain.start, domain.stop, domain.step) if is_range else domain  # type: ignore[attr-defined]
            arrays[id(domain)] = np.asarray(values, dtype=np.int64)
        result.append(arrays[id(domain)])
    return result


def union(domains: Iterable[Integers], budget: Budget) -> Integers:
    """All values of the domains, sorted.

    The work goes in steps, so that a limit can stop it. Each step takes at least as many new values as have been
    merged, which keeps the total close to that of one sort.
    """
    merged, waiting, size = np.zeros(0, np.int64), [], 0
    distinct = list({id(domain): domain for domain in domains}.values())
    for number, domain in enumerate(distinct, start=1):
        waiting.append(domain)
        size += len(domain)
        if size >= max(len(merged), _FEWEST_SORTED_VALUES) or number == len(distinct):
            budget.reserve(32 * (len(merged) + size))
            values = np.sort(np.concatenate([merged, *waiting]), kind="stable")
            merged, waiting, size = values[np.append(True, values[1:] != values[:-1])], [], 0
    return merged
