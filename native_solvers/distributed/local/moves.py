"""Each variable's best move by itself, and which moves beat those of all neighbours."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ...model.constraints import FORBIDDEN, Costs, Integers
from .local_costs import States


class CostRows(Protocol):
    """A block, or one with costs of its own making."""

    @property
    def variables(self) -> Integers: ...
    @property
    def rows(self) -> Costs: ...
    def costs(self, states: States, out: Costs) -> Costs: ...


class Moves:
    def __init__(self, blocks: Iterable[CostRows]) -> None:
        blocks = list(blocks)
        order = np.array([variable for block in blocks for variable in block.variables.tolist()], dtype=np.int64)
        self._widths = np.array([block.rows.shape[1] for block in blocks for _ in block.variables], dtype=np.int64)
        self._firsts, self._rank = self._widths.cumsum() - self._widths, order.argsort()
        self.costs = np.empty(self._widths.sum())
        """What each value would cost its variable. After `gains`, the value that it has is FORBIDDEN."""
        self.starts = self._firsts[self._rank]
        """By variable, where its values begin there."""
        self._ends = self.starts + self._widths[self._rank]
        self._parts = []
        for block in blocks:
            own = self.costs[self.starts[block.variables[0]] : self._ends[block.variables[-1]]]
            self._parts.append((block, own.reshape(len(block.variables), 1, -1)))

    def gains(self, states: States) -> Costs:
        """By variable, what its best other value would save. It is negative if all others are worse."""
        for block, own in self._parts:
            block.costs(states, own)
        places = self.starts + states[:, 0]
        self.current: Costs = self.costs.take(places)
        self.costs[places] = FORBIDDEN
        self._least: Costs = np.minimum.reduceat(self.costs, self._firsts)
        gains: Costs = self.current - self._least.take(self._rank)
        return gains

    def make(self, is_moving: NDArray[np.bool], states: States, draws: Costs) -> None:
        """Those moves. Each variable's draw from 0 to 1 picks among the values that are equally good."""
        movers = is_moving.nonzero()[0]
        if len(movers):
            best, starts = (self.costs == self._least.repeat(self._widths)).nonzero()[0], self.starts.take(movers)
            first = best.searchsorted(starts)
            ties = best.searchsorted(self._ends.take(movers)) - first
            states.put(movers, best.take(first + (draws.take(movers) * ties).astype(np.int64)) - starts)


class Rivals:
    """Every pair of neighbours. Of two equal gains, that of the first variable wins."""

    def __init__(self, neighbours: list[list[int]]) -> None:
        pairs = [(each, other) for each, own in enumerate(neighbours) for other in own if each < other]
        self.first, self.second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T.copy()

    def losers(self, gains: Costs) -> Integers:
        """Of each pair."""
        return np.where(gains.take(self.first) >= gains.take(self.second), self.second, self.first)

    def near(self, flags: NDArray[np.bool]) -> NDArray[np.bool]:
        """By variable, whether it or a neighbour is flagged."""
        found = flags.copy()
        found[self.first[flags.take(self.second)]] = found[self.second[flags.take(self.first)]] = True
        return found

    def winners(self, gains: Costs) -> NDArray[np.bool]:
        """By variable, whether it gains, and more than any neighbour."""
        wins = gains > 0
        wins[self.losers(gains)] = False
        return wins
