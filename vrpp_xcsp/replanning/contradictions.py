"""Warnings of facts that cannot all be true. They stand all the same."""

from __future__ import annotations

from itertools import pairwise

from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..plans.position import sailing
from ..port.model import Call, Port, Vessel
from .facts import actual_end
from .history import History
from .past_calls import Quays


def warn_of_contradictions(port: Port, histories: list[History], quays: Quays, now: int | None) -> None:
    for history in histories:
        for call in history.match.vessel.calls:
            _of_a_call(port, history.match.vessel, call, now)
        _of_a_vessel(port, history)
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
