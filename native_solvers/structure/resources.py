"""`cumulative` constraints as resources, each with a capacity for every slot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..model.constraints import Integers
from ..model.global_constraints import Cumulative
from ..runtime.budget import Declined
from ..runtime.result import Status
from .prepared import Prepared


class NotAShop(Declined):
    def __init__(self, reason: str) -> None:
        super().__init__(Status.ERROR, f"scheduler needs a problem of a port's kind, but {reason}")


class Resource(NamedTuple):
    capacity: Integers
    """By slot. It is never above that of the roomiest slot in which a task can start."""
    holds: dict[int, Integers]
    """By variable and slot, for how many slots it is held. Equal rows are one object."""


def resources_of(prepared: Prepared, constraints: list[Cumulative], instants: Integers) -> Iterator[Resource]:
    """Constraints on the same variables are parts of one resource, as a terminal with uneven slots is written."""
    parts: dict[tuple[str, ...], list[Cumulative]] = defaultdict(list)
    for each in constraints:
        moving = [task for task in each.tasks if isinstance(task.start, str)]
        sizes = [each.limit, *(size for task in each.tasks for size in task[1:])]
        if each.comparison != "le" or not all(isinstance(size, int) for size in sizes):
            raise NotAShop(f"{each.name} is no fixed capacity")
        if len(moving) != len(each.scope) or not all(task.height == 1 and task.duration for task in moving):
            raise NotAShop(f"{each.name} does not give each variable one task of height 1")
        parts[each.scope].append(each)
    taken: set[str] = set()
    for scope, own in parts.items():
        if twice := taken.intersection(scope):
            raise NotAShop(f"{min(twice)} needs two resources")
        taken.update(scope)
        yield _resource(prepared, own, instants)


def _resource(prepared: Prepared, parts: list[Cumulative], instants: Integers) -> Resource:
    variables = [prepared.number[name] for name in parts[0].scope]
    capacity = np.full(len(instants), len(variables))
    part_at = np.zeros(len(instants), dtype=np.int64)
    for number, part in enumerate(parts):
        prepared.budget.check()
        room = np.full(len(instants), part.limit)
        for start, duration, height in part.tasks:
            if isinstance(start, int):
                room[slice(*instants.searchsorted([start, start + int(duration)]))] -= int(height)
        binds = room < len(variables)
        if room.min() < 0 or (capacity[binds] < len(variables)).any():
            raise NotAShop(f"{part.name} is overloaded by its fixed tasks, or binds where another constraint does")
        capacity[binds], part_at[binds] = room[binds], number

    binding = (capacity < len(variables)).nonzero()[0]
    by_part = [[int(task.duration) for task in part.tasks if isinstance(task.start, str)] for part in parts]
    durations = list(zip(*by_part, strict=True))
    rows = {each: _holds(parts[0].name, each, binding, part_at) for each in set(durations)}
    # The load peaks where a task starts, so more room than that is of no use anywhere else.
    roomiest = max(int(capacity[prepared.domains[each] - instants[0]].max()) for each in variables)
    holds = {variable: rows[each] for variable, each in zip(variables, durations, strict=True)}
    return Resource(np.minimum(capacity, max(roomiest, 1)), holds)


def _holds(name: str, durations: tuple[int, ...], binding: Integers, part_at: Integers) -> Integers:
    """A task holds each binding slot q that it starts no more than that slot's duration before."""
    slots = np.arange(len(part_at))
    if len(set(durations)) == 1 or not len(binding):
        return np.full(len(slots), min(durations[0], len(slots)))
    held_from = np.maximum(binding - np.array(durations)[part_at[binding]] + 1, 0)
    if (np.diff(held_from) < 0).any():
        raise NotAShop(f"a task of {name} would hold it twice")
    ends = np.append(0, binding + 1)[held_from.searchsorted(slots, side="right")]
    holds: Integers = np.maximum(ends - slots, 1)
    return holds
