"""SyncBB: synchronous branch and bound.

K. Hirayama and M. Yokoo, "Distributed Partial Constraint Satisfaction Problem", CP 1997.

The nodes form a chain, and one token travels along it: the current partial assignment (CPA) and its cost.
A node adds its cheapest untried option and passes the token on, or sends it back (BACKTRACK) when no option
keeps the cost below the upper bound. The last node announces each better solution.
"""

from __future__ import annotations

from ..messaging.network import COST_BYTES, INTEGER_BYTES
from .chain.chain import ChainNode, ChainSearch


class SyncBBNode(ChainNode):
    def begin(self) -> None:
        self._links = self.cluster.links()
        self._checks = self.cluster.count * (1 + len(self._links))
        first = self.order.position[self.variables[0]]
        self._own = slice(first, first + len(self.variables))
        self._cpa_bytes = COST_BYTES + INTEGER_BYTES * self._own.stop
        if self.depth == 0:
            self.on_cpa(([0] * len(self.order.position), 0.0))

    def on_cpa(self, message: tuple[list[int], float]) -> None:
        # Only the token's holder acts, so the one list is handed on instead of copied.
        self._path, cost = message
        cluster = self.cluster
        self.agent.checks += self._checks
        self.receive_path(cost, cluster.narrow(cluster.everything, self._links, self._path))
        self.on_backtrack(None)

    def on_backtrack(self, _: None) -> None:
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
