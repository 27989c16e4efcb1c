"""A vessel's calls in the plan in force, each with the port's call that it is."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.errors import InputError, quoted
from ..plans.identity import is_numbered, pair_calls
from ..plans.model import Plan, PlannedCall, Rotation
from ..port.model import Call, Port, Vessel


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


def bookings_of(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation, now: int) -> list[Booking]:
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
