"""Raising the Lagrangian bound with the volume algorithm.

F. Barahona and R. Anbil, "The volume algorithm: producing primal solutions with a subgradient method",
Mathematical Programming 87, 2000.

The Lagrangian is concave in the prices, and the overload of the agents' offers is a subgradient of it. Plain
subgradient steps zigzag, so each step starts from the best prices so far, and follows a running average of the
subgradients. Its length is Polyak's: in proportion to the gap.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN, Costs
from .incumbent import MasterIncumbent
from .master import AgentColumn, Answer, Master

Restrictions = Mapping[int, Costs]
"""Branching restrictions, by agent: FORBIDDEN for each value that a branch rules out, and 0 for the others."""

_LEAST_WEIGHT, _MOST_WEIGHT = 0.03, 0.3
"""The newest subgradient's weight in the average. Less damps the zigzag, and more follows a change of course sooner."""
_FAILURES_TO_SHRINK = 5
"""The step size shrinks after this many rounds without a gain. More keeps long steps, and may waste rounds on them."""


class Round(NamedTuple):
    """What all agents answer to one set of prices."""

    prices: Costs
    bound: float
    columns: list[AgentColumn]
    """Empty if some agent has none."""
    values: list[float]
    """For each agent, a lower bound on its cost plus prices."""
    overload: Costs
    """The load less the capacity, by cell. This is the subgradient."""

    @property
    def typical_price(self) -> float:
        """The mean price, weighted so that the many cheap cells count for little."""
        return float(self.prices @ self.prices / self.prices.sum()) if self.prices.any() else 0


def evaluate_lagrangian(master: Master, incumbent: MasterIncumbent, prices: Costs, restrictions: Restrictions) -> Round:
    """Ask every agent, and add their answers up to a bound.

    This is sound at any prices from 0 up. A plan that fits uses at most the capacity, so it pays at most the price of
    all capacity. Its cost is therefore at least its cost plus what it pays, less that price. Each agent's answer
    bounds its own part of the cost plus payments. The result is lowered by the most that rounding can have added.
    """
    answers = master.ask_all(
        master.agents, lambda agent: master.quote(agent, prices, restriction=restrictions.get(agent))
    )
    return round_of(master, incumbent, prices, answers)


def round_of(master: Master, incumbent: MasterIncumbent, prices: Costs, answers: Sequence[Answer]) -> Round:
    """Of every agent's answer to these prices."""
    values = [lower_bound for _, lower_bound in answers]
    columns = [column for column, _ in answers if column]
    capacity_price = float(prices[1:] @ master.capacity[1:])
    total = sum(values)
    bound = (
        total - capacity_price - master.rounding(sum(map(abs, values)) + capacity_price)
        if total != FORBIDDEN
        else total
    )
    if len(columns) < len(answers):
        return Round(prices, bound, [], values, np.zeros(len(prices)))
    overload = master.load(columns) - master.capacity
    overload[0] = 0
    if overload.max() <= 0:
        incumbent.offer(columns)
    return Round(prices, bound, columns, values, overload)


class VolumeAlgorithm:
    def __init__(
        self, master: Master, incumbent: MasterIncumbent, prices: Costs, restrictions: Restrictions, step_size: float
    ) -> None:
        self._master = master
        self._incumbent = incumbent
        self._restrictions = restrictions
        self.start_from(evaluate_lagrangian(master, incumbent, prices, restrictions), step_size)

    def start_again(self, step_size: float) -> None:
        self.start_from(
            evaluate_lagrangian(self._master, self._incumbent, self.best.prices, self._restrictions), step_size
        )

    def start_from(self, first: Round, step_size: float) -> None:
        self.best, self.step_size = first, step_size
        self._direction = self.best.overload
        self._failures = 0
        self._has_risen = False

    def step(self) -> Round:
        """Try new prices, and keep them if they raise the bound."""
        best = self.best
        direction = _projected(self._direction, best.prices)
        length = float(direction @ direction)
        distance = max(self._incumbent.upper_bound - best.bound, 0)
        move = self.step_size * distance / max(length, 0.01)
        trial = evaluate_lagrangian(
            self._master, self._incumbent, np.maximum(best.prices + move * direction, 0), self._restrictions
        )

        # The new subgradient gets the weight that makes the average shortest.
        change = _projected(trial.overload, trial.prices) - direction
        weight = min(max(-float(direction @ change) / max(float(change @ change), 1e-9), _LEAST_WEIGHT), _MOST_WEIGHT)
        self._direction = weight * trial.overload + (1 - weight) * self._direction
        if trial.bound > best.bound:
            if (change + direction) @ direction >= 0:
                self.step_size = min(self.step_size * 1.2, 2)
            self.best, self._failures, self._has_risen = trial, 0, True
        else:
            self._failures += 1
            if self._failures >= _FAILURES_TO_SHRINK or not self._has_risen:
                self.step_size, self._failures = self.step_size * 0.66, 0
        return trial


def _projected(overload: Costs, prices: Costs) -> Costs:
    """The subgradient without the parts that would take a price of 0 below 0."""
    return np.where(prices > 0, overload, np.maximum(overload, 0))
