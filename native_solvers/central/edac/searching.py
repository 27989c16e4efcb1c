"""On one part, the search for a proof and that for better solutions take turns. Importing this imports numba."""

from __future__ import annotations

import numpy as np

from .arrays import CostLayout
from .branch_and_bound import WORK_PER_STEP, PartSolution, TreeSearch
from .improving import Improver

_FIRST_WORK_TO_PROVE = 5 * 10**7
"""Most proofs that can be had at all take less, and those need no good solution first."""
_LESSER_SHARE, _GREATER_SHARE = 0.15, 0.8
"""The share of the work that goes to the proof, without and with a sign that it will succeed."""
_LONG = 4
"""After so many times the work that the incumbent took, a better solution is unlikely to come soon."""
_WORK_ON_TRUST, _WITHIN_SIGHT, _WITHIN_REACH = 3 * 10**8, 0.01, 0.1
"""After so much work, a proof keeps the greater share only if it has searched such a part of its tree."""


class PartSearch:
    """One thread calls `work`. Another may read `best` and `bound`, and set `offered`."""

    def __init__(self, layout: CostLayout, rng: np.random.Generator, limit: int) -> None:
        """No total of `limit` or more need be looked at for the proof."""
        self._limit = min(limit, layout.upper_bound)
        self._improver = Improver(layout, rng)
        self._steps = self._improver.steps()
        self._prover = TreeSearch(layout, 1)
        self._everything = np.arange(len(layout.graph.variables))
        self._improved_at = self._restarted_at = 0
        self.offered: PartSolution | None = None
        self.bound = 0
        self.is_done = False
        self._restart()

    @property
    def best(self) -> PartSolution:
        """Until a solution is found, its total is the layout's upper bound."""
        return self._improver.best

    def work(self) -> None:
        """For about one step."""
        improver, before = self._improver, self.best
        if (offered := self.offered) and offered.total < before.total:
            improver.best = offered
        proving, improving = self._prover.work, improver.tree.work
        share = _GREATER_SHARE if self._is_proof_promising() else _LESSER_SHARE
        if proving < max(share * (proving + improving), min(_FIRST_WORK_TO_PROVE, 2 * improving + WORK_PER_STEP)):
            self._prove()
        else:
            while improver.tree.work < improving + WORK_PER_STEP:
                next(self._steps)
        if self.best is not before:
            self._improved_at = improver.tree.work

    def _is_proof_promising(self) -> bool:
        searched, has_stalled = self._prover.share_searched, self._improver.tree.work > _LONG * self._improved_at
        return searched > _WITHIN_REACH or (
            has_stalled and (searched > _WITHIN_SIGHT or self._prover.work < _WORK_ON_TRUST)
        )

    def _restart(self) -> None:
        """The functions keep their conflict weights."""
        self._prover.begin(self._everything)
        self._restarted_at, self._bound_at_restart = self._prover.work, min(self.best.total, self._limit)

    def _prove(self) -> None:
        prover, progress = self._prover, self._prover.progress
        upper_bound = min(self.best.total, self._limit)
        if upper_bound < self._bound_at_restart and prover.work > 2 * self._restarted_at:
            self._restart()
        progress["upper_bound"] = upper_bound
        goes_on = prover.step()
        if progress["upper_bound"] < upper_bound:
            self._improver.best = PartSolution(int(progress["upper_bound"]), prover.search.best.copy())
        # The root's bound holds for all that is left to search, and the rest has nothing below the upper bound.
        reached = min(progress["root_bound"], progress["upper_bound"]) if goes_on else progress["upper_bound"]
        self.bound, self.is_done = max(self.bound, int(reached)), not goes_on
