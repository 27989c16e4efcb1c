"""A simulated network on which messages between agents take time, may be lost, and can be logged. It has timers too.

Events are ordered by a clock of the network's own, which counts delays and leaves out computing. The order therefore
depends on the seed alone. The agents' clocks count both.

The link from one agent to another keeps its order, as TCP does: a message waits for the one before it. Where a lost
message must arrive, it is sent again after a time-out. Each try counts as a message, and acknowledgements do not.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from ..runtime.budget import Budget
from ..runtime.conditions import NetworkConditions
from .messages import FORMS, HEADER_BYTES, Address, Letter, Message, for_json, payload_bytes
from .network import SECONDS_BETWEEN_CHECKS, Handler, Network, as_handler
from .node import Node

_TICKS_PER_MS = 1000
"""The network's clock counts whole ticks. A message without delay takes one, so that no exchange starves a timer."""
_SHORTEST_TIME_OUT = _TICKS_PER_MS
_MEMORY_PER_LOGGED_BYTE = 12
_ON_LETTER = "on_letter"


class _Parcel(NamedTuple):
    sender: Node
    receiver: Node
    kind: str
    size: int
    handler: Handler
    message: Message
    must_arrive: bool


class Delivery(NamedTuple):
    receiver: Node
    handler: Handler
    sender: Address
    message: Message
    seconds: float
    """The receiver's clock shows at least this when it acts."""
    checks: int
    is_timer: bool = False


class _Retry(NamedTuple):
    parcel: _Parcel
    is_lost: bool


