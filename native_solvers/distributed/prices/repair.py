"""Finding plans that fit, by repair.

At the bound's prices the agents' columns nearly fit. A repair lets each agent in turn make its best response to the
others, under a penalty for overload that grows until no overload is left. If the penalty grows slowly, the plan stays
close to the bound. If it grows quickly, the repair ends sooner.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.constraints import Costs
from .bound import evaluate_lagrangian
from .finder import PlanFinder
from .master import AgentColumn, Master

_PRICE_RISE = 0.3
"""A price rises by this share of the penalty per unit of overload. More ends deadlocks sooner, and with worse plans."""
_FIRST_SWEEPS, _MOST_SWEEPS, _SWEEPS_GROWTH = 4, 250, 1.5
"""Each repair takes longer than the last: the first plan comes soon, and later ones are better."""
_FIRM_SHARE_WHEN_CLOSE = 0.25
"""The share of firm repairs while the gap is small. The others are gentle, in the hope of meeting the bound."""
_LOWEST_OPENING = 0.2
"""A gentle repair's first penalty is scaled by a random factor from this to 1, since the best differs between ports."""
_SWEEPS_BETWEEN_BOUNDS = 5
"""In the feasibility phase. Fewer see a proof of infeasibility sooner, and spend more rounds on looking for one."""


class PenaltySchedule(NamedTuple):
    penalty_range: float
    """The factor by which the penalty starts below the level that should make the columns fit."""
    price_fall: float
    """A price falls by this share of the penalty per unit of spare capacity."""
    forgetting: float
    """The share of the way by which prices return to the bound's after each sweep."""
    resting: float
    """The chance that an agent whose column fits sits out a sweep."""


_GENTLE = PenaltySchedule(30, _PRICE_RISE, 0, 0)
"""Finds the plan that meets the bound, where there is one."""
_FIRM = PenaltySchedule(4, 0.1, 0.03, 0.6)
"""Finds better plans where the bound is out of reach."""


class PenaltyRepair(PlanFinder):
    """Agents take turns to answer the others' current columns, under a penalty that grows until the columns fit.

    This is block-coordinate descent on the augmented Lagrangian: a cell's price rises with its overload and
    falls with its spare capacity.
    """

    def sweeps(self) -> Iterator[None]:
        """One repair after another, each slower than the last.

        In each, the penalty takes `length` sweeps to reach the level at which the columns should fit.
        """
        rng, length, fitting_penalty = random.Random(self.seed), float(_FIRST_SWEEPS), 0.0
        while True:
            prices = base = self.best_round.prices
            descent = _Descent(self.master, self.best_round.columns, rng)
            schedule, penalty = self._opening(fitting_penalty, rng)
            for _ in range(int(3 * length) + 20):
                if descent.fits:
                    fitting_penalty = penalty
                    self.incumbent.offer(descent.columns)
                    break
                prices = descent.sweep(prices, penalty, schedule)
                prices += schedule.forgetting * (base - prices)
                penalty *= schedule.penalty_range ** (1 / length)
                yield
            length = min(length * _SWEEPS_GROWTH, _MOST_SWEEPS)
            yield

    def _opening(self, fitting_penalty: float, rng: random.Random) -> tuple[PenaltySchedule, float]:
        """The next repair's schedule and first penalty. `fitting_penalty` is where the last one fitted, or 0."""
        incumbent, typical = self.incumbent, self.best_round.typical_price
        if fitting_penalty and (not incumbent.is_close(typical) or rng.random() < _FIRM_SHARE_WHEN_CLOSE):
            return _FIRM, fitting_penalty / _FIRM.penalty_range
        return _GENTLE, (typical or incumbent.cost_unit or 1) / _GENTLE.penalty_range * _LOWEST_OPENING ** rng.random()


class FeasibilityPhase(PlanFinder):
    """Looks for any plan, by a repair whose penalty outweighs all the agents' own costs.

    If not even a fractional mix of columns fits, the prices grow along a direction in which the Lagrangian is
    unbounded. The bound then passes the most that any plan could cost, which proves that there is none.
    """

    def sweeps(self) -> Iterator[None]:
        master, incumbent = self.master, self.incumbent
        descent = _Descent(master, self.best_round.columns, random.Random(self.seed))
        prices, penalty = np.zeros(len(master.capacity)), incumbent.upper_bound - incumbent.lower_bound
        while not incumbent.offer(descent.columns):
            for _ in range(_SWEEPS_BETWEEN_BOUNDS):
                prices = prices if descent.fits else descent.sweep(prices, penalty, _GENTLE)
                yield
            incumbent.prove(evaluate_lagrangian(master, incumbent, prices, {}).bound)


class _Descent:
    """The agents' current columns, and by how much they overload each cell."""

    def __init__(self, master: Master, columns: list[AgentColumn], rng: random.Random) -> None:
        self.columns = list(columns)
        self._master = master
        self._agents = list(master.agents)
        self._rng = rng
        self._overload = master.load(columns) - master.capacity

    @property
    def fits(self) -> bool:
        return bool(self._overload.max() <= 0)

    def sweep(self, prices: Costs, penalty: float, schedule: PenaltySchedule) -> Costs:
        """Each agent answers the others' columns. Returns the prices for the next sweep."""
        master, columns, overload = self._master, self.columns, self._overload
        self._rng.shuffle(self._agents)

        def quote(agent: int) -> Costs:
            return master.quote_with_penalty(agent, prices, overload, penalty)

        for agent in self._agents:
            if self._rng.random() < schedule.resting and overload.take(columns[agent].cells).max(initial=0) <= 0:
                continue
            columns[agent].add_to(overload, -1)
            column, _ = master.ask(agent, quote)
            columns[agent] = column or columns[agent]
            columns[agent].add_to(overload)
        return np.maximum(prices + penalty * np.where(overload > 0, _PRICE_RISE, schedule.price_fall) * overload, 0)
