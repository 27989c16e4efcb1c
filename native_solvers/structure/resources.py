"""Reads `cumulative` constraints as resources, each with a capacity at every instant, and the tasks that use it.

A task has one duration in a `cumulative`, but a call that pauses for a break lasts longer from some slots than from
others. Its terminal is then written in parts: constraints on the same tasks with other durations, each of which binds
at instants of its own. Such parts are joined here, so that a solver sees one resource and not dozens.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.constraints import Costs, Integers
from ..model.global_constraints import Cumulative, Task
from ..runtime.budget import Budget


class Usage(NamedTuple):
    variable: str
    """It gives the task's start."""
    height: int
    longest: int
    """Of its durations."""
    held_from: Integers | None
    """For each of the resource's instants, the first start from which the task still runs then. That never falls. None
    if the task has only one duration. Equal arrays are one object."""

    def stops(self, instants: Integers, starts: Integers) -> Integers:
        """From each start, how many of the resource's instants have gone by when the task is over."""
        if self.held_from is None:
            return instants.searchsorted(starts + self.longest)
        return self.held_from.searchsorted(starts, side="right")


class Resource(NamedTuple):
    instants: Integers
    """Those at which the tasks could overload it."""
    capacity: Costs
    """At each of them, what the tasks with a constant start leave of the limit."""
    usages: list[Usage]


class _Part(NamedTuple):
    moving: list[Task]
    free: Costs
    binds: NDArray[np.bool]


def is_fixed_capacity(constraint: Cumulative) -> bool:
    """Whether it only limits the load from above, and its limit, durations and heights are constants."""
    sizes = [constraint.limit, *(size for task in constraint.tasks for size in task[1:])]
    return constraint.comparison == "le" and all(isinstance(size, int) for size in sizes)


def moving_tasks(constraint: Cumulative) -> list[Task]:
    """Those that use any capacity, and whose start a variable decides."""
    return [task for task in constraint.tasks if isinstance(task.start, str) and task.duration and task.height]


def resources_of(
    constraints: Iterable[Cumulative], instants_for: Callable[[Sequence[Cumulative]], Integers], budget: Budget
) -> Iterator[Resource]:
    """The constraints are fixed capacities, and parts are found where they follow each other.

    `instants_for` gives the instants that matter to some constraints on the same tasks.
    """
    for _, run in groupby(constraints, lambda each: [(task.start, task.height) for task in moving_tasks(each)]):
        instants, parts = instants_for(alike := list(run)), list[_Part]()
        is_bound = np.zeros(len(instants), dtype=bool)
        for constraint in alike:
            budget.check()
            part = _part(constraint, instants)
            if (is_bound & part.binds).any():
                yield from _joined(parts, instants)
                parts, is_bound = [], np.zeros_like(is_bound)
            parts.append(part)
            is_bound |= part.binds
        yield from _joined(parts, instants)


def _part(constraint: Cumulative, instants: Integers) -> _Part:
    moving, free = moving_tasks(constraint), np.full(len(instants), float(constraint.limit))
    for start, duration, height in constraint.tasks:
        if isinstance(start, int):
            free[slice(*instants.searchsorted([start, start + int(duration)]))] -= int(height)
    return _Part(moving, free, free < sum(int(task.height) for task in moving))


def _joined(parts: list[_Part], instants: Integers) -> Iterator[Resource]:
    """Of parts that never bind at the same instant. They stay apart if a task would let go and then hold it again."""
    binds = np.array([part.binds for part in parts])
    at = np.flatnonzero(binds.any(axis=0))
    part_at, binding = binds.argmax(axis=0)[at], instants[at]
    durations = list(zip(*([int(task.duration) for task in part.moving] for part in parts), strict=True))
    held_from = {own: binding - np.array(own)[part_at] + 1 for own in set(durations) if min(own) < max(own)}
    if any((np.diff(each) < 0).any() for each in held_from.values()):
        for part in parts:
            yield from _joined([part], instants)
        return
    usages = [
        Usage(str(task.start), int(task.height), max(own), held_from.get(own))
        for task, own in zip(parts[0].moving, durations, strict=True)
    ]
    yield Resource(binding, np.array([part.free for part in parts])[part_at, at], usages)
