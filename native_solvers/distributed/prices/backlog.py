"""First prices for a congested port, from the queues that the agents' own best choices would cause.

Whoever takes a cell delays all the work behind it, until that queue is empty. Good prices therefore fall along each
busy period, and the volume algorithm needs many rounds to build such long slopes.
"""

from __future__ import annotations

import numpy as np

from ...model.constraints import Costs
from .bound import Round, evaluate_lagrangian
from .incumbent import MasterIncumbent
from .master import Master

_FIRST_SHARE_OF_GAP, _GROWTH, _MOST_ROUNDS = 0.25, 1.7, 6
"""The first slope aims to close this share of the gap, and each further one is steeper by this factor. A smaller
factor comes closer to the best slope, and needs more rounds."""
_LEAST_SHARE_OF_GAP = 0.05
"""Prices that close less of the gap are a worse start for the volume algorithm than no prices."""


def priced_by_backlog(master: Master, incumbent: MasterIncumbent, unpriced: Round) -> Round | None:
    """Try ever steeper slopes while the bound rises. Returns the best round, or None if it gains too little."""
    shape = np.zeros(len(master.capacity))
    for cells in master.groups:
        remaining = until_idle(unpriced.overload[cells])
        # An agent waits in several queues at once, and only the longest delays it in full. So long ones weigh more.
        shape[cells] = remaining * remaining.max(initial=0) ** 2
    gap, rise, best = incumbent.upper_bound - unpriced.bound, float(shape @ unpriced.overload), unpriced
    for number in range(_MOST_ROUNDS if rise > 0 else 0):
        trial = evaluate_lagrangian(master, incumbent, shape * (_FIRST_SHARE_OF_GAP * gap / rise * _GROWTH**number), {})
        if not (trial.columns and trial.bound > best.bound):
            break
        best = trial
    return best if best.bound > unpriced.bound + _LEAST_SHARE_OF_GAP * gap else None


def until_idle(overload: Costs) -> Costs:
    """For each cell, how many cells it takes from there until spare capacity has worked off the backlog."""
    total, cells = overload.cumsum(), np.arange(len(overload), dtype=np.float64)
    has_backlog = total > np.minimum.accumulate(np.minimum(total, 0))
    return np.minimum.accumulate(np.where(has_backlog, len(cells), cells)[::-1])[::-1] - cells
