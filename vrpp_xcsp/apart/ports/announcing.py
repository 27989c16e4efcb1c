"""What an operator says of its vessels. A field that is not copied here never leaves it.

Windows, a hard due time and rests show only in the slots that they leave to each call.
"""

from __future__ import annotations

from ...planning.scope import Scope
from ...port.model import Call, Port, Vessel
from ...port.rules import possible_slots
from ...replanning.history import History
from ..messages import Announce, OpenCallNote, PastCallNote, PositionNote, VesselNote, runs_of


def announcement_of(scope: Scope) -> Announce:
    """The vessels with open calls come first, in the order of the scope's port."""
    histories = {each.name: each for each in scope.remainder.histories} if scope.remainder else {}
    now, left = scope.remainder.now if scope.remainder else None, {each.name: each for each in scope.port.vessels}
    names = dict.fromkeys([*left, *histories])
    notes = [_vessel(scope.port, left.get(name), histories.get(name), now) for name in names]
    return Announce(tuple(each for each in notes if each.calls or each.past), scope.objective)


def _vessel(port: Port, rest: Vessel | None, history: History | None, now: int | None) -> VesselNote:
    vessel = history.vessel if history else rest
    assert vessel
    booked = {name: each.planned.start for name, each in history.booked.items()} if history else {}
    calls = tuple(_open_call(port, rest, call, booked.get(call.name)) for call in rest.calls) if rest else ()
    past = tuple(
        PastCallNote(each.terminal, each.call.id, each.call.service, each.call.cranes, each.start, each.end, each.basis)
        for each in (history.past if history else ())
        if each.call
    )
    at = history.position(now)[0] if history else None
    position = PositionNote(at.place, at.since, at.sailed) if at else None
    return VesselNote(vessel.name, vessel.length, vessel.ready, vessel.entry, vessel.exit, calls, past, position)


def _open_call(port: Port, vessel: Vessel, call: Call, booked: int | None) -> OpenCallNote:
    slots = runs_of(possible_slots(port, vessel, call).tolist())
    return OpenCallNote(call.terminal, call.id, call.service, call.cranes, tuple(call.after), slots, booked)
