"""A simulated network that delivers messages one at a time, in the order in which they were sent.

Each agent has a clock and a count of constraint checks. A message carries its sender's, and the receiver catches up
with them before it acts. At the end the furthest clock shows how long agents on machines of their own would have taken.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from ..runtime.budget import Budget
from ..structure.workspace import Workspace
from .messages import FORMS, Address, Message
from .meter import Meter
from .node import AgentClock, Node, Role
from .stopwatch import Stopwatch
from .view import View

SECONDS_BETWEEN_CHECKS = 0.02

Handler = Callable[[Address, Any], None]
Stamp = list[Any]
"""The sender's seconds and checks. Whatever a node sends leaves when it stops acting, so they are filled in then."""


class Deadlock(RuntimeError):
    """No message is left, and yet the run is not over."""


class Network(Meter):
    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self.budget = budget
        self._nodes: dict[Address, Node] = {}
        self._queue: deque[tuple[Node, Handler, Address, Message, Stamp]] = deque()
        self._stopwatch = Stopwatch(budget)
        self._acting: Node
        self._stamp: Stamp = []

    def join(self, node: Node) -> AgentClock:
        self._nodes[node.address] = node
        return self.clocks[node.agent]

    def place(self, role: Role, views: Sequence[View], workspace: Workspace) -> None:
        """Have each agent's nodes made from its view."""
        for view in views:
            role.create(self, view, workspace)

    def cue(self, address: Address, method: str, *arguments: object) -> None:
        """Wake the node at that address, to call one of its methods."""
        node = self._nodes[address]
        self.wake(node, partial(getattr(node, method), *arguments))

    def inspect(self, addresses: Iterable[Address], method: str) -> list[Any]:
        """What a method of each of these nodes returns now. This is for an observer, and is no message."""
        return [getattr(self._nodes[address], method)() for address in addresses]

    def send(self, receiver: Address, message: Message) -> None:
        """From the node that is acting."""
        kind, handler, size_of = FORMS[type(message)]
        sender, node = self._acting, self._nodes[receiver]
        self.record(kind, size_of(message), node.clock is sender.clock)
        self._queue.append((node, getattr(node, handler), sender.address, message, self._stamp))

    def broadcast(self, receivers: Iterable[Address], message: Message) -> None:
        for receiver in receivers:
            self.send(receiver, message)

    def wake(self, node: Node, action: Callable[[], object]) -> None:
        """Let a node act by itself, once the messages that are due have come. This is no message."""
        self._queue.append((node, as_handler(action), node.address, (), [0.0, 0]))

    def act_as(self, node: Node) -> None:
        """Let a node act from outside any handler. The next messages, and the time from now on, count as its own."""
        self._stopwatch.lap()
        self._acting, self._stamp = node, []

    def run(self) -> None:
        """Deliver messages until none is left."""
        queue, stopwatch, next_check = self._queue, self._stopwatch, 0.0
        stopwatch.lap()
        while queue:
            if stopwatch.moment >= next_check:
                self.budget.check()
                stopwatch.lap()
                next_check = stopwatch.moment + SECONDS_BETWEEN_CHECKS
            node, handler, sender, message, (seconds, checks) = queue.popleft()
            if node.has_ended:
                continue
            clock = node.clock
            if seconds > clock.seconds:
                clock.seconds = seconds
            if checks > clock.checks:
                clock.checks = checks
            self._acting, self._stamp = node, []
            try:
                handler(sender, message)
            finally:
                clock.seconds += stopwatch.lap()
            self._stamp += clock.seconds, clock.checks

    def wait_until(self, has_come: Callable[[], bool]) -> None:
        node = self._acting
        self._stop_acting(node)
        self.run()
        self._acting, self._stamp = node, []
        if not has_come():
            raise Deadlock(f"{node.address} waits for a message that nobody will send")

    def _stop_acting(self, node: Node) -> None:
        node.clock.seconds += self._stopwatch.lap()
        self._stamp += node.clock.seconds, node.clock.checks

    def wind_up(self, node: Node, last_act: Callable[[], object]) -> None:
        """Forget what is under way, and deliver what that node sends last, even if a limit has been reached."""
        self.drop_all()
        self.budget = Budget()
        self._acting, self._stamp = node, []
        last_act()
        self._stop_acting(node)
        self.run()

    def close(self) -> None:
        """Let go of the nodes, which refer to this network, so that their tables are freed at once."""
        self.drop_all()
        self._nodes.clear()
        vars(self).pop("_acting", None)

    def drop_all(self) -> None:
        self._queue.clear()


def as_handler(action: Callable[[], object]) -> Handler:
    def handler(sender: Address, message: Message) -> None:
        action()

    return handler
