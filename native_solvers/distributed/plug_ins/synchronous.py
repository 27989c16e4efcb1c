"""The base class for algorithms in synchronous rounds, and the barrier that it spares them."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress
from typing import Any, ClassVar

from ...algorithm import generator
from ...messaging.messages import Address, Letter, read_only
from ...messaging.node import LetterPost
from ...messaging.view import View
from ...model.constraints import FORBIDDEN, Integers
from ...model.problem import Assignment
from ...runtime.notices import NoticeKind, notify
from ...structure.prepared import Prepared
from ...structure.workspace import Workspace
from ..local.draws import start_draws
from .failures import described, is_limit
from .host import AgentHost, Casting
from .knowledge import Knowledge, added_up, positions_in
from .messages import SetupDomain, SetupWatch, SharedValue
from .program import AgentProgram
from .variable_agent import VariableAgent

Phases = Generator[None, dict[str, Any], None]


class SynchronousAgent(VariableAgent):
    """Override `round`. It sees the problem as our local searches do, and starts from the same random state."""

    shares_value: ClassVar[bool] = True
    """Whether it sends its neighbours its value at the start and after each round (VALUE). These messages count."""
    shares_domain: ClassVar[bool | None] = None
    """Whether it tells its neighbours which values it has banned, so that their `domains` match its `domain`.

    If that is left open, it does not. But a class that reads `domains` and then fails is run again, and does.
    """

    view: dict[str, int]
    """The values that its neighbours have sent in that way."""
    inbox: list[tuple[str, str, Any]]
    """The sender, kind and payload of each other message that has come since it last acted."""

    def round(self) -> Phases | None:
        """Each `yield` ends a phase: it waits for all agents, and gives the payloads that have come, by sender."""
        raise NotImplementedError


class _SynchronousHost(AgentHost):
    def __init__(
        self, post: LetterPost, view: View, workspace: Workspace, casting: Casting, shares_domain: bool
    ) -> None:
        super().__init__(post, view, workspace, casting)
        self.program.view, self.program.inbox = {}, []
        self._shares_domain = shares_domain
        self._arrived: list[tuple[str, str, Any]] = []
        self._phases: Phases | None = None
        self._has_read_domains = False

    @cached_property
    def allowed(self) -> Integers:
        """The values that its unary constraints leave it."""
        return Prepared(self.view.unary_problem(), self.workspace, scale=1).domains[0]

    def has_bans(self) -> bool:
        return len(self.allowed) < len(self.variable.domain)

    def shown_domain(self) -> Integers:
        return self.allowed if self._shares_domain else super().shown_domain()

    def greet(self) -> None:
        super().greet()
        if self._shares_domain and self.has_bans():
            self.broadcast(sorted(self.declared.keys() - {self.name}), SetupDomain(read_only(self.allowed)))

    def on_setup_watch(self, sender: Address, message: SetupWatch) -> None:
        super().on_setup_watch(sender, message)
        if self._shares_domain and self.has_bans() and sender not in self.declared:
            self.send(sender, SetupDomain(read_only(self.allowed)))

    def _shown_by(self, name: str) -> Integers:
        if name == self.name:
            return self.shown_domain()
        return self.told[name] if name in self.told else self.workspace.array(self.declared[name])

    def find_neighbours(self) -> set[str]:
        """A variable that shows a single value is a constant."""
        has_choice = len(self.shown_domain()) > 1
        return {name for name in super().find_neighbours() if has_choice and len(self._shown_by(name)) > 1}

    def own_domain(self) -> Sequence[int]:
        return self._listed(self.allowed)

    def domain_of(self, name: str) -> Sequence[int]:
        self._has_read_domains = True
        return self.own_domain() if name == self.name else self._listed(self._shown_by(name))

    def _listed(self, domain: Integers) -> tuple[int, ...]:
        positions, cache = positions_in(domain, self.workspace), self.workspace.cache
        if (key := ("values", id(positions))) not in cache:
            cache[key] = tuple(positions)
        values: tuple[int, ...] = cache[key]
        return values

    @cached_property
    def knowledge(self) -> Knowledge:
        """A neighbour may propose any value that this variable shows, so those can all be looked up."""
        remaining = {**self.told, self.name: self.shown_domain()}
        return Knowledge(self.view, self.workspace, self.terms, self.clock, remaining)

    def on_letter(self, sender: Address, letter: Letter) -> None:
        if isinstance(letter, SharedValue):
            self.program.view[sender] = letter.payload
        else:
            self._arrived.append((sender, *letter))

    def neighbours_if_domains_were_read(self) -> Sequence[str]:
        return self.neighbours if self._has_read_domains else ()

    def take_first_value(self, draw: float) -> None:
        self.program.value = self.program.domain[int(draw * len(self.program.domain))]

    def take(self, attributes: Mapping[str, object]) -> None:
        vars(self.program).update(attributes)

    def act(self, begins: str | None) -> None:
        """One phase: the first of the method that it `begins`, or else the next."""
        self.program.inbox, self._arrived = self._arrived, []
        mail: Any = {sender: payload for sender, _, payload in self.program.inbox}
        if begins:
            begun, mail = getattr(self.program, begins)(), None
            self._phases = begun if isinstance(begun, Generator) else None
        try:
            if self._phases and (yielded := self._phases.send(mail)) is not None:
                self._phases.throw(TypeError(f"it yields {yielded!r:.60}, but messages go by send and broadcast"))
        except StopIteration:
            self._phases = None

    def has_a_phase_left(self) -> bool:
        return self._phases is not None

    def shown_value(self) -> str:
        return f"{self.program.value!r:.60}"

    def share_value(self, is_first: bool) -> None:
        """The first is sent again if it is lost, so that every `view` is complete."""
        letter = SharedValue("VALUE", self.value())
        for neighbour in self.neighbours if self.program.shares_value else ():
            self.post.send_letter(neighbour, letter, must_arrive=is_first)

    def cost(self, values: Mapping[str, int]) -> float:
        price, broken = added_up(self.own_constraints(), values)
        return FORBIDDEN if broken else price


@dataclass
class SynchronousProgram(AgentProgram):
    """Each round is scored. The network provides the barrier after each phase, which is counted as no message."""

    agent_type: ClassVar[type[SynchronousAgent]]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._shares_domain = bool(self.agent_type.shares_domain)
        self._last: Assignment | None = None

    def host_maker(self) -> Callable[..., AgentHost]:
        return partial(_SynchronousHost, casting=self.casting, shares_domain=self._shares_domain)

    def attempt(self) -> None:
        """Classes were written for `domains` that gave the neighbours' bans away, and they must go on working."""
        advice = "Set `shares_domain` to say whether neighbours should tell each other their bans"
        try:
            super().attempt()
        except Exception as error:
            if is_limit(error) or not self._may_be_misled():
                raise
            cause = f"{self.name} reads `domains`, which holds values that a neighbour has banned, and fails"
            notify(
                NoticeKind.FALLBACK,
                self.name,
                f"{cause}: {described(error)}. It starts again with those told. {advice}",
            )
            self.network.drop_all()
            self._shares_domain = True
            super().attempt()
        finally:
            if self._may_be_misled():
                text = f"{self.name} reads `domains`, which may hold values that a neighbour's `domain` lacks. {advice}"
                notify(NoticeKind.SUSPECT, self.name, text)

    def _may_be_misled(self) -> bool:
        if self._shares_domain or self.agent_type.shares_domain is not None:
            return False
        read = set[str]().union(*self.last_look("neighbours_if_domains_were_read").values())
        return bool(read) and any(has_bans and name in read for name, has_bans in self.last_look("has_bans").items())

    def play(self) -> None:
        self.rng = generator(self.seed)
        for name, draw in zip(self.names, start_draws(self.prepared.problem, self.rng).tolist(), strict=True):
            self.network.cue(name, "take_first_value", draw)
        self._all_through("start")
        while self.network.rounds < self.arguments["rounds"]:
            state = self._all_through("round")
            self.network.rounds, self._last = self.network.rounds + 1, state
            if self.observer.see(state):
                self.report_progress()

    def deal(self, method: str) -> None:
        """Before `start` and before each `round`, our own local searches get their random numbers here."""

    def _all_through(self, method: str) -> Assignment:
        """Every phase of that method, for all agents. Returns the state after it."""
        self.deal(method)
        network, acting = self.network, self.names
        begins: str | None = method
        while acting:
            self.together(acting, "act", begins)
            self.prepared.budget.check()
            acting, begins = list(compress(acting, network.inspect(acting, "has_a_phase_left"))), None
        values = network.inspect(self.names, "value")
        if None in values:
            name = self.names[values.index(None)]
            when = "at the start" if method == "start" else f"in round {network.rounds + 1}"
            raise self.failure(f"{name} = {network.inspect([name], 'shown_value')[0]} is outside its domain, {when}")
        self.together(self.names, "share_value", method == "start")
        self.prepared.budget.check()
        return dict(zip(self.names, values, strict=True))

    def observed_state(self) -> Assignment | None:
        return self._last

    def _refuse_stray_values(self) -> None:
        """Each round's are refused at its end."""
