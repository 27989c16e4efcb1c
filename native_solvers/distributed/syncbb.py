"""SyncBB: synchronous branch and bound.

K. Hirayama and M. Yokoo, "Distributed Partial Constraint Satisfaction Problem", CP 1997.

The nodes form a chain, and a single token travels along it. Each node owns a few variables of one agent, and its
options are their joint values.

    CPA           The token goes forward. It holds the current partial assignment and its cost. The receiver adds its
                  cheapest option, and passes the token on.
    BACKTRACK     The token goes back, since no option keeps the cost below the upper bound. The receiver tries its
                  next option.
    NEW_SOLUTION  The last node has completed a better assignment. Its cost is the new upper bound of every node.
    TERMINATE     The first node has no option left, so the best solution so far is optimal.
"""

from __future__ import annotations

from ..messaging.network import COST_BYTES, INTEGER_BYTES
from .chain.chain import ChainNode, ChainSearch


class SyncBBNode(ChainNode):
    def begin(self) -> None:
        self._links = self.cluster.links()
        """Its constraints with earlier nodes."""
        self._checks = self.cluster.count * (1 + len(self._links))
        first = self.order.position[self.variables[0]]
        self._own = slice(first, first + len(self.variables))
        """Where its values go in the partial assignment."""
        self._cpa_bytes = COST_BYTES + INTEGER_BYTES * self._own.stop
        if self.depth == 0:
            self.on_cpa(([0] * len(self.order.position), 0.0))

    def on_cpa(self, message: tuple[list[int], float]) -> None:
        """Work out what each option costs after the earlier nodes' values, and try the cheapest."""
        # Only the token's holder acts, so the one list is handed on instead of copied.
        self._path, cost = message
        cluster = self.cluster
        self.agent.checks += self._checks
        self.receive_path(cost, cluster.narrow(cluster.everything, self._links, self._path))
        self.on_backtrack(None)

    def on_backtrack(self, _: None) -> None:
        """Try the next option, or send the token back if none is worth trying."""
        if choice := self.next_option():
            self._path[self._own], cost = choice
            if not self.is_last:
                self.network.send("CPA", self.chain[self.depth + 1].on_cpa, (self._path, cost), self._cpa_bytes)
                return
            self.announce(tuple(self._path), cost)
        if self.depth:
            self.network.send("BACKTRACK", self.chain[self.depth - 1].on_backtrack, None, 0)
        else:
            self.terminate()


class SyncBB(ChainSearch):
    name = "syncbb"
    summary = "branch and bound with one token"
    node_type = SyncBBNode
