"""A node takes part in a protocol on an agent's behalf. It knows other nodes only by their addresses."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from ..structure.workspace import Workspace
from .messages import Address, Letter, Message
from .view import View


class AgentClock:
    """The simulated time and the constraint checks that all nodes of one agent share."""

    __slots__ = ("checks", "seconds")

    def __init__(self) -> None:
        self.seconds = 0.0
        self.checks = 0


class Post(Protocol):
    """All that a node may ask of a network. Each link delivers in the order sent, and nothing else is promised."""

    def join(self, node: Node) -> AgentClock:
        """From now on the node gets what is sent to its address."""

    def send(self, receiver: Address, message: Message) -> None: ...

    def broadcast(self, receivers: Iterable[Address], message: Message) -> None: ...

    def wait_until(self, has_come: Callable[[], bool]) -> None:
        """Block the node that is acting, while its handlers go on getting messages."""


class LetterPost(Post, Protocol):
    """What a plug-in's node may ask as well. A letter goes to the receiver's `on_letter`, and may be lost."""

    @property
    def now_ms(self) -> float: ...

    def takes_letters(self, address: Address) -> bool: ...

    def send_letter(self, address: Address, letter: Letter, must_arrive: bool = False) -> None: ...

    def set_timer(self, ms: float, letter: Letter) -> None:
        """The node that is acting gets the letter after that time. This is no message."""


class Node:
    """Each kind of message goes to a handler such as `on_new_solution(sender, message)`."""

    def __init__(self, post: Post, agent: str, address: Address) -> None:
        self.post, self.agent, self.address = post, agent, address
        self.send, self.broadcast = post.send, post.broadcast
        self.clock = post.join(self)
        self.has_ended = False
        """Once this is set, the messages that are still on their way to it are dropped."""


class Role(NamedTuple):
    """What an algorithm has each agent do, in whichever process that is."""

    create: Callable[[Post, View, Workspace], object]
    """Makes the agent's nodes."""
    messages: tuple[type[Message], ...]
    """All the types that they send and receive."""
    describe: Callable[[BaseException], str] = repr
    """An error that they raise, in one line."""
    has_peers: bool = True
    """If not, an agent talks only to a master, and a network between processes passes nothing on to other agents."""
