"""Starting a complete algorithm's agents, each from its own view, and reading the answer from their leader.

Only this side has the whole problem. It deals out the views, and afterwards has the answer checked.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from ..algorithm import Algorithm
from ..messaging.copies import with_private_copies
from ..messaging.leader import Graph, Leader, Member, VariablesNode, agent_address
from ..messaging.messages import Message, Terminate
from ..messaging.network import Deadlock
from ..messaging.node import Role
from ..messaging.view import views_of
from ..model.constraints import FORBIDDEN
from ..model.problem import Assignment
from ..runtime.machine import collecting_seldom


@dataclass
class AgentAlgorithm(Algorithm):
    """Its agents agree on a unit of cost among themselves, and may work on private copies of variables."""

    takes_conditions = keeps_owners = True
    role: ClassVar[Role]
    ties_copies: ClassVar[bool] = False

    def is_plainly_infeasible(self) -> bool:
        """It is for the agents to find that a variable has no value left."""
        return self.prepared.constant == FORBIDDEN

    @abstractmethod
    def scale(self) -> int:
        """That of all the agents' costs, as far as they have told, or 0 if those cannot be added exactly."""

    def without_copies(self, assignment: Assignment) -> Assignment:
        return {name: assignment[name] for name in self.prepared.number}

    def in_our_unit(self, cost: float, agents_factor: int) -> float:
        """The two differ where only a constant, which no agent knows, has decimals."""
        return cost * (self.prepared.scale / agents_factor)


def led_role(node_type: type[VariablesNode], *messages: type[Message]) -> Role:
    return Role(partial(Member, node_type=node_type), (Graph, Terminate, *messages))


@dataclass
class LedAlgorithm(AgentAlgorithm):
    """DPOP, SyncBB and AFB."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._leader: Leader | None = None

    @abstractmethod
    def create_leader(self, agent: str, names: list[str]) -> Leader:
        """On that agent, for the variables of these names."""

    @collecting_seldom()
    def run(self) -> None:
        whole, network = self.prepared.problem, self.network
        problem = with_private_copies(whole, whole.asymmetric, self.ties_copies)
        views = views_of(problem, self.prepared.budget)
        self._leader = leader = self.create_leader(views[0].agent if views else "", list(problem.domains))
        network.place(self.role, views, self.prepared.workspace)
        for view in views:
            network.cue(agent_address(view.agent), "introduce")
        network.run()
        if views and not leader.has_ended:
            raise Deadlock(f"{self.name} has no message left, and yet its leader has no answer")

    def best(self) -> Assignment | None:
        return self.without_copies(self._leader.solution()) if self._leader and self.best_cost() is not None else None

    def best_cost(self) -> float | None:
        return self._from_leader(self._leader.best_cost() if self._leader else None)

    def lower_bound(self) -> float | None:
        return self._from_leader(self._leader.lower_bound() if self._leader else None)

    def scale(self) -> int:
        return self._leader.costs.scale if self._leader else 1

    def close(self) -> None:
        super().close()
        self._leader = None

    def _from_leader(self, cost: float | None) -> float | None:
        return None if cost is None or not self._leader else self.in_our_unit(cost, self._leader.costs.factor)
