"""An agent's way through a meeting. It trusts the coordinator no further than it can check."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from native_solvers import Budget, Metrics, Problem, Status
from native_solvers.apart import (
    ALGORITHMS_APART,
    REFUSED,
    Farewell,
    HubLost,
    Message,
    Outpost,
    Spoke,
    Superseded,
    Wave,
    kind_of,
    outpost_for,
)
from native_solvers.runtime import interrupts

from ..common.errors import InputError, in_one_line, quoted
from ..common.files import keep_copy, write_text
from ..common.notices import NoticeKind, notify
from ..common.pending import in_doubt, pending_beside, pending_path
from ..plans.model import AGREEMENT
from ..solvers.settings import Settings
from .connection import Connection, as_input_error, notes, transcript_of
from .messages import COORDINATOR, MESSAGES, Begin, Begun, Commit, Committed, Facts, Prepare, Vote, Welcome
from .sharing import from_xcsp

T = TypeVar("T")
M = TypeVar("M")
R = TypeVar("R")

_NO_SECRET = re.compile(r"unknown terminal ('.*?'|\".*?\")|has another clock: .*|cannot take part: .*")
"""The causes of a refusal that the coordinator is told. Any other fault may quote a cost or a due time."""
_ENDINGS = Status.INFEASIBLE, Status.TIMEOUT, Status.OUT_OF_MEMORY


class Objection(Exception):
    """What the coordinator asks cannot be right. The text stays with the agent."""


class Files(NamedTuple):
    """Either may have a pending file beside it."""

    output: Path | None = None
    in_force: Path | None = None


class Agent(ABC, Generic[T]):
    """`T` is what it ends with: a plan, or a result."""

    def __init__(self, name: str, settings: Settings, connection: Connection, files: Files) -> None:
        self.name, self._connection, self._files = name, connection, files
        self.budget = Budget(memory_limit=settings.memory_limit)
        self._transcript = transcript_of(name, settings.message_log)
        self._is_welcomed = False
        self._outpost: Outpost | None = None
        self._prepared: tuple[str, T] | None = None

    @abstractmethod
    def announce(self, welcome: Welcome) -> Message:
        """Raises InputError."""

    def reconsider(self, facts: Facts) -> Message:
        raise Objection("it sent FACTS out of turn")

    @abstractmethod
    def begin(self, begin: Begin) -> tuple[Problem, Collection[str], Begun]:
        """Its own problem, and the agents in that which are its own."""

    @abstractmethod
    def prepare(self, prepare: Prepare) -> tuple[T, Vote]:
        """Raises Objection if that part breaks any of its rules."""

    @abstractmethod
    def as_text(self, outcome: T) -> str: ...

    @abstractmethod
    def without_agreement(self, status: Status, cause: str) -> T: ...

    def metrics(self) -> Metrics:
        return self._transcript.metrics(self._spoke.wire_bytes)

    def run(self, keep: Callable[[T], None]) -> T:
        """`keep` is called only for an outcome that is in force. Raises InputError if either side refuses the other."""
        connection = self._connection
        with as_input_error():
            self._spoke = Spoke(connection.address, MESSAGES, connection.link_options(self._transcript), COORDINATOR)
        try:
            with self._spoke as spoke, as_input_error():
                waiting = f"waiting up to {connection.wait:g} s for the coordinator at {connection.address}"
                spoke.join(self.name, lambda: notes.info("%s", waiting))
                ending = self._serve(keep)
        except HubLost as loss:
            ending = Farewell(Status.ERROR, f"the coordinator {loss}")
        except Objection as objection:
            ending = Farewell(Status.ERROR, f"the coordinator cannot be followed: {objection}")
        finally:
            if self._prepared and self._files.output:
                notify(NoticeKind.OUTPUT, self._files.output, in_doubt(self._files.output, self._prepared[0]))
        if not isinstance(ending, Farewell):
            return ending
        if ending.status == REFUSED:
            raise InputError(f"the coordinator refuses {self.name}: {ending.cause}")
        return self.without_agreement(
            Status(ending.status) if ending.status in _ENDINGS else Status.ERROR, ending.cause
        )

    def _serve(self, keep: Callable[[T], None]) -> T | Farewell:
        spoke = self._spoke
        try:
            while not isinstance(request := spoke.receive(), Farewell):
                if self._prepared and request == Commit(self._prepared[0]) and isinstance(request, Commit):
                    return self._commit(self._prepared[1], keep)
                self._withdraw()
                with suppress(Superseded):
                    spoke.answer(self._answer(request))
        except InputError as error:
            public = dict.fromkeys(match[0] for match in map(_NO_SECRET.search, error.faults) if match)
            spoke.answer(Farewell(REFUSED, "; ".join(list(public)[:5]) or "there is a fault in its own files"))
            raise
        except BaseException as error:
            spoke.answer(Farewell(Status.ERROR, _leaving_words(error)))
            raise
        self._withdraw()
        return request

    def _answer(self, request: Message) -> Message:
        match request:
            case Welcome() if not self._is_welcomed:
                self.name, self._is_welcomed = request.party, True
                self._settle(request.in_force)
                announcement = self.announce(request)
                notes.info("%s has joined, and waits for the others", self.name)
                return announcement
            case Facts() if self._is_welcomed:
                return self._checked(self.reconsider, request)
            case Begin() if self._is_welcomed and request.solver in ALGORITHMS_APART:
                return self._checked(self._begin, request)
            case Wave() if self._outpost:
                with self.budget.alongside(self._spoke.check):
                    return self._outpost.play(request)
            case Prepare() if self._outpost and re.fullmatch(AGREEMENT, request.agreement):
                return self._vote(request)
        raise Objection(f"it sent {kind_of(type(request))} out of turn, or a malformed one")

    @staticmethod
    def _checked(step: Callable[[M], R], request: M) -> R:
        """Our own file has been read by now, so whatever goes wrong is the request's fault."""
        try:
            return step(request)
        except (LookupError, ValueError, OverflowError) as error:
            raise Objection(f"its {kind_of(type(request))} makes no sense: {in_one_line(error)}") from error

    def _begin(self, begin: Begin) -> Begun:
        own, agents, begun = self.begin(begin)
        shared = from_xcsp(begin.shared, "BEGIN")
        others = [each for each in shared.variables if each.name not in own.domains]
        if invented := next((each for each in others if each.agent in agents), None):
            raise Objection(f"it gives us a variable {quoted(invented.name)} that we do not have")
        problem = replace(own, variables=(*own.variables, *others), constraints=own.constraints + shared.constraints)
        self._outpost = outpost_for(begin.solver, problem, agents, self._spoke, self.budget)
        return begun

    def _vote(self, prepare: Prepare) -> Vote:
        outcome, vote = self._checked(self.prepare, prepare)
        if self._files.output:
            write_text(pending_path(self._files.output, prepare.agreement), self.as_text(outcome))
        self._prepared = prepare.agreement, outcome
        return vote

    def _commit(self, outcome: T, keep: Callable[[T], None]) -> T:
        with interrupts.deferred():
            keep(outcome)
            self._withdraw()
            self._spoke.answer(Committed())
        return outcome

    def _withdraw(self) -> None:
        """The plan that it voted for is decided, one way or the other."""
        if self._prepared and self._files.output:
            pending_path(self._files.output, self._prepared[0]).unlink(missing_ok=True)
        self._prepared = None

    def _settle(self, in_force: str | None) -> None:
        """An earlier meeting may have ended between our vote and its decision."""
        for target in filter(None, dict.fromkeys(self._files)):
            for agreement, pending in pending_beside(target).items():
                if in_force is None:
                    notify(NoticeKind.SUSPECT, pending, f"{pending}: {in_doubt(target, agreement)}")
                elif agreement == in_force:
                    kept = f"; the earlier one is kept as {keep_copy(target)}" if target.exists() else ""
                    pending.replace(target)
                    notes.info("the plan %s did come into force, and is now in %s%s", agreement, target, kept)
                else:
                    void = pending.replace(target.with_name(f"{target.stem}.void-{agreement}{target.suffix}"))
                    notes.info("the plan %s is not in force, and is now in %s", agreement, void)


def _leaving_words(error: BaseException) -> str:
    if isinstance(error, HubLost):
        return f"the coordinator {error}"
    if isinstance(error, Objection):
        return "it cannot agree to what the coordinator asks"
    return (
        "it was interrupted" if isinstance(error, KeyboardInterrupt) else f"it has failed with a {type(error).__name__}"
    )
