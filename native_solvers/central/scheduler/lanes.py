"""Lays a problem's resources out as the lanes of a timeline.

Resources that share a task make up one queue: in a port, a terminal's berths, quay and cranes. One of them, which all
of the queue's tasks hold one unit of and for longest, has a lane for each unit, and is the quickest to search. Any
other is a demand on a binary counter, whose lanes grow only with the logarithm of its capacity.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...model.constraints import Integers
from ...model.global_constraints import Cumulative
from ...model.graph import connected
from ...structure.prepared import Prepared
from ...structure.resources import Resource, Usage, is_fixed_capacity, resources_of
from .shop import DEMAND, SPARE_WORDS, NotAShop, Records, Timeline, packed

_LARGEST_LOAD = 2**52


class _BySlot(NamedTuple):
    """A resource in the shop's terms. Its dictionaries are by task."""

    capacity: Integers
    heights: dict[int, int]
    holds: dict[int, Integers]
    """For each start, for how many slots the task holds it. Equal rows are one object."""


class Lanes:
    def __init__(
        self, prepared: Prepared, variables: list[int], instants: Integers, step_of: Callable[[Integers], int]
    ) -> None:
        """The `variables` are the tasks', and the `instants` are the values of the timeline's slots."""
        self._prepared, self._variables, self._instants, self._step_of = prepared, variables, instants, step_of
        self._number = {prepared.problem.variables[each].name: task for task, each in enumerate(variables)}
        # Lane 0 stays empty, for the tasks that need no resource.
        self._lanes = [np.zeros(len(instants), dtype=bool)]
        self._demands: dict[int, list[tuple[int, int, int, int]]] = defaultdict(list)

    def lay_out(self, constraints: list[Cumulative], tasks: Records) -> tuple[Timeline, Records]:
        """Fills in what the tasks hold, and returns the empty timeline and the demands. Raises NotAShop."""
        if other := next((each for each in constraints if not is_fixed_capacity(each)), None):
            raise NotAShop(f"{other.name} is no fixed capacity")
        found = resources_of(constraints, lambda _: self._instants, self._prepared.budget)
        resources = [self._by_slot(each) for each in found if len(each.instants)]
        at_task: dict[int, list[int]] = defaultdict(list)
        for number, resource in enumerate(resources):
            for task in resource.heights:
                at_task[task].append(number)
        for queue in connected(range(len(resources)), at_task.values()):
            self._prepared.budget.check()
            self._add_queue([resources[each] for each in queue], tasks)
        counts = np.array([len(self._demands[task]) for task in range(len(tasks))])
        tasks["demand"], tasks["demands"] = counts.cumsum() - counts, counts
        empty = np.column_stack(list(map(packed, self._lanes)))
        empty[-SPARE_WORDS:] = 0
        return empty, np.array([each for task in range(len(tasks)) for each in self._demands[task]], DEMAND)

    def _starts(self, task: int) -> Integers:
        starts: Integers = self._prepared.domains[self._variables[task]] - self._instants[0]
        return starts

    def _by_slot(self, resource: Resource) -> _BySlot:
        usages = {self._number[each.variable]: each for each in resource.usages}
        total = sum(each.height for each in resource.usages)
        if resource.capacity.min() < 0 or len(usages) < len(resource.usages) or total > _LARGEST_LOAD:
            raise NotAShop("a cumulative is overloaded by its fixed tasks, has a variable twice, or passes 2^52")
        unit = math.gcd(*(each.height for each in resource.usages))
        capacity = np.full(len(self._instants), total)
        capacity[resource.instants - self._instants[0]] = resource.capacity
        # The load peaks where a task starts, so no slot can use more capacity than the largest of those slots has.
        largest = max(unit, *(int(capacity[self._starts(task)].max()) for task in usages))
        kinds = {(each.longest, id(each.held_from)): each for each in resource.usages}
        rows = {kind: self._holds(resource, each) for kind, each in kinds.items()}
        return _BySlot(
            np.minimum(capacity, largest) // unit,
            {task: each.height // unit for task, each in usages.items()},
            {task: rows[each.longest, id(each.held_from)] for task, each in usages.items()},
        )

    def _holds(self, resource: Resource, usage: Usage) -> Integers:
        starts = self._instants
        if usage.held_from is None:
            return np.full(len(starts), min(usage.longest, len(starts)))
        ends = np.append(starts[0], resource.instants + 1)[usage.stops(resource.instants, starts)]
        holds: Integers = np.maximum(ends - starts, 1)
        return holds

    def _add_queue(self, resources: list[_BySlot], tasks: Records) -> None:
        members = sorted({task for each in resources for task in each.heights})
        leading = next((each for each in resources if self._can_lead(each, resources)), None)
        tasks["lane"][members] = len(self._lanes)
        if leading:
            tasks["lanes"][members] = units = max(int(leading.capacity.max()), 1)
            self._lanes += [leading.capacity <= free for free in range(units)]
            holds = [leading.holds[task] for task in members]
        else:
            self._lanes.append(self._lanes[0])
            holds = [
                np.maximum.reduce([each.holds[task] for each in resources if task in each.holds]) for task in members
            ]
        tasks["hold"][members] = self._steps(holds)
        for resource in (each for each in resources if each is not leading):
            self._add_counter(resource)

    def _can_lead(self, resource: _BySlot, queue: list[_BySlot]) -> bool:
        return set(resource.heights.values()) == {1} and all(
            task in resource.holds and (holds <= resource.holds[task])[self._starts(task)].all()
            for other in queue
            if other is not resource
            for task, holds in other.holds.items()
        )

    def _add_counter(self, resource: _BySlot) -> None:
        digits = max(int(resource.capacity.max()), *resource.heights.values()).bit_length()
        steps = self._steps([resource.holds[task] for task in resource.heights])
        for (task, height), step in zip(resource.heights.items(), steps, strict=True):
            self._demands[task].append((len(self._lanes), digits, height, step))
        self._lanes += [resource.capacity >> digit & 1 == 0 for digit in range(digits)]

    def _steps(self, holds: Sequence[Integers]) -> list[int]:
        steps = {key: self._step_of(row) for key, row in {id(row): row for row in holds}.items()}
        return [steps[id(row)] for row in holds]
