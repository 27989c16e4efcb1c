"""The constraints between agents, as cells of limited capacity that values use up."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..budget import Declined
from ..constraints import FORBIDDEN, Constraint, Costs, Integers
from ..global_constraints import AllDifferent, Cumulative, Task, WeightedSum
from ..prepared import Factor, Prepared
from ..result import Status

_MOST_CELLS = 2_000_000
_ROOM_OF_NO_CELL = 1e30

Use = tuple[Integers, Costs | float]
"""The cells that each value of a variable uses, a row per cell, and how much of each. Cell 0 is no cell."""


class NotACapacityProblem(Declined):
    def __init__(self, reason: str) -> None:
        super().__init__(
            Status.ERROR,
            "prices needs agents that are tied only by capacity constraints (cumulative with fixed sizes and "
            f"<le/>, weightedSum other than <ne/>, allDifferent), but {reason}",
        )


@dataclass(frozen=True)
class Footprint:
    """What one agent's shared variables use: arrays by cell, variable and position in the domain."""

    variables: list[int]
    cells: Integers
    amounts: Costs | None
    """None where every amount is 1."""
    sizes: list[int]

    @cached_property
    def padding(self) -> Costs:
        """FORBIDDEN past the end of each variable's domain, and 0 within it."""
        return np.where(np.arange(self.cells.shape[2]) < np.array(self.sizes)[:, None], 0, FORBIDDEN)


def split_factors(prepared: Prepared) -> tuple[dict[str, list[Factor]], list[Constraint]]:
    """Each agent's private factors, and the constraints that tie agents together."""
    private: dict[str, list[Factor]] = {agent: [] for agent in prepared.agents}
    shared = []
    for factor in prepared.factors:
        owners = {prepared.agents[variable] for variable in factor.variables}
        if len(owners) == 1:
            private[owners.pop()].append(factor)
        elif _is_capacity(factor.constraint):
            shared.append(factor.constraint)
        else:
            raise NotACapacityProblem(f"{factor.constraint.name} ties {' and '.join(sorted(owners)[:2])}")
    return private, shared


def _is_capacity(constraint: Constraint) -> bool:
    match constraint:
        case Cumulative(tasks=tasks, comparison="le", limit=int()):
            return all(isinstance(size, int) for task in tasks for size in task[1:])
        case WeightedSum(comparison=comparison):
            return comparison != "ne"
    return isinstance(constraint, AllDifferent)


class Capacities:
    def __init__(self, prepared: Prepared, shared: list[Constraint]) -> None:
        self._prepared = prepared
        self._room: list[Costs] = [np.array([_ROOM_OF_NO_CELL])]
        self._count = 1
        self._uses: dict[str, list[Use]] = defaultdict(list)
        self.groups: list[slice] = []
        """The cells of each constraint."""
        for constraint in shared:
            prepared.budget.check()
            first = self._count
            if isinstance(constraint, WeightedSum):
                self._add_sum(constraint)
            elif isinstance(constraint, Cumulative):
                self._add_tasks(constraint.name, constraint.tasks, int(constraint.limit))
            elif isinstance(constraint, AllDifferent):
                self._add_tasks(constraint.name, tuple(Task(item, 1, 1) for item in constraint.items), 1)
            self.groups.append(slice(first, self._count))
        self.room = np.concatenate(self._room)

    def footprint(self, variables: list[int]) -> Footprint:
        named = {variable: self._prepared.problem.variables[variable].name for variable in variables}
        shared = {variable: self._uses.pop(name) for variable, name in named.items() if name in self._uses}
        depth = max((sum(len(cells) for cells, _ in uses) for uses in shared.values()), default=1)
        sizes = [self._prepared.sizes[variable] for variable in shared]
        all_cells = np.zeros((depth, len(shared), max(sizes, default=1)), dtype=np.int64)
        all_amounts = np.ones(all_cells.shape)
        for row, uses in enumerate(shared.values()):
            first = 0
            for cells, amounts in uses:
                where = slice(first, first + len(cells)), row, slice(cells.shape[1])
                all_cells[where], all_amounts[where] = cells, amounts
                first += len(cells)
        # Unused entries go last, where whole rows of them can be dropped.
        order = (all_cells == 0).argsort(axis=0, kind="stable")[: max((all_cells != 0).sum(axis=0).max(initial=0), 1)]
        kept_amounts = None if (all_amounts == 1).all() else np.take_along_axis(all_amounts, order, 0)
        return Footprint(list(shared), np.take_along_axis(all_cells, order, 0), kept_amounts, sizes)

    def _new_cells(self, room: Costs) -> Integers:
        self._room.append(room)
        self._count += len(room)
        return np.arange(self._count - len(room), self._count)

    def _domain(self, name: str) -> Integers:
        return self._prepared.domains[self._prepared.number[name]]

    def _add_tasks(self, name: str, tasks: tuple[Task, ...], limit: int) -> None:
        """A cell for each instant at which the tasks could overload it."""
        moving = [(s, self._domain(s), int(d), int(h)) for s, d, h in tasks if isinstance(s, str) and d and h]
        fixed = [(s, s + int(d), int(h)) for s, d, h in tasks if isinstance(s, int)]
        # The load can only peak where a task starts.
        starts = {id(domain): domain for _, domain, _, _ in moving}
        instants = np.unique(np.concatenate([*starts.values(), [start for start, _, _ in fixed], [0]]))
        if len(instants) > _MOST_CELLS:
            raise NotACapacityProblem(f"{name} has more than {_MOST_CELLS:,} instants")
        room = np.full(len(instants), float(limit))
        for start, end, height in fixed:
            room[slice(*instants.searchsorted([start, end]))] -= height
        binding = room < sum(height for _, _, _, height in moving)
        instants = instants[binding]
        cells = np.append(self._new_cells(room[binding]), 0)
        for variable, domain, duration, height in moving:
            self._prepared.budget.check()
            first, stop = instants.searchsorted(domain), instants.searchsorted(domain + duration)
            held = first + np.arange((stop - first).max())[:, None]
            if len(held):
                self._uses[variable].append((cells[np.where(held < stop, held, -1)], height))

    def _add_sum(self, constraint: WeightedSum) -> None:
        """A cell for each direction in which it is bounded."""
        weights: dict[str, int] = defaultdict(int)
        limit = constraint.limit
        for weight, term in constraint.summands:
            if isinstance(term, str):
                weights[term] += weight
            else:
                limit -= weight * term
        comparison = constraint.comparison
        for sign in {"eq": (1, -1), "le": (1,), "lt": (1,), "ge": (-1,), "gt": (-1,)}[comparison]:
            amounts = [sign * weight * self._domain(name) for name, weight in weights.items()]
            room = sign * limit - (comparison in ("lt", "gt")) - sum(int(each.min()) for each in amounts)
            cell = self._new_cells(np.array([float(room)]))
            for variable, amount in zip(weights, amounts, strict=True):
                above_least = (amount - amount.min()).astype(np.float64)[None]
                self._uses[variable].append((np.where(above_least > 0, cell, 0), np.maximum(above_least, 1)))
