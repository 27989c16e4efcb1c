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
    found = _paired(port, plan, vessel, rotation, now)
    pairs = [(each, found.get(at)) for at, each in enumerate(rotation.calls)]
    new = [call for call in vessel.calls if not any(call is each for each in found.values())]
    for planned in rotation.earlier or []:
        back = _row_that_is_back(planned, new)
        new = [call for call in new if call is not back]
        at = sum(each.start <= planned.start and plan.is_past(each) for each, _ in pairs)
        pairs.insert(at, (planned, back))
    return [Booking(planned, call, turn, plan.is_past(planned)) for turn, (planned, call) in enumerate(pairs)]


def _paired(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation, now: int) -> dict[int, Call]:
    """The port's calls, by the place of the planned call that each one is."""
    names = [call.name for call in rotation.calls]
    if len(set(names)) < len(names):
        raise InputError(f"{plan.source}: {rotation.name} at {max(names, key=names.count)}: is planned twice")
    found = pair_calls(vessel, rotation, now)
    for places in found.doubts:
        calls = [rotation.calls[at] for at in places]
        ids = ", ".join(f"{quoted(call.name)} at {port.clock.time(call.start)}" for call in calls)
        raise InputError(
            f"{plan.source}: {vessel.name} at {calls[0].terminal}: it cannot be told which call in the port is which "
            f"in the plan. Give each a 'call id': the plan has {ids}, and a new call takes any other"
        )
    return found.calls


def _row_that_is_back(planned: PlannedCall, new: list[Call]) -> Call | None:
    """Of a past call that the port had lost. The row must say so itself, or else a new call would count as done."""
    same = (call for call in new if call.terminal == planned.terminal and (call.has_facts or _has_id(call, planned)))
    return next((call for call in same if call.started is None or call.started < planned.departure), None)


def _has_id(call: Call, planned: PlannedCall) -> bool:
    return call.id == planned.call and not is_numbered(call.id, call.terminal)
