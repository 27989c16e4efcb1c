"""The leader of a connected part, which learns its constraint graph (GRAPH) and arranges its nodes.

It is appointed and not elected. It learns scopes and domain sizes, and never a cost.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .network import INTEGER_BYTES, Network, NetworkNode


class GraphReport(NamedTuple):
    """What a node tells the leader: the shape of its part of the problem, and no cost."""

    node: Any
    size: int
    scopes: Sequence[Sequence[int]]


class Leader(NetworkNode):
    """Collects a report from each node of a connected part, and then arranges the nodes."""

    def __init__(
        self, network: Network, agent: str, expected: int, arrange: Callable[[list[GraphReport]], None]
    ) -> None:
        super().__init__(network, agent)
        self._expected = expected
        self._arrange = arrange
        self._reports: list[GraphReport] = []

    def report(self, report: GraphReport) -> None:
        """Called by the reporting node."""
        integers = 2 + sum(map(len, report.scopes)) + len(report.scopes)
        self.network.send("GRAPH", self._on_report, report, INTEGER_BYTES * integers)

    def _on_report(self, report: GraphReport) -> None:
        self._reports.append(report)
        if len(self._reports) == self._expected:
            self._arrange(self._reports)
