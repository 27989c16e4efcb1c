"""The primal heuristics, which find plans: what they have in common, and the greedy one.

No proof rests on a finder: a plan is checked when it is offered to the incumbent.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

import numpy as np

from .bound import Round, VolumeAlgorithm
from .incumbent import MasterIncumbent
from .master import Master

_MOST_SWEEPS_PER_ROUND = 10
"""A turn is counted in requests, but a sweep may make none. So the number of sweeps is limited too."""


@dataclass
class PlanFinder(ABC):
    master: Master
    incumbent: MasterIncumbent
    ascent: VolumeAlgorithm
    seed: int

    @property
    def best_round(self) -> Round:
        """The round with the best bound. A finder starts from its prices and its columns."""
        return self.ascent.best

    @abstractmethod
    def sweeps(self) -> Iterator[None]:
        """Yields after each sweep over the agents."""

    @cached_property
    def _under_way(self) -> Iterator[None]:
        return self.sweeps()

    def take_turn(self, rounds: int, until_a_plan: bool = False) -> None:
        """Go on from the last turn, for `rounds` requests per agent."""
        until = self.master.requests + rounds * len(self.master.agents)
        for _ in islice(self._under_way if self.best_round.columns else (), _MOST_SWEEPS_PER_ROUND * rounds):
            if self.master.requests >= until or (until_a_plan and self.incumbent.has_plan):
                break


class Greedy(PlanFinder):
    """Each agent in turn takes its best offer that still fits. Those that want the earliest values go first."""

    def sweeps(self) -> Iterator[None]:
        while True:
            self._construct()
            yield

    def _construct(self) -> None:
        master, columns = self.master, list(self.best_round.columns)
        load = np.zeros(len(master.capacity))
        for agent in sorted(master.agents, key=lambda agent: master.least_value(agent, columns[agent])):
            column, _ = master.ask(
                agent, partial(master.quote, prices=self.best_round.prices, free=master.capacity - load)
            )
            if column is None:
                return
            column.add_to(load)
            columns[agent] = column
        self.incumbent.offer(columns)