class DelayedNetwork(Network):
    def __init__(self, budget: Budget, conditions: NetworkConditions, seed: int) -> None:
        super().__init__(budget)
        self._least, self._most = (round(each * _TICKS_PER_MS) for each in conditions.delay_ms)
        self._time_out = max(2 * self._most, _SHORTEST_TIME_OUT)
        self._loss, self._log, self._random = conditions.loss, conditions.log, random.Random(f"network {seed}")
        self._now = 0
        self._events: list[tuple[int, int, Delivery | _Retry]] = []
        self._turns, self._timers = count(), 0
        self._last_arrival: dict[tuple[str, str], int] = {}
        self._outbox: list[_Parcel | tuple[int, Letter]] = []
        """What the node that is acting has sent, and the timers that it has set."""
        self._given_up = 0, 0.0
        """When the last letter that was lost is known not to come, in ticks and on the agents' clocks."""
        if self._log:
            self._log.restart()

    @property
    def now_ms(self) -> float:
        return self._now / _TICKS_PER_MS

    def send(self, receiver: Address, message: Message) -> None:
        node, (kind, handler, size_of) = self._nodes[receiver], FORMS[type(message)]
        self._outbox.append(_Parcel(self._acting, node, kind, size_of(message), getattr(node, handler), message, True))

    def takes_letters(self, address: Address) -> bool:
        return hasattr(self._nodes.get(address), _ON_LETTER)

    def send_letter(self, address: Address, letter: Letter, must_arrive: bool = False) -> None:
        receiver, size = self._nodes[address], HEADER_BYTES + payload_bytes(letter.payload)
        handler = getattr(receiver, _ON_LETTER)
        self._outbox.append(_Parcel(self._acting, receiver, letter.kind, size, handler, letter, must_arrive))

    def set_timer(self, ms: float, letter: Letter) -> None:
        self._outbox.append((round(ms * _TICKS_PER_MS), letter))

    def wake(self, node: Node, action: Callable[[], object]) -> None:
        self._schedule(self._now, Delivery(node, as_handler(action), node.address, (), 0, 0))

    def run(self, *, waits_for_timers: bool = True, observe: Callable[[set[Address]], None] | None = None) -> None:
        """After each instant, `observe` is told which nodes have acted in it.

        Without delay an instant is a wave: all the messages that those of the last instant caused.
        """
        events, next_check = self._events, 0.0
        acted: set[Address] = set()
        while len(events) > (0 if waits_for_timers else self._timers):
            if self._stopwatch.moment >= next_check:
                self.budget.check()
                next_check = self._stopwatch.moment + SECONDS_BETWEEN_CHECKS
            self._now, _, event = heappop(events)
            if isinstance(event, _Retry):
                self._transmit(*event)
                self._stopwatch.lap()
            else:
                self._deliver(event)
                acted.add(event.receiver.address)
            if observe and not (events and events[0][0] == self._now):
                observe(acted)
                acted.clear()

    def synchronise(self) -> None:
        """A barrier: each agent waits for the slowest, and for all that was sent to arrive or be given up."""
        self.run(waits_for_timers=False)
        self._now = max(self._now, self._given_up[0])
        while self._events and self._events[0][0] <= self._now:
            self._deliver(heappop(self._events)[2])  # type: ignore[arg-type]  # Only timers are left.
        clocks = self.clocks.values()
        seconds = max([self._given_up[1], *(each.seconds for each in clocks)])
        checks = max((each.checks for each in clocks), default=0)
        for clock in clocks:
            clock.seconds, clock.checks = seconds, checks

    def drop_all(self) -> None:
        self._events.clear()
        self._outbox.clear()
        self._timers = 0

    def _schedule(self, tick: int, event: Delivery | _Retry) -> None:
        heappush(self._events, (tick, next(self._turns), event))

    def _deliver(self, delivery: Delivery) -> None:
        node, handler, sender, message, seconds, checks, is_timer = delivery
        self._timers -= is_timer
        if not node.has_ended:
            clock, self._acting = node.clock, node
            clock.seconds, clock.checks = max(clock.seconds, seconds), max(clock.checks, checks)
            self._stopwatch.lap()
            try:
                handler(sender, message)
            finally:
                clock.seconds += self._stopwatch.lap()
            self._empty_outbox(node)

    def _stop_acting(self, node: Node) -> None:
        node.clock.seconds += self._stopwatch.lap()
        self._empty_outbox(node)

    def _empty_outbox(self, node: Node) -> None:
        """This is the network's work, so it counts on no agent's clock."""
        outbox, self._outbox = self._outbox, []
        for item in outbox:
            if not isinstance(item, _Parcel):
                self._timers += 1
                self._arrive_after(item[0], node, node, getattr(node, _ON_LETTER), item[1], is_timer=True)
            elif item.receiver.clock is node.clock:
                self.record(item.kind, item.size, is_internal=True)
                self._arrive_after(0, node, item.receiver, item.handler, item.message)
            else:
                self._dispatch(item)
        self._stopwatch.lap()

    def _dispatch(self, parcel: _Parcel) -> None:
        """Draw the fate of each try now, since the next message on the link must not overtake this one."""
        sender, receiver, waited = parcel.sender, parcel.receiver, 0
        self._transmit(parcel, is_lost := self._is_lost())
        if is_lost and not parcel.must_arrive:
            seconds = sender.clock.seconds + self._most / _TICKS_PER_MS / 1000
            self._given_up = self._now + self._most, max(self._given_up[1], seconds)
            return
        while is_lost:
            self.budget.check()
            waited += self._time_out
            self._schedule(self._now + waited, _Retry(parcel, is_lost := self._is_lost()))
        link = sender.agent, receiver.agent
        delay = self._least if self._least == self._most else self._random.randint(self._least, self._most)
        arrival = self._last_arrival[link] = max(self._now + waited + delay, self._last_arrival.get(link, 0))
        self._arrive_after(arrival - self._now, sender, receiver, parcel.handler, parcel.message)

    def _is_lost(self) -> bool:
        return self._loss > 0 and self._random.random() < self._loss

    def _arrive_after(
        self, ticks: int, sender: Node, receiver: Node, handler: Handler, message: Message, is_timer: bool = False
    ) -> None:
        seconds = sender.clock.seconds + ticks / _TICKS_PER_MS / 1000
        delivery = Delivery(receiver, handler, sender.address, message, seconds, sender.clock.checks, is_timer)
        self._schedule(self._now + max(ticks, 1), delivery)

    def _transmit(self, parcel: _Parcel, is_lost: bool) -> None:
        """One try: log it, and count it."""
        sender, receiver, kind, size, _, message, _ = parcel
        if self._log:
            self.budget.reserve(_MEMORY_PER_LOGGED_BYTE * size)
            line = {
                "time_ms": self.now_ms,
                "sender": sender.agent,
                "receiver": receiver.agent,
                "kind": kind,
                "bytes": size,
                "payload": for_json(message.payload if isinstance(message, Letter) else message),
                **({"lost": True} if is_lost else {}),
                "from": sender.address,
                "to": receiver.address,
            }
            self._log.write(line)
        self.record(kind, size, is_internal=False)
        self.lost += is_lost
