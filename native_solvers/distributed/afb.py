"""AFB: asynchronous forward bounding.

A. Gershman, A. Meisels and R. Zivan, "Asynchronous Forward Bounding for Distributed COPs", JAIR 34, 2009.

The current partial assignment travels along a chain as in SyncBB (CPA, BACKTRACK). Two more messages let the later
nodes work ahead of it:

    FB_CPA       A node that extends the assignment also sends a copy to every later node.
    FB_ESTIMATE  Each of them answers with the least cost that it would add.

The cost so far plus the estimates is a lower bound. Once that reaches the upper bound, the node moves on to its next
option, without waiting for a BACKTRACK. Messages about the old option may still be under way, and those of different
nodes may overtake each other. So each carries a time-stamp, and a node ignores one that a newer has outdated.
"""

from __future__ import annotations

from typing import NamedTuple

from ..messaging.messages import Address
from .chain.messages import Path, Start
from .chain.node import ChainNode, ChainSearch, chain_role

Stamp = tuple[int, ...]
"""For each node that has chosen, how many choices it has made so far. Stamps compare lexicographically."""


class Cpa(NamedTuple):
    stamp: Stamp
    values: Path
    cost: float


class Backtrack(NamedTuple):
    stamp: Stamp


class FbCpa(NamedTuple):
    stamp: Stamp
    values: Path


class FbEstimate(NamedTuple):
    stamp: Stamp
    cost: float


class AFBNode(ChainNode):
    def get_ready(self) -> None:
        self._links = self.cluster.links_by_depth()
        self._latest: Stamp = ()
        """The newest stamp that it has had from earlier nodes."""
        self._options = [self.cluster.everything]
        """At index d, the options that the first d choices under that stamp leave to it."""
        self._own: Stamp | None = None
        """The stamp of its own current choice, if it has one."""
        self._choices = 0

    def on_start(self, sender: Address, _: Start) -> None:
        self.on_cpa(sender, Cpa((), (), 0.0))

    def on_cpa(self, sender: Address, cpa: Cpa) -> None:
        if self._is_current(cpa.stamp, cpa.values):
            self.take_up(cpa.values, cpa.cost, self._options[self.depth])
            self._assign()

    def on_fb_cpa(self, sender: Address, copy: FbCpa) -> None:
        if self._is_current(copy.stamp, copy.values):
            self.send(sender, FbEstimate(copy.stamp, self.cluster.least_cost(self._options[len(copy.stamp)])))

    def on_fb_estimate(self, sender: Address, estimate: FbEstimate) -> None:
        if estimate.stamp == self._own:
            # Each later node estimates only its own charges, so no cost is counted twice.
            self._lower_bound += estimate.cost
            if self._lower_bound >= self.upper_bound:
                self._assign()

    def on_backtrack(self, sender: Address, backtrack: Backtrack) -> None:
        if backtrack.stamp == self._own:
            self._assign()

    def _assign(self) -> None:
        """Try the next option, or backtrack if none is worth trying."""
        self._own = None
        self.clock.checks += 1
        extended = self.next_extension()
        if extended and not self.is_last:
            self._pass_on(*extended)
            return
        if extended:
            self.announce(*extended)
        if self.is_first:
            self.terminate()
        else:
            self.send(self.chain[self.depth - 1], Backtrack(self._latest))

    def _pass_on(self, path: Path, cost: float) -> None:
        self._choices += 1
        self._own, self._lower_bound = (*self._latest, self._choices), cost
        self.broadcast(self.chain[self.depth + 1 :], FbCpa(self._own, path))
        self.send(self.chain[self.depth + 1], Cpa(self._own, path, cost))

    def _is_current(self, stamp: Stamp, path: Path) -> bool:
        """Whether no earlier node is known to have moved on since. A new path ends the node's work on the old one."""
        if stamp <= self._latest:
            return stamp == self._latest[: len(stamp)]
        # A node never uses a count twice, so two stamps that agree at some depth agree before it too.
        same = min(len(stamp), len(self._latest))
        while same and stamp[same - 1] != self._latest[same - 1]:
            same -= 1
        del self._options[same + 1 :]
        for depth in range(same, len(stamp)):
            links = self._links.get(depth, ())
            self.clock.checks += self.cluster.count * len(links)
            self._options.append(self.cluster.narrow(self._options[depth], links, path))
        self._latest, self._own = stamp, None
        return True


class AFB(ChainSearch):
    name = "afb"
    summary = "branch and bound with forward bounds"
    role = chain_role(AFBNode, Cpa, Backtrack, FbCpa, FbEstimate)
