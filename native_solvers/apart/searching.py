"""One run of an algorithm whose agents are at the parties. The coordinator has only its leader or its master."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field

from ..distributed.afb import AFB
from ..distributed.dpop.protocol import Dpop
from ..distributed.launching import AgentAlgorithm
from ..distributed.prices.incumbent import GapClosed, MasterIncumbent
from ..distributed.prices.rounds import take_turns_in_rounds
from ..distributed.prices.solver import PricesAlgorithm
from ..distributed.syncbb import SyncBB
from ..messaging.messages import Message
from ..messaging.network import Deadlock
from ..messaging.node import Role
from ..messaging.outpost import Outpost
from ..messaging.remote_network import RemoteNetwork
from ..messaging.view import View, views_of
from ..messaging.wire.hub import Hub
from ..messaging.wire.spoke import Spoke
from ..model.problem import Assignment, Problem
from ..portfolio.auto import quick_dpop
from ..runtime.budget import STOPS, Budget, Stop, as_stop
from ..runtime.result import START, Progress, Status
from ..structure.prepared import Prepared
from ..structure.workspace import Workspace
from .proposals import Proposer
from .wary_master import WaryMaster

ALGORITHMS_APART: dict[str, type[AgentAlgorithm]] = {each.name: each for each in (Dpop, SyncBB, AFB, PricesAlgorithm)}
_SCHEDULER = "scheduler"
_SECONDS_FOR_THE_LAST_PROPOSAL = 5


@dataclass(frozen=True)
class Announced:
    """All that the coordinator knows of a problem."""

    problem: Problem
    """Every variable, and for `prices` the capacities."""
    party_of: Mapping[str, str]
    """By agent."""
    is_possible: Callable[[Assignment], bool] = lambda values: True
    """Whether one agent's values keep the rules that it has announced."""
    start: Assignment | None = None
    for_scheduler: Problem | None = None
    """The same variables with all the rules and costs that are known, if `scheduler` may propose plans."""


@dataclass(frozen=True)
class Finding:
    """What the agents say of their best solution. The values are in the problem's own sense."""

    finder: str
    stop: Stop | None = None
    """None if the search came to its end."""
    assignment: Assignment | None = None
    objective: float | None = None
    bound: float | None = None
    scale: int = 1
    """That of the agents' costs, or 0 if they cannot be added exactly."""
    has_used_scheduler: bool = False


def search(
    solver: str,
    announced: Announced,
    hub: Hub,
    budget: Budget,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    only_if_quick: bool = False,
) -> Finding:
    """A party's fault is a stop like any other. DPOP can be told to decline tables that are not quick to fill."""
    prepared, parties = Prepared(announced.problem, Workspace(budget)), _Members(hub, announced.party_of)
    algorithm: AgentAlgorithm
    if solver == PricesAlgorithm.name:
        algorithm = _CoordinatedPrices(prepared, seed, on_progress, announced=announced, parties=parties)
    else:
        kind = quick_dpop(prepared) if only_if_quick else ALGORITHMS_APART[solver]
        algorithm = kind(prepared, seed, on_progress, parties=parties)
    with closing(algorithm):
        stop = None
        try:
            algorithm.run()
        except STOPS as error:
            stop = as_stop(error)
        except Deadlock as error:
            stop = Stop(Status.ERROR, str(error))
        objective = algorithm.believed()
        bound = prepared.objective(algorithm.lower_bound()) if stop else objective
        has_proposals = isinstance(algorithm, _CoordinatedPrices) and algorithm.has_used_scheduler
        return Finding(algorithm.finder(), stop, algorithm.best(), objective, bound, algorithm.scale(), has_proposals)


def outpost_for(solver: str, problem: Problem, agents: Collection[str], spoke: Spoke, budget: Budget) -> Outpost:
    """For these agents of a party's own part, which has the constraints that they know."""
    role = ALGORITHMS_APART[solver].role
    spoke.codec.expect_enclosed(role.messages)
    return Outpost(role, [view for view in views_of(problem, Budget()) if view.agent in agents], budget)


@dataclass(frozen=True)
class _Members:
    """The parties of a hub. They have made their nodes themselves."""

    hub: Hub
    party_of: Mapping[str, str]

    @property
    def wire_bytes(self) -> int:
        return self.hub.wire_bytes

    def place(self, role: Role, views: Sequence[View], budget: Budget) -> Mapping[str, str]:
        self.hub.codec.expect_enclosed(role.messages)
        return self.party_of

    def ask(self, requests: Mapping[str, Message], answer: type[Message], budget: Budget) -> Mapping[str, Message]:
        return self.hub.ask(requests, answer, budget)

    def close(self) -> None:
        pass


@dataclass
class _CoordinatedPrices(PricesAlgorithm):
    """The agents learn the result when they are asked to commit to it."""

    announced: Announced = field(kw_only=True)
    network: RemoteNetwork = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        known, start = self.announced.for_scheduler, self.announced.start
        self._proposer = known and Proposer(Prepared(known, self.prepared.workspace), start, self.seed)

    @property
    def has_used_scheduler(self) -> bool:
        return bool(self._proposer and self._proposer.has_joined)

    def run(self) -> None:
        problem, workspace, network = self.prepared.problem, self.prepared.workspace, self.network
        network.place(self.role, views_of(Problem(problem.variables, ()), Budget()), workspace)
        self._master = self._wary = WaryMaster(network, problem, workspace, self.announced.is_possible)
        network.act_as(self._wary)
        with suppress(GapClosed):
            if self._wary.invite():
                self._negotiate(self._wary)

    def take_turns(self, incumbent: MasterIncumbent) -> None:
        master, proposer, budget = self._wary, self._proposer, self.prepared.budget
        if proposer:
            master.on_choice = proposer.note_choice
        if self.announced.start:
            incumbent.offer(master.columns_of(self.announced.start), START)
        if not proposer:
            take_turns_in_rounds(master, incumbent, self.seed)
            return

        def put_to_the_agents(is_last: bool = False) -> None:
            incumbent.has_partner = proposer.has_joined
            if plan := proposer.proposal(is_last):
                incumbent.offer(master.columns_of(plan), _SCHEDULER)

        master.before_round = put_to_the_agents
        try:
            with closing(working := proposer.work()), budget.alongside(lambda: next(working, None)):
                take_turns_in_rounds(master, incumbent, self.seed)
        except STOPS as error:
            if as_stop(error).status == Status.TIMEOUT:
                # The search paces itself by the time limit, so its last plan is often its best.
                self._after_the_limit(lambda: put_to_the_agents(is_last=True))
            raise

    def _after_the_limit(self, work: Callable[[], None]) -> None:
        network = self.network
        network.drop_all()
        network.budget = Budget(_SECONDS_FOR_THE_LAST_PROPOSAL)
        network.act_as(self._wary)
        work()

    def finder(self) -> str:
        return self._incumbent.found.finder if self._incumbent and self._incumbent.found else self.name
