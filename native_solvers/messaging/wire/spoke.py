"""The end of a link that connects to a hub, and answers its requests one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from time import monotonic

import zmq
from zmq.utils.monitor import recv_monitor_message

from ...runtime.budget import MB, Stop
from ...runtime.result import Status
from ..messages import Message
from .addresses import LinkRefused
from .codec import Malformed
from .link import LARGEST_MESSAGE, POLL_MS, PROTOCOL, Farewell, Hello, Link, LinkOptions

_SECONDS_BEFORE_SAYING_SO = 0.5
_MS_FOR_LAST_WORDS = 100
"""ZeroMQ may tell of a closed connection before it hands over what came just before."""
_FAILED_HANDSHAKES = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
_MOST_CUT_HANDSHAKES = 3


class HubLost(Exception):
    """The hub has gone, is silent or has broken the protocol. The text says which, without a subject."""


class Superseded(Stop):
    """The hub has sent something new, and no longer waits for the answer that is being worked out."""

    def __init__(self) -> None:
        super().__init__(Status.TIMEOUT, "a new request has come")


class Spoke(Link):
    def __init__(self, address: str, types: Iterable[type[Message]], options: LinkOptions, hub: str = "hub") -> None:
        """`hub` is its name in the transcript. Raises LinkRefused."""
        self._owes_answer = False
        super().__init__(zmq.DEALER, address, types, options)
        self._hub, self._turn, self._is_connected = hub, 0, False
        self._waiting: bytes | None = None
        """A frame that has come, and is yet to be read."""
        self._events = self._socket.get_monitor_socket(
            zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | _FAILED_HANDSHAKES
        )
        if options.keys:
            (key,) = options.keys.trusted
            self._socket.curve_serverkey = key.encode()
        try:
            self._socket.connect(self.endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise LinkRefused(f"cannot connect to {address}: {zmq.strerror(error.errno or 0)}") from None

    def join(self, party: str, on_waiting: Callable[[], None] = lambda: None) -> None:
        """Wait until the hub is there, and say HELLO. Raises HubLost or LinkRefused."""
        began, is_said, cut_short = monotonic(), False, 0
        while not self._is_connected:
            event = recv_monitor_message(self._events)["event"] if self._events.poll(POLL_MS) else 0
            self._is_connected = event == zmq.EVENT_HANDSHAKE_SUCCEEDED
            cut_short += event == zmq.EVENT_DISCONNECTED
            if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                raise LinkRefused(f"{self.endpoint} does not trust this key")
            if event == zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL or cut_short >= _MOST_CUT_HANDSHAKES:
                doubt = "has another key than the trusted one, or uses none" if self.options.keys else "requires keys"
                raise LinkRefused(f"the handshake with {self.endpoint} fails; it probably {doubt}")
            if monotonic() - began > self.options.wait:
                raise HubLost(f"has not appeared at {self.endpoint} within {self.options.wait:g} s")
            if not (is_said or self._is_connected) and monotonic() - began > _SECONDS_BEFORE_SAYING_SO:
                is_said = True
                on_waiting()
        self.answer(Hello(PROTOCOL, party))

    def receive(self) -> Message:
        """The next request, or a farewell. Raises HubLost."""
        self._owes_answer, heard = False, monotonic()
        while self._waiting is None:
            is_connected = self._is_still_connected()
            if self._read(POLL_MS if is_connected else _MS_FOR_LAST_WORDS):
                heard = monotonic()
            elif not is_connected:
                raise HubLost("has ended, or the connection to it is lost")
            elif monotonic() - heard > self.options.wait and not self._socket.poll(_MS_FOR_LAST_WORDS):
                raise HubLost(f"has been silent for {self.options.wait:g} s")
        frame, self._waiting = self._waiting, None
        try:
            self._turn, message = self._turn_of(frame), self._message_in(frame)
        except Malformed as error:
            raise HubLost(f"sent a malformed message: {error}") from None
        if self.options.transcript:
            self.options.transcript.received(self._hub, message)
        self._owes_answer = not isinstance(message, Farewell)
        return message

    def check(self) -> None:
        """To be called during a long computation. Raises Superseded if it is no longer wanted."""
        while self._waiting is None and self._read(0):
            pass
        if self._waiting is not None or not self._is_still_connected():
            raise Superseded

    def answer(self, message: Message) -> None:
        """Raises ValueError if it is too large."""
        frame = self._frame(self._turn, message)
        if len(frame) > LARGEST_MESSAGE and not self.options.is_own:
            raise ValueError(f"a message of {len(frame) // MB:,} MB is past the limit of {LARGEST_MESSAGE // MB} MB")
        self._owes_answer = False
        self._send_frame(frame)
        if self.options.transcript:
            self.options.transcript.sent(self._hub, message)

    def close(self, has_more_to_send: bool = True) -> None:
        super().close(has_more_to_send and self._is_still_connected())

    def _is_still_connected(self) -> bool:
        """ZeroMQ would connect again by itself, but what was under way is lost by then."""
        while self._is_connected and self._events.poll(0):
            self._is_connected = recv_monitor_message(self._events)["event"] != zmq.EVENT_DISCONNECTED
        return self._is_connected

    def _read(self, ms: int) -> bool:
        with self._lock:
            if not self._socket.poll(ms):
                return False
            self._count(frame := self._socket.recv())
        self._waiting = frame or None
        return True

    def _beat(self) -> None:
        if self._owes_answer:
            self._send_frame(b"")

    def _send_frame(self, frame: bytes) -> None:
        with self._lock, suppress(zmq.Again):
            self._socket.send(frame, zmq.NOBLOCK)
            self._count(frame)
