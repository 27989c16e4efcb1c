"""One vessel's past calls, and where they leave it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from math import inf

from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..plans.model import Position
from ..plans.position import sailed_on, sailing
from ..port.model import Call, CallKey, Port, Vessel
from ..port.rules import work_ends, work_starts
from ..port.translation import Model
from .bookings import Booking
from .matching import Match
from .past_calls import PastCall


@dataclass
class History:
    port: Port
    match: Match
    model: Model
    past: list[PastCall] = field(default_factory=list)
    """In the order of time."""
    reopened: dict[Booking, str] = field(default_factory=dict)
    """The calls that were planned before now and are not believed, each with the reason."""

    def add(self, past_call: PastCall) -> None:
        self.past.append(past_call)
        self.sort()

    def sort(self) -> None:
        def recorded_turn(each: PastCall) -> float:
            return each.booking.turn if each.booking and each.booking.is_recorded else inf

        self.past.sort(key=lambda each: (each.start, each.end, each.call is not None, recorded_turn(each)))

    @property
    def name(self) -> str:
        return self.match.vessel.name

    @property
    def vessel(self) -> Vessel:
        """It was in port by the time that it was first served."""
        vessel = self.match.vessel
        is_sooner = self.past and self.past[0].start < vessel.ready
        return vessel.model_copy(update={"ready": self.past[0].start}) if is_sooner else vessel

    @property
    def ahead(self) -> list[Booking]:
        """What the plan in force has of it that is not past, in the plan's order."""
        made = {each.booking for each in self.past}
        return [booking for booking in self.match.bookings if booking not in made]

    @property
    def booked(self) -> dict[str, Booking]:
        """Those of them that the port still has, by the call's name."""
        return {each.call.name: each for each in self.ahead if each.call}

    @property
    def open_calls(self) -> list[Call]:
        made = {each.call.name for each in self.past if each.call}
        return [call for call in self.match.vessel.calls if call.name not in made]

    def work_ends(self, call: Call, start: int) -> int:
        return work_ends(self.port, call.terminal, start, call.service)

    def work_starts(self, call: Call, end: int) -> int:
        return work_starts(self.port, call.terminal, end, call.service)

    def was_meant(self, booking: Booking) -> bool:
        """A call that is gone, and that the vessel now comes too late for, was skipped and not waited for."""
        return booking.call is not None or booking.planned.start >= self.match.vessel.ready

    def in_turn(self, calls: list[Call]) -> list[Call]:
        """By the port's order, then by the plan's, and never by their rows."""
        if len(calls) < 2:
            return calls
        before = self.match.vessel.predecessors()
        turns = {each.call.name: each.turn for each in self.match.bookings if each.call}

        def place(call: Call) -> tuple[int, float, str, int, int]:
            return len(before[call.name]), turns.get(call.name, inf), call.terminal, call.earliest or 0, call.service

        return sorted(calls, key=place)

    def around(self, booking: Booking) -> tuple[list[PastCall], list[PastCall]]:
        """The past calls that bind this one from before, and from after. A vessel that is late keeps its order."""
        before, after = list[PastCall](), list[PastCall]()
        for each in self.past:
            # The paper's model lets a plan's own calls overlap, and a guess was made to fit those that were recorded.
            if each.is_as_planned and (self.model == "paper" or (each.basis == "done" and booking.is_recorded)):
                continue
            is_sooner = each.start <= booking.planned.start or (each.booking and each.booking.turn < booking.turn)
            (before if is_sooner else after).append(each)
        return before, after

    def reaches(self, booking: Booking, before: list[PastCall]) -> int:
        """When the vessel can be at this call, after those."""
        origin, terminal = self.origin(before), booking.planned.terminal
        is_direct = booking.is_recorded or self.model == "paper"
        position, free = (origin, origin.since) if is_direct else self._resumed(origin)
        return position.since if position.place == terminal else free + sailing(self.port, position.place, terminal)

    def origin(self, past: list[PastCall] | None = None) -> Position:
        """At the end of the last of its past calls, or of these; else at its entry."""
        if last := max(reversed(self.past if past is None else past), key=lambda each: each.end, default=None):
            return Position(place=last.terminal, since=last.end)
        return Position(place=self.match.vessel.entry, since=self.match.vessel.ready)

    @property
    def leaves(self) -> int:
        """If it makes no further call."""
        origins = [self.origin([each]) for each in self.past] if self.model == "paper" else [self.origin()]
        return max(each.since + sailing(self.port, each.place, self.match.vessel.exit) for each in origins)

    def _resumed(self, origin: Position) -> tuple[Position, int]:
        """Where it goes on from, and when: as the plan in force recorded, unless it has since been somewhere else."""
        record = self.match.record
        if record is None or origin.place != record.origin.place or origin.since >= record.at:
            return origin, origin.since
        position, direct = record.position, sailing(self.port, origin.place, record.position.place)
        if position == record.origin:
            return origin, record.at if origin == record.origin else origin.since
        if position.place not in self.port.terminal_number:
            return origin, origin.since
        # It may have set out a little sooner or later than was thought, but not for another place.
        sailed = max(position.sailed, direct)
        is_direct = sailed == direct and position.since - record.origin.since == position.sailed
        since = origin.since + sailed if is_direct else max(origin.since + sailed, position.since)
        return Position(place=position.place, since=since, sailed=sailed), max(since, record.at)

    def position(self, now: int | None) -> tuple[Position, bool]:
        """And whether it has set out. Once free, it makes for its next planned terminal, even if that call is off."""
        origin = self.origin()
        position, free = self._resumed(origin)
        reached = max((each.booking.turn for each in self.past if each.booking), default=-1)
        planned = (
            each.planned.terminal for each in self.ahead if each.call or (each.turn > reached and self.was_meant(each))
        )
        bound_for = next((name for name in planned if name in self.port.terminal_number), None)
        if now is not None and free < now and bound_for:
            return sailed_on(self.port, position, bound_for, free), True
        return position, position != origin

    def warn_of_lost_order(self, left_out: Collection[CallKey]) -> None:
        """The past binds no open call, so one that was left out may now follow a call that it had to precede."""
        before = self.match.vessel.predecessors()
        for call in (each for each in self.open_calls if (self.name, each.name) in left_out):
            if made := next(
                (each.call for each in self.past if each.call and call.name in before[each.call.name]), None
            ):
                warn_about(
                    NoticeKind.ASSUMED,
                    f"{self.name} at {call.name}",
                    "%s at %s was left out, and is tried again although %s, which was to follow it, is past",
                    *(self.name, call.name, made.name),
                )

    def warn_of_reopened(self) -> None:
        for booking, reason in self.reopened.items():
            if booking.call:
                warn_about(
                    NoticeKind.ASSUMED,
                    f"{self.name} at {booking.call.name}",
                    "%s at %s, planned at %s, is taken not to have started, since %s. "
                    "If it did, give its 'actual start' ('started' in JSON), or the status 'done'",
                    *(self.name, booking.call.name, self.port.clock.time(booking.planned.start), reason),
                )
