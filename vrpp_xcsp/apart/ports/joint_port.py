"""The port as the coordinator knows it: its own terminals, with the vessels as their operators have announced them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from native_solvers import Status
from native_solvers.model import Assignment

from ...common import limits
from ...common.errors import InputError, quoted
from ...common.option_names import option
from ...common.schemas import validate
from ...layers.lower import all_just_in_time
from ...plans.figures import with_summary
from ...plans.model import Change, Plan, PlannedCall, Position, Rotation
from ...port.call_index import CallIndex
from ...port.commitments import Commitments
from ...port.given_times import HowLong, When, step_at, steps_in
from ...port.model import AnnouncedCall, Call, Port, Vessel
from ...port.public import PublicPort
from ...port.rules import Slots, departure, possible_slots, slot_at
from ...replanning.clocks import present
from ...replanning.remainder import anchor_at, change_cost_in, terminals_left
from ..messages import Announce, OpenCallNote, PastCallNote, PositionNote, VesselNote, values_in


@dataclass(frozen=True)
class AnnouncedVessel:
    note: VesselNote
    vessel: Vessel
    """With its past calls, and then its open ones."""

    @property
    def past(self) -> Iterator[tuple[Call, PastCallNote]]:
        return zip(self.vessel.calls, self.note.past, strict=False)

    @property
    def open_calls(self) -> list[Call]:
        return self.vessel.calls[len(self.note.past) :]


def vessels_in(announce: Announce, operator: str, public: PublicPort) -> list[AnnouncedVessel]:
    """They are held to all that a port's file is. Raises InputError."""
    data = [_as_data(each, operator) for each in announce.vessels]
    port = validate(Port, {**public.as_port_data(), "vessels": data}, "its announcement") if data else public
    try:
        return [_announced(note, vessel, public) for note, vessel in zip(announce.vessels, port.vessels, strict=True)]
    except (ValueError, OverflowError) as error:
        raise InputError(f"its announcement: {error}") from None


def _announced(note: VesselNote, vessel: Vessel, public: PublicPort) -> AnnouncedVessel:
    """Raises ValueError for what a port's own checks do not cover."""
    position = note.position or PositionNote(None, 0, 0)
    times = [time for each in note.past for time in (each.start, each.end)]
    times += [position.since, position.sailed, *(each.booked or 0 for each in note.calls)]
    if max(map(abs, times)) > limits.LARGEST_TIME or position.sailed < 0 or any(c.end < c.start for c in note.past):
        raise ValueError(f"the times of {quoted(vessel.name)} are out of order or out of range")
    for extreme in min(times), max(times):
        public.clock.time(extreme)
    past, ahead = vessel.calls[: len(note.past)], vessel.calls[len(note.past) :]
    if not {call.name for call in ahead}.issuperset(name for call in ahead for name in call.after):
        raise ValueError(f"an open call of {quoted(vessel.name)} is to follow a past one")
    calls = [AnnouncedCall(**dict(call), possible=[]) for call in past]
    for call, own in zip(ahead, note.calls, strict=True):
        calls.append(AnnouncedCall(**dict(call), possible=values_in(own.slots, 1, public.slots, public.slots)))
    return AnnouncedVessel(note, vessel.model_copy(update={"calls": calls}))


def _as_data(note: VesselNote, operator: str) -> dict[str, Any]:
    def call(each: PastCallNote | OpenCallNote) -> dict[str, Any]:
        return {"terminal": each.terminal, "id": each.id, "service": each.service, "cranes": each.cranes}

    calls = [*map(call, note.past), *({**call(each), "after": list(each.after)} for each in note.calls)]
    # A vessel that was served before the port's start counts from there.
    given = {"name": note.name, "length": note.length, "ready": max(note.ready, 0), "entry": note.entry}
    return {**given, "operator": operator, "exit": note.exit, "calls": calls}


@dataclass(frozen=True)
class Moment:
    """When a port is replanned, and what it costs to move a call. All are in steps."""

    now: int | None = None
    change_cost: int = 0
    freeze: int = 0


def moment_of(
    public: PublicPort,
    last: int | None,
    is_replanned: bool,
    now: When | None,
    change_cost: HowLong | None,
    freeze: HowLong,
) -> Moment:
    """`last` is the step of the last replanning. A port `is_replanned` at the present, unless `now` is given."""
    if now is None and not is_replanned:
        if change_cost is not None or steps_in(public.clock, freeze, "freeze"):
            raise InputError(f"{option('change_cost')} and {option('freeze')} need {option('now')} or {option('plan')}")
        return Moment()
    if now is None and public.clock.origin is None:
        raise InputError(f"{option('now')}: is needed, since the port has no clock")
    step = step_at(public.clock, present(public) if now is None else now, "now", last or 0)
    if now is None and not (last or 0) <= step <= max(edges[-1] for edges in public.edges.values()):
        raise InputError(f"{option('now')}: is needed, since the present lies outside the port's slots")
    if not (last or 0) <= step <= limits.LARGEST_TIME:
        since = "the port's start" if last is None else f"the last replanning, at {public.clock.time(last)}"
        raise InputError(f"{option('now')}: {quoted(now)} lies before {since}, or past the limit of a port's times")
    return Moment(step, change_cost_in(public, change_cost), steps_in(public.clock, freeze, "freeze"))


