"""An agent's schedule over all slots, from which the part that matters is cut out.

A barge stays for a day, and the horizon may last for weeks. A `Horizon` only refers to arrays that all agents share,
so an agent's time and memory depend on the part that it cuts out.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.constraints import FORBIDDEN, Costs, Integers
from .prepared import Prepared
from .schedule import BYTES_PER_CELL, Schedule, next_slots

Need = Integers
"""For each slot of a job, the least value that the finish can take if the job is in that slot."""


@dataclass(frozen=True)
class Horizon:
    prepared: Prepared
    slots: Integers
    """Every value that any agent's job can take."""
    jobs: list[int]
    gaps: list[tuple[int, int, Integers]]
    """Jobs m and n, and for each slot of m the first that n can take after it."""
    finish: int | None
    needs: list[tuple[int, Need]]

    @property
    def finish_costs(self) -> Costs:
        """By position in the finish variable's domain."""
        if self.finish is None:
            return np.zeros(1)
        costs: Costs = self.prepared.unary.get(self.finish, np.zeros(self.prepared.sizes[self.finish]))
        return costs

    @property
    def span(self) -> range:
        """From the first slot that any job can take to the last."""
        domains = [self.prepared.domains[job] for job in self.jobs]
        first, last = min(each[0] for each in domains), max(each[-1] for each in domains)
        return range(int(self.slots.searchsorted(first)), int(self.slots.searchsorted(last)) + 1)

    def slots_finishing_by(self, position: int) -> int:
        """From this slot on, every job pushes the finish past that position. This rests on needs that never fall."""
        if self.finish is None or {job for job, _ in self.needs} != set(range(len(self.jobs))):
            return len(self.slots)
        value = self.prepared.domains[self.finish][position]
        return max(int(need.searchsorted(value, side="right")) for _, need in self.needs)

    def schedule(self, window: range | None = None) -> Schedule:
        """The agent's problem, with its jobs held to the window."""
        window = window or range(len(self.slots))
        prepared, jobs, width, cut = self.prepared, len(self.jobs), len(window), slice(window.start, window.stop)
        prepared.budget.reserve(BYTES_PER_CELL * jobs ** (2 if self.gaps else 1) * width)
        positions, costs = np.full((jobs, width), -1), np.full((jobs, width), FORBIDDEN)
        slots = self.slots[cut]
        for row, job in enumerate(self.jobs):
            domain = prepared.domains[job]
            within = slice(*domain.searchsorted([slots[0], slots[-1] + 1]))
            columns = slots.searchsorted(domain[within])
            positions[row, columns] = np.arange(within.start, within.stop)
            costs[row, columns] = prepared.unary[job][within] if job in prepared.unary else 0

        earliest = None
        if self.gaps:
            earliest = next_slots(jobs, width) + window.start
            for m, n, first in self.gaps:
                np.maximum(earliest[m, n], first[cut], out=earliest[m, n])
            earliest = np.minimum(earliest - window.start, width)
        if self.finish is None:
            return Schedule(self.jobs, positions, costs, earliest)
        needs = np.zeros((jobs, width), dtype=np.int64)
        for row, need in self.needs:
            np.maximum(needs[row], prepared.domains[self.finish].searchsorted(need[cut]), out=needs[row])
        finish_costs = np.append(self.finish_costs, FORBIDDEN)[needs]
        return Schedule(self.jobs, positions, costs, earliest, self.finish, needs, finish_costs)
