"""The master's main loop. Each turn raises the bound, looks for plans, and branches, as far as each is likely to help.

The length of each part is counted in requests to the agents and not in time, so a seed always gives the same run.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from ...model.constraints import Costs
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
"""As shares of the gap. Larger steps raise the bound faster at first, and overshoot more."""
_TURNS_BETWEEN_LONG_SHOTS = 8
"""Work that is unlikely to help still gets a turn this often, so that the search stays complete."""
_FEW_AGENTS = 8
"""With this many agents or fewer, the branching tree is small enough to explore whatever the gap."""
_FAIR_SHARE_OF_GAP, _FAIR_SHARE_OF_RISE = 0.005, 0.025
"""The bound counts as rising while a turn gains this share of the gap or, with batches, of all its rise so far.
Less gives a tighter bound, and delays plans and branching."""
_STEEP_SHARE_OF_GAP = 0.03
"""While a turn closes this share of the gap, we leave the plans to a solver that runs beside us, if there is one."""
_MOST_EFFORT = 2**30


class Turns:
    def __init__(self, master: Master, incumbent: MasterIncumbent, seed: int, prices: Costs | None = None) -> None:
        self._master, self._incumbent = master, incumbent
        step_size = _FIRST_STEP_SIZE / (4 if master.suits_batches else 1)
        prices = np.zeros(len(master.capacity)) if prices is None else prices
        self._ascent = ascent = VolumeAlgorithm(master, incumbent, prices, {}, step_size)
        self._first_bound = ascent.best.bound
        parts = master, incumbent, ascent, seed
        self._greedy, self._feasibility_phase = Greedy(*parts), FeasibilityPhase(*parts)
        self._finder = (NeighbourhoodSearch if master.suits_batches else PenaltyRepair)(*parts)
        self._tree: BranchingTree | None = None
        self._is_rising = self._is_steep = True
        self.has_few_agents = len(master.agents) <= _FEW_AGENTS

    def take(self) -> None:
        """Take turns until the incumbent raises GapClosed, or a limit stops the run."""
        master = self._master
        self._incumbent.prove(self._ascent.best.bound)
        for turn in count(1):
            master.budget.check()
            if turn == 1:
                self._find_first_plan()
                self._start_from_backlog_prices()
            elif not self._incumbent.has_plan:
                self._greedy.take_turn(1)
            if self._bound_is_due(turn):
                self._raise_bound(self._rounds_for_bound(turn))
            self._look_for_plans(turn)
            if self._branching_is_due(turn):
                self._branch()
            # An agent whose search was cut short may search longer next turn, so that every answer is exact in the end.
            master.effort = min(master.effort + master.effort // 8, _MOST_EFFORT)

    def _find_first_plan(self) -> None:
        """The subgradient steps aim at the upper bound, and are far too long until a fair plan has lowered it."""
        incumbent = self._incumbent
        if not (incumbent.has_plan and incumbent.has_partner):
            self._greedy.take_turn(1)
        if not incumbent.has_plan and self._master.suits_batches:
            self._finder.take_turn(_ROUNDS_PER_TURN, until_a_plan=True)

    def _start_from_backlog_prices(self) -> None:
        """Queues form where agents pay for finishing late, and those are the agents that take batches."""
        master, incumbent, ascent = self._master, self._incumbent, self._ascent
        if not (incumbent.has_plan and master.suits_batches and ascent.best.columns):
            return
        if start := priced_by_backlog(master, incumbent, ascent.best):
            ascent.start_from(start, ascent.step_size)

    def _bound_is_due(self, turn: int) -> bool:
        """A bound that has stopped rising is tried again ever more seldom: in turns 8, 16, 32 and so on."""
        is_retried = _is_long_shot(turn) and turn.bit_count() == 1
        return self._is_rising or is_retried or not self._ascent.best.columns

    def _raise_bound(self, rounds: int) -> None:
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
        self._judge_rise(before, ascent.best.bound)

    def _judge_rise(self, before: float, after: float) -> None:
        rise, gap = after - before, self._incumbent.cutoff - before
        if self._master.suits_batches:
            # The first plans are then far from the optimum, so the gap says little about how far the bound can go.
            self._is_rising = rise > _FAIR_SHARE_OF_RISE * (after - self._first_bound)
        else:
            self._is_rising = rise > _FAIR_SHARE_OF_GAP * gap
        self._is_steep = rise > _STEEP_SHARE_OF_GAP * gap

    def _rounds_for_bound(self, turn: int) -> int:
        """Fewer at first: rough prices are enough for a quick repair, whose plan gives the steps a better aim."""
        return _ROUNDS_PER_TURN // (2 if turn == 1 and not self._master.suits_batches else 1)

    def _likely_share_of_gap(self) -> float:
        """How much of the gap the bound may yet close. Steps aim at the upper bound, and overshoot if that is poor."""
        if not self._master.suits_batches:
            return 1
        bound = self._ascent.best.bound
        return min(max((bound - self._first_bound) / max(self._incumbent.upper_bound - bound, 1e-9), 0.1), 1)

    def _look_for_plans(self, turn: int) -> None:
        if not self._incumbent.has_plan:
            self._feasibility_phase.take_turn(self._rounds_for_plans() * min(turn, 4), until_a_plan=True)
        is_left_to_partner = self._incumbent.has_partner and self._is_rising and self._is_steep
        if not is_left_to_partner:
            self._finder.take_turn(self._rounds_for_plans())

    def _rounds_for_plans(self) -> int:
        """Fewer while the bound, or a small tree, is more likely to close the gap than a better plan is."""
        if self._is_rising:
            return _ROUNDS_PER_TURN // (3 if self._incumbent.has_plan else 1)
        return _ROUNDS_PER_TURN // (8 if self.has_few_agents else 1)

    def _branching_is_due(self, turn: int) -> bool:
        """Once the bound has stopped rising: in every turn if branching may well close the gap, and else seldom."""
        if self._is_rising:
            return False
        is_close = self._incumbent.is_close(self._ascent.best.typical_price)
        return is_close or self.has_few_agents or not self._incumbent.has_plan or _is_long_shot(turn)

    def _branch(self) -> None:
        self._tree = self._tree or BranchingTree(self._master, self._incumbent, self._ascent.best)
        self._tree.explore_one()


def _is_long_shot(turn: int) -> bool:
    return turn % _TURNS_BETWEEN_LONG_SHOTS == 0
