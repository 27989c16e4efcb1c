"""A network whose nodes are in other processes. Only a leader or a master is in this one.

Each remote node has a stand-in here. All that is due to the stand-ins at one instant goes out as a wave, with a single
message to each process. The processes work at the same time, and their answers are played back in the order of the
wave. So messages are counted, delayed, lost and logged as they are without processes, and a seed repeats a run.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from typing import Any, cast

from ..runtime.budget import Budget, Stop
from ..runtime.conditions import NetworkConditions
from ..runtime.result import Metrics, Status
from ..structure.workspace import Workspace
from .delayed_network import DelayedNetwork, Delivery
from .leader import agent_address
from .messages import FORMS, Address, Letter, Message, kind_of
from .meter import RoundTraffic
from .node import Node, Post, Role
from .view import View
from .waves import (
    SIGNALS,
    Act,
    Acts,
    Cue,
    Enclosed,
    Envelope,
    Inspect,
    Inspected,
    NodeFailure,
    Parties,
    PartyFault,
    Resume,
    Timer,
    Wave,
)


class _StandIn(Node):
    def __init__(self, post: Post, agent: str, address: Address, party: str) -> None:
        super().__init__(post, agent, address)
        self.party = party

    def __getattr__(self, name: str) -> None:
        """It takes any kind of message, and has no handler of its own."""
        if not name.startswith("on_"):
            raise AttributeError(name)


class RemoteNetwork(DelayedNetwork):
    def __init__(self, budget: Budget, conditions: NetworkConditions, seed: int, parties: Parties) -> None:
        super().__init__(budget, conditions, seed)
        self._parties = parties
        self._acts: dict[int, Act] = {}
        """By the id of a delivery that has gone out and is yet to be played back."""

    def place(self, role: Role, views: Sequence[View], workspace: Workspace) -> None:
        self._role = role
        party_of = self._parties.place(role, views, self.budget)
        for view in views:
            for address in agent_address(view.agent), *(each.name for each in view.variables):
                _StandIn(self, view.agent, address, party_of[view.agent])

    def party_of(self, address: Address) -> str:
        return cast(_StandIn, self._nodes[address]).party

    def cue(self, address: Address, method: str, *arguments: object) -> None:
        if isinstance(node := self._nodes[address], _StandIn):
            self._schedule(self._now, Delivery(node, _unused, address, Cue(method, arguments), 0, 0))
        else:
            super().cue(address, method, *arguments)

    def inspect(self, addresses: Iterable[Address], method: str) -> list[Any]:
        addresses, own = list(addresses), defaultdict(list)
        for address in addresses:
            own[self.party_of(address)].append(address)
        requests = {party: Inspect(tuple(each), method) for party, each in own.items()}
        results = {party: iter(each[0]) for party, each in self._parties.ask(requests, Inspected, self.budget).items()}
        return [next(results[self.party_of(address)]) for address in addresses]

    def metrics(self) -> Metrics:
        return replace(super().metrics(), wire_bytes=self._parties.wire_bytes)

    def drop_all(self) -> None:
        super().drop_all()
        self._acts.clear()

    def close(self) -> None:
        super().close()
        self._parties.close()

    def _deliver(self, delivery: Delivery) -> None:
        if not isinstance(node := delivery.receiver, _StandIn):
            self._deliver_here(delivery)
            return
        if id(delivery) not in self._acts:
            self._send_wave([delivery, *self._also_due()])
        act, clock = self._acts.pop(id(delivery)), node.clock
        self._timers -= delivery.is_timer
        clock.seconds = max(clock.seconds, delivery.seconds) + act.seconds
        clock.checks = max(clock.checks, delivery.checks) + act.checks
        for envelope in act.envelopes:
            self._pass_on(envelope, node)

    def _deliver_here(self, delivery: Delivery) -> None:
        """If a message makes no sense to our own node, its sender is at fault."""
        try:
            super()._deliver(delivery)
        except (LookupError, ValueError, TypeError, ArithmeticError, AttributeError) as error:
            if not isinstance(sender := self._nodes.get(delivery.sender), _StandIn):
                raise
            cause = f"sent a malformed {kind_of(type(delivery.message))}: {error!r:.200}"
            raise PartyFault(sender.party, cause) from error

    def _also_due(self) -> list[Delivery]:
        """To stand-ins, at this instant. They stay in the queue."""
        events, due = self._events, []
        while events and events[0][0] <= self._now:
            due.append(heappop(events))
        for event in due:
            heappush(events, event)
        return [each for _, _, each in due if isinstance(each, Delivery) and isinstance(each.receiver, _StandIn)]

    def _send_wave(self, deliveries: list[Delivery]) -> None:
        own: dict[str, list[Delivery]] = defaultdict(list)
        for delivery in deliveries:
            own[self.party_of(delivery.receiver.address)].append(delivery)
        waves = {party: Wave(tuple(map(_envelope, each)), self.now_ms) for party, each in own.items()}
        for party, answer in self._parties.ask(waves, Acts, self.budget).items():
            acts, internal, failure = answer
            if failure and failure.is_out_of_memory:
                raise Stop(Status.OUT_OF_MEMORY, f"{party}: {failure.cause}")
            if failure:
                raise NodeFailure(party, failure.cause)
            if len(acts) != len(own[party]):
                raise PartyFault(party, f"sent {len(acts)} answers to {len(own[party])} messages")
            self._acts.update(zip(map(id, own[party]), acts, strict=True))
            for kind, messages, size in internal:
                self.tally(RoundTraffic(kind, (0, 0, messages, size), 0))

    def _pass_on(self, envelope: Envelope, acted: _StandIn) -> None:
        """An agent may speak for its own nodes only."""
        sender, receiver = self._nodes.get(envelope.sender), self._nodes.get(envelope.receiver)
        may_reach = self._role.has_peers or not isinstance(receiver, _StandIn)
        if not (isinstance(sender, _StandIn) and sender.agent == acted.agent and receiver and may_reach):
            raise PartyFault(acted.party, f"sent a message from {envelope.sender!r:.60} to {envelope.receiver!r:.60}")
        self._acting, message = sender, envelope.content.message
        if isinstance(message, Resume) and self._role.has_peers:
            self._arrive_after(0, sender, sender, _unused, message)
        elif isinstance(message, Timer) and Letter in self._role.messages:
            self.set_timer(message.ms, cast(Letter, message))
        elif isinstance(message, Letter):
            self.send_letter(receiver.address, message, envelope.must_arrive)
        elif isinstance(message, SIGNALS) or not hasattr(receiver, FORMS[type(message)].handler):
            raise PartyFault(acted.party, f"sent {kind_of(type(message))} out of turn")
        else:
            self.send(receiver.address, message)
        self._empty_outbox(sender)


def _envelope(delivery: Delivery) -> Envelope:
    return Envelope(delivery.sender, delivery.receiver.address, Enclosed(delivery.message))


def _unused(sender: Address, message: Message) -> None:
    """The handler in a delivery to a stand-in."""
