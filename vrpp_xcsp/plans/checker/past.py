"""A plan's past must be what the port's facts say, and could be true where they say nothing."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...port.model import Call, Terminal
from ..model import PlannedCall
from .case import Case, VesselCase
from .holdings import UNITS, Load


class _Berthed(NamedTuple):
    vessel: str
    planned: PlannedCall
    is_believed: bool
    is_actual: bool


def false_past(case: Case, loads: list[Load]) -> Iterator[str]:
    berthed: dict[str, list[_Berthed]] = defaultdict(list)
    for stay in case.stays:
        name = stay.vessel.name
        for call, each in stay.known:
            yield from (f"{name} at {each.name}: {fault}" for fault in _call(case, stay, call, each))
            # Without an actual start, a call that is over has only guessed times.
            if case.plan.is_past(each) and (call.started is not None or not call.has_facts):
                is_believed = not call.has_facts and each.past != "recorded"
                berthed[each.terminal].append(_Berthed(name, each, is_believed, call.started is not None))
        yield from (f"{name}: {fault}" for fault in (*_position(case, stay), *_slots(case, stay)))
    for terminal in case.port.terminals:
        yield from _berths(case, terminal, berthed[terminal.name])
    for load in (each for each in loads if each.key != "capacity" or each.terminal.changeover):
        yield from _shortages(case, load, berthed[load.terminal.name])


def _call(case: Case, stay: VesselCase, call: Call, planned: PlannedCall) -> Iterator[str]:
    if not case.plan.is_past(planned):
        if call.has_facts:
            yield "is planned, but the port says that it has " + ("started" if call.started is not None else "ended")
        return
    if planned.departure < planned.start or planned.wait != planned.start - planned.arrival or planned.wait < 0:
        yield "its arrival, wait, start and departure do not add up"
    yield from (_against_facts if call.has_facts else _against_belief)(case, stay, call, planned)


def _against_facts(case: Case, stay: VesselCase, call: Call, planned: PlannedCall) -> Iterator[str]:
    time, now, ends = case.time, case.plan.now, case.service_ends(call, planned.start)
    if call.started not in (None, planned.start):
        yield f"starts at {time(planned.start)}, but really started at {time(call.started or 0)}"
    elif call.finished is not None and call.finished >= (call.finished if call.started is None else call.started):
        if planned.departure != call.finished:
            yield f"departs at {time(planned.departure)}, but really finished at {time(call.finished)}"
    elif call.done and now is not None:
        if planned.departure > max(now, planned.start):
            yield f"departs at {time(planned.departure)}, but was done by {time(now)}"
    elif call.started is not None and not (_took_its_time(case, planned, ends) or _is_cut_short(stay, planned, ends)):
        yield f"departs at {time(planned.departure)}, but its service ends at {time(ends)}"


def _took_its_time(case: Case, planned: PlannedCall, ends: int) -> bool:
    """Its handling time, and at most as much more as berths were closed while it lay there."""
    if planned.departure <= ends:
        return planned.departure == ends
    terminal, edges = case.terminal_of(planned), case.windows[planned.terminal]
    bounds = [planned.start, *(edge for edge in edges if planned.start < edge < planned.departure), planned.departure]
    berths = case.slot_and_room(terminal, edges[0] - 1)[1]
    closed = sum(until - since for since, until in pairwise(bounds) if case.slot_and_room(terminal, since)[1] < berths)
    return planned.departure - ends <= closed + case.time_in_breaks(planned, ends) * bool(closed)


def _is_cut_short(stay: VesselCase, planned: PlannedCall, ends: int) -> bool:
    """By a call at which the vessel is known to have been."""
    return any(each is not planned and planned.departure <= each.start <= ends for each in stay.past)


def _against_belief(case: Case, stay: VesselCase, call: Call, planned: PlannedCall) -> Iterator[str]:
    time, start = case.time, planned.start
    is_recorded, ends = planned.past == "recorded", case.service_ends(call, start)
    if case.plan.now is None or start >= case.plan.now:
        yield "is given as past, but the port does not say so"
    if not _took_its_time(case, planned, ends) and not (is_recorded and planned.handling == call.service):
        yield f"departs at {time(planned.departure)}, but its service ends at {time(ends)}"
    if not is_recorded and planned.slot and start != (edge := case.windows[call.terminal][planned.slot]):
        yield f"starts at {time(start)}, but slot {planned.slot} starts at {time(edge)}"
    if not is_recorded and any(since <= start < until for since, until in case.breaks(call)):
        yield f"cannot have started at {time(start)}, in a break"
    if call.earliest and start < call.earliest:
        yield f"cannot have started at {time(start)}, before its earliest start at {time(call.earliest)}"
    yield from _against_neighbours(case, stay, planned)


def _against_neighbours(case: Case, stay: VesselCase, planned: PlannedCall) -> Iterator[str]:
    """A believed call must leave the vessel time to come from its call before, and to be at its next."""
    time, vessel, start, is_recorded = case.time, stay.vessel, planned.start, planned.past == "recorded"
    at = next(at for at, each in enumerate(stay.past) if each is planned)
    before, after = stay.past[at - 1] if at else None, stay.past[at + 1 : at + 2]
    place, free = (before.terminal, before.departure) if before else (vessel.entry, stay.ready_by_port)
    is_guessed = before is not None and before.past == "done"
    reached = free + case.sailing(place, planned.terminal) * (not is_guessed)
    if before and (case.model == "paper" or (is_recorded and before.past != "actual")):
        return
    if start < reached:
        whence = f"from {place} " * bool(place)
        yield f"cannot have started at {time(start)}: the vessel cannot be there {whence}before {time(reached)}"
    for other in (each for each in after if each.past == "actual" and case.model == "sailable"):
        if planned.departure > other.start:
            yield f"cannot have lasted until {time(planned.departure)}: it was at {other.name} at {time(other.start)}"


def _position(case: Case, stay: VesselCase) -> Iterator[str]:
    origin, position, bound_for = stay.origin, stay.position, stay.rotation.under_way_to
    if stay.rotation.position is None:
        return
    direct, now = case.sailing(origin.place, position.place), case.plan.now
    whence = f"{origin.place or 'its ready time'} ({case.time(origin.since)})"
    if position != origin and (now is None or origin.since >= now):
        yield f"is given as bound for {position.place}, but has not set out from {whence}"
    elif not direct <= position.sailed <= position.since - origin.since or (origin.place and not position.place):
        yield f"cannot be at {position.place} at {case.time(position.since)}, coming from {whence}"
    if bound_for not in (None, position.place):
        yield f"is under way to {bound_for}, but its position is {position.place}"


def _slots(case: Case, stay: VesselCase) -> Iterator[str]:
    """With uneven windows, a later start need not have a later slot."""
    for past in (each for _, each in stay.known if case.plan.is_past(each) and each.slot):
        if past.start == case.windows[past.terminal][past.slot] and past.departure > past.start:
            for each in stay.ahead if case.model == "paper" else stay.ahead[:1]:
                if each.slot == past.slot or (each.slot < past.slot and case.model == "sailable"):
                    yield f"slot {each.slot} at {each.name} does not come after slot {past.slot} at {past.name}"


def _berths(case: Case, terminal: Terminal, berthed: list[_Berthed]) -> Iterator[str]:
    """A believed call found a berth when it started, and left one for each call that really started while it lay there.

    Calls that were only recorded give way to one that starts with them.
    """
    starts, ends = (sorted(getattr(each.planned, key) for each in berthed) for key in ("start", "departure"))
    actual = sorted(each.planned.start for each in berthed if each.is_actual)
    for vessel, call, _, _ in (each for each in berthed if each.is_believed):
        at_first = case.slot_and_room(terminal, call.start)[1]
        for moment in call.start, *actual[bisect_right(actual, call.start) : bisect_left(actual, call.departure)]:
            room = max(at_first, case.slot_and_room(terminal, moment)[1])
            if bisect_right(starts, moment) - bisect_right(ends, moment) <= room:
                continue
            others = [
                each.vessel
                for each in berthed
                if each.planned is not call
                and each.planned.start <= moment < each.planned.departure
                and (each.is_actual or each.planned.start < call.start + each.is_believed)
            ]
            if len(others) >= room:
                cause = f"{', '.join(others)} lay there" if room else "the terminal was closed"
                yield f"{vessel} at {call.name}: cannot have had a berth at {case.time(moment)}: {cause}"
                break


def _shortages(case: Case, load: Load, berthed: list[_Berthed]) -> Iterator[str]:
    """When a believed call started, those before it left it its metres and cranes, and had cleared a berth."""
    is_believed = {id(each.planned): each.is_believed for each in berthed}
    for own in (each for each in load.holdings if is_believed.get(id(each.planned))):
        start = own.planned.start
        if load.at(start) > (room := case.slot_and_room(load.terminal, start, load.key)[1]):
            before = (each for each in load.holders(start) if each.planned.start < start)
            if own.amount + sum(each.amount for each in before if id(each.planned) in is_believed) > room:
                place, lacking = f"{own.vessel} at {own.planned.name}", f"too few {UNITS[load.key]}s were free"
                yield f"{place}: cannot have started at {case.time(start)}: {lacking}"
