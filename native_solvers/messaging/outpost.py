"""The nodes in a process that takes its messages from a network elsewhere. To those nodes it is the network."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable, Sequence
from itertools import count
from time import perf_counter
from typing import NoReturn, cast

from ..runtime.budget import Budget, Stop
from ..runtime.result import Status
from ..structure.workspace import Workspace
from .messages import FORMS, Address, Letter, Message, payload_bytes
from .node import AgentClock, Node, Role
from .stopwatch import Stopwatch
from .view import View
from .waves import Act, Acts, Count, Cue, Enclosed, Envelope, Failure, Inspect, Inspected, Resume, Timer, Wave

_SECONDS_WITHIN_AN_AGENT = 0.05
"""An agent whose nodes keep each other busy for longer goes on in the next wave, so that the others need not wait."""
_PUBLIC_CUES = ("introduce",)


class Outpost:
    """Messages within an agent stay here, except for a plug-in's letters, whose order the observer must see."""

    def __init__(
        self, role: Role, views: Sequence[View], budget: Budget, variables: Collection[str] = (), trusts: bool = False
    ) -> None:
        """Letters can go to any of the `variables`. Only a network that it `trusts` may call any method of its nodes,
        and is told how much they compute.
        """
        self._role, self._views, self._budget = role, views, budget
        self._variables, self._trusts = variables, trusts
        self.now_ms, self._stopwatch = 0.0, Stopwatch(budget)
        self._nodes: dict[Address, Node] = {}
        self._clocks: dict[str, AgentClock] = defaultdict(AgentClock)
        self._within: dict[str, deque[Envelope]] = defaultdict(deque)
        """By agent, what its nodes have yet to deal with."""
        self._outbox: list[Envelope] = []
        self._messages, self._bytes = Counter[str](), Counter[str]()
        self._timers: dict[int, Letter] = {}
        self._timer_numbers = count()
        self._acting: Node

    def join(self, node: Node) -> AgentClock:
        self._nodes[node.address] = node
        return self._clocks[node.agent]

    def send(self, receiver: Address, message: Message) -> None:
        envelope, node = Envelope(self._acting.address, receiver, Enclosed(message)), self._nodes.get(receiver)
        if node and node.agent == self._acting.agent and not self._variables:
            kind, _, size_of = FORMS[type(message)]
            self._messages[kind] += 1
            self._bytes[kind] += size_of(message)
            self._within[node.agent].append(envelope)
        else:
            self._outbox.append(envelope)

    def broadcast(self, receivers: Iterable[Address], message: Message) -> None:
        for receiver in receivers:
            self.send(receiver, message)

    def wait_until(self, has_come: object) -> NoReturn:
        raise RuntimeError("only a node in the network's own process can wait")

    def takes_letters(self, address: Address) -> bool:
        return address in self._variables

    def send_letter(self, address: Address, letter: Letter, must_arrive: bool = False) -> None:
        # A payload that cannot be counted is refused here, where the error can name the line that sent it.
        payload_bytes(letter.payload)
        self._outbox.append(Envelope(self._acting.address, address, Enclosed(letter), must_arrive))

    def set_timer(self, ms: float, letter: Letter) -> None:
        self._timers[number := next(self._timer_numbers)] = letter
        self._outbox.append(Envelope(self._acting.address, self._acting.address, Enclosed(Timer(ms, number))))

    def inspect(self, request: Inspect) -> Inspected:
        return Inspected([getattr(self._nodes[address], request.method)() for address in request.addresses])

    def play(self, wave: Wave) -> Acts:
        """A node's error is reported in the answer. A time limit or Ctrl-C is raised."""
        self.now_ms = wave.now_ms
        try:
            self._create_nodes()
            acts = tuple(map(self._act, wave.envelopes))
        except (Exception, SystemExit) as error:
            if isinstance(error, Stop) and error.status == Status.TIMEOUT:
                raise
            is_out_of_memory = isinstance(error, MemoryError) or getattr(error, "status", None) == Status.OUT_OF_MEMORY
            cause = error.detail if isinstance(error, Stop) else self._role.describe(error)
            return Acts((), (), Failure(cause, is_out_of_memory))
        internal = [Count(kind, messages, self._bytes[kind]) for kind, messages in self._messages.items()]
        self._messages.clear()
        self._bytes.clear()
        return Acts(acts, tuple(internal) if self._trusts else ())

    def _create_nodes(self) -> None:
        views, self._views, workspace = self._views, (), Workspace(self._budget)
        for view in views:
            self._role.create(self, view, workspace)

    def _act(self, envelope: Envelope) -> Act:
        node = self._nodes[envelope.receiver]
        began, checks, stopwatch = perf_counter(), node.clock.checks, self._stopwatch
        stopwatch.lap()
        self._outbox, within = [], self._within[node.agent]
        within.append(envelope)
        while within:
            self._budget.check()
            self._deliver(within.popleft())
            if within and perf_counter() - began > _SECONDS_WITHIN_AN_AGENT:
                self._outbox.append(Envelope(node.address, node.address, Enclosed(Resume())))
                break
        if not self._trusts:
            return Act(tuple(self._outbox))
        return Act(tuple(self._outbox), stopwatch.lap(), node.clock.checks - checks)

    def _deliver(self, envelope: Envelope) -> None:
        node, message = self._nodes[envelope.receiver], envelope.content.message
        if node.has_ended or isinstance(message, Resume):
            return
        self._acting = node
        if isinstance(message, Timer):
            message = self._timers.pop(message.number)
        if isinstance(message, Cue):
            if not (self._trusts or message.method in _PUBLIC_CUES):
                raise ValueError(f"a node cannot be told to {message.method!r:.60}")
            getattr(node, message.method)(*cast(Sequence[object], message.arguments))
        else:
            handler = "on_letter" if isinstance(message, Letter) else FORMS[type(message)].handler
            getattr(node, handler)(envelope.sender, message)
