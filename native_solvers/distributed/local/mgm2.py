"""MGM-2: MGM in which two neighbours can move together.

R. Maheswaran, J. Pearce and M. Tambe, "Distributed Algorithms for DCOP: A Graphical-Game-Based Approach", PDCS 2004.

In each round a variable is an offerer with some probability. An offerer picks a neighbour, and sends it all their joint
moves by which it would gain itself (OFFER). A variable that is no offerer accepts the one that gains the two most, if
any does, and rejects the others (REPLY). Then each tells its neighbours its pair's gain, or else its own best (GAIN).
Partners tell each other whether that beats all their other neighbours (GO), and move if it does for both. A variable
without a partner moves as in MGM. All send their values (VALUE).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...messaging.network import COST_BYTES, INTEGER_BYTES, RoundTraffic
from ...model.constraints import Costs, Integers
from ...runtime.parameters import Parameter
from .joint_moves import JointMoves, JointOffers
from .local_costs import Neighbourhoods, States
from .moves import Moves, Rivals
from .rounds import LocalSearch, rounds_parameter, to_neighbours

_BYTES_PER_MOVE = 2 * INTEGER_BYTES + COST_BYTES
_BYTES_OF_A_DEAL = INTEGER_BYTES + COST_BYTES


class MGM2(LocalSearch):
    name = "mgm2"
    summary = "MGM with moves of two neighbours together"
    parameters = (
        rounds_parameter(200),
        Parameter("probability", 0.5, "The chance that a variable is an offerer.", most=1),
    )

    def rounds(self, states: States) -> Iterator[None]:
        everyone = range(len(states))
        neighbourhoods = Neighbourhoods(self.costs, self.penalty)
        moves, rivals = Moves(neighbourhoods.blocks(everyone)), Rivals(self.neighbours)
        links = self._links = JointMoves(self.costs, self.neighbours, self.penalty, moves)
        self._agents = np.unique(self.costs.agents, return_inverse=True)[1]
        self._own_checks = np.bincount(self._agents, list(map(neighbourhoods.checks_of, everyone)), 1)
        owners = self.costs.agents
        self._ends = [(owners[a], owners[b]) for a, b in zip(links.sources, links.targets, strict=True)]
        values = to_neighbours("VALUE", self.costs, self.neighbours, INTEGER_BYTES)
        announcements = to_neighbours("GAIN", self.costs, self.neighbours, COST_BYTES)
        chances = np.where(links.degrees > 0, self.arguments["probability"], 0)
        self.network.tally(values)
        for draws in self.draws(3):
            gains, is_offerer = moves.gains(states), draws[1] < chances
            offers = links.offers(links.drawn(is_offerer.nonzero()[0], draws[2]), states)
            is_heard = (offers.moves > 0) & ~is_offerer.take(offers.receivers)
            deals = _best_for_each_receiver(offers, ((offers.gains > 0) & is_heard).nonzero()[0])
            wins = self._move_pairs(offers, deals, gains, rivals, states) if len(deals) else rivals.winners(gains)
            moves.make(wins, states, draws[0])
            self._count_messages(offers, deals)
            self._count_checks(offers, offers.arcs[is_heard])
            self.network.tally(announcements)
            self.network.tally(values)
            yield

    def _move_pairs(
        self, offers: JointOffers, deals: Integers, gains: Costs, rivals: Rivals, states: States
    ) -> NDArray[np.bool]:
        """Moves those whose partners both win. Returns which of the other variables win."""
        pairs = np.array([offers.offerers.take(deals), offers.receivers.take(deals)])
        partners = np.full(len(states), -1)
        gains[pairs], partners[pairs] = offers.gains.take(deals), pairs[::-1]
        wins = gains > 0
        wins[rivals.losers(gains)[partners.take(rivals.first) != rivals.second]] = False
        go = wins.take(pairs).all(axis=0)
        states[pairs[:, go], 0] = np.divmod(offers.best.take(deals[go]), self._links.width)
        wins[pairs] = False
        return wins

    def _count_messages(self, offers: JointOffers, deals: Integers) -> None:
        """A count does not depend on which way a message goes between the agents at an arc's ends."""
        ends, made = self._ends, zip(offers.arcs.tolist(), offers.moves.tolist(), strict=True)
        sent: list[tuple[int, int]] = [(arc, moves) for arc, moves in made if moves]
        accepted: set[int] = set(offers.arcs.take(deals).tolist())
        self.network.tally(RoundTraffic.of("OFFER", [(*ends[arc], _BYTES_PER_MOVE * moves) for arc, moves in sent]))
        self.network.tally(
            RoundTraffic.of("REPLY", [(*ends[arc], _BYTES_OF_A_DEAL * (arc in accepted)) for arc, _ in sent])
        )
        self.network.tally(RoundTraffic.of("GO", [(*ends[arc], INTEGER_BYTES) for arc in accepted]), times=2)

    def _count_checks(self, offers: JointOffers, received: Integers) -> None:
        """Those of the busiest agent while offers are made, and then while they are weighed."""
        links, size = self._links, len(self._own_checks)
        offering = np.bincount(self._agents.take(offers.offerers), links.checks_to_offer.take(offers.arcs), size)
        weighing = np.bincount(
            self._agents.take(links.targets.take(received)), links.checks_to_weigh.take(received), size
        )
        self.network.checks_in_rounds += int((self._own_checks + offering).max() + weighing.max())


def _best_for_each_receiver(offers: JointOffers, candidates: Integers) -> Integers:
    """Of equal ones, that of the first offerer."""
    best: dict[int, int] = {}
    ranked = candidates.take((-offers.gains.take(candidates)).argsort(kind="stable"))
    for offer, receiver in zip(ranked.tolist(), offers.receivers.take(ranked).tolist(), strict=True):
        best.setdefault(receiver, offer)
    return np.array(list(best.values()), dtype=np.int64)
