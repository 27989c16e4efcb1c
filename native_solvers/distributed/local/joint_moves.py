"""What two neighbours would gain by moving together.

An arc leads from a variable to one of its neighbours. Its link is the sum of the constraints that the two share, for
each pair of their values. The offerer needs only that and its own costs, and so does the receiver.
"""

from __future__ import annotations

from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN, Column, Costs, Integers
from ...structure.cost_network import Computed, CostNetwork, CostTable
from .local_costs import States, softened, softened_at
from .moves import Moves

_MOST_STACKED_CELLS = 2**23
"""Past this, or if a constraint has three variables, each link is added up when it is needed, which is slower."""
_BYTES_PER_CELL = 40
"""With its working copies."""


class JointOffers(NamedTuple):
    """By offerer."""

    arcs: Integers
    offerers: Integers
    receivers: Integers
    moves: Integers
    """How many it offers: those by which it gains itself."""
    gains: Costs
    """Of both together, by the best of those."""
    best: Integers
    """That move: the offerer's position times the width, plus the receiver's."""


class JointMoves:
    def __init__(self, costs: CostNetwork, neighbours: list[list[int]], penalty: float, moves: Moves) -> None:
        self._budget, self._penalty, self._moves = costs.budget, penalty, moves
        self._sizes = sizes = np.array(costs.sizes, dtype=np.int64)
        self.width = max(costs.sizes, default=1)
        self.degrees = np.array(list(map(len, neighbours)), dtype=np.int64)
        self._first_arcs = self.degrees.cumsum() - self.degrees
        costs.budget.reserve(300 * self.degrees.sum())
        shared: dict[tuple[int, ...], list[CostTable | Computed]] = {
            (each, other): [] for each, own in enumerate(neighbours) for other in own
        }
        soft = {id(table): table for _, table in costs.tables}
        soft = {key: softened(table, penalty) for key, table in soft.items()}
        constraints: list[CostTable | Computed] = [CostTable(scope, soft[id(table)]) for scope, table in costs.tables]
        constraints += costs.computed
        for constraint in constraints:
            costs.budget.check()
            for pair in permutations(constraint.scope, 2):
                shared[pair].append(constraint)
        self._shared = list(shared.values())
        self.sources, self.targets = np.array(list(shared), dtype=np.int64).reshape(-1, 2).T.copy()
        self.checks_to_weigh = sizes[self.targets] * np.array(list(map(len, self._shared)), dtype=np.float64)
        self.checks_to_offer = sizes[self.sources] * self.checks_to_weigh

        self._links: Costs | None = None
        cells = (len(shared) + len(sizes)) * self.width**2
        if cells <= _MOST_STACKED_CELLS and not costs.computed and all(len(each) == 2 for each in costs.scopes):
            costs.budget.reserve(_BYTES_PER_CELL * cells)
            self._links, unused = np.zeros((len(shared), self.width, self.width)), np.zeros((len(sizes), 1), np.int64)
            for arc, link in enumerate(self._link(arc, unused) for arc in range(len(shared))):
                self._links[arc, : link.shape[0], : link.shape[1]] = link
            self._padding = np.where(np.arange(self.width) < sizes[:, None], 0, FORBIDDEN)
            self._places = moves.starts[:, None] + np.arange(self.width)

    def drawn(self, offerers: Integers, draws: Costs) -> Integers:
        """An arc of each."""
        arcs: Integers = self._first_arcs.take(offerers) + (draws * self.degrees).take(offerers).astype(np.int64)
        return arcs

    def offers(self, arcs: Integers, states: States) -> JointOffers:
        """Once the single moves have been looked at."""
        offerers, receivers = self.sources.take(arcs), self.targets.take(arcs)
        positions, moves = states[:, 0], self._moves
        if self._links is not None:
            savings = moves.current[:, None] - (moves.costs.take(self._places, mode="clip") + self._padding)
            savings[np.arange(len(positions)), positions] = 0
            sides = ((savings.take(each, axis=0), positions.take(each)) for each in (offerers, receivers))
            return JointOffers(arcs, offerers, receivers, *_weighed(self._links.take(arcs, axis=0), *sides))
        found = JointOffers(arcs, offerers, receivers, np.zeros_like(arcs), np.zeros(len(arcs)), np.zeros_like(arcs))
        for number, arc in enumerate(arcs.tolist()):
            link = self._link(arc, states)
            sides = (self._side(each[number], positions) for each in (offerers, receivers))
            (found.moves[number],), (found.gains[number],), (best,) = _weighed(link[None], *sides)
            found.best[number] = best // link.shape[1] * self.width + best % link.shape[1]
        return found

    def _side(self, variable: int, positions: Integers) -> tuple[Costs, Integers]:
        start = self._moves.starts[variable]
        savings = self._moves.current[variable] - self._moves.costs[start : start + self._sizes[variable]]
        savings[positions[variable]] = 0
        return savings[None], positions[variable, None]

    def _link(self, arc: int, states: States) -> Costs:
        source, target = self.sources[arc], self.targets[arc]
        self._budget.reserve(_BYTES_PER_CELL * self._sizes[source] * self._sizes[target])
        link = np.zeros((self._sizes[source], self._sizes[target]))
        free = {source: np.arange(len(link))[:, None], target: np.arange(link.shape[1])[None]}
        for constraint in self._shared[arc]:
            positions: dict[int, Column] = {each: free.get(each, states[each, 0]) for each in constraint.scope}
            if isinstance(constraint, CostTable):
                link += constraint.costs[tuple(positions.values())]
            else:
                link += softened_at(constraint, positions, self._penalty)
        return link


def _weighed(
    links: Costs, offerers: tuple[Costs, Integers], receivers: tuple[Costs, Integers]
) -> tuple[Integers, Costs, Integers]:
    """From each side's position, and what each of its values would save it if it moved alone; -inf pads that."""
    (own, position), (theirs, their_position), each = offerers, receivers, np.arange(len(links))
    offered = (own + links[each, :, their_position])[:, :, None] - links
    # The offerer has counted the link, so the receiver takes it out of its own savings.
    as_it_stands = links[each, position]
    rest = theirs + (as_it_stands - as_it_stands[each, their_position, None])
    is_offered = (offered > 0) & (theirs > -FORBIDDEN)[:, None]
    flat = len(links), links.shape[1] * links.shape[2]
    joint = np.where(is_offered, offered + rest[:, None], -FORBIDDEN).reshape(flat)
    best = joint.argmax(axis=1)
    return is_offered.reshape(flat).sum(axis=1), joint[each, best], best
