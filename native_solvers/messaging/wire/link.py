"""What a hub and its spokes share. ZeroMQ carries the frames and, given keys, encrypts them with CURVE.

A spoke says HELLO. From then on the hub asks and the spoke answers, once. Each frame has the number of the request, so
that a late answer is told from one out of turn. Either side may end with a FAREWELL.

An empty frame is a sign of life. A side that owes the other a word sends those for as long as it computes, so a long
computation is not taken for a stall, and a process that is stopped or blocked falls silent.
"""

from __future__ import annotations

import struct
import threading
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from time import process_time
from typing import NamedTuple, Self

import zmq

from ...runtime.budget import MB
from ..messages import Message
from ..waves import Acts, Wave
from .addresses import Keys, checked_endpoint
from .codec import Codec, Malformed
from .transcript import Transcript

PROTOCOL = "vrpp-meeting/1"
LARGEST_MESSAGE = 256 * MB
POLL_MS = 30
SECONDS_BETWEEN_BEATS = 0.2
_LEAST_COMPUTING = 0.001
"""In seconds between two beats. The thread that sends them uses far less."""
_MS_TO_SEND_THE_REST = 2000
_HEADER = struct.Struct("<?I")
"""Whether the rest is compressed, and the number of the request."""
_SMALLEST_COMPRESSED = 500
_LONGEST_SHORT_FRAME, _CURVE_BYTES = 255, 33


class Hello(NamedTuple):
    """This and `Farewell` must stay as they are in every version, so that any two can refuse each other."""

    protocol: str
    party: str


class Farewell(NamedTuple):
    status: str
    """A result's status, or `refused`."""
    cause: str


REFUSED = "refused"


@dataclass(frozen=True, kw_only=True)
class LinkOptions:
    wait: float = 30
    """For how many seconds the other side may be silent."""
    keys: Keys | None = None
    is_own: bool = False
    """Whether both ends are processes of one run on this machine. Their messages are not compressed or limited."""
    transcript: Transcript | None = None


class Link(ABC):
    def __init__(self, kind: int, address: str, types: Iterable[type[Message]], options: LinkOptions) -> None:
        self.endpoint, self.options = checked_endpoint(address, options.keys), options
        self.codec = Codec([Hello, Farewell, Wave, Acts, *types])
        self.wire_bytes = 0
        """In both directions, with ZeroMQ's framing and the signs of life, and without the first handshake."""
        self._context = zmq.Context()
        self._socket = self._context.socket(kind)
        self._socket.ipv6 = "[" in self.endpoint
        if not options.is_own:
            self._socket.maxmsgsize = LARGEST_MESSAGE
        if keys := options.keys:
            self._socket.curve_publickey, self._socket.curve_secretkey = keys.public.encode(), keys.secret.encode()
        self._lock, self._is_closed = threading.RLock(), threading.Event()
        """ZeroMQ's sockets are not safe for two threads at once."""
        self._beating = threading.Thread(target=self._beat_while_computing, daemon=True)
        self._beating.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self, has_more_to_send: bool = True) -> None:
        self._is_closed.set()
        self._beating.join()
        self._context.destroy(linger=_MS_TO_SEND_THE_REST * has_more_to_send)

    @abstractmethod
    def _beat(self) -> None:
        """Send a sign of life where one is due."""

    def _beat_while_computing(self) -> None:
        before = process_time()
        while not self._is_closed.wait(SECONDS_BETWEEN_BEATS):
            if process_time() - before > _LEAST_COMPUTING and self._lock.acquire(blocking=False):
                try:
                    self._beat()
                finally:
                    self._lock.release()
            before = process_time()

    def _frame(self, turn: int, message: Message) -> bytes:
        body = self.codec.encode(message)
        is_compressed = len(body) >= _SMALLEST_COMPRESSED and not self.options.is_own
        return _HEADER.pack(is_compressed, turn) + (zlib.compress(body, 1) if is_compressed else body)

    def _turn_of(self, frame: bytes) -> int:
        if len(frame) < _HEADER.size:
            raise Malformed("it is too short")
        return int(_HEADER.unpack_from(frame)[1])

    def _message_in(self, frame: bytes) -> Message:
        body = frame[_HEADER.size :]
        if frame[0]:
            unpacker = zlib.decompressobj()
            try:
                body = unpacker.decompress(body, LARGEST_MESSAGE)
            except zlib.error as error:
                raise Malformed(str(error)) from None
            if unpacker.unconsumed_tail:
                raise Malformed(f"it unpacks to more than the limit of {LARGEST_MESSAGE // MB} MB")
        return self.codec.decode(body)

    def _count(self, frame: bytes) -> None:
        """ZMTP 3 puts a byte of flags and the length before each frame. CURVE adds a name, a nonce and a signature."""
        size = len(frame) + _CURVE_BYTES * bool(self.options.keys)
        self.wire_bytes += size + (2 if size <= _LONGEST_SHORT_FRAME else 9)
