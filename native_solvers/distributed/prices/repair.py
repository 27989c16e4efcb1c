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
from .master import AgentColumn, Answer, Master, Request, with_penalty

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
        for sweep in self.repairs(_FIRST_SWEEPS, _MOST_SWEEPS):
            if sweep:
                sweep.run()
            yield

    def repairs(self, length: float, most_length: float) -> Iterator[Sweep | None]:
        """One repair after another, each slower than the last. The caller does each sweep. None comes between two.

        In each, the penalty takes `length` sweeps to reach the level at which the columns should fit.
        """
        rng, fitting_penalty = random.Random(self.seed), 0.0
        while True:
            while not self.best_round.columns:
                yield None
            prices = base = self.best_round.prices
            descent = _Descent(self.master, self.best_round.columns, rng)
            schedule, penalty = self._opening(fitting_penalty, rng)
            for _ in range(int(3 * length) + 20):
                if descent.fits:
                    fitting_penalty = penalty
                    self.incumbent.offer(descent.columns)
                    break
                yield (sweep := Sweep(descent, prices, penalty, schedule))
                prices = sweep.next_prices()
                prices += schedule.forgetting * (base - prices)
                penalty *= schedule.penalty_range ** (1 / length)
            length = min(length * _SWEEPS_GROWTH, most_length)
            yield None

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
                if not descent.fits:
                    sweep = Sweep(descent, prices, penalty, _GENTLE)
                    sweep.run()
                    prices = sweep.next_prices()
                yield
            incumbent.prove(evaluate_lagrangian(master, incumbent, prices, {}).bound)


class _Descent:
    """The agents' current columns, and by how much they overload each cell."""

    def __init__(self, master: Master, columns: list[AgentColumn], rng: random.Random) -> None:
        self.master, self.columns = master, list(columns)
        self.overload = master.load(columns) - master.capacity
        self._agents, self._rng = list(master.agents), rng

    @property
    def fits(self) -> bool:
        return bool(self.overload.max() <= 0)

    def answering(self, resting: float) -> Iterator[int]:
        """In random order, without those that sit this sweep out."""
        self._rng.shuffle(self._agents)
        for agent in self._agents:
            if self._rng.random() >= resting or self.overload.take(self.columns[agent].cells).max(initial=0) > 0:
                yield agent


class Sweep(NamedTuple):
    """Each agent answers the others' columns."""

    descent: _Descent
    prices: Costs
    penalty: float
    schedule: PenaltySchedule

    def run(self) -> None:
        master, columns, overload = self.descent.master, self.descent.columns, self.descent.overload
        if master.asks_in_rounds:
            self.take(requests := self.requests(), master.ask_many(requests))
            return
        for agent in self.descent.answering(self.schedule.resting):
            columns[agent].add_to(overload, -1)
            column, _ = master.ask(agent, self._quote)
            columns[agent] = column or columns[agent]
            columns[agent].add_to(overload)

    def requests(self) -> list[Request]:
        return [Request(agent, self._quote_for_a_move) for agent in self.descent.answering(self.schedule.resting)]

    def take(self, requests: list[Request], answers: list[Answer]) -> None:
        """All have answered the same columns. So an agent moves only if that still pays after the moves before it."""
        columns, overload = self.descent.columns, self.descent.overload
        for (agent, _, _), (offered, _) in zip(requests, answers, strict=True):
            if offered and offered is not columns[agent]:
                columns[agent].add_to(overload, -1)
                columns[agent] = min(offered, columns[agent], key=self._charge)
                columns[agent].add_to(overload)

    def next_prices(self) -> Costs:
        overload = self.descent.overload
        rates = np.where(overload > 0, _PRICE_RISE, self.schedule.price_fall)
        return np.maximum(self.prices + self.penalty * rates * overload, 0)

    def _quote(self, agent: int) -> Costs:
        """The agent's own column must have been taken off the load."""
        return self.descent.master.quote_with_penalty(agent, self.prices, self.descent.overload, self.penalty)

    def _quote_for_a_move(self, agent: int) -> Costs:
        column, overload = self.descent.columns[agent], self.descent.overload
        column.add_to(overload, -1)
        quote = self._quote(agent)
        column.add_to(overload)
        return quote

    def _charge(self, column: AgentColumn) -> float:
        unit_prices = with_penalty(column.cells, column.amounts, self.prices, self.descent.overload, self.penalty)
        return column.cost + float(unit_prices.sum() if column.amounts is None else unit_prices @ column.amounts)
