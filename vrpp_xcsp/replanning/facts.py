"""The calls that the port says have happened, with the times that it gives, or else the likeliest."""

from __future__ import annotations

from itertools import pairwise
from math import inf

from ..common.errors import log
from ..plans.model import Basis
from ..plans.position import sailing
from ..port.model import Call
from .history import History
from .matching import Booking
from .quays import Berthing, Quays


def actual_end(call: Call) -> int | None:
    is_sound = call.finished is not None and (call.started is None or call.started <= call.finished)
    return call.finished if is_sound else None


def take_dated(history: History, quays: Quays, now: int | None) -> None:
    """Those whose times do not depend on other calls."""
    bookings = {each.call.name: each for each in history.match.bookings if each.call}
    for call in history.in_turn([each for each in history.match.vessel.calls if each.has_facts]):
        booking = bookings.get(call.name)
        if times := _times(call, booking, now):
            history.add(Berthing(history.name, call.terminal, *times, _basis(call), call, booking))
    for first, second in pairwise(history.past):
        if first.end > second.start and not (history.model == "paper" and first.is_as_planned and second.is_as_planned):
            _give_way(history, first, second)
    history.sort()
    for each in history.past:
        # A guess that an earlier replanning made has had its say.
        if each.has_actual_start or not (each.booking and each.booking.is_recorded and each.is_as_planned):
            quays.add(each)


def _basis(call: Call) -> Basis:
    return "done" if call.started is None and call.finished is None else "actual"


def _times(call: Call, booking: Booking | None, now: int | None) -> tuple[int, int] | None:
    planned, end = booking and booking.planned, actual_end(call)
    recorded = planned if booking and booking.is_recorded and booking.planned.handling == call.service else None
    if call.started is not None:
        if end is None:
            end = call.started + call.service
            if call.done and now is not None:
                end = min(
                    recorded.departure if recorded and recorded.start == call.started else end, max(now, call.started)
                )
        return call.started, end
    if end is None:
        return (recorded.start, recorded.departure) if recorded and recorded.past == "done" else None
    if planned and planned.past == "actual" and planned.departure == end:
        return planned.start, end
    return None if planned and planned.start < end else (end - call.service, end)


def _give_way(history: History, first: Berthing, second: Berthing) -> None:
    """A vessel is in one place at a time, so a time that is only worked out yields to one that is given."""
    way, time = sailing(history.port, first.terminal, second.terminal), history.port.clock.time
    if not second.has_actual_start and first.end <= second.end:
        second.start = min(first.end + way, second.end)
    elif first.call and actual_end(first.call) is None:
        first.end = max(second.start - way, first.start)
        cause = f"since it was at {second.terminal} at {time(second.start)}"
        log.warning("%s at %s is taken to have ended at %s, %s", history.name, first.call.name, time(first.end), cause)


def fit_in_turn(history: History, quays: Quays, booking: Booking, call: Call, now: int) -> None:
    """A call that is over started as planned, or as soon after as its vessel and a berth were free."""
    finished, (before, after) = actual_end(call), history.around(booking)
    over_by, start = now if finished is None else finished, booking.planned.start
    if finished is None and any(each.end > now for each in before):
        return
    if finished is not None:
        before = [each for each in history.past if each.start < finished and (each in before or each in after)]
    start = max(start, history.reaches(booking, before)) if before else start
    start = min(quays.first_free(call.terminal, start, call.service if finished is None else inf, over_by), over_by)
    end = min(start + call.service, now) if finished is None else finished
    if finished is not None or all(end <= each.start for each in after):
        history.add(berthing := Berthing(history.name, call.terminal, start, end, _basis(call), call, booking))
        quays.add(berthing)


def fit_undated(history: History, now: int | None) -> None:
    """Other calls that are done were so by now, and before any call that is still running or that must follow them."""
    vessel, past = history.match.vessel, history.past
    if not (undated := history.in_turn([call for call in history.open_calls if call.has_facts])):
        return
    bookings, before = {each.call.name: each for each in history.ahead if each.call}, vessel.predecessors()
    if now is None:
        over_by = max(vessel.ready, history.origin().since)
        later = [each for each in past[-1:] if each.call and not each.call.done and each.call.finished is None]
    else:
        over_by, later = now, [each for each in past if each.end > now]
    for call in reversed(undated):
        follows = (
            at for at, each in enumerate(past) if each in later or (each.call and call.name in before[each.call.name])
        )
        at = next(follows, len(past))
        limit, bound_for = (min(past[at].start, over_by), past[at].terminal) if at < len(past) else (over_by, None)
        free = min(max((each.end for each in past[:at]), default=vessel.ready), limit)
        end = max(limit - sailing(history.port, call.terminal, bound_for), free)
        start = max(end - call.service, free)
        past.insert(at, Berthing(history.name, call.terminal, start, end, "done", call, bookings.get(call.name)))
        later.append(past[at])
        if now is None:
            when = history.port.clock.time(end)
            log.warning(
                "%s at %s is done, but has no actual time, so it is taken to be over at %s",
                history.name,
                call.name,
                when,
            )
    history.sort()
