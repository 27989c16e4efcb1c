"""Running a subclass of VariableAgent on the counted network, while an observer keeps its best state.

Only this side has the whole problem. It deals out the views, and scores states without telling any agent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, ClassVar

from ...algorithm import Algorithm
from ...messaging.leader import agent_address
from ...messaging.node import Role
from ...messaging.view import views_of
from ...model.constraints import FORBIDDEN
from ...model.problem import Assignment
from ...runtime import interrupts
from ...runtime.budget import Budget, Stop
from ...runtime.conditions import NetworkConditions
from ...runtime.notices import NoticeKind, log, notify
from ...runtime.observer import Observer
from ...runtime.result import INCOMPLETE, Progress, Status
from .bookkeeping import PlugInLeader, PlugInMember
from .failures import described, is_limit
from .host import AgentHost, Casting
from .messages import MESSAGES
from .observing import ObservedNetwork, ObservedRemoteNetwork
from .variable_agent import VariableAgent

_SECONDS_FOR_A_LAST_LOOK = 0.5


@dataclass
class AgentProgram(Algorithm):
    """The state is observed after each instant of the network's clock. The network also says when nothing is left."""

    takes_conditions = keeps_owners = True
    agent_type: ClassVar[type[VariableAgent]]

    network: ObservedNetwork = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.names: list[str] = []
        """Of the variables, once they have their hosts."""
        self.observer = Observer(self.prepared.problem)
        self._leader: PlugInLeader | None = None
        self._stray: str | None = None
        self._has_failed = False

    def open_network(self) -> ObservedNetwork:
        arguments = self.prepared.budget, self.conditions or NetworkConditions(), self.seed
        return ObservedRemoteNetwork(*arguments, self.parties) if self.parties else ObservedNetwork(*arguments)

    def run(self) -> None:
        self._tell_of_unseen_constraints()
        try:
            with interrupts.at_once():
                self.attempt()
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            if is_limit(error):
                self._refuse_stray_values()
                raise
            stop = self.failure(described(error))
            log.error("%s", stop.detail, exc_info=error)
            raise stop from error
        self._refuse_stray_values()
        if not self._claims:
            if self.observer.best is None and (fault := self.prepared.problem.fault(self.last_state() or {})):
                raise self.failure(f"it ended without a claim, and {fault}")
            raise Stop(Status.TIMEOUT, INCOMPLETE)
        if self._total(self.last_state()) == FORBIDDEN and FORBIDDEN not in self._claims:
            raise self.failure("it declares an optimum, but its values are no solution")

    def failure(self, cause: str) -> Stop:
        self._has_failed = True
        return Stop(Status.ERROR, f"{self.name} failed: {cause}")

    def attempt(self) -> None:
        network, problem = self.network, self.prepared.problem
        views = views_of(problem, self.prepared.budget)
        self._leader = leader = PlugInLeader(network, [view.agent for view in views])
        role = Role(partial(PlugInMember, create_host=self.host_maker()), MESSAGES, described)
        network.place(role, views, self.prepared.workspace)
        self.names = list(problem.domains)
        for view in views:
            network.cue(agent_address(view.agent), "introduce")
        self.together(self.names, "greet")
        self.together(self.names, "get_ready")
        self.play()
        network.wake(leader, leader.end_the_run)
        network.run(waits_for_timers=False)

    @property
    def casting(self) -> Casting:
        return Casting(self.agent_type, self.arguments, self.seed)

    def host_maker(self) -> Callable[..., AgentHost]:
        return partial(AgentHost, casting=self.casting)

    def together(self, names: Iterable[str], method: str, *arguments: object) -> None:
        """The hosts of these variables all call that method, before any of their messages arrives."""
        for name in names:
            self.network.cue(name, method, *arguments)
        self.network.synchronise()

    def last_look(self, method: str) -> dict[str, Any]:
        """What that method of each host gives, even past a limit. Nothing, if another process does not answer soon."""
        self.network.budget = Budget(_SECONDS_FOR_A_LAST_LOOK)
        try:
            return dict(zip(self.names, self.network.inspect(self.names, method), strict=True))
        except Stop:
            return {}
        finally:
            self.network.budget = self.prepared.budget

    def play(self) -> None:
        for name in self.names:
            self.network.cue(name, "start")
        self.network.run(observe=self._observe)

    def _observe(self, acted: set[str]) -> None:
        """After an instant, in which the variables of these names have acted."""
        self.network.infer_rounds()
        values = dict(zip(acted, self.network.inspect(acted, "value"), strict=True))
        if None in values.values() and not self._stray:
            self._stray = min(filter(None, self.network.inspect(acted, "stray_value")), default=None)
        if self.observer.see(values):
            self.report_progress()

    def _tell_of_unseen_constraints(self) -> None:
        problem = self.prepared.problem
        agent_of = {variable.name: variable.agent for variable in problem.variables}
        if unseen := [each for each in problem.asymmetric if all(agent_of[name] != each.owner for name in each.scope)]:
            cause = f"the owners of {len(unseen):,} constraints, such as {unseen[0].name}, have no variable in them"
            cause = cause if unseen[1:] else f"the owner of {unseen[0].name} has no variable in it"
            text = f"{cause}. So no variable of {self.name} sees that cost, though it counts in the objective"
            notify(NoticeKind.IGNORED, self.name, text)

    def _refuse_stray_values(self) -> None:
        """On the way, such a value may stand for none."""
        if self._has_failed:
            return
        if stray := next(filter(None, self.last_look("stray_value").values()), None):
            raise self.failure(stray)
        if self._stray:
            notify(
                NoticeKind.IGNORED,
                self.name,
                f"{self.name} passed through states that are not scored, since {self._stray}",
            )

    @property
    def _claims(self) -> list[float]:
        return self._leader.claims() if self._leader else []

    def _total(self, state: Assignment | None) -> float:
        """To be minimised."""
        problem = self.prepared.problem
        total = FORBIDDEN if state is None or problem.fault(state) else problem.total(state)
        return total if total == FORBIDDEN else problem.sign * total

    @cached_property
    def _answer(self) -> tuple[Assignment | None, float]:
        """Once the run is over."""
        states = [None] if self._has_failed else [self.last_state(), self.observer.best]
        state, total = min(((state, self._total(state)) for state in states), key=lambda each: each[1])
        return None if total == FORBIDDEN else state, total

    def best(self) -> Assignment | None:
        state = self._answer[0]
        return None if state is None else {name: state[name] for name in self.prepared.number}

    def nearest_miss(self) -> Assignment | None:
        return self.observer.best or self.last_state()

    def last_state(self) -> Assignment | None:
        """As the agents have reported it or, if the run was cut short, as the observer finds it."""
        return self._leader.state() if self._leader and self._leader.has_ended else self.observed_state()

    def observed_state(self) -> Assignment | None:
        return {name: value for name, value in self.last_look("value").items() if value is not None}

    def believed(self) -> float | None:
        problem, (state, total) = self.prepared.problem, self._answer
        if claims := self._claims:
            constants = sum(each.cost({}) for each in problem.constraints if not each.scope)
            return problem.sign * sum(claims) + problem.initial_cost + constants
        return None if state is None else problem.sign * total

    def best_cost(self) -> float | None:
        return None

    def progress(self) -> Progress:
        return replace(super().progress(), objective=self.observer.objective, rounds=self.network.rounds)

    def rounding(self) -> float:
        return self.prepared.problem.float_rounding
