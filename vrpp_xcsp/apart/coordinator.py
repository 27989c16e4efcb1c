"""The coordinator's way through a meeting: gather the parties, search with them, and commit in two phases."""

from __future__ import annotations

import math
import secrets
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from time import monotonic, perf_counter
from typing import Any, ClassVar

from native_solvers import Budget, Progress, Result, Status
from native_solvers.apart import REFUSED, Announced, Farewell, Finding, Hub, LinkRefused, Message, PartyFault, search
from native_solvers.runtime import Stop, Trace, conclude_from_reports

from ..common.errors import InputError, quoted
from ..common.notices import NoticeKind, notify
from ..common.option_names import option
from ..common.typed.words import name_key
from ..solvers.delays import delay_range
from ..solvers.registry import watched
from ..solvers.settings import Settings
from .connection import Connection, as_input_error, notes, transcript_of
from .messages import COORDINATOR, MESSAGES, Commit, Committed, Prepare, Vote, Welcome

_LEAST_SHARE_AFTER_A_LOSS = 1 / 3
"""Of the time limit, for planning the others once a party has fallen away."""
_LEAST_SHARE_OF_SEARCH = 2 / 3
_SECONDS_TO_COMMIT, _SECONDS_TO_COMMIT_A_VARIABLE = 0.3, 0.001
_WAITS_PER_STEP = 10
"""Outside the search, a party that keeps saying that it computes is dropped after so many times the usual wait."""


@dataclass(frozen=True)
class Outcome:
    result: Result
    """In the user's terms. Its `wall_ms` runs from when all had joined."""
    parties: Sequence[str] = ()
    absent: Mapping[str, str] = field(default_factory=dict)
    """Each with the cause."""
    agreement: str | None = None
    has_used_scheduler: bool = False


