"""The end of the links that listens. It asks its members, and drops one that falls silent or breaks the protocol."""

from __future__ import annotations

import errno
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any

import zmq
from zmq.utils import z85

from ...runtime.budget import MB, Budget
from ...runtime.notices import NoticeKind, notify
from ...runtime.result import Status
from ..messages import Message, kind_of
from ..waves import PartyFault
from .addresses import LinkRefused
from .codec import Malformed
from .link import LARGEST_MESSAGE, POLL_MS, PROTOCOL, REFUSED, SECONDS_BETWEEN_BEATS, Farewell, Hello, Link, LinkOptions

_AUTHENTICATION = "inproc://zeromq.zap.01"
"""ZeroMQ asks there whether a key may connect (RFC 27). pyzmq's own handler would need tornado on Windows."""
_LONGEST_CAUSE = 2000
_SECONDS_OF_A_PAUSE = 4 * SECONDS_BETWEEN_BEATS

Admit = Callable[[str, str | None], tuple[str, Message | None]]
"""From the name that a newcomer gives and that of its key to its name as a member, and a first request to it.
Raises LinkRefused."""


@dataclass
class _Member:
    identity: bytes
    turn: int = 0
    """The number of the last request to it."""
    answered: int = 0
    silent_since: float = math.inf
    """While it owes an answer."""
    last_sent: float = 0
    is_gone: bool = False


