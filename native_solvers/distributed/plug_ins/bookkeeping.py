"""The nodes that set a plug-in's run up and collect its result: one for each agent, and their leader.

They agree on the penalty for a broken constraint, which must outweigh the soft costs of all agents together. Each agent
gives the leader a rough bound on its own, and the penalty is the next power of two above their sum.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...messaging.cost_range import CostRange, penalty_above
from ...messaging.leader import LEADER, agent_address
from ...messaging.messages import Address
from ...messaging.node import Node, Post
from ...messaging.view import View
from ...model.problem import Assignment
from ...structure.workspace import Workspace
from .host import AgentHost
from .messages import EndRequest, EndResult, SetupCosts, SetupPenalty


class PlugInMember(Node):
    def __init__(self, post: Post, view: View, workspace: Workspace, create_host: Callable[..., AgentHost]) -> None:
        super().__init__(post, view.agent, agent_address(view.agent))
        self._view = view
        self.hosts = [create_host(post, own, workspace) for own in view.split([[each.name] for each in view.variables])]

    def introduce(self) -> None:
        self.send(LEADER, SetupCosts(CostRange.of(self._view).blurred()))

    def on_setup_penalty(self, sender: Address, terms: SetupPenalty) -> None:
        for host in self.hosts:
            host.terms = terms

    def on_end_request(self, sender: Address, _: EndRequest) -> None:
        names, values = zip(*[(host.address, host.value()) for host in self.hosts], strict=True)
        self.send(sender, EndResult(names, values, tuple(claim for host in self.hosts for claim in host.claims)))


class PlugInLeader(Node):
    def __init__(self, post: Post, agents: Sequence[str]) -> None:
        """The first of the agents hosts it."""
        super().__init__(post, agents[0] if agents else "", LEADER)
        self._members = list(map(agent_address, agents))
        self._ranges: list[CostRange] = []
        self._results: dict[Address, EndResult] = {}

    def on_setup_costs(self, sender: Address, message: SetupCosts) -> None:
        self._ranges.append(message.costs)
        if len(self._ranges) == len(self._members):
            costs = CostRange.joined(self._ranges)
            self.broadcast(self._members, SetupPenalty(penalty_above(costs.magnitude), costs.scale))

    def end_the_run(self) -> None:
        self.broadcast(self._members, EndRequest())

    def on_end_result(self, sender: Address, result: EndResult) -> None:
        self._results[sender] = result
        self.has_ended = len(self._results) == len(self._members)

    def state(self) -> Assignment:
        pairs = (pair for each in self._results.values() for pair in zip(each.variables, each.values, strict=True))
        return {name: value for name, value in pairs if value is not None}

    def claims(self) -> list[float]:
        """None count unless all agents have answered."""
        return [claim for member in self._members for claim in self._results[member].claims] if self.has_ended else []
