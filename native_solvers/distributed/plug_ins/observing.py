"""The network on which a plug-in runs, with what an observer needs to score it from outside."""

from __future__ import annotations

from typing import Any

from ...messaging.delayed_network import DelayedNetwork
from ...messaging.messages import Address, Letter
from ...messaging.remote_network import RemoteNetwork
from .messages import BOOKKEEPING


class ObservedNetwork(DelayedNetwork):
    """No `VariableAgent` says what a round is, so rounds are inferred: the most instants at which one variable has sent
    another the same kind of message. That is the usual count for algorithms such as DSA, MGM and Max-Sum.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.agents_play_rounds, self.bookkeeping = True, BOOKKEEPING
        self._sent: dict[tuple[Address, Address, str], tuple[float, int]] = {}
        """At which instant last, and at how many."""
        self._rounds_begun = self._rounds_under_way = 0

    def send_letter(self, address: Address, letter: Letter, must_arrive: bool = False) -> None:
        super().send_letter(address, letter, must_arrive)
        key = self._acting.address, address, letter.kind
        last, instants = self._sent.get(key, (-1, 0))
        if last != self._now:
            self._sent[key] = self._now, instants + 1
            self._rounds_begun = max(self._rounds_begun, instants + 1)

    def infer_rounds(self) -> None:
        """After an instant. A round is done once the messages that began it have had their turn."""
        self.rounds, self._rounds_under_way = self._rounds_under_way, self._rounds_begun


class ObservedRemoteNetwork(ObservedNetwork, RemoteNetwork):
    """The same, for agents in other processes."""
