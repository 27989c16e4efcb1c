"""Lay a plan in force over the port as it now stands, vessel by vessel and call by call."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise

from ..common.errors import InputError, log, quoted
from ..plans.identity import is_numbered, pair_calls
from ..plans.model import Plan, PlannedCall, Position, Rotation
from ..plans.position import last_known, position_of, sailing
from ..port.clock import Clock
from ..port.model import Call, Port, Vessel
from .clocks import PlanClock
from .names import rotations_by_vessel, with_the_ports_terminals

_HALF_A_DAY = timedelta(hours=12)


@dataclass(frozen=True, eq=False)
class Booking:
    """A call of the plan in force, in the port's steps."""

    planned: PlannedCall
    call: Call | None
    """None if the port no longer has it."""
    turn: int
    """Its place in the vessel's rotation."""
    is_recorded: bool
    """Whether the plan in force has it as past."""


@dataclass(frozen=True)
class Record:
    """Where the plan in force had a vessel, when it was made."""

    origin: Position
    position: Position
    at: int


@dataclass(frozen=True)
class Match:
    vessel: Vessel
    """With the plan's ready time and entry, where the port has lost them."""
    bookings: list[Booking] = field(default_factory=list)
    record: Record | None = None


def match(port: Port, clock: PlanClock, now: int) -> tuple[list[Match], list[Rotation]]:
    """A match for each vessel of the port, and the rotations of those that are gone."""
    plan = with_the_ports_terminals(port, clock.plan)
    rotations = rotations_by_vessel(port, plan, now)
    bookings = {v.name: _bookings(port, plan, v, rotations[v.name], now) for v in port.vessels if v.name in rotations}
    _refuse_another_ports_plan(port, plan, [booking for each in bookings.values() for booking in each], now)
    matches = []
    for vessel in port.vessels:
        if not (rotation := rotations.get(vessel.name)):
            matches.append(Match(vessel))
            continue
        own, came = bookings[vessel.name], _as_planned(port, plan, vessel, rotation)
        _warn_of_other_calls(port.clock, vessel, own, now)
        for booking in own:
            _warn_of_another_day(port.clock, vessel, booking, rotation.ready is not None)
        origin = last_known(plan.past_of(rotation), came.place, came.since)
        record = None if plan.now is None else Record(origin, position_of(port, plan, rotation, origin), plan.now)
        has_lost_rows = any(each.call is None for each in own)
        matches.append(Match(_recalled(port, vessel, rotation, came, has_lost_rows), own, record))
    matched = set(map(id, rotations.values()))
    return matches, [rotation for rotation in plan.vessels if id(rotation) not in matched]


def _bookings(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation, now: int) -> list[Booking]:
    if len({call.name for call in rotation.calls}) < len(rotation.calls):
        names = [call.name for call in rotation.calls]
        raise InputError(f"{plan.source}: {rotation.name} at {max(names, key=names.count)}: is planned twice")
    found = pair_calls(vessel, rotation, now)
    for places in found.doubts:
        calls = [rotation.calls[at] for at in places]
        ids = ", ".join(f"{quoted(call.name)} at {port.clock.time(call.start)}" for call in calls)
        raise InputError(
            f"{plan.source}: {vessel.name} at {calls[0].terminal}: it cannot be told which call in the port is which "
            f"in the plan. Give each a 'call id': the plan has {ids}, and a new call takes any other"
        )
    pairs = [(each, found.calls.get(at)) for at, each in enumerate(rotation.calls)]
    new = [call for call in vessel.calls if not any(call is each for each in found.calls.values())]
    for planned in rotation.earlier or []:
        # Its row is back only if that says so itself. Else a new call would count as done.
        same = (c for c in new if c.terminal == planned.terminal and (c.has_facts or _has_id(c, planned)))
        back = next((c for c in same if c.started is None or c.started < planned.departure), None)
        new = [call for call in new if call is not back]
        at = sum(each.start <= planned.start and plan.is_past(each) for each, _ in pairs)
        pairs.insert(at, (planned, back))
    return [Booking(planned, call, turn, plan.is_past(planned)) for turn, (planned, call) in enumerate(pairs)]


def _has_id(call: Call, planned: PlannedCall) -> bool:
    return call.id == planned.call and not is_numbered(call.id, call.terminal)


def _as_planned(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation) -> Position:
    """Its entry and its ready time. Of a plan by an earlier release, they are worked out from its first call."""
    if rotation.ready is not None:
        return Position(place=rotation.entry, since=rotation.ready)
    first = rotation.calls[0]
    if first.reachable is None:
        return Position(place=vessel.entry, since=min(vessel.ready, first.arrival))
    places = [
        vessel.entry,
        *([rotation.under_way_to] if rotation.under_way_to and not plan.is_past(first) else []),
        first.terminal,
    ]
    return Position(place=vessel.entry, since=first.reachable - sum(sailing(port, *leg) for leg in pairwise(places)))


