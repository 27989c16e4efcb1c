"""AFB: asynchronous forward bounding.

A. Gershman, A. Meisels and R. Zivan, "Asynchronous Forward Bounding for Distributed COPs", JAIR 34, 2009.

The current partial assignment travels along a chain as in SyncBB, with the same four messages. Two more let the later
nodes work ahead of it:

    FB_CPA       A node that extends the assignment also sends a copy to every later node.
    FB_ESTIMATE  Each of them answers with the least cost that it would add.

The cost so far plus the estimates is a lower bound. Once that reaches the upper bound, the node moves on to its next
option, without waiting for a BACKTRACK. Messages about the old option may still be under way, so each carries a
time-stamp, and a node ignores any whose stamp is older than the latest that it has seen.
"""

from __future__ import annotations

import sys

from ..messaging.network import COST_BYTES, INTEGER_BYTES
from .chain.chain import ChainNode, ChainSearch

Stamp = tuple[int, ...]
"""For each node that has chosen, how many choices it has made so far. Stamps compare lexicographically."""
Path = tuple[int, ...]
"""The values of a partial assignment, in the order of the chain."""


class AFBNode(ChainNode):
    def begin(self) -> None:
        self._links = self.cluster.links_by_depth()
        self._options = [self.cluster.everything]
        """At index d, the options that the choices of the first d nodes leave to it."""
        self._latest: Stamp = ()
        """The newest stamp that it has seen."""
        self._stamp: Stamp | None = None
        """The stamp of its own current choice, if it has one."""
        self._counter = 0
        if self.depth == 0:
            self.on_cpa(((), (), 0.0))

    def on_cpa(self, message: tuple[Stamp, Path, float]) -> None:
        stamp, path, cost = message
        if stamp < self._latest[: self.depth]:
            return
        self._received = stamp, path
        # The sender's FB_CPA has just come, so the options are up to date.
        self.receive_path(cost, self._options[self.depth])
        self._assign()

    def on_fb_cpa(self, message: tuple[Stamp, Path, AFBNode]) -> None:
        """Apply the sender's choice to its own options, and answer with the cost of the cheapest."""
        stamp, path, sender = message
        assigned = len(stamp)
        if stamp < self._latest[:assigned]:
            return
        self._latest, self._stamp = stamp, None
        cluster = self.cluster
        options = self._options[assigned - 1]
        if links := self._links.get(assigned - 1):
            options = cluster.narrow(options, links, path)
            self.agent.checks += cluster.count * len(links)
        self._options[assigned:] = [options]
        size = COST_BYTES + INTEGER_BYTES * assigned
        self.network.send("FB_ESTIMATE", sender.on_fb_estimate, (stamp, cluster.least_cost(options)), size)

    def on_fb_estimate(self, message: tuple[Stamp, float]) -> None:
        stamp, estimate = message
        if stamp == self._stamp:
            # Each later node estimates only its own charges, so no cost is counted twice.
            self._lower_bound += estimate
            if self._lower_bound >= self.upper_bound:
                self._assign()

    def on_backtrack(self, stamp: Stamp) -> None:
        if stamp == self._stamp:
            self._assign()

    def on_terminate(self, _: None) -> None:
        # Every message that is still under way is older than this stamp.
        self._latest, self._stamp = (sys.maxsize,), None
        super().on_terminate(None)

    def _assign(self) -> None:
        """Try the next option, or backtrack if none is worth trying."""
        stamp, path = self._received
        self._stamp = None
        self.agent.checks += 1
        if choice := self.next_option():
            values, cost = choice
            if not self.is_last:
                self._extend(stamp, path + values, cost)
                return
            self.announce(path + values, cost)
        if self.depth:
            self.network.send("BACKTRACK", self.chain[self.depth - 1].on_backtrack, stamp, INTEGER_BYTES * self.depth)
        else:
            self.terminate()

    def _extend(self, stamp: Stamp, path: Path, cost: float) -> None:
        self._counter += 1
        self._latest = self._stamp = stamp = (*stamp, self._counter)
        self._lower_bound = cost
        size = INTEGER_BYTES * (len(stamp) + len(path))
        later = self.chain[self.depth + 1 :]
        self.network.broadcast("FB_CPA", [node.on_fb_cpa for node in later], (stamp, path, self), size)
        self.network.send("CPA", later[0].on_cpa, (stamp, path, cost), size + COST_BYTES)


class AFB(ChainSearch):
    name = "afb"
    summary = "branch and bound with forward bounds"
    node_type = AFBNode
