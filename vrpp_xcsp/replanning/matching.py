"""Lay a plan in force over the port as it now stands, vessel by vessel and call by call."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..common.errors import InputError, quoted
from ..plans.model import Plan, Position, Rotation
from ..plans.position import last_known
from ..plans.upgrade import position_of, upgraded
from ..port.model import Port, Vessel
from .bookings import Booking, bookings_of
from .clocks import PlanClock
from .recall import recalled
from .renaming import rotations_by_vessel, with_the_ports_terminals
from .slips import warn_of_slips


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
    bookings = {v.name: bookings_of(port, plan, v, rotations[v.name], now) for v in port.vessels if v.name in rotations}
    _refuse_another_ports_plan(port, plan, [booking for each in bookings.values() for booking in each], now)
    matches = []
    for vessel in port.vessels:
        if not (rotation := rotations.get(vessel.name)):
            matches.append(Match(vessel))
            continue
        own, terms = bookings[vessel.name], upgraded(port, plan, vessel, rotation)
        coming = Position(place=terms.entry, since=terms.ready or 0)
        warn_of_slips(port.clock, vessel, rotation, own, now)
        origin = last_known(plan.past_of(rotation), coming.place, coming.since)
        record = None if plan.now is None else Record(origin, position_of(port, plan, rotation, origin), plan.now)
        matches.append(Match(recalled(port, vessel, coming), own, record))
    matched = set(map(id, rotations.values()))
    return matches, [rotation for rotation in plan.vessels if id(rotation) not in matched]


def _refuse_another_ports_plan(port: Port, plan: Plan, bookings: list[Booking], now: int) -> None:
    """A copy of a sheet has another name, so that alone settles nothing. Most calls must then be unchanged."""
    kept = [each for each in bookings if each.call or each.planned.start >= now]
    unchanged = sum(
        abs(each.call.service - each.planned.handling) <= _rounding(port, plan) or each.call.has_facts
        for each in kept
        if each.call
    )
    if not (calls := [call for rotation in plan.vessels for call in rotation.calls]):
        return
    has_other_name = plan.port not in (None, port.name)
    is_over = plan.port == port.name and all(c.start < now and c.terminal in port.terminal_number for c in calls)
    if not (is_over or any(each.call for each in kept)) or (has_other_name and 2 * unchanged <= len(kept)):
        made_for = f"{quoted(plan.port)}" if has_other_name else "another port"
        alike = f"{quoted(port.name)} has only {unchanged} of its {len(calls)} calls as they were"
        raise InputError(f"{plan.source}: is a plan of {made_for}: {alike}")


def _rounding(port: Port, plan: Plan) -> int:
    """By how much a length can differ if it was first rounded to the plan's steps."""
    return -(-(plan.step_minutes or 1) // (port.step_minutes or 1)) - 1
