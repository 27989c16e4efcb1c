"""Lay a plan in force over the port as it now stands: by vessel and call, and by clock time."""

from __future__ import annotations

import re
from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import ceil

from ..common.errors import InputError, log, quoted
from ..plans.model import Change, Plan, PlannedCall, Rotation
from ..port.model import Call, Port, Vessel
from ..sheets.cells.words import name_key


@dataclass(frozen=True)
class Booking:
    """A call of the port, and where the plan in force has it, in the port's steps."""

    call: Call
    start: int
    wait: int
    slot: int | None
    """0 before the port's first slot, and None past its last."""


@dataclass(frozen=True)
class Matching:
    bookings: dict[str, list[Booking]]
    """By vessel, in the plan's order."""
    dropped: list[Change]
    planned_at: int | None
    """The `now` of the plan in force, if it was itself replanned."""
    ends: int
    has_later_start: bool
    """Whether the port now starts after the plan did, so that a ready time of 0 may stand for an earlier one."""


def match(port: Port, plan: Plan, source: str) -> Matching:
    if not plan.vessels:
        raise InputError(f"{source}: holds no calls to start from; its status is {plan.status}")
    shift, scale = _clock_of(plan, port, source)
    vessels = _vessels_by_planned_name(port, plan)
    _refuse_another_ports_plan(port, plan, vessels, scale, source)

    def step(planned: int) -> int:
        return ceil(shift + scale * planned)

    bookings: dict[str, list[Booking]] = {vessel.name: [] for vessel in port.vessels}
    dropped = []
    for rotation in plan.vessels:
        vessel = vessels.get(rotation.name)
        for planned in sorted(rotation.calls, key=lambda call: call.start):
            if vessel and (call := _call_of(vessel, planned)):
                place = f"{source}: {rotation.name} at {planned.name}"
                if any(each.call is call for each in bookings[vessel.name]):
                    raise InputError(f"{place}: is planned twice")
                slot = _slot_at(port, call.terminal, shift + scale * planned.start, place)
                bookings[vessel.name].append(Booking(call, step(planned.start), int(scale * planned.wait), slot))
            else:
                dropped.append(
                    Change(vessel=rotation.name, terminal=planned.terminal, call=planned.call, was=step(planned.start))
                )
    ends = max(max(each.leaves or 0, *(call.departure for call in each.calls), 0) for each in plan.vessels)
    return Matching(bookings, dropped, None if plan.now is None else step(plan.now), step(ends), shift < 0)


def _clock_of(plan: Plan, port: Port, source: str) -> tuple[Fraction, Fraction]:
    """The plan's step s is the port's step `shift + scale * s`."""
    start = port.clock.moment(0)
    if (plan.start is None) != (start is None) or (plan.start and not plan.step_minutes):
        has, lacks = ("plan", "port") if start is None else ("port", "plan")
        raise InputError(
            f"{source}: the clocks cannot be matched: the {has} has a date and time, and the {lacks} has none"
        )
    scale = Fraction(plan.step_minutes, port.step_minutes) if plan.step_minutes and port.step_minutes else Fraction(1)
    if plan.start is None or start is None:
        return Fraction(0), scale
    try:
        own = datetime.fromisoformat(plan.start)
    except ValueError:
        raise InputError(f"{source}: start: {quoted(plan.start)} is not a date and time") from None
    if (own.tzinfo is None) != (start.tzinfo is None):
        has, lacks = ("plan", "port") if own.tzinfo else ("port", "plan")
        raise InputError(f"{source}: the clocks cannot be matched: the {has} has a time zone, and the {lacks} has none")
    apart = own.astimezone(UTC) - start.astimezone(UTC) if own.tzinfo else own - start
    return Fraction(apart // timedelta(seconds=1), 60 * (port.step_minutes or 1)), scale


def _slot_at(port: Port, terminal: str, start: Fraction, place: str) -> int | None:
    edges = port.edges[terminal]
    if not edges[1] <= start <= edges[-1]:
        return 0 if start < edges[1] else None
    slot = bisect_left(edges, start)
    if edges[slot] != start:
        between = " and ".join(port.clock.time(edge) for edge in edges[slot - 1 : slot + 1])
        raise InputError(
            f"{place}: the clocks cannot be matched: the call starts between the port's slots at {between}. "
            "Keep the slot length, and move the port's start by whole slots"
        )
    return slot


def _vessels_by_planned_name(port: Port, plan: Plan) -> dict[str, Vessel]:
    """A sheet adds the voyage to a name only while the vessel has two visits, so `Alk` may now be `Alk (101)`."""

    def stem(name: str) -> str:
        return name_key(re.sub(r" \([^()]*\)$", "", name))

    planned = {rotation.name for rotation in plan.vessels}
    found = {vessel.name: vessel for vessel in port.vessels if vessel.name in planned}
    unmatched = sorted((each for each in port.vessels if each.name not in planned), key=lambda vessel: vessel.ready)
    for rotation in reversed(plan.vessels):
        if rotation.name not in found:
            alike = (each for each in unmatched if stem(each.name) == stem(rotation.name))
            vessel = next((v for v in alike if stem(v.name) in (name_key(v.name), name_key(rotation.name))), None)
            if vessel and _shares_calls(vessel, rotation):
                log.warning("%s of the plan is taken for %s", quoted(rotation.name), quoted(vessel.name))
                found[rotation.name] = vessel
                unmatched.remove(vessel)
    return found


def _shares_calls(vessel: Vessel, rotation: Rotation) -> bool:
    return any(_call_of(vessel, planned) for planned in rotation.calls)


def _call_of(vessel: Vessel, planned: PlannedCall) -> Call | None:
    return next((call for call in vessel.calls if (call.name, call.terminal) == (planned.name, planned.terminal)), None)


def _refuse_another_ports_plan(
    port: Port, plan: Plan, vessels: dict[str, Vessel], scale: Fraction, source: str
) -> None:
    """A copy of a sheet has another name, so that alone settles nothing. Most calls must then be unchanged."""
    pairs = [
        (planned, _call_of(vessels[each.name], planned))
        for each in plan.vessels
        if each.name in vessels
        for planned in each.calls
    ]
    unchanged = sum(
        abs(call.service - scale * (planned.departure - planned.start)) < max(float(scale), 1)
        for planned, call in pairs
        if call
    )
    has_other_name = plan.port not in (None, port.name)
    if not any(call for _, call in pairs) or (has_other_name and 2 * unchanged <= len(pairs)):
        made_for = f"{quoted(plan.port)}" if has_other_name else "another port"
        calls = sum(len(rotation.calls) for rotation in plan.vessels)
        alike = f"{quoted(port.name)} has only {unchanged} of its {calls} calls as they were"
        raise InputError(f"{source}: is a plan of {made_for}: {alike}")
