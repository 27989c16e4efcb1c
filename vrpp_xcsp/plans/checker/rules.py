"""The port's rules, to which the open calls are held."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ...common.errors import count
from ...port.model import Call
from ..identity import is_numbered
from ..model import PlannedCall
from .case import Case, VesselCase
from .holdings import UNITS, Load


def broken_rules(case: Case, loads: list[Load]) -> Iterator[str]:
    for stay in case.stays:
        yield from _rotation(case, stay)
    for load in loads:
        yield from _overloads(case, load)
    yield from _changes(case)


def _rotation(case: Case, stay: VesselCase) -> Iterator[str]:
    name, slot_of = stay.vessel.name, {each.name: each.slot for each in stay.ahead}
    if stay.ahead:
        yield from (f"{name}: {fault}" for fault in _ends(case, stay))
    if any(case.plan.is_past(b) and not case.plan.is_past(a) for a, b in pairwise(stay.rotation.calls)):
        yield f"{name}: a past call is listed after an open one"
    for call, each in stay.known:
        if not case.plan.is_past(each):
            faults = [*_times(case, call, each), *_window(case, stay, call, each)]
            faults += [f"must come after {other}" for other in call.after if slot_of.get(other, 0) > each.slot]
            yield from (f"{name} at {each.name}: {fault}" for fault in faults)
    for a, b in pairwise(stay.ahead):
        yield from (f"{name} from {a.name} to {b.name}: {fault}" for fault in _leg(case, a, b))


def _ends(case: Case, stay: VesselCase) -> Iterator[str]:
    """The paper's model knows no sailing but the way in, and that between neighbouring slots."""
    time, vessel, first = case.time, stay.vessel, stay.ahead[0]
    place, free = stay.position.place, stay.position.free_at(case.plan.now)
    if case.model == "paper":
        place, free = None if stay.past else vessel.entry, vessel.ready
    reached = free + case.sailing(place, first.terminal)
    if first.arrival < vessel.ready:
        yield f"arrives at {time(first.arrival)}, before it is ready at {time(vessel.ready)}"
    elif first.arrival < reached:
        yield f"arrives at {time(first.arrival)}, but cannot be there from {place} before {time(reached)}"
    leaves = max(call.departure + case.sailing(call.terminal, vessel.exit) for call in stay.ahead)
    if vessel.due is not None and vessel.late_cost is None and leaves > vessel.due:
        yield f"leaves at {time(leaves)}, after it is due at {time(vessel.due)}"


def _times(case: Case, call: Call, planned: PlannedCall) -> Iterator[str]:
    time = case.time
    opens, closes = (case.windows[call.terminal][edge] for edge in (planned.slot - 1, planned.slot))
    if planned.start != closes:
        yield f"starts at {time(planned.start)}, but slot {planned.slot} starts at {time(closes)}"
    if not opens <= planned.arrival <= closes:
        yield f"arrives at {time(planned.arrival)}, outside the window from {time(opens)} to {time(closes)}"
    if planned.wait != planned.start - planned.arrival:
        times = f"arrives at {time(planned.arrival)} and starts at {time(planned.start)}"
        yield f"waits {case.duration(planned.wait)}, but {times}"
    if planned.departure != (ends := case.service_ends(call, planned.start)):
        yield f"departs at {time(planned.departure)}, but its service ends at {time(ends)}"
    for since, until in case.breaks(call):
        if since <= planned.start < until:
            yield f"starts at {time(planned.start)}, in the break from {time(since)} to {time(until)}"


def _window(case: Case, stay: VesselCase, call: Call, planned: PlannedCall) -> Iterator[str]:
    time = case.time
    if planned.start < stay.vessel.ready:
        yield f"starts at {time(planned.start)}, before it is ready at {time(stay.vessel.ready)}"
    if call.earliest is not None and planned.start < call.earliest:
        yield f"starts at {time(planned.start)}, before its earliest start at {time(call.earliest)}"
    if call.latest is not None and planned.departure > call.latest:
        yield f"ends at {time(planned.departure)}, after its latest end at {time(call.latest)}"
    for since, until in stay.vessel.rests:
        if since < planned.departure and planned.start < until:
            yield f"overlaps the vessel's rest from {time(since)} to {time(until)}"


def _leg(case: Case, a: PlannedCall, b: PlannedCall) -> Iterator[str]:
    time, reached = case.time, a.departure + case.sailing(a.terminal, b.terminal, is_leg=True)
    if b.slot <= a.slot:
        yield f"slot {b.slot} does not come after slot {a.slot}"
    elif case.model == "sailable" and b.arrival < reached:
        yield f"arrives at {time(b.arrival)}, but cannot be there before {time(reached)}"
    elif b.slot == a.slot + 1:
        expected = reached if case.model == "paper" else max(reached, case.windows[b.terminal][b.slot - 1])
        if b.arrival != expected:
            yield f"arrives at {time(b.arrival)}, but in the very next slot it must arrive at {time(expected)}"


def _overloads(case: Case, load: Load) -> Iterator[str]:
    """At the start of each slot, and of each call: an actual one may start between two."""
    terminal = load.terminal
    for moment in sorted({*case.windows[terminal.name][1:], *(each.planned.start for each in load.holdings)}):
        if not (held := load.at(moment)):
            continue
        slot, room = case.slot_and_room(terminal, moment, load.key)
        if held <= room or all(case.plan.is_past(each.planned) for each in load.holders(moment)):
            continue
        when = f"at {case.time(moment)}" if case.port.start else f"in slot {slot}"
        names = ", ".join(
            each.vessel + " (changeover)" * (each.planned.departure <= moment) for each in load.holders(moment)
        )
        if load.key == "capacity":
            yield f"{terminal.name} {when}: has room for {room}, but serves {names}"
        else:
            yield f"{terminal.name} {when}: has {count(room, UNITS[load.key])}, but needs {held:,} for {names}"


def _changes(case: Case) -> Iterator[str]:
    plan = case.plan
    starts = {(each.name, call.name, call.terminal): call.start for each in plan.vessels for call in each.calls}
    placed = {(each.vessel, each.name, each.terminal) for each in plan.changes or [] if each.start is not None}
    for change in plan.changes or []:
        start = starts.get(key := (change.vessel, change.name, change.terminal))
        # A sheet passes the name of a dropped call on to the next one at its terminal.
        is_passed_on = is_numbered(change.call, change.terminal) and (change.was != start or key in placed)
        if change.start != start and not (change.start is None and is_passed_on):
            yield f"{change.vessel} at {change.name}: is listed as {change.kind}, but the calls show otherwise"
