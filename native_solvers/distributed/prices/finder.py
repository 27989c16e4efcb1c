"""The primal heuristics, which find plans: what they have in common, and the greedy one.

No proof rests on a finder: a plan is checked when it is offered to the incumbent.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice

from ...model.constraints import Costs
from .bound import Round, VolumeAlgorithm
from .incumbent import MasterIncumbent
from .master import AgentColumn, Master

_MOST_SWEEPS_PER_ROUND = 10
"""A turn is counted in requests, but a sweep may make none. So the number of sweeps is limited too."""
_BOOKING_AT_ONCE = 24
"""More need fewer round trips where few clash, and waste more offers in a queue."""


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

    def book(self, agents: list[int], columns: dict[int, AgentColumn], free: Costs) -> bool:
        """Each in turn takes its best offer that fits what is `free`. Returns whether all have one.

        Where several are asked at once, those whose offer no longer fits are asked again.
        """
        master, waiting = self.master, deque(agents)
        at_once = _BOOKING_AT_ONCE if master.asks_in_rounds else 1
        quote = partial(master.quote, prices=self.best_round.prices, free=free)
        while asked := [waiting.popleft() for _ in range(min(at_once, len(waiting)))]:
            again = []
            for agent, (column, _) in zip(asked, master.ask_all(asked, quote), strict=True):
                if column is None:
                    return False
                column.add_to(free, -1)
                if agent != asked[0] and free.take(column.cells).min(initial=0) < 0:
                    column.add_to(free)
                    again.append(agent)
                columns[agent] = column
            waiting.extendleft(reversed(again))
        return True


class Greedy(PlanFinder):
    """Each agent in turn takes its best offer that still fits. Those that want the earliest values go first."""

    def sweeps(self) -> Iterator[None]:
        while True:
            self._construct()
            yield

    def _construct(self) -> None:
        master, columns, free = self.master, dict(enumerate(self.best_round.columns)), self.master.capacity.copy()
        if self.book(sorted(master.agents, key=lambda agent: master.least_value(agent, columns[agent])), columns, free):
            self.incumbent.offer(list(columns.values()))
