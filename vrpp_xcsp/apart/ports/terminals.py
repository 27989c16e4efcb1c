"""The coordinator's side of a meeting about a port. It speaks for the terminals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

from native_solvers import Cumulative, Progress, Status
from native_solvers.apart import PRICES, Announced, Finding, PartyFault
from native_solvers.registry import AUTO
from native_solvers.runtime import START

from ...common import limits
from ...common.errors import InputError, quoted
from ...common.typed.words import name_key
from ...layers.builder import Layer
from ...layers.feedback import assignment_of, slots_of
from ...layers.upper import UpperLayer
from ...planning.scope import Scope
from ...planning.slotting import FIRST_COME, KEPT
from ...plans.model import Plan
from ...port.compacting import compacted
from ...port.first_come import book_around
from ...port.public import PublicPort
from ...port.resources import capacities
from ...port.rules import Slots, possible_slots
from ...port.translation import Objective, Translation
from ...replanning.past_calls import OtherCall
from ...solvers.settings import Settings
from ...xcsp.reader import read_xcsp
from ..connection import Connection
from ..coordinator import Coordinator
from ..messages import Announce, Begin, Begun, Facts, PastCallNote, Prepare, Supply, Welcome
from ..sharing import as_xcsp, known_to
from .causes import causes_in
from .joint_port import AnnouncedVessel, JointPort, Moment, vessels_in
from .taken import taken_by_others

_MOST_EXCHANGES = 20


class PortCoordinator(Coordinator):
    announcement = Announce

    def __init__(
        self,
        public: PublicPort,
        solver: str,
        settings: Settings,
        connection: Connection,
        objective: Objective | None = None,
        moment: Moment | None = None,
        in_force: str | None = None,
    ) -> None:
        super().__init__(public.operators, solver, settings, connection, in_force)
        self.public, self.objective, self.moment = public, objective, moment or Moment()
        self._vessels: dict[str, list[AnnouncedVessel]] = {}
        self._wishes: dict[str, Objective] = {}
        self._believed: dict[str, set[tuple[str, PastCallNote]]] = defaultdict(set)
        """The past calls without actual times that each operator has announced, now or before, with their vessels."""
        self._told: dict[str, Facts] = {}
        self._earlier: dict[str, list[int]] = {}
        """The best slots so far. They go by the vessels' names, since each search numbers the vessels anew."""
        self.joint: JointPort | None = None
        self.plan: Plan | None = None
        """Of all vessels as they were announced, once there is one."""
        self.settled = 0

    def welcome(self, party: str) -> Welcome:
        data = self.public.model_dump(mode="json", exclude={"operators"}, exclude_defaults=True)
        moment = self.moment
        return Welcome(party, self.solver, self.in_force, data, moment.now, moment.change_cost, moment.freeze)

    def take(self, party: str, announcement: Announce) -> None:
        vessels = vessels_in(announcement, party, self.public)
        others = [each.vessel for operator, own in self._vessels.items() if operator != party for each in own]
        in_use = {name_key(vessel.name) for vessel in others}
        if same := next((each.vessel.name for each in vessels if name_key(each.vessel.name) in in_use), None):
            raise InputError(f"the name {quoted(same)} is in use for a vessel of another operator")
        everyone = [*others, *(each.vessel for each in vessels)]
        if len(everyone) > limits.VESSELS or sum(len(vessel.calls) for vessel in everyone) > limits.CALLS:
            raise InputError(f"the port would pass the limit of {limits.VESSELS:,} vessels or {limits.CALLS:,} calls")
        self._vessels[party], self._wishes[party] = vessels, announcement.objective
        past = ((each.note.name, note) for each in vessels for note in each.note.past)
        self._believed[party].update((name, note) for name, note in past if note.basis != "actual")

    def forget(self, party: str) -> None:
        self._vessels.pop(party, None)

    def solvers(self) -> list[str]:
        return [PRICES if self.solver == AUTO else self.solver]

    def can_do_without_a_party(self) -> bool:
        return self.solvers() == [PRICES]

    def begin(self, solver: str) -> Announced:
        self._exchange_facts()
        if self.objective is None:
            self.objective = "preference" if "preference" in map(self._wishes.get, self.parties) else "port-time"
        self.sign = 1 if self.objective == "port-time" else -1
        present = [each for party in self.parties for each in self._vessels[party]]
        gone = [each for party, own in self._vessels.items() if party not in self.parties for each in own]
        self.joint = joint = JointPort(self.public, present, gone, self.moment)
        self._translate(leaving=set())
        begun: dict[str, Begun] = self.ask({party: self._begin(party, solver) for party in self.parties}, Begun)
        for party, own in begun.items():
            leaving, numbers = set(own.leaving), set(self._numbers_of(party))
            if not leaving <= numbers or (self.objective == "port-time" and leaving != numbers):
                raise PartyFault(party, "sent a malformed message: its BEGUN is not about its own vessels")
        if self.objective == "preference" and (leaving := {each for own in begun.values() for each in own.leaving}):
            self._translate(leaving)
        self.settled = sum(each.settled for each in begun.values())
        self._in_all = Layer("", "", sum(each.offset for each in begun.values()), self.sign, self.settled)

        upper, problem, earlier = self._upper, self._problem, self._earlier
        start = [earlier[each.name] for each in joint.port.vessels] if earlier else self._quick_plan()
        if not earlier:
            self._finder_of_the_start = KEPT if joint.commitments.anchors else FIRST_COME
        number_of = {name: number for number, name in enumerate(chain(*upper.slot_variables))}
        return Announced(
            replace(problem, constraints=tuple(self._capacities) if solver == PRICES else ()),
            {upper.names.of_vessel("agent", vessel): str(vessel.operator) for vessel in joint.port.vessels},
            partial(joint.can_be_sailed, number_of),
            assignment_of(upper, start) if start else None,
            problem if self.solver == AUTO and self.objective == "port-time" and problem.variables else None,
        )

    def _exchange_facts(self) -> None:
        """A call that is only believed to have started cannot have, if another operator's barge lay there.

        One that did not start may in turn have left room for another, so this goes on until nothing changes.
        """
        for _ in range(_MOST_EXCHANGES):
            facts = {party: Facts(tuple(self._facts_for(party))) for party in self.parties}
            if not (news := {party: each for party, each in facts.items() if each != self._told.get(party, Facts(()))}):
                return
            self._told |= news
            for party, announcement in self.ask(news, Announce).items():
                self.take_or_refuse(party, announcement)

    def _facts_for(self, party: str) -> Iterator[OtherCall]:
        """The others' past calls that overlap one which the party has believed, and that go before it.

        Those are the ones that really happened, or began sooner. As in one process, the vessel's name settles a tie.
        """
        for each in (each for operator, own in self._vessels.items() if operator != party for each in own):
            for call, note in each.past:
                until = note.end + self.public.terminal(call.terminal).changeover
                if any(
                    note.start < own.end if note.basis == "actual" else (note.start, each.note.name) < (own.start, name)
                    for name, own in self._believed[party]
                    if own.terminal == note.terminal and own.start < until
                ):
                    yield OtherCall(call.terminal, note.start, note.end, each.vessel.length, call.cranes, note.basis)

    def _translate(self, leaving: set[int]) -> None:
        """Vessels with these numbers get a variable for when they leave, as any cost of lateness would give them."""
        assert self.joint
        port, numbers = self.joint.port, range(1, len(self.joint.port.vessels) + 1)
        late = {"due": 0, "late_cost": 1}
        if leaving:
            port = port.with_vessels(
                [v.model_copy(update=late if n in leaving else {}) for n, v in enumerate(port.vessels, 1)]
            )
        self._upper = UpperLayer(port, Translation(objective=self.objective), None, self.joint.commitments, numbers)
        self._problem = read_xcsp(self._upper.layer().xcsp, "the announced port").problem
        self._capacities = [each for each in self._problem.constraints if isinstance(each, Cumulative)]

    def _numbers_of(self, party: str) -> list[int]:
        return [number for number, each in enumerate(self._upper.port.vessels, start=1) if each.operator == party]

    def _begin(self, party: str, solver: str) -> Begin:
        port, names = self._upper.port, self._upper.names
        own = [vessel for vessel in port.vessels if vessel.operator == party]
        agents = {names.of_vessel("agent", vessel) for vessel in own}
        shared = [] if solver == PRICES else known_to(agents, self._problem, self._capacities)
        called = {call.terminal for vessel in own for call in vessel.calls}
        supplies = tuple(
            Supply(*resource, tuple(free))
            for resource, free in capacities(port).items()
            if resource.terminal in called and free != capacities(self.public)[resource]
        )
        return Begin(solver, as_xcsp(self._problem, shared), self.objective, tuple(self._numbers_of(party)), supplies)

    def _quick_plan(self) -> Slots | None:
        assert self.joint
        return book_around(self.joint.port, "sailable", self.joint.commitments)

    def remember(self, finding: Finding) -> None:
        if finding.assignment:
            slots = slots_of(self._upper, finding.assignment)
            self._earlier = {vessel.name: own for vessel, own in zip(self._upper.port.vessels, slots, strict=True)}
            if finding.finder != START:
                self._finder_of_the_start = finding.finder

    def in_users_terms(self, progress: Progress) -> Progress:
        return self._in_all.progress(progress)

    def judged(self, finding: Finding) -> Finding:
        """Moving a call up to an earlier free slot never adds to a stay. It might lose a preference, though."""
        assert self.joint
        if finding.finder == START:
            return replace(finding, finder=self._finder_of_the_start)
        if finding.assignment and self.solver == AUTO and self.objective == "port-time":
            slots = slots_of(self._upper, finding.assignment)
            slots = compacted(self.joint.port, slots, self.objective, self.joint.commitments)
            return replace(finding, assignment=assignment_of(self._upper, slots))
        return finding

    def shares(self, finding: Finding, prepare: Prepare) -> Mapping[str, Prepare]:
        assert self.joint
        upper, values = self._upper, finding.assignment or {}
        status = Status.OPTIMAL if prepare.is_optimal else Status.FEASIBLE
        self.plan = self.joint.plan(slots_of(upper, values), status, prepare.agreement)
        taken = taken_by_others(self.joint.whole, self.plan)
        slots: dict[str, list[tuple[str, int]]] = {party: [] for party in self.parties}
        for vessel, names in zip(upper.port.vessels, upper.slot_variables, strict=True):
            slots[str(vessel.operator)] += [(name, values[name]) for name in names]
        return {
            party: prepare._replace(values=tuple(own), taken=tuple(taken[party]), objective=None)
            for party, own in slots.items()
        }

    def reasons(self) -> list[str]:
        """For a port that is proved infeasible."""
        if not self.joint:
            return []
        port = self.joint.port
        without_slot = [
            f"{vessel.name} at {call.name}: by what {vessel.operator} has announced, no slot is left for it"
            for vessel in port.vessels
            for call in vessel.calls
            if not len(possible_slots(port, vessel, call))
        ]
        return without_slot or causes_in(Scope(port, port, Translation(objective="port-time")))
