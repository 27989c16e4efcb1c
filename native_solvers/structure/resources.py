"""Reads `cumulative` constraints as the scheduler's resources, each with a capacity for every slot.

This is narrower than `capacities.py`: each variable is one task of height 1, on one resource.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.constraints import Integers
from ..model.global_constraints import Cumulative, Task
from ..runtime.budget import Budget, Declined
from ..runtime.result import Status
from .capacities import free_capacity, is_fixed_capacity
from .prepared import Prepared


class NotAShop(Declined):
    def __init__(self, reason: str) -> None:
        super().__init__(Status.ERROR, f"scheduler needs a problem of a port's kind, but {reason}")


class ShopResource(NamedTuple):
    capacity: Integers
    """By slot. It is never above the largest capacity of a slot in which a task can start."""
    holds: dict[int, Integers]
    """By variable and start slot, for how many slots the task holds the resource. Equal rows are one object."""


def resources_of(prepared: Prepared, constraints: list[Cumulative], instants: Integers) -> Iterator[ShopResource]:
    """Constraints on the same variables are parts of one resource. A terminal with uneven slots is written so."""
    parts: dict[tuple[str, ...], list[Cumulative]] = defaultdict(list)
    for constraint in constraints:
        _check_tasks(constraint)
        parts[constraint.scope].append(constraint)
    taken: set[str] = set()
    for scope, own in parts.items():
        if twice := taken.intersection(scope):
            raise NotAShop(f"{min(twice)} needs two resources")
        taken.update(scope)
        yield _resource(prepared, own, instants)


def _moving_tasks(constraint: Cumulative) -> list[Task]:
    return [task for task in constraint.tasks if isinstance(task.start, str)]


def _check_tasks(constraint: Cumulative) -> None:
    if not is_fixed_capacity(constraint):
        raise NotAShop(f"{constraint.name} is no fixed capacity")
    moving = _moving_tasks(constraint)
    if len(moving) != len(constraint.scope) or not all(task.height == 1 and task.duration for task in moving):
        raise NotAShop(f"{constraint.name} does not give each variable one task of height 1")


def _resource(prepared: Prepared, parts: list[Cumulative], instants: Integers) -> ShopResource:
    variables = [prepared.number[name] for name in parts[0].scope]
    capacity, part_at = _joint_capacity(parts, instants, prepared.budget)
    binding = (capacity < len(variables)).nonzero()[0]
    by_part = [[int(task.duration) for task in _moving_tasks(part)] for part in parts]
    durations = list(zip(*by_part, strict=True))
    rows = {each: _holds(parts[0].name, each, binding, part_at) for each in set(durations)}
    holds = {variable: rows[each] for variable, each in zip(variables, durations, strict=True)}
    # The load peaks where a task starts, so no slot can use more capacity than the largest of those slots has.
    largest = max(int(capacity[prepared.domains[each] - instants[0]].max()) for each in variables)
    return ShopResource(np.minimum(capacity, max(largest, 1)), holds)


def _joint_capacity(parts: list[Cumulative], instants: Integers, budget: Budget) -> tuple[Integers, Integers]:
    """For each slot: its capacity, and the number of the one part that binds there, or else 0."""
    tasks = len(parts[0].scope)
    capacity, part_at = np.full(len(instants), tasks), np.zeros(len(instants), dtype=np.int64)
    for number, part in enumerate(parts):
        budget.check()
        free = free_capacity(part.tasks, int(part.limit), instants)
        binds = free < tasks
        if free.min() < 0 or (capacity[binds] < tasks).any():
            raise NotAShop(f"{part.name} is overloaded by its fixed tasks, or binds where another constraint does")
        capacity[binds], part_at[binds] = free[binds], number
    return capacity, part_at


def _holds(name: str, durations: tuple[int, ...], binding: Integers, part_at: Integers) -> Integers:
    """For each start, how many slots a task holds, given its duration in each part.

    It holds a binding slot if it is still running there, by its duration in the part that binds in that slot.
    """
    slots = np.arange(len(part_at))
    if len(set(durations)) == 1 or not len(binding):
        return np.full(len(slots), min(durations[0], len(slots)))
    held_from = np.maximum(binding - np.array(durations)[part_at[binding]] + 1, 0)
    if (np.diff(held_from) < 0).any():
        raise NotAShop(f"a task of {name} would hold it twice")
    ends = np.append(0, binding + 1)[held_from.searchsorted(slots, side="right")]
    holds: Integers = np.maximum(ends - slots, 1)
    return holds
