"""The node that stands between one of a researcher's objects and the network. It is made from its view alone."""

from __future__ import annotations

import copy
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...messaging.messages import Address, Letter, read_only
from ...messaging.node import LetterPost, Node
from ...messaging.view import View
from ...model.constraints import FORBIDDEN, Integers
from ...runtime.conditions import LONGEST_DELAY_MS
from ...structure.workspace import Workspace
from .knowledge import Knowledge, OwnConstraint
from .messages import SetupDomain, SetupPenalty, SetupWatch
from .variable_agent import VariableAgent

_LONGEST_TIMER_MS = 1000 * LONGEST_DELAY_MS


class Casting(NamedTuple):
    """What is the same for every variable of a run."""

    program: type[VariableAgent]
    arguments: Mapping[str, Any]
    seed: int


class AgentHost(Node):
    post: LetterPost
    terms: SetupPenalty
    """Set before the object starts."""

    def __init__(self, post: LetterPost, view: View, workspace: Workspace, casting: Casting) -> None:
        workspace.budget.check()
        (self.variable,) = view.variables
        super().__init__(post, view.agent, self.variable.name)
        self.view, self.workspace, self.name = view, workspace, self.variable.name
        self.neighbours: Sequence[str] = ()
        self.claims: list[float] = []
        self.told: dict[str, Integers] = {}
        """The domains that it has been told of."""
        self._watchers: set[str] = set()
        self._started_ms = 0.0
        self.program: Any = casting.program()
        self.program._node, self.program.name, self.program.arguments = self, self.name, casting.arguments
        self.program.random = random.Random(f"{casting.seed}/{self.name}")

    def greet(self) -> None:
        """Make itself known to the variables that do not know of a constraint with it."""
        owned = (each for each in self.view.known if each.constraint.is_owned)
        if watched := {other.name for each in owned for other in each.variables if other.agent != self.agent}:
            self.broadcast(sorted(watched), SetupWatch(read_only(self.shown_domain())))

    def shown_domain(self) -> Integers:
        return self.workspace.array(self.variable.domain)

    def on_setup_watch(self, sender: Address, message: SetupWatch) -> None:
        self._watchers.add(sender)
        self.told[sender] = message.values

    def on_setup_domain(self, sender: Address, message: SetupDomain) -> None:
        self.told[sender] = message.values

    def get_ready(self) -> None:
        """All that setting up sends has come."""
        self._started_ms = self.post.now_ms
        self.neighbours = tuple(sorted(self.find_neighbours()))
        self.program.neighbours, self.program.domain = list(self.neighbours), self.own_domain()

    def start(self) -> None:
        self.program.start()

    def known_neighbours(self) -> Sequence[str]:
        return self.neighbours

    def find_neighbours(self) -> set[str]:
        return self._watchers.union(*[each.constraint.scope for each in self.view.known]) - {self.name}

    def own_domain(self) -> Sequence[int]:
        return self.variable.domain

    def domain_of(self, name: str) -> Sequence[int]:
        return self.declared[name] if name in self.declared else tuple(self.told[name].tolist())

    @cached_property
    def declared(self) -> Mapping[str, Sequence[int]]:
        return self.view.problem(self.view.known).domains

    def on_letter(self, sender: Address, letter: Letter) -> None:
        self.program.receive(sender, letter.kind, letter.payload)

    def send_letter(self, receiver: str, kind: str, payload: object) -> None:
        self.workspace.budget.check()
        if not self.post.takes_letters(receiver):
            raise ValueError(f"{self.name} sends {kind} to {receiver!r}, which is no variable")
        self.post.send_letter(receiver, Letter(kind, _copied(payload)))

    def set_timer(self, ms: float, kind: str, payload: object) -> None:
        self.workspace.budget.check()
        if not (isinstance(ms, Real) and 0 <= float(ms) <= _LONGEST_TIMER_MS):
            raise ValueError(f"{self.name} sets a timer for {ms!r} ms; it must be from 0 to {_LONGEST_TIMER_MS:,}")
        self.post.set_timer(float(ms), Letter(kind, payload))

    def now(self) -> float:
        return round(self.post.now_ms - self._started_ms, 3)

    def cost(self, values: Mapping[str, int]) -> float:
        self.workspace.budget.check()
        constraints = (each.constraint for each in self.view.known)
        costs = [each.cost_often(values) for each in constraints if all(name in values for name in each.scope)]
        self.clock.checks += len(costs)
        return FORBIDDEN if FORBIDDEN in costs else -sum(costs) if self.view.maximize else sum(costs)

    def declare_optimal(self, cost: float) -> None:
        self.claims.append(cost)

    def penalty(self) -> float:
        return self.terms.penalty

    def own_constraints(self) -> list[OwnConstraint]:
        return self.knowledge.constraints

    @cached_property
    def knowledge(self) -> Knowledge:
        return Knowledge(self.view, self.workspace, self.terms, self.clock, remaining={})

    def value(self) -> int | None:
        """None unless it is in the declared domain."""
        value = self.program.value
        is_whole = isinstance(value, int | float | Real) and math.isfinite(value) and value % 1 == 0
        return int(value) if is_whole and int(value) in self.variable.domain else None

    def stray_value(self) -> str | None:
        """In words, if it has a value that is not in the domain."""
        if self.program.value is None or self.value() is not None:
            return None
        return f"{self.name} = {self.program.value!r:.60} is outside its domain"


def _copied(payload: Any) -> Any:
    """So that the receiver gets nothing that the sender still uses. What is no container is left as it is."""
    if payload is None or isinstance(payload, int | float | str):
        return payload
    if type(payload) in (tuple, list):
        return type(payload)(map(_copied, payload))
    if type(payload) is dict:
        return {key: _copied(value) for key, value in payload.items()}
    if isinstance(payload, set | np.ndarray):
        return payload.copy()
    try:
        return copy.deepcopy(payload) if isinstance(payload, Iterable) else payload
    except TypeError:
        # A dictionary's keys or items, or a generator.
        return list(map(_copied, payload))
