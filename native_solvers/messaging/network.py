"""A deterministic simulated network that counts what it carries.

Messages are delivered one at a time, in the order in which they were sent. Each agent has a clock and a
count of constraint checks; a message carries its sender's, and the receiver catches up with them first.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Sequence
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

from ..runtime.budget import Budget
from ..runtime.result import Metrics, Traffic

HEADER_BYTES = 8
INTEGER_BYTES = 4
COST_BYTES = 8
_SECONDS_BETWEEN_CHECKS = 0.02


class AgentClock:
    """The clock and the checks that all nodes of one agent share."""

    __slots__ = ("checks", "seconds")

    def __init__(self) -> None:
        self.seconds = 0.0
        self.checks = 0


class NetworkNode:
    """Something that takes part in a protocol on an agent's behalf."""

    def __init__(self, network: Network, agent: str | None) -> None:
        self.network = network
        self.agent = network.agents[agent]


Payload = TypeVar("Payload")
Handler = Callable[[Any], None]
"""A bound method of the receiving node."""


class RoundTraffic(NamedTuple):
    """The messages of one type in a synchronous round, added up."""

    kind: str
    traffic: tuple[int, int, int, int]
    largest: int

    @classmethod
    def of(cls, kind: str, messages: Iterable[tuple[str, str, int]]) -> RoundTraffic:
        """From the sending agent, the receiving agent and the bytes of payload of each."""
        between: list[int] = []
        within: list[int] = []
        for sender, receiver, size in messages:
            (within if sender == receiver else between).append(size + HEADER_BYTES)
        return cls(kind, (len(between), sum(between), len(within), sum(within)), max(between, default=0))


class Network:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.agents: dict[str | None, AgentClock] = defaultdict(AgentClock)
        self._queue: deque[tuple[Handler, object, list[float] | None]] = deque()
        # Per type: messages and bytes between agents, then the same within agents.
        self._traffic: dict[str, list[int]] = defaultdict(lambda: [0, 0, 0, 0])
        self._largest = 0
        self._sender = AgentClock()
        self._stamp: list[float] = [0.0, 0]
        self._resumed = perf_counter()
        self.rounds = 0
        self.checks_in_rounds = 0
        """The busiest agent's checks in each synchronous round, added up."""
        self.agents_play_rounds = False
        """If not, a round is computed at once, and no agent has a time of its own."""
        self.bookkeeping: Collection[str] = ()
        """The types of message that only keep track of the best round."""

    def tally(self, batch: RoundTraffic, times: int = 1) -> None:
        """Count the messages of a round that was computed for all agents at once."""
        kind, (messages, size, internal_messages, internal_size), largest = batch
        if messages or internal_messages:
            traffic = self._traffic[kind]
            traffic[0] += times * messages
            traffic[1] += times * size
            traffic[2] += times * internal_messages
            traffic[3] += times * internal_size
            if largest > self._largest:
                self._largest = largest

    def count(self, kind: str, sender: str, receiver: str, size: int) -> None:
        self.tally(RoundTraffic.of(kind, [(sender, receiver, size)]))

    @property
    def messages(self) -> int:
        return sum(row[0] for row in self._traffic.values())

    @property
    def checks(self) -> int:
        """The non-concurrent constraint checks (NCCC) so far."""
        return max((agent.checks for agent in self.agents.values()), default=0) + self.checks_in_rounds

    def of_the_algorithm(self, column: int = 0) -> int:
        """Messages between agents, or in column 1 their bytes, without the bookkeeping."""
        return sum(row[column] for kind, row in self._traffic.items() if kind not in self.bookkeeping)

    def wake(self, handler: Handler) -> None:
        """Start a node. This is no message."""
        self._queue.append((handler, None, None))

    def send(self, kind: str, handler: Callable[[Payload], None], payload: Payload, size: int) -> None:
        """Send `size` bytes of payload from the node that is running to the node that owns `handler`."""
        size += HEADER_BYTES
        traffic = self._traffic[kind]
        if handler.__self__.agent is self._sender:  # type: ignore[attr-defined]
            traffic[2] += 1
            traffic[3] += size
        else:
            traffic[0] += 1
            traffic[1] += size
            if size > self._largest:
                self._largest = size
        self._queue.append((handler, payload, self._stamp))

    def broadcast(self, kind: str, handlers: Sequence[Callable[[Payload], None]], payload: Payload, size: int) -> None:
        for handler in handlers:
            self.send(kind, handler, payload, size)

    def run(self) -> None:
        """Deliver messages until none is left."""
        queue = self._queue
        before = next_check = perf_counter()
        while queue:
            if before >= next_check:
                self.budget.check()
                before = perf_counter()
                next_check = before + _SECONDS_BETWEEN_CHECKS
            handler, payload, sent = queue.popleft()
            self._sender = agent = handler.__self__.agent  # type: ignore[attr-defined]
            if sent:
                if sent[0] > agent.seconds:
                    agent.seconds = sent[0]
                if sent[1] > agent.checks:
                    agent.checks = int(sent[1])
            # Whatever the handler sends leaves when it returns, so the stamp is filled in then.
            stamp: list[float] = []
            self._stamp = stamp
            handler(payload)
            after = perf_counter()
            agent.seconds += after - before
            stamp += agent.seconds, agent.checks
            before = after

    @property
    def is_busy(self) -> bool:
        return bool(self._queue)

    def synchronise(self) -> None:
        """A barrier: each agent waits for the slowest."""
        agents = self.agents.values()
        seconds = max((each.seconds for each in agents), default=0)
        checks = max((each.checks for each in agents), default=0)
        for agent in agents:
            agent.seconds, agent.checks = seconds, checks

    def drive(self, node: NetworkNode) -> None:
        """Let a node act from outside any handler. The next messages, and the time from now on, count as its own."""
        self._sender = node.agent
        self._stamp = []
        self._resumed = perf_counter()

    def settle(self, node: NetworkNode) -> None:
        """Deliver what the driving node has sent, and all that follows, and then let it drive again."""
        node.agent.seconds += perf_counter() - self._resumed
        self._stamp += node.agent.seconds, node.agent.checks
        self.run()
        self.drive(node)

    def metrics(self) -> Metrics:
        rows = self._traffic
        totals = [sum(row[column] for row in rows.values()) for column in range(4)]
        seconds = max((agent.seconds for agent in self.agents.values()), default=0)
        return Metrics(
            messages=totals[0],
            bytes=totals[1],
            internal_messages=totals[2],
            internal_bytes=totals[3],
            largest_message=self._largest,
            nccc=self.checks,
            simulated_ms=None if self.rounds and not self.agents_play_rounds else round(1000 * seconds, 3),
            algorithm_messages=self.of_the_algorithm(),
            algorithm_bytes=self.of_the_algorithm(1),
            rounds=self.rounds or None,
            by_type={
                kind: Traffic(messages=row[0], bytes=row[1], internal_messages=row[2], internal_bytes=row[3])
                for kind, row in rows.items()
            },
        )
