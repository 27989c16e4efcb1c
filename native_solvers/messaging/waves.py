"""What passes between a network and the processes that hold its nodes.

The network sends a process one WAVE with all that is due to its nodes, and gets one answer with all that they send.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from ..runtime.budget import Budget, Stop
from ..runtime.result import Status
from .messages import Address, Message
from .node import Role
from .view import View


class Enclosed:
    """A message of any type within another."""

    __slots__ = ("message",)

    def __init__(self, message: Message) -> None:
        self.message = message


class Envelope(NamedTuple):
    sender: Address
    receiver: Address
    content: Enclosed
    must_arrive: bool = True


class Cue(NamedTuple):
    """A node is to call one of its methods."""

    method: str
    arguments: object


class Timer(NamedTuple):
    """A node sends this to itself, and gets it back after that time. The timer's letter stays with the node."""

    ms: float
    number: int


class Resume(NamedTuple):
    """An agent sends this to itself if its nodes have not yet dealt with all that they sent each other."""


class Wave(NamedTuple):
    envelopes: tuple[Envelope, ...]
    now_ms: float = 0


class Act(NamedTuple):
    """What came of one envelope."""

    envelopes: tuple[Envelope, ...]
    seconds: float = 0
    checks: int = 0


class Count(NamedTuple):
    """Of messages that stayed within an agent."""

    kind: str
    messages: int
    size: int


class Failure(NamedTuple):
    cause: str
    is_out_of_memory: bool


class Acts(NamedTuple):
    """The answer to a wave, with an act for each of its envelopes unless a node has failed."""

    acts: tuple[Act, ...]
    internal: tuple[Count, ...] = ()
    failure: Failure | None = None


class Inspect(NamedTuple):
    addresses: tuple[Address, ...]
    method: str


class Inspected(NamedTuple):
    results: object


SIGNALS = Cue, Timer, Resume
"""These travel in envelopes too, but are no messages between agents."""


class PartyFault(Stop):
    """A process has fallen silent, has left, or has broken the protocol."""

    def __init__(self, party: str, cause: str) -> None:
        super().__init__(Status.ERROR, f"{party} {cause}")
        self.party, self.cause = party, cause


class NodeFailure(PartyFault):
    """A node in that process has raised an error."""

    def __init__(self, party: str, error: str) -> None:
        super().__init__(party, f"has failed: {error}")
        self.error = error


class Parties(Protocol):
    """The processes that hold a network's nodes."""

    @property
    def wire_bytes(self) -> int: ...

    def place(self, role: Role, views: Sequence[View], budget: Budget) -> Mapping[str, str]:
        """Returns the party that holds each agent."""

    def ask(self, requests: Mapping[str, Message], answer: type[Message], budget: Budget) -> Mapping[str, Message]:
        """All work at the same time. Raises PartyFault."""

    def close(self) -> None: ...
