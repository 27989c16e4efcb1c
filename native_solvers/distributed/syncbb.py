"""SyncBB: synchronous branch and bound.

K. Hirayama and M. Yokoo, "Distributed Partial Constraint Satisfaction Problem", CP 1997.

The nodes form a chain, and a single token travels along it. `chain/node.py` forms the chain and ends the run.

    CPA        The token goes forward. It holds the current partial assignment and its cost. The receiver adds its
               cheapest option, and passes the token on. The last node announces a new solution instead.
    BACKTRACK  The token goes back, since no option keeps the cost below the upper bound. The receiver tries its next
               option.
"""

from __future__ import annotations

from typing import NamedTuple

from ..messaging.messages import Address
from .chain.messages import Path, Start
from .chain.node import ChainNode, ChainSearch, chain_role


class Cpa(NamedTuple):
    values: Path
    cost: float


class Backtrack(NamedTuple):
    pass


class SyncBBNode(ChainNode):
    def get_ready(self) -> None:
        self._links = self.cluster.links()
        """Its constraints with earlier nodes."""

    def on_start(self, sender: Address, _: Start) -> None:
        self.on_cpa(sender, Cpa((), 0.0))

    def on_cpa(self, sender: Address, cpa: Cpa) -> None:
        """Work out what each option costs after the earlier nodes' values, and try the cheapest."""
        cluster = self.cluster
        self.clock.checks += cluster.count * (1 + len(self._links))
        self.take_up(cpa.values, cpa.cost, cluster.narrow(cluster.everything, self._links, cpa.values))
        self._assign()

    def on_backtrack(self, sender: Address, _: Backtrack) -> None:
        self._assign()

    def _assign(self) -> None:
        """Try the next option, or send the token back if none is worth trying."""
        extended = self.next_extension()
        if extended and not self.is_last:
            self.send(self.chain[self.depth + 1], Cpa(*extended))
            return
        if extended:
            self.announce(*extended)
        if self.is_first:
            self.terminate()
        else:
            self.send(self.chain[self.depth - 1], Backtrack())


class SyncBB(ChainSearch):
    name = "syncbb"
    summary = "branch and bound with one token"
    role = chain_role(SyncBBNode, Cpa, Backtrack)
