"""What the master does when. Turns are measured in requests, so a seed always gives the same sequence."""

from __future__ import annotations

from itertools import count

import numpy as np

from .backlog import priced_by_backlog
from .bound import VolumeAlgorithm
from .branching import BranchingTree
from .finder import Greedy
from .group_search import NeighbourhoodSearch
from .incumbent import MasterIncumbent
from .master import Master
from .repair import FeasibilityPhase, PenaltyRepair

_ROUNDS_PER_TURN = 40
"""Longer turns waste less on switching, but an easy port then waits longer for its first plan."""
_FIRST_STEP_SIZE, _LEAST_STEP_SIZE = 0.1, 0.05
"""As a share of the gap. Larger steps rise faster at first, and overshoot more."""
_TURNS_BETWEEN_LONG_SHOTS = 8
"""How seldom the work that is unlikely to help still gets a turn, so that the search stays complete."""
_FEW_AGENTS = 8
"""With no more, the tree is small enough to be worth exploring whatever the gap."""
_STEEP_RISE = 0.03
"""As a share of the gap, in one turn. Until the bound is flatter, plans are left to a rival that looks for them."""
_MOST_EFFORT = 2**30


class Turns:
    def __init__(self, master: Master, incumbent: MasterIncumbent, seed: int) -> None:
        self._master, self._incumbent = master, incumbent
        step_size = _FIRST_STEP_SIZE / (4 if master.suits_batches else 1)
        self._ascent = ascent = VolumeAlgorithm(master, incumbent, np.zeros(len(master.capacity)), {}, step_size)
        self._first_bound = ascent.best.bound
        parts = master, incumbent, ascent, seed
        self._greedy, self._feasibility_phase = Greedy(*parts), FeasibilityPhase(*parts)
        self._finder = (NeighbourhoodSearch if master.suits_batches else PenaltyRepair)(*parts)
        self._tree: BranchingTree | None = None
        self._is_rising = self._is_steep = True

    def take(self) -> None:
        """Ends only by GapClosed, or by a limit."""
        master, incumbent = self._master, self._incumbent
        incumbent.prove(self._ascent.best.bound)
        for turn in count(1):
            master.network.budget.check()
            is_long_shot = turn % _TURNS_BETWEEN_LONG_SHOTS == 0
            # The bound's steps aim at the best plan's cost, and are far too long without a fair one.
            if not incumbent.has_plan or (turn == 1 and not incumbent.has_rival):
                self._greedy.take_turn(1)
            if not incumbent.has_plan and turn == 1 and master.suits_batches:
                self._finder.take_turn(_ROUNDS_PER_TURN, until_a_plan=True)
            if incumbent.has_plan and turn == 1 and master.suits_batches:
                self._price_the_queues()
            if self._is_rising or (is_long_shot and turn.bit_count() == 1) or not self._ascent.best.columns:
                self._raise_bound(self._rounds_for_bound(turn))
            if not incumbent.has_plan:
                self._feasibility_phase.take_turn(self._rounds_for_plans() * min(turn, 4), until_a_plan=True)
            if not (incumbent.has_rival and self._is_rising and self._is_steep):
                self._finder.take_turn(self._rounds_for_plans())
            if not self._is_rising and (self._can_branch() or is_long_shot):
                self._branch()
            master.effort = min(master.effort + master.effort // 8, _MOST_EFFORT)

    def _price_the_queues(self) -> None:
        ascent = self._ascent
        if ascent.best.columns and (start := priced_by_backlog(self._master, self._incumbent, ascent.best)):
            ascent.start_from(start, ascent.step_size)

    def _raise_bound(self, rounds: int) -> None:
        """And note whether that raised it by a fair share."""
        ascent, incumbent = self._ascent, self._incumbent
        if not ascent.best.columns:
            # Some agent's search gave up before its first solution, and now gets more effort.
            ascent.start_again(_FIRST_STEP_SIZE)
        before = ascent.best.bound
        incumbent.prove(before)
        ascent.step_size = max(ascent.step_size, _LEAST_STEP_SIZE * self._likely_share_of_gap())
        for _ in range(rounds if ascent.best.columns else 0):
            ascent.step()
            incumbent.prove(ascent.best.bound)
        rise, gap = ascent.best.bound - before, incumbent.cutoff - before
        # With batches the first plans are far off, so the gap is no measure yet.
        fair = 0.025 * (ascent.best.bound - self._first_bound) if self._master.suits_batches else 0.005 * gap
        self._is_rising, self._is_steep = rise > fair, rise > _STEEP_RISE * gap

    def _rounds_for_bound(self, turn: int) -> int:
        """Fewer at first, since rough prices do for a quick repair, and its plan gives the steps a better aim."""
        return _ROUNDS_PER_TURN // (2 if turn == 1 and not self._master.suits_batches else 1)

    def _rounds_for_plans(self) -> int:
        """Fewer while the bound, or a small tree, is the likelier way to an end."""
        if self._is_rising:
            return _ROUNDS_PER_TURN // (3 if self._incumbent.has_plan else 1)
        return _ROUNDS_PER_TURN // (8 if len(self._master.agents) <= _FEW_AGENTS else 1)

    def _likely_share_of_gap(self) -> float:
        """That the bound can still close. Steps aim at the best plan, and overshoot while that is a poor one."""
        if not self._master.suits_batches:
            return 1
        bound = self._ascent.best.bound
        return min(max((bound - self._first_bound) / max(self._incumbent.upper_bound - bound, 1e-9), 0.1), 1)

    def _can_branch(self) -> bool:
        """Whether branching has a chance of closing the gap."""
        incumbent = self._incumbent
        is_close = incumbent.is_close(self._ascent.best.typical_price)
        return not incumbent.has_plan or len(self._master.agents) <= _FEW_AGENTS or is_close

    def _branch(self) -> None:
        self._tree = self._tree or BranchingTree(self._master, self._incumbent, self._ascent.best)
        self._tree.explore_one()
