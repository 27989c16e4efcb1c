"""Closing the gap by best-first branch and bound, with a Lagrangian bound at each node.

A node restricts the values that some agents may take. The bound holds within a node as it does at the root. At each
node we first fix values by reduced cost, and then branch on a value that its agent chose in about half of the rounds.
"""

from __future__ import annotations

import heapq
from collections import Counter
from functools import partial
from itertools import count, starmap

import numpy as np

from ...model.constraints import FORBIDDEN, Costs
from .bound import Restrictions, Round, VolumeAlgorithm, evaluate_lagrangian
from .incumbent import MasterIncumbent
from .master import AgentColumn, Master, Request

_ROUNDS_PER_BRANCH = 30
"""More rounds prune more nodes, and make each node slower."""
_FIRST_STEP_SIZE = 0.3
"""Larger than at the root, since a node has few rounds in which to move its parent's prices."""


class BranchingTree:
    """The open nodes, lowest bound first. Together they hold every plan that is better than the incumbent."""

    def __init__(self, master: Master, incumbent: MasterIncumbent, root: Round) -> None:
        self._master = master
        self._incumbent = incumbent
        self._age = count()
        self._open: list[tuple[float, int, Costs, Restrictions]] = []
        self._add(root.bound, root.prices, {})

    def _add(self, bound: float, prices: Costs, restrictions: Restrictions) -> None:
        heapq.heappush(self._open, (bound, -next(self._age), prices, restrictions))

    def explore_one(self) -> None:
        """Explore the node with the lowest bound. The lowest that is then left is a lower bound for the problem."""
        bound, _, prices, restrictions = heapq.heappop(self._open)
        if bound <= self._incumbent.cutoff:
            self._explore(bound, prices, restrictions)
        self._incumbent.prove(self._open[0][0] if self._open else FORBIDDEN)

    def _explore(self, bound: float, prices: Costs, restrictions: Restrictions) -> None:
        best, rounds = self._raise_bound(prices, restrictions)
        if best.bound > self._incumbent.cutoff:
            return
        bound = max(bound, best.bound)
        if not best.columns:
            # Some agent's search gave up. The node stays open, and the agent has more effort next time.
            self._add(bound, prices, restrictions)
            return

        restrictions = self._fix_by_reduced_cost(best, restrictions)
        if choice := self._choose(rounds, best, restrictions):
            for child in branches(self._master, restrictions, *choice):
                self._add(bound, best.prices, child)
        elif not self._solve_leaf(best, restrictions):
            self._add(bound, prices, restrictions)

    def _raise_bound(self, prices: Costs, restrictions: Restrictions) -> tuple[Round, list[Round]]:
        """A short run of the volume algorithm. Returns its best round, and all of them."""
        ascent = VolumeAlgorithm(self._master, self._incumbent, prices, restrictions, _FIRST_STEP_SIZE)
        rounds = [ascent.best]
        while ascent.best.bound <= self._incumbent.cutoff and len(rounds) < _ROUNDS_PER_BRANCH:
            rounds.append(ascent.step())
        return ascent.best, rounds

    def _solve_leaf(self, best: Round, restrictions: Restrictions) -> bool:
        """Offer the plan of a node in which every shared value is fixed. Returns whether the node can be closed.

        All of its plans have the same load, so if one does not fit, none does. Without prices the agents' sums are
        exact, so their columns are the node's best plan, unless some agent's search was cut short.
        """
        columns = evaluate_lagrangian(self._master, self._incumbent, np.zeros(len(best.prices)), restrictions).columns
        if not self._incumbent.offer(columns or best.columns):
            return True
        return bool(columns) and all(column.is_best for column in columns)

    def _open_rows(self, restrictions: Restrictions, agent: int) -> list[int]:
        """The agent's shared variables that still have a choice."""
        rows: list[int] = ((_restriction(self._master, restrictions, agent) == 0).sum(axis=1) > 1).nonzero()[0].tolist()
        return rows

    def _fix_by_reduced_cost(self, best: Round, restrictions: Restrictions) -> Restrictions:
        """Fix each value that its agent could only give up at an extra cost greater than the gap.

        The bound is a sum over the agents. Without that value it would pass the cutoff, so every better plan has it.
        This costs a request for each variable. It changes little on ports, but about halves the tree of a knapsack.
        """
        master, gap = self._master, self._incumbent.cutoff - best.bound
        fixed = dict(restrictions)
        tried = [(agent, row) for agent in master.agents for row in self._open_rows(fixed, agent)]

        def request(agent: int, row: int) -> Request:
            without = _without(_restriction(master, fixed, agent), row, int(best.columns[agent].positions[row]))
            quote = partial(master.quote, prices=best.prices, restriction=without)
            return Request(agent, quote, best.values[agent] + gap + 1)

        # One at a time, each request gains from the values that are fixed already.
        for group in [tried] if master.asks_in_rounds else ([each] for each in tried):
            answers = master.ask_many(list(starmap(request, group)))
            for (agent, row), (_, lower_bound) in zip(group, answers, strict=True):
                if lower_bound > best.values[agent] + gap:
                    fixed[agent] = _only(
                        _restriction(master, fixed, agent), row, int(best.columns[agent].positions[row])
                    )
        return fixed

    def _choose(self, rounds: list[Round], best: Round, restrictions: Restrictions) -> tuple[int, int, int] | None:
        """The agent, row and position of the value to branch on, or None if every shared value is fixed.

        The share of the later rounds in which a value was offered estimates it in the linear relaxation. We take the
        most fractional value, weighted by its price.
        """
        later = [each.columns for each in rounds[len(rounds) // 3 :] if each.columns]
        choice, highest = None, -1.0
        for agent in self._master.agents:
            quote, own = self._master.quote(agent, best.prices), _restriction(self._master, restrictions, agent)
            offered = [columns[agent] for columns in (best.columns, *later)]
            for row in self._open_rows(restrictions, agent):
                for position, share in _shares(offered, row).items():
                    score = share * (1 - share) * (1 + quote[row, position])
                    if score > highest and own[row, position] == 0:
                        choice, highest = (agent, row, position), score
        return choice


def branches(master: Master, restrictions: Restrictions, agent: int, row: int, position: int) -> list[Restrictions]:
    """The agent either does without the value or takes it, so the two lose no plan."""
    own = _restriction(master, restrictions, agent)
    return [{**restrictions, agent: each} for each in (_without(own, row, position), _only(own, row, position))]


def _restriction(master: Master, restrictions: Restrictions, agent: int) -> Costs:
    return restrictions[agent] if agent in restrictions else master.unrestricted(agent)


def _shares(columns: list[AgentColumn], row: int) -> dict[int, float]:
    """For each position, the share of the columns that have it in that row."""
    times = Counter(int(column.positions[row]) for column in columns)
    return {position: number / len(columns) for position, number in times.items()}


def _without(restriction: Costs, row: int, position: int) -> Costs:
    restriction = restriction.copy()
    restriction[row, position] = FORBIDDEN
    return restriction


def _only(restriction: Costs, row: int, position: int) -> Costs:
    restriction = restriction.copy()
    restriction[row] = np.where(np.arange(restriction.shape[1]) == position, 0, FORBIDDEN)
    return restriction