class Hub(Link):
    def __init__(
        self, address: str, types: Iterable[type[Message]], options: LinkOptions, admit: Admit, delay_ms: float = 0
    ) -> None:
        """Each request and each answer is held up for `delay_ms`. Raises LinkRefused."""
        self._members: dict[str, _Member] = {}
        super().__init__(zmq.ROUTER, address, types, options)
        self._admit, self._delay = admit, delay_ms / 1000
        self._names: dict[bytes, str | None] = {}
        """By ZeroMQ's identity of a connection. None for one to which we no longer listen."""
        self._unknown_keys: set[str] = set()
        self._last_beat = monotonic()
        self._socket.router_mandatory = True
        self._poller = zmq.Poller()
        self._poller.register(self._socket, zmq.POLLIN)
        self._gate = self._context.socket(zmq.REP)
        if options.keys:
            self._gate.bind(_AUTHENTICATION)
            self._poller.register(self._gate, zmq.POLLIN)
            self._socket.curve_server = True
        try:
            self._socket.bind(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise LinkRefused(f"cannot listen on {address}: {zmq.strerror(error.errno or 0)}") from None
        self.endpoint = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    @property
    def members(self) -> list[str]:
        return list(self._members)

    def request(self, party: str, message: Message) -> None:
        """It takes the place of any that the party has not answered yet."""
        member = self._members[party]
        member.turn, member.silent_since = member.turn + 1, min(member.silent_since, monotonic())
        self._send(party, member, message)

    def ask(
        self, requests: Mapping[str, Message], answer: type[Message], budget: Budget, patience: float = math.inf
    ) -> dict[str, Any]:
        """All work at the same time, for at most `patience` seconds. Raises PartyFault, having dropped that party."""
        self._hold_up()
        deadline = monotonic() + patience
        for party, message in requests.items():
            self.request(party, message)
        answers: dict[str, Message] = {}
        while len(answers) < len(requests):
            budget.check()
            if (heard := self.listen()) and heard[0] in requests:
                answers[heard[0]] = self.expect(answer, *heard)
            elif monotonic() > deadline:
                raise self.drop(min(requests.keys() - answers), f"has not answered within {patience:g} s")
        self._hold_up()
        return {party: answers[party] for party in requests}

    def expect(self, answer: type[Message], party: str, message: Message) -> Message:
        if not isinstance(message, answer):
            raise self.drop(party, f"sent {kind_of(type(message))} out of turn")
        return message

    def listen(self, ms: int = POLL_MS) -> tuple[str, Message] | None:
        """A member's answer, if one comes in that time. Raises PartyFault, and has then dropped that party."""
        with self._lock:
            self._beat()
            ready = dict(self._poller.poll(ms))
            if self._gate in ready:
                self._answer_for_a_key()
            if self._socket in ready:
                heard = self._receive()
                if heard or self._socket.poll(0):
                    return heard
            self._drop_the_silent()
            return None

    def roll_call(self) -> None:
        """Raises PartyFault if any member is known to have gone. Some may have given up on us while we were stopped."""
        if monotonic() - self._last_beat > _SECONDS_OF_A_PAUSE:
            sleep(SECONDS_BETWEEN_BEATS)
        with self._lock:
            while self._socket.poll(0):
                self._receive()
            for member in self._members.values():
                self._send_frame(member, b"")
            self._drop_the_silent()

    def dismiss(self, party: str, farewell: Farewell | None = None) -> None:
        with self._lock:
            if member := self._members.pop(party, None):
                self._names[member.identity] = None
                if farewell:
                    self._send(party, member, farewell)

    def drop(self, party: str, cause: str) -> PartyFault:
        self.dismiss(party, Farewell(Status.ERROR, f"{party} is dropped, since it {cause}"))
        return PartyFault(party, cause)

    def _hold_up(self) -> None:
        if self._delay:
            sleep(self._delay)

    def _receive(self) -> tuple[str, Message] | None:
        identity, first, *more = self._socket.recv_multipart(copy=False)
        sender, frame = identity.bytes, first.bytes
        self._count(frame)
        if sender not in self._names:
            self._greet(sender, frame, str(first.get("User-Id")) if self.options.keys else None)
        elif party := self._names[sender]:
            try:
                if more:
                    raise Malformed("it has several parts")
                return self._answer_in(frame, party, self._members[party])
            except Malformed as error:
                raise self.drop(party, f"sent a malformed message: {error}") from None
        return None

    def _answer_in(self, frame: bytes, party: str, member: _Member) -> tuple[str, Message] | None:
        member.silent_since = monotonic() if member.answered < member.turn else math.inf
        if not frame:
            return None
        turn = self._turn_of(frame)
        if member.answered < turn < member.turn:
            # The answer to a request that we gave up. It may be in the words of an earlier algorithm.
            member.answered = turn
            with suppress(Malformed):
                self._note(party, self._message_in(frame))
            return None
        message = self._note(party, self._message_in(frame))
        if not member.answered < turn == member.turn:
            raise self.drop(party, f"sent {kind_of(type(message))} out of turn")
        member.answered, member.silent_since = turn, math.inf
        return party, message

    def _note(self, party: str, message: Message) -> Message:
        if self.options.transcript:
            self.options.transcript.received(party, message)
        if isinstance(message, Farewell):
            self.dismiss(party)
            verb = "was refused" if message.status == REFUSED else "has left"
            raise PartyFault(party, f"{verb}: {message.cause[:_LONGEST_CAUSE]}")
        return message

    def _greet(self, identity: bytes, frame: bytes, key_name: str | None) -> None:
        self._names[identity], member, party = None, _Member(identity), "a stranger"
        try:
            self._turn_of(frame)
            if not isinstance(hello := self._message_in(frame), Hello):
                raise Malformed("it is no HELLO")
            party = hello.party[:100]
            self._note(party, hello)
            if hello.protocol != PROTOCOL:
                raise LinkRefused(f"it speaks the protocol {hello.protocol!r:.60}, and the coordinator {PROTOCOL!r}")
            party, request = self._admit(hello.party, key_name)
        except (Malformed, LinkRefused) as error:
            cause = f"its first message is malformed: {error}" if isinstance(error, Malformed) else str(error)
            notify(NoticeKind.IGNORED, party, f"{party} was refused: {cause}")
            self._send(party, member, Farewell(REFUSED, cause))
            return
        self._names[identity], self._members[party] = party, member
        if request is not None:
            self.request(party, request)

    def _answer_for_a_key(self) -> None:
        assert self.options.keys
        version, request, *_, credential = self._gate.recv_multipart()
        key = z85.encode(credential).decode()
        owner = self.options.keys.trusted.get(key)
        self._gate.send_multipart([version, request, b"200" if owner else b"400", b"", (owner or "").encode(), b""])
        if not owner and key not in self._unknown_keys:
            self._unknown_keys.add(key)
            notify(NoticeKind.IGNORED, key, f"a connection was refused, since its key is not trusted: {key}")

    def _drop_the_silent(self) -> None:
        for party, member in self._members.items():
            if member.is_gone:
                too_large = f", or sent more than {LARGEST_MESSAGE // MB} MB at once" * (not self.options.is_own)
                raise self.drop(party, f"has ended or lost its connection{too_large}")
            if monotonic() - member.silent_since > self.options.wait:
                raise self.drop(party, f"has been silent for {self.options.wait:g} s")

    def _beat(self) -> None:
        """This also shows whose connection has closed."""
        if (now := monotonic()) - self._last_beat > _SECONDS_OF_A_PAUSE:
            # We were stopped or busy ourselves, so answers may be waiting that we have yet to read.
            for member in self._members.values():
                member.silent_since = max(member.silent_since, now)
        self._last_beat = now
        for member in self._members.values():
            if now - member.last_sent >= SECONDS_BETWEEN_BEATS:
                self._send_frame(member, b"")

    def _send(self, party: str, member: _Member, message: Message) -> None:
        self._send_frame(member, self._frame(member.turn, message))
        if self.options.transcript:
            self.options.transcript.sent(party, message)

    def _send_frame(self, member: _Member, frame: bytes) -> None:
        with self._lock:
            member.last_sent = monotonic()
            try:
                self._socket.send_multipart([member.identity, frame], zmq.NOBLOCK)
                self._count(frame)
            except zmq.ZMQError as error:
                if error.errno not in (zmq.EHOSTUNREACH, errno.EAGAIN):
                    raise
                member.is_gone |= error.errno == zmq.EHOSTUNREACH
