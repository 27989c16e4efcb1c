"""Raising the Lagrangian bound with the volume algorithm.

F. Barahona and R. Anbil, "The volume algorithm: producing primal solutions with a subgradient method",
Mathematical Programming 87, 2000. Prices move from the best so far along a running average of the overloads.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN, Costs
from .incumbent import MasterIncumbent
from .master import AgentColumn, Master

Restrictions = Mapping[int, Costs]
"""By agent: FORBIDDEN for each value that a branch rules out, and 0 for the others."""

_LEAST_WEIGHT, _MOST_WEIGHT = 0.03, 0.3
"""Of the newest subgradient in the average. Less damps the zigzag, and more follows a turn sooner."""
_FAILURES_TO_SHRINK = 5
"""More keeps long steps for longer, at the risk of rounds that gain nothing."""


class Round(NamedTuple):
    """What all agents answer to one set of prices."""

    prices: Costs
    bound: float
    columns: list[AgentColumn]
    """Empty if some agent has none."""
    values: list[float]
    overload: Costs

    @property
    def typical_price(self) -> float:
        """The mean, weighted so that the many cheap cells count for little."""
        return float(self.prices @ self.prices / self.prices.sum()) if self.prices.any() else 0


def evaluate_lagrangian(master: Master, incumbent: MasterIncumbent, prices: Costs, restrictions: Restrictions) -> Round:
    """Ask every agent, and add their answers up to a bound.

    A plan that fits uses no more than the capacity, so at prices from 0 up it pays at most the capacity's worth.
    Its cost is thus at least its cost plus prices, less that worth; and each agent's answer is the least that its
    part of that can be.
    """
    answers = master.ask_all(
        master.agents, lambda agent: master.quote(agent, prices, restriction=restrictions.get(agent))
    )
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
        best = self.best
        direction = _projected(self._direction, best.prices)
        length = float(direction @ direction)
        distance = max(self._incumbent.upper_bound - best.bound, 0)
        move = self.step_size * distance / max(length, 0.01)
        trial = evaluate_lagrangian(
            self._master, self._incumbent, np.maximum(best.prices + move * direction, 0), self._restrictions
        )

        # The new overloads get the weight that makes the average shortest.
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
    """A price of 0 cannot fall."""
    return np.where(prices > 0, overload, np.maximum(overload, 0))
