"""What the local searches share: a random start, a number of rounds, and the best state among them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..model.constraints import FORBIDDEN, Costs, Integers
from ..model.problem import Assignment
from ..runtime.algorithm import Algorithm
from ..runtime.cost_network import CostNetwork
from ..runtime.network import Batch
from ..runtime.parameters import Parameter
from .anytime import CostTree, Incumbent
from .neighbourhoods import Block, States


def rounds_parameter(default: int) -> Parameter:
    return Parameter("rounds", default, "How many synchronous rounds to run.", least=1)


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng([abs(seed), seed < 0])


def to_neighbours(kind: str, costs: CostNetwork, neighbours: list[list[int]], size: int) -> Batch:
    agents = costs.agents
    return Batch.of(kind, ((agents[each], agents[other], size) for each, own in enumerate(neighbours) for other in own))


class Moves(NamedTuple):
    """By variable."""

    current_costs: Costs
    gains: Costs
    """What its best other value would save. It is negative if all others are worse."""
    targets: Integers


def best_moves(blocks: list[Block], states: States, draws: Costs) -> Moves:
    """Each variable's draw from 0 to 1 picks among the values that are equally good."""
    moves = Moves(np.empty(len(states)), np.empty(len(states)), np.empty(len(states), dtype=np.int64))
    for block in blocks:
        variables, costs = block.variables, block.costs(states)[:, 0]
        current = np.arange(len(variables)), states[variables, 0]
        moves.current_costs[variables] = now = costs[current]
        costs[current] = FORBIDDEN
        by_value = np.ascontiguousarray(costs.T)
        least = by_value.min(axis=0)
        ties = (by_value == least).cumsum(axis=0)
        moves.gains[variables] = now - least
        moves.targets[variables] = (ties <= draws[variables] * ties[-1]).sum(axis=0)
    return moves


@dataclass
class LocalSearch(Algorithm):
    can_prove = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.rng = generator(self.seed)
        self._incumbent = Incumbent(self.report_progress)

    @abstractmethod
    def rounds(self, states: States) -> Iterator[None]:
        """Change the states in place, and count the messages, once for each yield."""

    def run(self) -> None:
        self.costs = CostNetwork.of(self.prepared)
        self.neighbours = self.costs.neighbours()
        self.penalty = self.costs.spread() + 1
        """For breaking a hard constraint. It outweighs all the other costs together."""
        states = self.rng.integers(np.array(self.costs.sizes, dtype=np.int64))[:, None]
        tree = CostTree(self.costs, self.neighbours, self.network)
        for _ in islice(self.rounds(states), self.arguments["rounds"]):
            self.network.rounds += 1
            tree.add_up(states, self._incumbent)
            self.prepared.budget.check()

    def best(self) -> Mapping[int, int] | None:
        positions = self._incumbent.positions
        return None if positions is None else dict(enumerate(positions.tolist()))

    def nearest_miss(self) -> Assignment | None:
        positions = self._incumbent.nearest_miss
        return None if positions is None else self.prepared.assignment(dict(enumerate(positions.tolist())))

    def best_cost(self) -> float | None:
        return None if self._incumbent.positions is None else self._incumbent.cost
