"""What the nodes of SyncBB and AFB share: all of the protocol but the search itself.

    GRAPH         Each agent tells a leader its nodes, their domain sizes, and the scopes of its constraints.
    ORDER         The leader puts the nodes in a chain, and tells each its place.
    READY, START  Once every node is ready, the leader tells the first to begin.
    NEW_SOLUTION  The last node has completed a better assignment. Its cost is the new upper bound of every node.
    TERMINATE     The first node has no option left, so the best solution so far is optimal.

A node that has not yet heard of a new solution only prunes less. The last node always knows the best one.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from ...messaging.leader import LEADER, Leader, VariablesNode
from ...messaging.messages import Address, Message, Terminate
from ...messaging.node import Role
from ...messaging.view import View
from ...model.constraints import FORBIDDEN
from ...structure.prepared import Prepared
from ..launching import LedAlgorithm, led_role
from .clusters import Options, VariableCluster, group_variables
from .leader import ChainLeader
from .messages import NewSolution, Order, Path, Ready, Start


class ChainNode(VariablesNode, ABC):
    """It decides a few variables of one agent, and its options are their joint values."""

    upper_bound = FORBIDDEN
    is_last = False

    @staticmethod
    def group(view: View, sizes: Mapping[str, int]) -> list[list[str]]:
        return group_variables(view, sizes)

    def on_order(self, sender: Address, order: Order) -> None:
        problem = self.view.problem(self.view.known)
        prepared = Prepared(problem, self.workspace, scale=order.scale, remaining=dict(order.domains))
        self.cluster = VariableCluster(prepared, len(self.view.variables), order.places)
        self.chain, self.depth = order.chain, self.cluster.depth
        self.is_first, self.is_last = self.depth == 0, self.depth == len(self.chain) - 1
        self.get_ready()
        self.send(LEADER, Ready(self.cluster.lower_bound))

    @abstractmethod
    def get_ready(self) -> None:
        """The node knows its place."""

    @abstractmethod
    def on_start(self, sender: Address, _: Start) -> None:
        """The first node begins the search."""

    def take_up(self, path: Path, cost: float, options: Options) -> None:
        """Make this the partial assignment that the node extends, with the options that it leaves."""
        self._path, self._path_cost, self._costs = path, cost, options[1]
        self._untried = self.cluster.cheapest_first(options)

    def next_extension(self) -> tuple[Path, float] | None:
        """The path with the cheapest untried option, and its cost, if that beats the upper bound.

        No later node adds a negative cost, and the other options cost no less. So if this one fails, they all do.
        """
        for option in self._untried:
            cost = self._path_cost + self._costs[option]
            return (self._path + self.cluster.values[option], cost) if cost < self.upper_bound else None
        return None

    def announce(self, path: Path, cost: float) -> None:
        self.upper_bound = cost
        self.broadcast([*self.chain[:-1], LEADER], NewSolution(path, cost))

    def on_new_solution(self, sender: Address, solution: NewSolution) -> None:
        self.upper_bound = solution.cost

    def terminate(self) -> None:
        self.broadcast(self.chain[1:], Terminate())
        self.on_terminate(self.address, Terminate())

    def on_terminate(self, sender: Address, message: Terminate) -> None:
        """The last node tells the leader, since only its link is sure to have carried the best solution by then."""
        if self.is_last and sender != LEADER:
            self.send(LEADER, message)
        self.has_ended = True


def chain_role(node_type: type[ChainNode], *messages: type[Message]) -> Role:
    return led_role(node_type, Order, Ready, Start, NewSolution, *messages)


@dataclass
class ChainSearch(LedAlgorithm):
    ties_copies = True

    def create_leader(self, agent: str, names: list[str]) -> Leader:
        return ChainLeader(self.network, agent, names, self.prepared.workspace, self.report_progress)
