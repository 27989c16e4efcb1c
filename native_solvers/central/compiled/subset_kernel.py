"""Finds an agent's cheapest rotation for `prices`, compiled. Importing this imports numba.

This is the dynamic programme of `distributed/prices/subproblems/subsets.py`, cut off at a deadline. Unlike a graph of
rotations, it needs nothing built or kept for each agent. A state is a set of jobs done and the last of them. The
state's row holds its least cost up to each slot in which it can be reached and still meet the deadline.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ...model.constraints import FORBIDDEN, Costs, Integers
from ...structure.schedule import Schedule
from .kernels import entry, inlined
from .references import by_reference

_OUT_OF_CELLS = -FORBIDDEN
_CELLS = 2**23
"""64 MB, of which only the part that is used takes memory. With fewer, late deadlines fall to slower solvers."""
_JOB = np.dtype([("needs", "i8"), ("latest", "i8"), ("least_gap", "i8")], align=True)
_ROW = np.dtype([("origin", "i8"), ("first", "i8"), ("last", "i8")], align=True)
"""For each slot from `first` to `last`, the state's least cost up to that slot is in the cell `origin + slot`."""
_Scratch = tuple[Integers, Any, Costs]


class SubsetKernel:
    """The `RotationKernel` of one run. All agents share its scratch arrays."""

    most_jobs = 10
    """It visits every set of jobs. With more, a graph of only the sets that can meet the deadline is quicker."""

    @cached_property
    def _scratch(self) -> _Scratch:
        return _new_scratch(self.most_jobs, _CELLS)

    def cheapest(self, schedule: Schedule, latest: Integers, costs: Costs) -> tuple[float, Integers | None] | None:
        jobs, slots = np.zeros(len(latest), _JOB), np.empty(len(latest), np.int64)
        jobs["needs"], jobs["latest"], jobs["least_gap"] = schedule.predecessor_bits, latest, schedule.least_gaps
        rotations = Rotations(jobs, schedule.gaps, schedule.slots_before, schedule.cost_of_finishing, *self._scratch)
        if (cost := cheapest(rotations, np.ascontiguousarray(costs), slots)) == _OUT_OF_CELLS:
            return None
        return cost, None if cost == FORBIDDEN else slots


class Rotations(NamedTuple):
    """The arrays of a `Schedule`, and then three scratch arrays."""

    jobs: Any
    earliest: NDArray[Any]
    slots_before: NDArray[Any]
    finish: Costs
    endings: Integers
    """For each set of jobs, a bit for each job that can end it."""
    rows: Any
    """For each set and its last job, where the state's costs are in `cells`."""
    cells: Costs


def _new_scratch(most_jobs: int, cells: int) -> _Scratch:
    return np.empty(2**most_jobs, np.int64), np.empty((2**most_jobs, most_jobs), _ROW), np.empty(cells)


_NO_GAPS, _NO_COSTS = np.zeros((0, 0, 0), np.int32), np.zeros((0, 0))
_NO_ROTATIONS = Rotations(np.zeros(0, _JOB), _NO_GAPS, _NO_GAPS, _NO_COSTS, *_new_scratch(0, 0))


@entry(_NO_ROTATIONS, _NO_COSTS, np.zeros(0, np.int64))
def cheapest(rotations: Rotations, costs: Costs, slots: Integers) -> float:
    """Returns the least cost, or _OUT_OF_CELLS. If the cost is finite, `slots` then holds each job's slot."""
    rotations, count, used = by_reference(rotations), len(slots), 0
    for done in range(1, 1 << count):
        # Whichever job comes last, the least gaps of the other jobs that are left lie before it. A row can therefore
        # end that many slots before the last job's latest slot, and lose no rotation that meets the deadline.
        ahead, ends, needs, endings = 0, -1, 0, 0
        for job in range(count):
            own, is_done = rotations.jobs[job], done >> job & 1
            needs |= own.needs * is_done
            ahead, ends = ahead + own.least_gap * (1 - is_done), max(ends, (own.latest + own.least_gap) * (1 - is_done))
        # A set must hold its jobs' predecessors, and none of those can end it.
        left = 0 if needs & ~done else done & ~needs
        while left:
            job, left = _lowest(left), left & left - 1
            own, row, before = rotations.jobs[job], rotations.rows[done, job], done ^ 1 << job
            row.last = own.latest if done + 1 == 1 << count else min(own.latest, ends - ahead - own.least_gap)
            if used + row.last >= len(rotations.cells):
                return _OUT_OF_CELLS
            taken = _fill_row(rotations, costs, before, job, used)
            used, endings = used + taken, endings | (taken > 0) << job
        rotations.endings[done] = endings
    return _trace(rotations, slots)


@inlined
def _lowest(jobs: int) -> int:
    return np.int64(trailing_zeros(jobs))  # type: ignore[return-value]


@inlined
def _fill_row(rotations: Rotations, costs: Costs, before: int, job: int, free: int) -> int:
    """Fill the row of `job` after the set `before`, from the cell `free` on. Returns how many cells that took.

    Indices are cast to unsigned, which spares numba's check for a negative one.
    """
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
def _trace(rotations: Rotations, slots: Integers) -> float:
    """Find the cheapest complete rotation, and follow it backwards to fill `slots`. Returns its cost."""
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
