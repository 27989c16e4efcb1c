"""The base class for algorithms in synchronous rounds, and the barrier that it spares them."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from ...algorithm import generator
from ...messaging.network import INTEGER_BYTES
from ...model.constraints import FORBIDDEN
from ...model.problem import Assignment
from ..local.rounds import random_start
from .knowledge import Knowledge, added_up
from .program import AgentProgram, PlugInNode
from .variable_agent import VariableAgent

Phases = Generator[None, dict[str, Any], None]


class SynchronousAgent(VariableAgent):
    """Override `round`. It sees the problem as our local searches do, and starts from the same random state."""

    shares_value: ClassVar[bool] = True
    """Whether it sends its neighbours its value at the start and after each round (VALUE). These messages count."""

    view: dict[str, int]
    """The values that its neighbours have sent in that way."""
    inbox: list[tuple[str, str, Any]]
    """The sender, kind and payload of each other message that has come since it last acted."""

    def round(self) -> Phases | None:
        """Each `yield` ends a phase: it waits for all agents, and gives the payloads that have come, by sender."""
        raise NotImplementedError


class _SynchronousNode(PlugInNode):
    def __init__(self, run: AgentProgram, name: str, owner: str) -> None:
        super().__init__(run, name, owner)
        self.program.view, self.program.inbox = {}, []
        self._arrived: list[tuple[str, str, Any]] = []
        self.begin: Callable[[], Phases | None] | None = None
        self.phases: Phases | None = None

    def on_message(self, message: tuple[str, str, object]) -> None:
        self._arrived.append(message)

    def on_phase(self, _: None) -> None:
        self.program.inbox, self._arrived = self._arrived, []
        mail: Any = {sender: payload for sender, _, payload in self.program.inbox}
        if self.begin:
            begun, self.begin, mail = self.begin(), None, None
            self.phases = begun if isinstance(begun, Generator) else None
        try:
            if self.phases and (yielded := self.phases.send(mail)) is not None:
                self.phases.throw(TypeError(f"it yields {yielded!r:.60}, but messages go by send and broadcast"))
        except StopIteration:
            self.phases = None

    def on_end_of_round(self, _: None) -> None:
        if self.program.shares_value:
            handlers = [self.run.nodes[each].on_value for each in self.neighbours]
            self.network.broadcast("VALUE", handlers, (self.name, self.value()), INTEGER_BYTES)

    def on_value(self, message: tuple[str, int]) -> None:
        self.program.view[message[0]] = message[1]

    def cost(self, values: Mapping[str, int]) -> float:
        price, broken = added_up(self.own_constraints(), values)
        return FORBIDDEN if broken else price


@dataclass
class SynchronousProgram(AgentProgram):
    """As for our own local searches, each phase takes the checks of its busiest agent, and each round is scored."""

    node_type = _SynchronousNode

    def __post_init__(self) -> None:
        super().__post_init__()
        self._last: Assignment | None = None

    @cached_property
    def knowledge(self) -> Knowledge:
        return Knowledge(self.prepared)

    def domain_of(self, name: str) -> Sequence[int]:
        return self.knowledge.domains[self.prepared.number[name]]

    def neighbours(self) -> Iterable[Iterable[str]]:
        return ([self.knowledge.names[each] for each in own] for own in self.knowledge.costs.neighbours())

    def on_send(self, sender: str, receiver: str, kind: str) -> None:
        """Its rounds need not be inferred."""

    def play(self) -> None:
        start = random_start(self.knowledge.costs, generator(self.seed))
        for node, position in zip(self.nodes.values(), start.tolist(), strict=True):
            node.program.value = node.program.domain[position]
        self._all_through("start")
        while self.network.rounds < self.arguments["rounds"]:
            state = self._all_through("round")
            self.network.rounds, self._last = self.network.rounds + 1, state
            if self.observer.see(state):
                self.report_progress()

    def _all_through(self, method: str) -> Assignment:
        """Every phase of that method, for all agents. Returns the state after it."""
        acting = list(self.nodes.values())
        for node in acting:
            node.begin = getattr(node.program, method)
        while acting:
            self._together(node.on_phase for node in acting)
            acting = [node for node in acting if node.phases]
        state = {name: node.value() for name, node in self.nodes.items()}
        if name := next((name for name, value in state.items() if value is None), None):
            when = "at the start" if method == "start" else f"in round {self.network.rounds + 1}"
            raise self.failure(f"{name} = {self.nodes[name].program.value!r:.60} is outside its domain, {when}")
        self._together(node.on_end_of_round for node in self.nodes.values())
        return state

    def _together(self, handlers: Iterable[Callable[[None], None]]) -> None:
        """All act before any message arrives, since the network keeps to the order of sending."""
        for handler in handlers:
            self.network.wake(handler)
        self.network.run()
        self.network.synchronise()
        self.prepared.budget.check()

    def last_state(self) -> Assignment | None:
        return self._last

    def _refuse_stray_values(self) -> None:
        """Each round's are refused at its end."""
