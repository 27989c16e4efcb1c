"""`prices`: Lagrangian decomposition.

M. Fisher, "The Lagrangian Relaxation Method for Solving Integer Programming Problems", Management Science 27, 1981.

Agent i picks a solution x of its own constraints, which costs c(i, x) and uses a(i, x) of the shared capacities b. We
relax the capacities, and charge for them instead. The prices λ ≥ 0 are the Lagrange multipliers, one for each cell of
each capacity constraint. Then

    L(λ) = Σ_i min_x [c(i, x) + λ·a(i, x)] - λ·b

is a lower bound on the optimum, and each agent can work out its own term alone.

A master node sends each agent the prices (PRICES). The agent solves its own problem at those prices, and answers with
its values and their cost (OFFER). The master takes turns (`turns.py`) at raising the bound (`bound.py`), at finding
plans (`finder.py`), and at branching (`branching.py`). `messages.py` has the whole protocol.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from ...algorithm import SharedSolution
from ...messaging.copies import with_private_copies
from ...messaging.node import Role
from ...messaging.view import views_of
from ...messaging.waves import PartyFault
from ...model.problem import Assignment
from ...structure.capacities import NotACapacityProblem, is_capacity, shared_capacities
from ..launching import AgentAlgorithm
from .agent import BiddingAgent
from .incumbent import NAME, GapClosed, KnownPlan, MasterIncumbent
from .master import Master
from .messages import MESSAGES
from .turns import Turns


@dataclass
class PricesAlgorithm(AgentAlgorithm):
    name = NAME
    summary = "Lagrangian decomposition, for agents tied only by capacities"
    role = Role(BiddingAgent, MESSAGES, has_peers=False)
    only_if_suited: bool = False
    """Whether to decline a problem on which this is only a plain search: one that needs private copies, or that has no
    capacity to price and no schedule."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._incumbent: MasterIncumbent | None = None
        self._offered: SharedSolution | None = None

    def run(self) -> None:
        self._master = master = self.launch()
        try:
            with suppress(GapClosed):
                if master.invite():
                    self._negotiate(master)
        finally:
            best = self._incumbent.assignment() if self._incumbent else None
            with suppress(PartyFault):
                self.network.wind_up(master, lambda: master.close(best))

    def launch(self) -> Master:
        """Make each agent from its view, and the master from the capacities, which it holds whoever owns them."""
        owned = [each for each in self.prepared.problem.asymmetric if not is_capacity(each)]
        if owned and self.only_if_suited:
            raise NotACapacityProblem(f"{owned[0].name} is on another agent's variable")
        problem, workspace = with_private_copies(self.prepared.problem, owned), self.prepared.workspace
        capacities = shared_capacities(problem)
        held = set(map(id, capacities.constraints))
        private = replace(problem, constraints=tuple(each for each in problem.constraints if id(each) not in held))
        self.network.place(self.role, views := views_of(private, workspace.budget), workspace)
        master = Master(self.network, capacities, [view.agent for view in views], workspace)
        self.network.act_as(master)
        return master

    def _negotiate(self, master: Master) -> None:
        terms = master.open()
        if self.only_if_suited and not master.groups and not any(each.has_schedule for each in terms):
            raise NotACapacityProblem("no constraint ties its agents")
        self._incumbent = incumbent = MasterIncumbent(master, terms, self.report_progress)
        if self._offered:
            self.offer_incumbent(self._offered)
        if not master.agents:
            incumbent.found = KnownPlan(0, dict, NAME)
        elif master.capacity.min() >= 0:
            self.take_turns(incumbent)

    def take_turns(self, incumbent: MasterIncumbent) -> None:
        Turns(self._master, incumbent, self.seed).take()

    def offer_incumbent(self, plan: SharedSolution) -> None:
        """Take another solver's plan as an upper bound, before or during the run. One that meets the bound ends it."""
        self._offered = plan
        if self._incumbent:
            cost = plan.cost / self._in_ours(1)
            self._incumbent.offer_external(
                KnownPlan(cost, lambda: self.prepared.assignment(plan.positions()), plan.finder)
            )

    def known(self) -> SharedSolution | None:
        """The best plan that the agents found themselves."""
        if not (found := self._incumbent and self._incumbent.found):
            return None
        return SharedSolution(self._in_ours(found.cost), lambda: self.prepared.positions(found.assignment()), NAME)

    def best(self) -> Assignment | None:
        found = self._incumbent and self._incumbent.found
        return self.without_copies(found.assignment()) if found else None

    def lower_bound(self) -> float | None:
        incumbent = self._incumbent
        return self._in_ours(incumbent.proved_bound()) if incumbent and math.isfinite(incumbent.lower_bound) else None

    def best_cost(self) -> float | None:
        return known.cost if (known := self.known()) else None

    def scale(self) -> int:
        return self._master.costs.scale if self._incumbent else 1

    def rounding(self) -> float:
        return super().rounding() + (self._incumbent.tolerance if self._incumbent else 0)

    def _in_ours(self, cost: float) -> float:
        return self.in_our_unit(cost, self._master.costs.factor)