class JointPort:
    def __init__(
        self, public: PublicPort, vessels: Sequence[AnnouncedVessel], gone: Sequence[AnnouncedVessel], moment: Moment
    ) -> None:
        """Of the vessels whose operators have `gone`, a call that has begun still holds its berth."""
        self._present, self._moment = vessels, moment
        self.whole = public.with_vessels([each.vessel for each in vessels])
        past = ((v.vessel, call, note.start, note.end) for v in (*vessels, *gone) for call, note in v.past)
        terminals = terminals_left(self.whole, past, moment.now)
        empty = public.with_vessels([]).model_copy(update={"terminals": terminals})
        self._open = [each for each in vessels if each.open_calls]
        self.port = empty.with_vessels([_rest_of(each, empty) for each in self._open])
        """With only the open calls, and what the past ones leave of the terminals."""
        frozen = (moment.now or 0) + moment.freeze
        self.commitments = Commitments(
            {
                (each.vessel.name, call.name): anchor_at(public, call.terminal, booked, frozen, moment.change_cost)
                for each in self._open
                for call, (*_, booked) in zip(each.open_calls, each.note.calls, strict=True)
                if booked is not None
            }
        )

    @cached_property
    def _calls(self) -> CallIndex:
        return CallIndex(self.port, "sailable")

    def can_be_sailed(self, number_of: Mapping[str, int], values: Assignment) -> bool:
        """Whether these slots of one vessel's calls keep their order, and leave it time to sail."""
        booked = sorted((slot, number_of[name]) for name, slot in values.items() if name in number_of)
        first_after = self._calls.first_after
        return all(first_after(call, slot, other) <= later for (slot, call), (later, other) in combinations(booked, 2))

    def plan(self, slots: Slots, status: Status, agreement: str) -> Plan:
        """Each vessel arrives just in time in it. When it really does is its operator's business."""
        timed = {each.name: each.calls for each in all_just_in_time(self.port, slots, "sailable") or []}
        rotations = [self._rotation(each, timed.get(each.vessel.name, [])) for each in self._present]
        start, now = self.whole.clock.moment(0), self._moment.now
        plan = Plan(
            status=status,
            port=self.whole.name,
            start=start.isoformat() if start else None,
            step_minutes=self.whole.step_minutes,
            now=now,
            vessels=rotations,
            changes=None if now is None else [change for each in self._open for change in _changes(each, timed)],
            agreement=agreement,
        )
        return with_summary(self.whole, plan)

    def _rotation(self, announced: AnnouncedVessel, ahead: list[PlannedCall]) -> Rotation:
        note = announced.note
        past = [
            PlannedCall(
                terminal=call.terminal,
                call=call.id,
                slot=slot_at(self.whole, call.terminal, each.start),
                arrival=each.start,
                wait=0,
                start=each.start,
                departure=each.end,
                past=each.basis,
                service=None if each.end - each.start == each.service else each.service,
            )
            for call, each in announced.past
        ]
        position = Position(**note.position._asdict()) if note.position else None
        return Rotation(name=announced.vessel.name, calls=[*past, *ahead], position=position)


def _rest_of(announced: AnnouncedVessel, port: Port) -> Vessel:
    """Where a vessel with a past now is shows in its calls' first slots, so it needs no entry."""
    vessel = announced.vessel.model_copy(update={"entry": None} if announced.note.position else {})
    return vessel.model_copy(update={"calls": [_with_a_window(port, vessel, call) for call in announced.open_calls]})


def _with_a_window(port: Port, vessel: Vessel, call: Call) -> Call:
    """It bars no further slot. Booking greedily and explaining a conflict both look for windows."""
    own = possible_slots(port, vessel, call).tolist()
    usual = possible_slots(port, vessel, Call(terminal=call.terminal, service=call.service, cranes=call.cranes))
    if not own:
        return call
    earliest = port.edges[call.terminal][own[0]] if own[0] > usual[0] else None
    latest = departure(port, call, own[-1]) if own[-1] < usual[-1] else None
    return call.model_copy(update={"earliest": earliest, "latest": latest})


def _changes(announced: AnnouncedVessel, timed: Mapping[str, list[PlannedCall]]) -> Iterator[Change]:
    name = announced.vessel.name
    booked = {call.name: note.booked for call, note in zip(announced.open_calls, announced.note.calls, strict=True)}
    for each in timed[name]:
        if booked[each.name] != each.start:
            yield Change(vessel=name, terminal=each.terminal, call=each.call, was=booked[each.name], start=each.start)