class Coordinator(ABC):
    announcement: ClassVar[type[Message]]
    sign = 1
    """The factor that turns the user's objective into one to minimise."""

    def __init__(
        self, expected: Sequence[str], solver: str, settings: Settings, connection: Connection, in_force: str | None
    ) -> None:
        """`in_force` is the code of the last plan that was stored. The time limit counts from when all have joined."""
        self._expected = {self.key_of(name): name for name in expected}
        if not self._expected:
            raise InputError(f"nobody is expected; list the parties in the file, or name each with {option('expect')}")
        self.solver, self.settings, self._connection, self.in_force = solver, settings, connection, in_force
        self._joined: list[str] = []
        self._absent: dict[str, str] = {}
        self._is_open, self._has_decided = True, False
        self._budget = Budget()
        self._transcript = transcript_of(COORDINATOR, settings.message_log)

    @staticmethod
    def key_of(name: str) -> str:
        return name_key(name)

    @abstractmethod
    def welcome(self, party: str) -> Welcome: ...

    @abstractmethod
    def take(self, party: str, announcement: Any) -> None:
        """It takes the place of any earlier one of that party. Raises InputError."""

    @abstractmethod
    def forget(self, party: str) -> None:
        """It has gone before the search, and may yet come back."""

    @abstractmethod
    def solvers(self) -> list[str]:
        """Any but the last may decline."""

    @abstractmethod
    def can_do_without_a_party(self) -> bool: ...

    @abstractmethod
    def begin(self, solver: str) -> Announced:
        """Have the parties make their nodes. Raises Stop."""

    @abstractmethod
    def shares(self, finding: Finding, prepare: Prepare) -> Mapping[str, Prepare]:
        """The request to each party, with its own part of the solution."""

    def in_users_terms(self, progress: Progress) -> Progress:
        return progress

    def remember(self, finding: Finding) -> None:  # noqa: B027
        """The next search may start from it, if a party falls away."""

    def judged(self, finding: Finding) -> Finding:
        """With what the agents' search could not know."""
        return finding

    @property
    def parties(self) -> list[str]:
        return [name for name in self._expected.values() if name in self._joined]

    def ask(self, requests: Mapping[str, Message], answer: type[Message]) -> dict[str, Any]:
        return self._hub.ask(requests, answer, Budget(), _WAITS_PER_STEP * self._connection.wait)

    def take_or_refuse(self, party: str, announcement: Message) -> None:
        try:
            self.take(party, announcement)
        except InputError as error:
            self._hub.dismiss(party, Farewell(REFUSED, cause := "; ".join(error.lines()[:5])))
            raise PartyFault(party, f"was refused: {cause}") from None

    def run(self, keep: Callable[[Outcome], None]) -> Outcome:
        """A plan comes into force at the moment at which `keep` has stored it."""
        connection, (delay, longest) = self._connection, delay_range(self.settings.delay or 0)
        if delay != longest:
            raise InputError(f"{option('delay')}: a coordinator takes one number of milliseconds, and no range")
        with as_input_error():
            hub = Hub(connection.address, MESSAGES, connection.link_options(self._transcript), self._admit, delay)
        farewell = Farewell(Status.ERROR, "the coordinator has stopped")
        with hub as self._hub:
            try:
                self._gather()
                outcome = self._agree()
                if outcome.agreement:
                    keep(outcome)
                    self._commit(outcome.agreement)
                farewell = Farewell(outcome.result.status, _for_the_agents(outcome))
                return outcome
            finally:
                for party in hub.members:
                    # Once a plan is stored, a party that was not told must stay in doubt, and not think it void.
                    hub.dismiss(party, None if self._has_decided else farewell)

    def _admit(self, name: str, key_name: str | None) -> tuple[str, Welcome]:
        party = self._expected.get(self.key_of(name))
        if key_name is not None and self.key_of(key_name) != self.key_of(name):
            raise LinkRefused(f"it calls itself {quoted(name)}, but its key is that of {quoted(key_name)}")
        if party is None:
            raise LinkRefused(f"the coordinator does not expect {quoted(name)}")
        if party in self._hub.members:
            raise LinkRefused(f"the name {quoted(party)} is in use")
        if not self._is_open:
            raise LinkRefused("planning has begun without it")
        return party, self.welcome(party)

    def _gather(self) -> None:
        """One that has said HELLO in time may take longer to read its file."""
        hub, wait, began = self._hub, self._connection.wait, monotonic()
        notes.info("listening on %s, for up to %g s, for %s", hub.endpoint, wait, ", ".join(self._expected.values()))
        while len(self._joined) < len(self._expected):
            self._budget.check()
            self._is_open, reading = monotonic() < began + wait, set(hub.members).difference(self._joined)
            if not (self._is_open or reading):
                break
            try:
                if monotonic() > began + _WAITS_PER_STEP * wait:
                    raise hub.drop(min(reading), "has taken too long to announce itself")
                if heard := hub.listen():
                    self.take_or_refuse(heard[0], hub.expect(self.announcement, *heard))
                    self._joined.append(heard[0])
                    self._absent.pop(heard[0], None)
                    notes.info("%s has joined (%d of %d)", heard[0], len(self._joined), len(self._expected))
            except PartyFault as fault:
                self._lose(fault)
                self.forget(fault.party)
        self._is_open = False
        for party in self._expected.values():
            if party not in self._joined and party not in self._absent:
                self._lose(PartyFault(party, f"has not joined within {wait:g} s"))

    def _lose(self, fault: PartyFault) -> None:
        self._hub.drop(fault.party, fault.cause)
        self._absent[fault.party] = fault.cause
        with suppress(ValueError):
            self._joined.remove(fault.party)
        notify(NoticeKind.FALLBACK, fault.party, fault.detail)

    def _agree(self) -> Outcome:
        """Search until all parties that are left have voted for one plan, or there is none."""
        limit = self.settings.time_limit
        self._budget = budget = Budget(limit, self.settings.memory_limit)
        self._trace = Trace()
        while self._joined and (self.can_do_without_a_party() or not self._absent):
            try:
                self.remember(finding := self._search())
                if isinstance(finding.stop, PartyFault):
                    raise finding.stop
                return self._vote_on(self.judged(finding))
            except PartyFault as fault:
                self._lose(fault)
                budget.deadline = max(budget.deadline, perf_counter() + (limit or 0) * _LEAST_SHARE_AFTER_A_LOSS)
            except Stop as stop:
                return self._outcome(stop.result(self.solver))
        causes = "; ".join(f"{party} {cause}" for party, cause in self._absent.items())
        return self._outcome(Result(solver=self.solver, status=Status.ERROR, detail=causes))

    def _search(self) -> Finding:
        solvers, budget = self.solvers(), self._budget
        for solver in solvers:
            announced, self._trace = self.begin(solver), Trace()
            listener = partial(self._report, watched(self.settings, budget, self._trace, replace))
            reserve = _SECONDS_TO_COMMIT + _SECONDS_TO_COMMIT_A_VARIABLE * len(announced.problem.variables)
            with budget.at_most(max(budget.remaining - reserve, budget.remaining * _LEAST_SHARE_OF_SEARCH)):
                may_decline = solver != solvers[-1]
                finding = search(solver, announced, self._hub, budget, self.settings.seed, listener, may_decline)
            if not (finding.stop and finding.stop.status == Status.OUT_OF_MEMORY):
                break
        return finding

    def _report(self, settings: Settings, progress: Progress) -> None:
        assert settings.on_progress
        messages = self._transcript.messages
        settings.on_progress(
            replace(self.in_users_terms(progress), messages=messages, algorithm_messages=messages, nccc=None)
        )

    def _vote_on(self, finding: Finding) -> Outcome:
        stop = finding.stop
        if finding.assignment is None or (stop and stop.status == Status.ERROR):
            result = stop.result(finding.finder) if stop else Result(solver=finding.finder, status=Status.INFEASIBLE)
            return self._outcome(result)
        claimed = self.in_users_terms(Progress(finding.objective, finding.bound))

        def concluded(objective: float | None) -> Result:
            result = Result(solver=finding.finder, status=Status.FEASIBLE, objective=objective)
            result = replace(result, assignment=finding.assignment, detail=stop.detail if stop else None)
            return conclude_from_reports(result, claimed.bound, self.sign, finding.scale)

        def votes_for(result: Result) -> tuple[str, float]:
            agreement, is_optimal = secrets.token_hex(4).upper(), result.status == Status.OPTIMAL
            prepare = Prepare(agreement, result.solver, is_optimal, (), objective=result.objective)
            votes = self.ask(self.shares(finding, prepare), Vote)
            for party in (each for each, vote in votes.items() if not math.isfinite(vote.objective)):
                raise PartyFault(party, "sent a malformed message: its VOTE has no finite cost")
            return agreement, math.fsum(vote.objective for vote in votes.values())

        agreement, objective = votes_for(expected := concluded(claimed.objective))
        if (result := concluded(objective)).status != expected.status:
            agreement, _ = votes_for(result)
        outcome = replace(self._outcome(result), agreement=agreement, has_used_scheduler=finding.has_used_scheduler)
        self._hub.roll_call()
        return outcome

    def _outcome(self, result: Result) -> Outcome:
        result = replace(result, metrics=self._transcript.metrics(self._hub.wire_bytes)).timed(self._budget.elapsed)
        absent = {party: self._absent[party] for party in self._expected.values() if party in self._absent}
        return Outcome(self._trace.added_to(result), self.parties, absent)

    def _commit(self, agreement: str) -> None:
        """Nothing can undo the plan now. A party that does not confirm it has its part in a pending file."""
        hub, self._has_decided = self._hub, True
        for party in hub.members:
            hub.request(party, Commit(agreement))
        deadline = monotonic() + _WAITS_PER_STEP * self._connection.wait
        while hub.members:
            try:
                if heard := hub.listen():
                    hub.expect(Committed, *heard)
                    hub.dismiss(heard[0])
                elif monotonic() > deadline:
                    raise hub.drop(hub.members[0], "has taken too long")
            except PartyFault as fault:
                text = f"{fault.detail}, after its vote. Tell it that the plan {agreement} is in force"
                notify(NoticeKind.OUTPUT, fault.party, text)


def _for_the_agents(outcome: Outcome) -> str:
    """It names no other party, since an operator may go by the name of its one vessel."""
    if outcome.result.status == Status.INFEASIBLE:
        return "it is proved that not all fit together"
    if outcome.result.status == Status.ERROR and outcome.absent:
        return "another party has fallen away"
    return outcome.result.detail or "there is no plan"
