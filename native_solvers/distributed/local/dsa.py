"""DSA: the distributed stochastic algorithm.

W. Zhang et al., "Distributed stochastic search and distributed breakout: properties, comparison and applications to
constraint optimization problems in sensor networks", 2005.

In each round a variable works out its best other value from those that its neighbours sent, takes it with some
probability if its variant allows, and sends its value (VALUE). A moves only to gain. B also moves at no gain while
one of its constraints is above its least cost, and C at no gain always.
"""

from __future__ import annotations

from collections.abc import Iterator

from ...messaging.network import INTEGER_BYTES
from ...runtime.parameters import Parameter
from .local_costs import Neighbourhoods, States
from .moves import Moves
from .rounds import LocalSearch, rounds_parameter, to_neighbours


class DSA(LocalSearch):
    name = "dsa"
    summary = "the distributed stochastic algorithm"
    parameters = (
        rounds_parameter(200),
        Parameter("probability", 0.5, "The chance that a variable makes a move that it may make.", most=1),
        Parameter("variant", "A", "A moves only to gain, B also at no gain in a conflict, C always.", choices="ABC"),
    )

    def rounds(self, states: States) -> Iterator[None]:
        everyone = range(len(states))
        neighbourhoods = Neighbourhoods(self.costs, self.penalty)
        moves, checks = Moves(neighbourhoods.blocks(everyone)), neighbourhoods.checks(everyone)
        values = to_neighbours("VALUE", self.costs, self.neighbours, INTEGER_BYTES)
        variant, probability = self.arguments["variant"], self.arguments["probability"]
        self.network.tally(values)
        for draws in self.draws(2):
            gains = moves.gains(states)
            may_move = gains >= 0 if variant == "C" else gains > 0
            if variant == "B":
                may_move |= (gains == 0) & (moves.current > 0)
            moves.make(may_move & (draws[1] < probability), states, draws[0])
            self.network.tally(values)
            self.network.checks_in_rounds += checks
            yield
