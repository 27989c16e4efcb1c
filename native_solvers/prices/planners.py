"""Exact ways to fill a schedule at given costs: by assignment, or by a programme over subsets of jobs."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from ..budget import Budget
from ..constraints import FORBIDDEN, Costs, Integers
from .schedule import Schedule

Filled = tuple[float, Any]
"""The least cost and each job's slot, or FORBIDDEN and None."""

_NONE: Filled = FORBIDDEN, None
_MOST_SUBSET_CELLS = 2**25
_MOST_SEQUENCED_JOBS = 13


class Assigner:
    """For jobs that need only be in different slots."""

    def __init__(self, schedule: Schedule, budget: Budget) -> None:
        with budget.starting_up():
            from scipy.optimize import linear_sum_assignment

        self._match = linear_sum_assignment
        self._finish = schedule.finish_costs

    def fill(self, costs: Costs, cutoff: float) -> Filled:
        unhurried = self._assign(costs)
        if self._finish is None or unhurried[1] is None:
            return unhurried
        best = _NONE
        for finish in np.unique(self._finish[self._finish >= self._finish.min(axis=1).max()]).tolist():
            if unhurried[0] + finish >= min(best[0], cutoff):
                break
            cost, slots = self._assign(np.where(self._finish <= finish, costs, FORBIDDEN))
            if cost + finish < best[0]:
                best = cost + finish, slots
        return best

    def _assign(self, costs: Costs) -> Filled:
        try:
            jobs, slots = self._match(costs)
        except ValueError:
            return _NONE
        return (sum(costs[jobs, slots].tolist()), slots) if len(jobs) == len(costs) else _NONE


class Sequencer:
    """For jobs with gaps between them. It sweeps the slots, keeping the least cost of each set of jobs done."""

    def __init__(self, schedule: Schedule) -> None:
        jobs, width = schedule.costs.shape
        self._finish = np.zeros((jobs, width)) if schedule.finish_costs is None else schedule.finish_costs
        self._least_finish = self._finish.min(axis=0).tolist()
        earliest = _earliest(schedule)
        # The table has a row per slot and last job, after a block for "before any slot" and a row for "no job".
        sources = np.empty((width, jobs, jobs), dtype=np.int32)
        for m in range(jobs):
            for n in range(jobs):
                sources[:, m, n] = earliest[m, n].searchsorted(np.arange(width), side="right") * jobs + m
        self._sources = sources

    @staticmethod
    def suits(schedule: Schedule) -> bool:
        """Whether checking each job against the one before, and the finish against the last, is enough."""
        jobs, width = schedule.costs.shape
        if jobs > _MOST_SEQUENCED_JOBS or jobs * width * 2**jobs > _MOST_SUBSET_CELLS:
            return False
        usable = schedule.positions >= 0
        next_usable = np.where(usable, np.arange(width), width)
        next_usable = np.minimum.accumulate(next_usable[:, ::-1], axis=1)[:, ::-1]
        job = np.arange(jobs)
        after = _padded(next_usable, width)[job[:, None], _earliest(schedule)]
        after[job, job] = width
        later = _padded(after, width)
        finish = _padded(schedule.finish_costs, FORBIDDEN) if schedule.finish_costs is not None else None
        for m in job:
            direct = after[m][:, usable[m]]
            by_way_of = later[job[:, None, None], job[:, None], direct[:, None]]
            if (direct > by_way_of)[:, job != m].any():
                return False
            if finish is not None and (finish[m, :-1][usable[m]] > finish[job[:, None], direct]).any():
                return False
        return True

    def fill(self, costs: Costs, cutoff: float) -> Filled:
        jobs, width = costs.shape
        least = sum(costs.min(axis=1).tolist())
        if least == FORBIDDEN:
            return _NONE
        work = _workspace(jobs, width)
        table, rows, gathered, before, added = work.table, work.rows, work.gathered, work.before, work.added
        is_open = (costs.min(axis=0) != FORBIDDEN).tolist()
        first = is_open.index(True)
        # Nothing is done before the first open slot, so the block that says so stands in for those slots.
        sources = work.with_start(self._sources, first)
        cost_columns = costs.T[:, :, None]
        finish_columns = self._finish.T
        best, last = cutoff, None
        for slot in range(first, width):
            if least + self._least_finish[slot] >= best:
                break
            previous = table[slot] if slot > first else table[0]
            if not is_open[slot]:
                table[slot + 1] = previous
                continue
            rows.take(sources[slot], axis=0, out=gathered, mode="clip")
            np.minimum.reduce(gathered, out=before)
            work.before_flat.take(work.without_job, out=added, mode="clip")
            added += cost_columns[slot]
            np.minimum(previous, added, out=table[slot + 1])
            if slot - first + 1 >= jobs:
                totals = (work.complete + finish_columns[slot]).tolist()
                if min(totals) < best:
                    best = min(totals)
                    last = totals.index(best), slot
        return (best, self._trace(work, sources, *last)) if last else _NONE

    def _trace(self, work: _Workspace, sources: Integers, job: int, slot: int) -> Integers:
        jobs = len(self._finish)
        slots = np.empty(jobs, dtype=np.int64)
        done = 2**jobs - 1
        while True:
            slots[job] = slot
            done ^= 1 << job
            if not done:
                return slots
            candidates = sources[slot, :, job]
            block, job = divmod(int(candidates[work.rows[candidates, done].argmin()]), jobs)
            # The table never rises from slot to slot, so the job began where its entry last fell.
            history = work.table[:, job, done]
            value = history[block]
            while block > work.first + 1 and history[block - 1] == value:
                block -= 1
            slot = block - 1


class _Workspace:
    """Scratch arrays, shared by all schedules of one shape."""

    def __init__(self, jobs: int, width: int) -> None:
        sets = np.arange(2**jobs)
        self.rows = np.full(((width + 1) * jobs + 1, len(sets)), FORBIDDEN)
        self.rows[-1, 0] = 0
        self.table = self.rows[:-1].reshape(width + 1, jobs, -1)
        """[slot + 1, job, set]: the least cost of the set, done by that slot and ending with that job."""
        self.gathered = np.empty((jobs, jobs, len(sets)))
        self.before_flat = np.full(jobs * len(sets) + 1, FORBIDDEN)
        self.before = self.before_flat[:-1].reshape(jobs, -1)
        self.added = np.empty((jobs, len(sets)))
        self.complete = self.added[:, -1]
        job = np.arange(jobs)[:, None]
        self.without_job = np.where(sets >> job & 1, job * len(sets) + (sets ^ 1 << job), self.before.size)
        self.first = 0

    def with_start(self, sources: Any, first: int) -> Integers:
        jobs = len(self.before)
        self.first = first
        rows = np.where(sources < (first + 1) * jobs, 0, sources).astype(np.int64)
        rows.reshape(len(rows), -1)[:, :: jobs + 1] = len(self.rows) - 1
        return rows


_workspace = cache(_Workspace)


def _earliest(schedule: Schedule) -> Integers:
    jobs, width = schedule.costs.shape
    if schedule.earliest is None:
        return np.tile(np.arange(1, width + 1), (jobs, jobs, 1))
    return schedule.earliest


def _padded(array: Any, value: float) -> Any:
    return np.concatenate([array, np.full((*array.shape[:-1], 1), value, dtype=array.dtype)], axis=-1)
