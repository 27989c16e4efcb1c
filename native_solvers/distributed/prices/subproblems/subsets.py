"""Fills a schedule with gaps between its jobs exactly, by a dynamic programme over subsets of the jobs.

Let F(k, n, S) be the least cost of doing the set S by slot k, with job n last. Then

    F(k, n, S) = min(F(k-1, n, S),  cost(n, k) + min over m of F(latest slot of m before n in k, m, S - {n}))

One slot is five numpy calls for all n and S: gather the rows of F, take the least over m, shift from S - {n} to S,
add the costs, and compare with the slot before.
"""

from __future__ import annotations

import threading
from functools import lru_cache

import numpy as np

from ....model.constraints import FORBIDDEN, Costs, Integers
from ....runtime.budget import Budget
from ....structure.schedule import NOTHING, Schedule, ScheduleSolution

_MOST_JOBS = 13
_MOST_CELLS = 2**24
"""A table of this size takes 128 MB, and about 0.1 s for each answer. For larger ones the beam is better."""


class SubsetProgramme:
    """It sweeps the slots, and keeps the least cost of each set of jobs done so far."""

    def __init__(self, schedule: Schedule) -> None:
        jobs = len(schedule.jobs)
        self._finish = schedule.cost_of_finishing
        self._needs = schedule.predecessor_bits[:, None]
        self._least_finish = self._finish.min(axis=0).tolist()
        # [slot, m, n]: the row of the table to look in for job n in that slot after job m.
        self._sources = schedule.slots_before.transpose(2, 0, 1) * jobs + np.arange(jobs, dtype=np.int32)[:, None]

    @staticmethod
    def fits(schedule: Schedule, budget: Budget) -> bool:
        jobs, width = schedule.costs.shape
        cells = jobs * width * 2**jobs
        return bool(jobs <= _MOST_JOBS and cells <= _MOST_CELLS and budget.has_room_for(2 * 8 * cells))

    def solve(self, costs: Costs, cutoff: float, effort: int) -> ScheduleSolution:
        jobs, width = costs.shape
        least = sum(costs.min(axis=1).tolist())
        if least == FORBIDDEN:
            return NOTHING
        work = _workspace(jobs, width, threading.get_ident())
        table, rows, gathered, before, added = work.table, work.rows, work.gathered, work.before, work.added
        is_open = (costs.min(axis=0) != FORBIDDEN).tolist()
        first = is_open.index(True)
        sources = work.starting_at(self._sources, first)
        without_job = work.without_job
        if self._needs.any():
            without_job = np.where(np.arange(2**jobs) & self._needs == self._needs, without_job, work.before.size)
        cost_columns = costs.T[:, :, None]
        finish_columns = self._finish.T
        best, last = cutoff, None
        for slot in range(first, width):
            # Finishing never gets cheaper, so no rotation that ends from here on can do better.
            if least + self._least_finish[slot] >= best:
                break
            previous = table[slot] if slot > first else table[0]
            if not is_open[slot]:
                table[slot + 1] = previous
                continue
            rows.take(sources[slot], axis=0, out=gathered, mode="clip")
            np.minimum.reduce(gathered, out=before)
            work.before_flat.take(without_job, out=added, mode="clip")
            added += cost_columns[slot]
            np.minimum(previous, added, out=table[slot + 1])
            if slot - first + 1 >= jobs:
                totals = (work.complete + finish_columns[slot]).tolist()
                if min(totals) < best:
                    best = min(totals)
                    last = totals.index(best), slot
        return ScheduleSolution(best, self._trace(work, sources, first, *last)) if last else NOTHING

    def _trace(self, work: _Workspace, sources: Integers, first: int, job: int, slot: int) -> Integers:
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
            while block > first + 1 and history[block - 1] == history[block]:
                block -= 1
            slot = block - 1


class _Workspace:
    """Scratch arrays, shared by all schedules of one shape. `thread` only keeps the threads' copies apart."""

    def __init__(self, jobs: int, width: int, thread: int) -> None:
        sets = np.arange(2**jobs)
        self.rows = np.full(((width + 1) * jobs + 1, len(sets)), FORBIDDEN)
        """The table's rows, and a last one for "no job yet"."""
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

    def starting_at(self, sources: Integers, first: int) -> Integers:
        """The rows to gather in a sweep that begins at the slot `first`.

        Earlier slots still hold an old sweep, so they are replaced by the empty first block. No job follows itself,
        so that entry is used for the row "no job yet".
        """
        jobs = len(self.before)
        rows = np.ascontiguousarray(np.where(sources < (first + 1) * jobs, 0, sources), dtype=np.int64)
        rows.reshape(len(rows), -1)[:, :: jobs + 1] = len(self.rows) - 1
        return rows


_workspace = lru_cache(maxsize=_MOST_JOBS)(_Workspace)
