"""Reads the constraints between agents as cells of limited capacity, which the variables' values use up.

A cell is one linear inequality. For example, a terminal's `cumulative` has a cell for each slot, and a call that
starts in slot 3 and lasts for two uses one unit of the cells for slots 3 and 4. Cell 0 is a dummy that pads arrays.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from ..model.constraints import Constraint, Costs, Integers
from ..model.global_constraints import AllDifferent, Cumulative, Task, WeightedSum
from ..model.problem import EXACT_IN_FLOAT64, Problem
from ..runtime.budget import Declined
from ..runtime.result import Status
from .footprint import LONGEST_LISTED_RUN, Footprint, Use, footprint_of
from .prepared import Prepared, union
from .resources import Resource, Usage, is_fixed_capacity, moving_tasks, resources_of

_MOST_CELLS = 2_000_000
_CAPACITY_OF_NO_CELL = 1e30


class NotACapacityProblem(Declined):
    def __init__(self, reason: str) -> None:
        super().__init__(
            Status.ERROR,
            "prices needs agents that are tied only by capacity constraints (cumulative with fixed sizes and "
            f"<le/>, weightedSum other than <ne/>, allDifferent), but {reason}",
        )


def shared_capacities(problem: Problem) -> Problem:
    """The constraints that tie agents together, with their variables. Raises NotACapacityProblem."""
    agent_of, shared = {variable.name: variable.agent for variable in problem.variables}, []
    for constraint in problem.constraints:
        agents = {agent_of[name] for name in constraint.scope}
        if agents and constraint.is_owned:
            agents.add(str(constraint.owner))
        if len(agents) > 1:
            if not is_capacity(constraint):
                raise NotACapacityProblem(f"{constraint.name} ties {' and '.join(sorted(agents)[:2])}")
            shared.append(constraint)
    names = {name for constraint in shared for name in constraint.scope}
    return Problem(tuple(each for each in problem.variables if each.name in names), tuple(shared))


def is_capacity(constraint: Constraint) -> bool:
    match constraint:
        case Cumulative():
            return is_fixed_capacity(constraint)
        case WeightedSum(comparison=comparison):
            return comparison != "ne"
    return isinstance(constraint, AllDifferent)


class Capacities:
    def __init__(self, prepared: Prepared, shared: list[Constraint]) -> None:
        self._prepared = prepared
        self._capacity: list[Costs] = [np.array([_CAPACITY_OF_NO_CELL])]
        self._count = 1
        self.is_plain = True
        """Whether every footprint is sure to list its values' cells, with amounts of 1."""
        self._uses: dict[str, list[Callable[[int], Use]]] = defaultdict(list)
        """By variable: for each of its constraints, a function that gives the use of its first so many values."""
        self.groups: list[slice] = []
        """The cells of each resource, and of each sum."""
        for is_sum, run in groupby(shared, lambda each: isinstance(each, WeightedSum)):
            for each in (
                run if is_sum else resources_of(map(_as_cumulative, run), self._possible_starts, prepared.budget)
            ):
                prepared.budget.check()
                first = self._count
                if isinstance(each, WeightedSum):
                    self._add_sum(each)
                elif isinstance(each, Resource):
                    self._add_resource(each)
                self.groups.append(slice(first, self._count))
        self.capacity = np.concatenate(self._capacity)

    def shared(self, variables: list[int]) -> list[int]:
        """Those of the variables that use any capacity."""
        return [variable for variable in variables if self._prepared.problem.variables[variable].name in self._uses]

    def footprint(self, shared: list[int], reach: int) -> Footprint:
        """The cells that the first `reach` values of each variable use."""
        prepared = self._prepared
        uses = {each: [use(reach) for use in self._uses[prepared.problem.variables[each].name]] for each in shared}
        return footprint_of(uses, [min(prepared.sizes[variable], reach) for variable in shared], prepared.budget)

    def _new_cells(self, capacity: Costs) -> Integers:
        self._capacity.append(capacity)
        self._count += len(capacity)
        return np.arange(self._count - len(capacity), self._count)

    def _domain(self, name: str) -> Integers:
        return self._prepared.domains[self._prepared.number[name]]

    def _add_resource(self, resource: Resource) -> None:
        """Add a cell for each instant at which the tasks could overload it."""
        instants, unit = resource.instants, _unit(max((each.height for each in resource.usages), default=1))
        cells, with_cell = self._new_cells(resource.capacity / unit), set(instants.tolist())
        for usage in resource.usages:
            self._prepared.budget.check()
            domain = self._domain(usage.variable)
            self.is_plain &= usage.height == unit and usage.longest <= LONGEST_LISTED_RUN
            use = partial(_use_of_task, cells, usage.height / unit, instants, domain, usage)
            # A task counts only if some value uses a cell. Most often its first value does, which is quick to see.
            if int(domain[0]) in with_cell or use(len(domain)).longest:
                self._uses[usage.variable].append(use)

    def _possible_starts(self, constraints: Sequence[Cumulative]) -> Integers:
        """The load can only peak where a task starts, so no other instant needs a cell."""
        domains = [self._domain(str(task.start)) for task in moving_tasks(constraints[0])]
        constants = [task.start for each in constraints for task in each.tasks if isinstance(task.start, int)]
        instants = union([*domains, np.array([0, *constants])], self._prepared.budget)
        if len(instants) > _MOST_CELLS:
            raise NotACapacityProblem(f"{constraints[0].name} has more than {_MOST_CELLS:,} instants")
        return instants

    def _add_sum(self, constraint: WeightedSum) -> None:
        """Add a cell for each direction in which the sum is bounded. Amounts are shifted so that none is negative."""
        self.is_plain = False
        weights: dict[str, int] = defaultdict(int)
        limit = constraint.limit
        for weight, term in constraint.summands:
            if isinstance(term, str):
                weights[term] += weight
            else:
                limit -= weight * term
        comparison = constraint.comparison
        for sign in {"eq": (1, -1), "le": (1,), "lt": (1,), "ge": (-1,), "gt": (-1,)}[comparison]:
            self._prepared.budget.reserve(5 * sum(self._domain(name).nbytes for name in weights))
            amounts = [sign * weight * self._domain(name) for name, weight in weights.items()]
            capacity = sign * limit - (comparison in ("lt", "gt")) - sum(int(each.min()) for each in amounts)
            spreads = [int(each.max()) - int(each.min()) for each in amounts]
            if sum(spreads) >= EXACT_IN_FLOAT64:
                raise NotACapacityProblem(f"{constraint.name} can pass 2^53, where its sums would not be exact")
            unit = _unit(max(spreads, default=1))
            cell = self._new_cells(np.array([min(capacity, sum(spreads)) / unit]))
            for variable, amount in zip(weights, amounts, strict=True):
                self._uses[variable].append(partial(_use_of_sum, cell, (amount - amount.min()) / unit))


def _as_cumulative(constraint: Constraint) -> Cumulative:
    if isinstance(constraint, AllDifferent):
        return Cumulative(constraint.name, tuple(Task(item, 1, 1) for item in constraint.items), 1)
    assert isinstance(constraint, Cumulative)
    return constraint


def _use_of_task(cells: Integers, height: float, instants: Integers, domain: Integers, usage: Usage, reach: int) -> Use:
    first, stop = instants.searchsorted(domain[:reach]), usage.stops(instants, domain[:reach])
    cells = cells[first[0] : stop[-1] + 1]
    return Use(cells, np.full(len(cells), height), first - first[0], stop - first[0])


def _use_of_sum(cell: Integers, amounts: Costs, reach: int) -> Use:
    amounts = amounts[:reach]
    first = np.arange(len(amounts))
    return Use(cell.repeat(len(amounts)), amounts, first, first + (amounts > 0))


def _unit(largest: int) -> float:
    """The unit of a cell's amounts, so that one step size suits all cells. It is a power of two, to divide exactly."""
    return float(1 << max(largest.bit_length() - 1, 0))
