"""A local search as plain agents, which know only their own constraints and their mail.

This form runs where messages are delayed, lost or logged, and where a constraint is known to one side only. Without
loss it passes through the same states as the rounds that numpy computes for all variables at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from ...model.problem import Assignment
from ..plug_ins.synchronous import SynchronousAgent, SynchronousProgram
from .draws import round_draws


class PlainAgent(SynchronousAgent):
    """If a message is lost, it goes by the last value that it has heard, and by the gains that have come."""

    shares_domain = True
    draws_per_round: ClassVar[int] = 1

    value: int
    seed: int
    ranks: Mapping[str, int]
    """Of itself and its neighbours. The lower wins a tie."""
    draws: list[float]
    """Its random numbers for this round. The first picks among equally good values."""

    def state(self, changes: Mapping[str, int] | None = None) -> Assignment:
        """Its neighbourhood as it knows it, or as that would be with these changes."""
        return {**self.view, self.name: self.value, **(changes or {})}

    def row(self, price: Callable[[Assignment], float]) -> dict[int, float]:
        """What each of its values would cost it."""
        return {value: price({**self.view, self.name: value}) for value in self.domain}

    def best_move(self, row: Mapping[int, float]) -> tuple[float, int]:
        """What its best other value would save, and that value."""
        others = {value: cost for value, cost in row.items() if value != self.value}
        least = min(others.values(), default=math.inf)
        ties = [value for value, cost in others.items() if cost == least] or [self.value]
        return row[self.value] - least, ties[int(self.draws[0] * len(ties))]

    def beats(self, gain: float, gains: Mapping[str, float]) -> bool:
        own = gain, -self.ranks[self.name]
        return gain > 0 and all(own > (theirs, -self.ranks[other]) for other, theirs in gains.items())


@dataclass
class PlainSearch(SynchronousProgram):
    can_prove = False
    agent_type: ClassVar[type[PlainAgent]]

    def deal(self, method: str) -> None:
        number, network = self.prepared.number, self.network
        if method == "start":
            self._draws = round_draws(len(number), self.agent_type.draws_per_round, self.rng)
            for name, neighbours in zip(self.names, network.inspect(self.names, "known_neighbours"), strict=True):
                ranks = {each: number[each] for each in (name, *neighbours)}
                network.cue(name, "take", {"seed": self.seed, "ranks": ranks})
        else:
            for name, draws in zip(self.names, next(self._draws).T.tolist(), strict=True):
                network.cue(name, "take", {"draws": draws})