def _recalled(port: Port, vessel: Vessel, rotation: Rotation, came: Position, has_lost_rows: bool) -> Vessel:
    """A ready time of 0 stands for the plan's if it is not given, or is cut off by a later start of the port."""
    update: dict[str, object] = {}
    is_lost = "ready" not in vessel.model_fields_set
    if vessel.from_sheet.before_start:
        update["ready"] = vessel.from_sheet.before_start
    elif vessel.ready == 0 != came.since and (is_lost or came.since < 0):
        update["ready"] = came.since
        if is_lost:
            log.warning(
                "%s has no ready time, so the plan's holds: %s", quoted(vessel.name), port.clock.time(came.since)
            )
    if vessel.entry is None and came.place in port.terminal_number:
        update["entry"] = came.place
        log.warning("%s has no entry, so the plan's holds: %s", quoted(vessel.name), came.place)
    had = {"due time": (rotation.due, vessel.due), "exit": (rotation.exit, vessel.exit)}
    for what, (before, since) in had.items():
        if has_lost_rows and before is not None and since is None:
            log.warning("%s has lost its %s, perhaps with a row, and is planned without one", quoted(vessel.name), what)
    return vessel.model_copy(update=update)


def _warn_of_other_calls(clock: Clock, vessel: Vessel, bookings: list[Booking], now: int) -> None:
    """Where one call is gone and another is new at the same terminal, they may be meant as one."""
    booked = {booking.call.name for booking in bookings if booking.call}
    new = {call.terminal for call in vessel.calls if call.name not in booked and not call.has_facts}
    for planned in (each.planned for each in bookings if each.call is None and each.planned.start < now):
        if planned.terminal in new:
            log.warning(
                "%s at %s: its call there is taken for a new one, and not for that of %s; if it is, give it the "
                "'call id' %s",
                *(vessel.name, planned.terminal, clock.time(planned.start), quoted(planned.name)),
            )


def _warn_of_another_day(clock: Clock, vessel: Vessel, booking: Booking, knows_windows: bool) -> None:
    """A time without a date follows the vessel's ready time, so a delay past midnight takes it along."""
    call, planned = booking.call, booking.planned
    if call is None or call.has_facts or clock.origin is None or not clock.step_minutes:
        return
    day = 2 * _HALF_A_DAY / timedelta(minutes=clock.step_minutes)
    ends = [(call.earliest, planned.earliest), (call.latest, planned.latest)]
    if not knows_windows and call.earliest:
        # An earlier release did not record it, but put the call in it.
        fits = (
            n for n in (1, -1) if call.earliest <= planned.start + n * day <= (call.latest or call.earliest + day / 4)
        )
        is_missed = not call.earliest <= planned.start <= (call.latest or planned.start)
        ends = [(call.earliest, round(call.earliest - n * day)) for n in fits if is_missed]
    for read, was in ends:
        if read and was is not None and abs(read - was) >= day / 2 and clock.day(read) != clock.day(was):
            days = (clock.day(read) - clock.day(was)).days
            shift = f"{'a day' if abs(days) == 1 else f'{abs(days)} days'} {'later' if days > 0 else 'earlier'}"
            log.warning(
                "%s at %s: its window is now read %s than in the plan in force: %s, and not %s. "
                "If that is not meant, give it a date",
                *(vessel.name, call.name, shift, clock.time(read), clock.time(was)),
            )
            return


def _refuse_another_ports_plan(port: Port, plan: Plan, bookings: list[Booking], now: int) -> None:
    """A copy of a sheet has another name, so that alone settles nothing. Most calls must then be unchanged."""
    kept = [each for each in bookings if each.call or each.planned.start >= now]
    unchanged = sum(
        abs(each.call.service - each.planned.handling) <= _rounding(port, plan) or each.call.has_facts
        for each in kept
        if each.call
    )
    has_other_name = plan.port not in (None, port.name)
    calls = [call for rotation in plan.vessels for call in rotation.calls]
    is_over = plan.port == port.name and all(c.start < now and c.terminal in port.terminal_number for c in calls)
    if not (is_over or any(each.call for each in kept)) or (has_other_name and 2 * unchanged <= len(kept)):
        made_for = f"{quoted(plan.port)}" if has_other_name else "another port"
        alike = f"{quoted(port.name)} has only {unchanged} of its {len(calls)} calls as they were"
        raise InputError(f"{plan.source}: is a plan of {made_for}: {alike}")


def _rounding(port: Port, plan: Plan) -> int:
    """By how much a length can differ if it was first rounded to the plan's steps."""
    return -(-(plan.step_minutes or 1) // (port.step_minutes or 1)) - 1
