"""Fills a schedule with too many jobs for all their subsets, by a beam search that keeps the most promising ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.constraints import FORBIDDEN, Costs, Integers
from ....runtime.budget import Budget
from ....structure.schedule import Schedule, ScheduleSolution, padded

MOST_JOBS = 62
"""A set of jobs is the bits of one int64."""
_EFFORT_PER_STATE = 8
_MOST_CELLS = 2**22
"""These two limit the beam's width. A wider beam gives better answers and bounds, and takes more time and memory."""


class _BeamLayer(NamedTuple):
    """States with equally many jobs done."""

    done: Integers
    """A bit for each job."""
    last: Integers
    costs: Costs
    """By the slot of the last job."""


class Beam:
    """Each layer keeps the states with the lowest bounds.

    A rotation that the beam misses passes through a dropped state. So the lowest bound of any dropped state is a lower
    bound on all that was missed, and the answer is exact if it costs no more than that.
    """

    def __init__(self, schedule: Schedule, budget: Budget) -> None:
        jobs, width = schedule.costs.shape
        self._budget = budget
        self._finish = schedule.cost_of_finishing
        self._before = schedule.slots_before
        self._bits = 1 << np.arange(jobs)
        self._needs = schedule.predecessor_bits
        self._least_finish = padded(_least_from_here(self._finish.min(axis=0)), FORBIDDEN)
        gaps = np.where(self._before > 0, np.arange(1, width + 1) - self._before, width).min(axis=2)
        np.fill_diagonal(gaps, width)
        self._least_gap = gaps.min(axis=0)
        """How many slots each job must at least come after whichever goes before it."""

    def solve(self, costs: Costs, cutoff: float, effort: int) -> ScheduleSolution:
        jobs = len(costs)
        states = max(min(effort // _EFFORT_PER_STATE, _MOST_CELLS // costs.size), 1)
        least_later = padded(_least_from_here(costs), FORBIDDEN)[:, 1:]
        free = np.flatnonzero(self._needs == 0)
        layers = [_BeamLayer(self._bits[free], free, costs[free])]
        lower_bound = FORBIDDEN
        while len(layers) < jobs and len(layers[-1].done):
            self._budget.check()
            layer = self._extended(layers[-1], costs)
            bounds = self._bounds(layer, least_later)
            ranking = bounds.argsort(kind="stable")[: np.count_nonzero(bounds < cutoff)]
            if len(ranking) > states:
                lower_bound = min(lower_bound, float(bounds[ranking[states]]))
            layers.append(_BeamLayer(*[part[ranking[:states]] for part in layer]))  # type: ignore[arg-type]
        totals = layers[-1].costs + self._finish[layers[-1].last]
        if totals.min(initial=FORBIDDEN) >= cutoff:
            return ScheduleSolution(FORBIDDEN, None, lower_bound)
        return ScheduleSolution(
            float(totals.min()), self._trace(layers, *divmod(int(totals.argmin()), costs.shape[1])), lower_bound
        )

    def _extended(self, layer: _BeamLayer, costs: Costs) -> _BeamLayer:
        state, job = (layer.done[:, None] & (self._bits | self._needs) == self._needs).nonzero()
        if not len(state):
            return _BeamLayer(state, job, costs[job])
        done = layer.done[state] | self._bits[job]
        order = np.lexsort((job, done))
        state, job, done = state[order], job[order], done[order]
        by_slot = np.minimum.accumulate(np.insert(layer.costs, 0, FORBIDDEN, axis=1), axis=1)
        reached = by_slot[state[:, None], self._before[layer.last[state], job]]
        firsts = np.append(True, (done[1:] != done[:-1]) | (job[1:] != job[:-1])).nonzero()[0]
        return _BeamLayer(done[firsts], job[firsts], np.minimum.reduceat(reached, firsts) + costs[job[firsts]])

    def _bounds(self, layer: _BeamLayer, least_later: Costs) -> Costs:
        """For each state: its cost so far, plus the least cost of each job left and of the earliest finish."""
        width = layer.costs.shape[1]
        left = layer.done[:, None] & self._bits == 0
        is_closed = least_later == FORBIDDEN
        rest = np.where(left @ is_closed.astype(np.float64), FORBIDDEN, left @ np.where(is_closed, 0, least_later))
        ends = np.minimum(np.arange(width) + (left @ self._least_gap)[:, None], width)
        bounds: Costs = (layer.costs + rest + self._least_finish[ends]).min(axis=1)
        return bounds

    def _trace(self, layers: list[_BeamLayer], state: int, slot: int) -> Integers:
        slots = np.empty(len(layers), dtype=np.int64)
        while True:
            layer = layers.pop()
            job = layer.last[state]
            slots[job] = slot
            if not layers:
                return slots
            earlier = layers[-1]
            parents = (earlier.done == layer.done[state] ^ self._bits[job]).nonzero()[0]
            in_time = np.arange(earlier.costs.shape[1]) < self._before[earlier.last[parents], job, slot][:, None]
            options = np.where(in_time, earlier.costs[parents], FORBIDDEN)
            parent, slot = divmod(int(options.argmin()), options.shape[1])
            state = parents[parent]


def _least_from_here(costs: Costs) -> Costs:
    return np.minimum.accumulate(costs[..., ::-1], axis=-1)[..., ::-1]
