"""The Python side of a branch and bound: it runs the kernels in steps. Importing this imports numba."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.constraints import Integers
from .arrays import HARD, CostLayout, SearchState
from .kernels.branching import EXHAUSTED, NEEDS_TRAIL
from .kernels.neighbourhoods import advance, begin, grow

WORK_PER_STEP = 2_000_000
"""Some 10 ms. Longer steps lose less to Python between them, and make limits and Ctrl-C wait longer."""
_WORK_PER_CALL = 5000


class PartSolution(NamedTuple):
    total: int
    """In the layout's terms."""
    values: Integers


class TreeSearch:
    def __init__(self, layout: CostLayout, seed: int) -> None:
        self.graph = layout.graph
        self.search = SearchState.of(layout.graph, layout.cells, seed)
        self.progress = self.search.progress[0]
        self._degrees = self.graph.variables["last_arc"] - self.graph.variables["first_arc"]

    @property
    def work(self) -> int:
        return int(self.progress["work"])

    @property
    def share_searched(self) -> float:
        """A rough guess, by which both sides of each decision are of one size."""
        refuted = self.search.decisions["discrepancies"][: self.progress["depth"]]
        sizes = 0.5 ** (refuted + np.arange(len(refuted)))
        return float((sizes * (2.0 ** np.minimum(np.diff(refuted, prepend=0), 60) - 1)).sum())

    def region(self, first: int, most: int) -> Integers:
        return self.search.region[: grow(self.graph, self.search, first, most)].copy()

    def begin(self, free: Integers, work: int = HARD) -> None:
        """A complete search for better values of these variables. Those in most functions gather the costs."""
        self.search.region[: len(free)] = free[np.argsort(-self._degrees[free], kind="stable")]
        begin(self.graph, self.search, len(free))
        self.progress["most_discrepancies"], self.progress["work_limit"] = HARD, self.work + work

    def costs_of(self, variable: int) -> Integers:
        """Its own, which may be changed before the first step."""
        own = self.graph.variables[variable]
        return self.search.memory[own["costs"] : own["costs"] + own["size"]]

    def step(self, work: int = WORK_PER_STEP, descends: bool = False) -> bool:
        """Returns whether there is more to do."""
        self.progress["work"] += _WORK_PER_CALL
        state = advance(self.graph, self.search, work, descends)
        if state == NEEDS_TRAIL:
            trail, used = np.empty(2 * len(self.search.trail), np.int64), self.progress["trail_size"]
            trail[:used] = self.search.trail[:used]
            self.search = self.search._replace(trail=trail)
        return state != EXHAUSTED
