"""Closing the gap: fixing by reduced cost, and branching on the value that the agents waver over most."""

from __future__ import annotations

import heapq
from collections import Counter
from functools import partial
from itertools import count

import numpy as np

from ...model.constraints import FORBIDDEN, Costs
from .bound import Restrictions, Round, VolumeAlgorithm, hold_round
from .incumbent import MasterIncumbent
from .master import Master

_ROUNDS_PER_BRANCH = 30
"""More rounds prune more branches, and make each one dearer."""
_FIRST_STEP_SIZE = 0.3


class BranchingTree:
    """The branches not yet ruled out, lowest bound first. Together they hold every better plan."""

    def __init__(self, master: Master, incumbent: MasterIncumbent, root: Round) -> None:
        self._master = master
        self._incumbent = incumbent
        self._age = count()
        self._open: list[tuple[float, int, Costs, Restrictions]] = []
        self._add(root.bound, root.prices, {})

    def _add(self, bound: float, prices: Costs, restrictions: Restrictions) -> None:
        heapq.heappush(self._open, (bound, -next(self._age), prices, restrictions))

    def explore_one(self) -> None:
        bound, _, prices, restrictions = heapq.heappop(self._open)
        if bound <= self._incumbent.cutoff:
            self._explore(bound, prices, restrictions)
        self._incumbent.prove(self._open[0][0] if self._open else FORBIDDEN)

    def _explore(self, bound: float, prices: Costs, restrictions: Restrictions) -> None:
        master, incumbent = self._master, self._incumbent
        ascent = VolumeAlgorithm(master, incumbent, prices, restrictions, _FIRST_STEP_SIZE)
        rounds = [ascent.best]
        while ascent.best.bound <= incumbent.cutoff and len(rounds) < _ROUNDS_PER_BRANCH:
            rounds.append(ascent.step())
        best = ascent.best
        if best.bound > incumbent.cutoff:
            return
        bound = max(bound, best.bound)
        if not best.columns:
            self._add(bound, prices, restrictions)
            return

        restrictions = self._fix(best, restrictions)
        choice = self._choose(rounds, best, restrictions)
        if choice is None:
            # Every shared value is fixed. Without prices the agents' sums are exact, so their columns are this branch's
            # best, unless a search was cut short.
            columns = hold_round(master, incumbent, np.zeros(len(prices)), restrictions).columns
            if incumbent.offer(columns or best.columns) and not (columns and all(column.is_best for column in columns)):
                self._add(bound, prices, restrictions)
            return
        agent, row, position = choice
        for barred in (
            _without(self._restrictions(restrictions, agent), row, position),
            _only(self._restrictions(restrictions, agent), row, position),
        ):
            self._add(bound, best.prices, {**restrictions, agent: barred})

    def _restrictions(self, restrictions: Restrictions, agent: int) -> Costs:
        return restrictions[agent] if agent in restrictions else self._master.unrestricted(agent)

    def _open_rows(self, restrictions: Restrictions, agent: int) -> list[int]:
        rows: list[int] = ((self._restrictions(restrictions, agent) == 0).sum(axis=1) > 1).nonzero()[0].tolist()
        return rows

    def _fix(self, best: Round, restrictions: Restrictions) -> Restrictions:
        """Fix each value that its agent could only give up at a cost greater than the gap.

        The bound is a sum over agents, so without that value it would rise past the cutoff.
        """
        master = self._master
        gap = self._incumbent.cutoff - best.bound
        fixed = dict(restrictions)
        for agent, column in enumerate(best.columns):
            limit = best.values[agent] + gap
            for row in self._open_rows(fixed, agent):
                barred, position = self._restrictions(fixed, agent), int(column.positions[row])
                quote = partial(master.quote, prices=best.prices, barred=_without(barred, row, position))
                _, lower_bound = master.ask(agent, quote, limit + 1)
                if lower_bound > limit:
                    fixed[agent] = _only(barred, row, position)
        return fixed

    def _choose(self, rounds: list[Round], best: Round, restrictions: Restrictions) -> tuple[int, int, int] | None:
        """The open value that was bid nearest half of the time, weighted by what it would pay."""
        later = [each.columns for each in rounds[len(rounds) // 3 :] if each.columns]
        choice, highest = None, -1.0
        for agent, column in enumerate(best.columns):
            quote = self._master.quote(agent, best.prices)
            barred = self._restrictions(restrictions, agent)
            for row in self._open_rows(restrictions, agent):
                times = Counter(
                    [int(column.positions[row]), *(int(columns[agent].positions[row]) for columns in later)]
                )
                for position, offered in times.items():
                    share = offered / (len(later) + 1)
                    score = share * (1 - share) * (1 + quote[row, position])
                    if score > highest and barred[row, position] == 0:
                        choice, highest = (agent, row, position), score
        return choice


def _without(barred: Costs, row: int, position: int) -> Costs:
    barred = barred.copy()
    barred[row, position] = FORBIDDEN
    return barred


def _only(barred: Costs, row: int, position: int) -> Costs:
    barred = barred.copy()
    barred[row] = np.where(np.arange(barred.shape[1]) == position, 0, FORBIDDEN)
    return barred
