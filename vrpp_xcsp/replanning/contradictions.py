"""Warnings of facts that cannot all be true. They stand all the same."""

from __future__ import annotations

from itertools import pairwise

from ..common.errors import count
from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..plans.position import sailing
from ..port.model import Call, Port, Vessel
from ..port.resources import Resource, capacities, periods_of
from .facts import actual_end
from .history import History
from .past_calls import PastCall, Quays


def warn_of_contradictions(port: Port, histories: list[History], quays: Quays, now: int | None) -> None:
    for history in histories:
        for call in history.match.vessel.calls:
            _of_a_call(port, history.match.vessel, call, now)
        _of_a_vessel(port, history)
        for past_call in history.past:
            _of_its_cranes(port, past_call, now)
    started = (each for history in histories for each in history.past if each.has_actual_start)
    for terminal, moment in dict.fromkeys((each.terminal, each.start) for each in started):
        if quays[terminal].held(moment) > (berths := quays[terminal].full_capacity):
            there = [each.vessel for each in quays[terminal].holders(moment) if each.basis == "actual"]
            if len(there) > berths:
                crowd = f"{', '.join(sorted(there))} lie there together at {port.clock.time(moment)}"
                place = f"{terminal} at {port.clock.time(moment)}"
                message = "%s has room for %d, but by their actual times %s"
                warn_about(NoticeKind.SUSPECT, place, message, terminal, berths, crowd)


def _of_a_call(port: Port, vessel: Vessel, call: Call, now: int | None) -> None:
    if not (times := [each for each in (call.started, call.finished) if each is not None]):
        return
    place, time = f"{vessel.name} at {call.name}", port.clock.time
    if call.finished is not None and actual_end(call) is None:
        order = f"its actual end, {time(call.finished)}, is before its actual start, {time(times[0])}"
        warn_about(NoticeKind.IGNORED, place, "%s: %s, so the end is not used", place, order)
    if now is not None and max(times) > now:
        message = "%s: its actual time of %s lies after now, %s"
        warn_about(NoticeKind.SUSPECT, place, message, place, time(max(times)), time(now))
    if vessel.ready and times[0] < vessel.ready:
        order = f"its actual time of {time(times[0])} lies before the ready time, {time(vessel.ready)}"
        warn_about(NoticeKind.SUSPECT, place, "%s: %s, so the time in port counts from the first call", place, order)


def _of_its_cranes(port: Port, past_call: PastCall, now: int | None) -> None:
    """How much longer a call takes with fewer cranes is not known."""
    call, cranes = past_call.call, Resource(past_call.terminal, "cranes")
    if call is None or call.finished is not None or cranes not in capacities(port):
        return
    since = past_call.start if now is None else max(past_call.start, now)
    periods = (each for each in periods_of(port, cranes) if max(each.start, since) < min(each.end, past_call.end))
    if short := next((each for each in periods if each.capacity < call.cranes), None):
        place, time = f"{past_call.vessel} at {call.name}", port.clock.time
        warn_about(
            NoticeKind.ASSUMED,
            place,
            "%s is taken to end at %s, although the terminal has only %d of its %s from %s. "
            "If it takes longer, give it a longer handling time",
            *(place, time(past_call.end), short.capacity, count(call.cranes, "crane"), time(short.start)),
        )


def _of_a_vessel(port: Port, history: History) -> None:
    time = port.clock.time
    for first, second in pairwise(each for each in history.past if each.basis == "actual"):
        way = sailing(port, first.terminal, second.terminal)
        # Both times were rounded, which can take a step off the way between them.
        is_too_quick = second.has_actual_start and first.end + way > second.start + 1
        if first.end > second.start or is_too_quick:
            was = f"at {first.terminal} until {time(first.end)}, and at {second.terminal} from {time(second.start)}"
            name, length = history.name, port.clock.duration(way)
            warn_about(NoticeKind.SUSPECT, name, "%s is said to be %s, with %s of sailing between", name, was, length)
