"""The programme of `subsets.py` up to a deadline, compiled. Importing this imports numba.

Unlike a graph of rotations, it has nothing to build or to keep for each agent. A state is a set of jobs done and the
last of them. Its row holds the least cost up to each slot in which it can be reached, and still meet the deadline.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...model.constraints import FORBIDDEN, Costs
from ...structure.schedule import Schedule
from .kernels import entry, inlined
from .references import by_reference

NO_ROOM = -FORBIDDEN
_CELLS = 2**23
"""64 MB, of which only what is used takes memory."""
_JOB = np.dtype([("needs", "i8"), ("latest", "i8"), ("least_gap", "i8")], align=True)
_ROW = np.dtype([("origin", "i8"), ("first", "i8"), ("last", "i8")], align=True)
"""The cost by a slot from `first` to `last` is in the cell `origin + slot`."""
Workspace = tuple[NDArray[np.int64], Any, Costs]


class Rotations(NamedTuple):
    jobs: Any
    earliest: NDArray[Any]
    slots_before: NDArray[Any]
    finish: Costs
    endings: NDArray[np.int64]
    """By set, a bit for each job that can end it. This and the next two are room to work in, which all agents share."""
    rows: Any
    """By set and job."""
    cells: Costs


def workspace(most_jobs: int, cells: int = _CELLS) -> Workspace:
    return np.empty(2**most_jobs, np.int64), np.empty((2**most_jobs, most_jobs), _ROW), np.empty(cells)


def rotations_of(schedule: Schedule, latest: NDArray[np.int64], room: Workspace) -> Rotations:
    jobs = np.zeros(len(latest), _JOB)
    jobs["needs"], jobs["latest"], jobs["least_gap"] = schedule.predecessor_bits, latest, schedule.least_gaps
    return Rotations(jobs, schedule.gaps, schedule.slots_before, schedule.cost_of_finishing, *room)


_NO_GAPS, _NO_COSTS = np.zeros((0, 0, 0), np.int32), np.zeros((0, 0))


@entry(Rotations(np.zeros(0, _JOB), _NO_GAPS, _NO_GAPS, _NO_COSTS, *workspace(0, 0)), _NO_COSTS, np.zeros(0, np.int64))
def cheapest(rotations: Rotations, costs: Costs, slots: NDArray[np.int64]) -> float:
    """The least cost, or NO_ROOM. Unless that is infinite, `slots` then holds each job's."""
    rotations, count, used = by_reference(rotations), len(slots), 0
    for done in range(1, 1 << count):
        # Whichever job comes last, the least gaps of the others lie before it.
        ahead, ends, needs, endings = 0, -1, 0, 0
        for job in range(count):
            own, is_done = rotations.jobs[job], done >> job & 1
            needs |= own.needs * is_done
            ahead, ends = ahead + own.least_gap * (1 - is_done), max(ends, (own.latest + own.least_gap) * (1 - is_done))
        left = 0 if needs & ~done else done & ~needs
        while left:
            job, left = _lowest(left), left & left - 1
            own, row, before = rotations.jobs[job], rotations.rows[done, job], done ^ 1 << job
            row.last = own.latest if done + 1 == 1 << count else min(own.latest, ends - ahead - own.least_gap)
            if used + row.last >= len(rotations.cells):
                return NO_ROOM
            taken = _fill_row(rotations, costs, before, job, used)
            used, endings = used + taken, endings | (taken > 0) << job
        rotations.endings[done] = endings
    return _trace(rotations, slots)


@inlined
def _lowest(jobs: int) -> int:
    return np.int64(trailing_zeros(jobs))  # type: ignore[return-value]


@inlined
def _fill_row(rotations: Rotations, costs: Costs, before: int, job: int, free: int) -> int:
    """Returns how many cells it took."""
    row, cells = rotations.rows[before | 1 << job, job], rotations.cells
    first, last, useful = row.last + 1 if before else 0, row.last, 0
    left = rotations.endings[before] if before else 0
    while left:
        other, left = _lowest(left), left & left - 1
        soonest = rotations.earliest[np.uint64(other), np.uint64(job), np.uint64(rotations.rows[before, other].first)]
        first, useful = min(first, soonest), useful | (soonest <= last) << other
    if first > last:
        return 0
    origin = free - first
    row.first, row.origin = first, origin
    for slot in range(first, last + 1):
        cells[np.uint64(origin + slot)] = FORBIDDEN if before else 0
    while useful:
        other, useful = _lowest(useful), useful & useful - 1
        source, choices = rotations.rows[before, other], rotations.slots_before[other, job]
        start, latest = source.origin, source.last
        for slot in range(rotations.earliest[other, job, source.first], last + 1):
            reached = cells[np.uint64(start + min(choices[np.uint64(slot)] - 1, latest))]
            cell = np.uint64(origin + slot)
            cells[cell] = reached if reached < cells[cell] else cells[cell]
    least = FORBIDDEN
    for slot in range(first, last + 1):
        cell = np.uint64(origin + slot)
        total = cells[cell] + costs[np.uint64(job), np.uint64(slot)]
        least = cells[cell] = total if total < least else least
    return last + 1 - first  # type: ignore[no-any-return]


@inlined
def _trace(rotations: Rotations, slots: NDArray[np.int64]) -> float:
    cells, done, least, job, slot = rotations.cells, (1 << len(slots)) - 1, FORBIDDEN, 0, 0
    left = rotations.endings[done]
    while left:
        other, left = _lowest(left), left & left - 1
        row = rotations.rows[done, other]
        for end in range(row.first, row.last + 1):
            if cells[row.origin + end] + rotations.finish[other, end] < least:
                least, job, slot = cells[row.origin + end] + rotations.finish[other, end], other, end
    while least < FORBIDDEN and done:
        # A row never rises from slot to slot, so the job began where it last fell.
        row = rotations.rows[done, job]
        while slot > row.first and cells[row.origin + slot - 1] == cells[row.origin + slot]:
            slot -= 1
        slots[job], done, reached, follower = slot, done ^ 1 << job, FORBIDDEN, job
        left = rotations.endings[done] if done else 0
        while left:
            other, left = _lowest(left), left & left - 1
            row = rotations.rows[done, other]
            end = min(rotations.slots_before[other, follower, slots[follower]] - 1, row.last)
            if end >= row.first and cells[row.origin + end] < reached:
                reached, job, slot = cells[row.origin + end], other, end
    return least
