"""The calls that the port says have happened, with the times that it gives, or else the likeliest."""

from __future__ import annotations

from math import inf

from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind, notify
from ..common.wording import in_a_row
from ..plans.model import Basis, PlannedCall
from ..plans.position import sailing
from ..port.model import Call
from ..port.rules import work_starts
from .bookings import Booking
from .history import History
from .past_calls import PastCall, Quays

_MOST_NAMED = 6


def actual_end(call: Call) -> int | None:
    is_sound = call.finished is not None and (call.started is None or call.started <= call.finished)
    return call.finished if is_sound else None


def take_dated(history: History, quays: Quays, now: int | None) -> None:
    """Those whose times do not depend on other calls."""
    bookings = history.booked
    for call in history.in_turn([each for each in history.match.vessel.calls if each.has_facts]):
        booking = bookings.get(call.name)
        if times := _times(history, call, booking, now):
            history.add(PastCall(history.name, call.terminal, *times, _basis(call), call, booking))
    for each in history.past:
        _end_in_time(history, each)
    for each in sorted((each for each in history.past if not each.has_actual_start), key=lambda each: each.end):
        _start_in_time(history, each)
    history.sort()
    for each in history.past:
        # A guess that an earlier replanning made has had its say.
        if each.has_actual_start or not (each.booking and each.booking.is_recorded and each.is_as_planned):
            quays.add(each)


def _basis(call: Call) -> Basis:
    return "done" if call.started is None and call.finished is None else "actual"


def _times(history: History, call: Call, booking: Booking | None, now: int | None) -> tuple[int, int] | None:
    planned, end = booking.planned if booking else None, actual_end(call)
    recorded = planned if booking and booking.is_recorded and booking.planned.handling == call.service else None
    if call.started is not None:
        return call.started, _likely_end(history, call, call.started, recorded, now) if end is None else end
    if end is None:
        is_settled = recorded and recorded.past == "done" and now is not None and recorded.departure <= now
        return (recorded.start, recorded.departure) if recorded and is_settled else None
    if planned and planned.past == "actual" and planned.departure == end:
        return planned.start, end
    return None if planned and planned.start < end else (history.work_starts(call, end), end)


def _likely_end(history: History, call: Call, started: int, recorded: PlannedCall | None, now: int | None) -> int:
    if not call.done or now is None:
        return history.work_ends(call, started)
    end = recorded.departure if recorded and recorded.start == started else history.work_ends(call, started)
    return min(end, max(now, started))


def _end_in_time(history: History, past_call: PastCall) -> None:
    """A vessel is in one place at a time, so an end that is only worked out yields to an actual time elsewhere."""
    own, time = past_call.call, history.port.clock.time
    if own is None or own.started is None or actual_end(own) is not None:
        return
    elsewhere = [
        (moment, call.started is None, call.terminal, call.service)
        for call in history.match.vessel.calls
        if call is not own and (moment := call.finished if call.started is None else call.started) is not None
        if past_call.start < moment < past_call.end + (call.started is None)
    ]
    if elsewhere and not (history.model == "paper" and past_call.is_as_planned):
        moment, is_an_end, terminal, service = min(elsewhere)
        there = work_starts(history.port, terminal, moment, service) if is_an_end else moment
        past_call.end = max(there - sailing(history.port, own.terminal, terminal), past_call.start)
        place, cause = f"{history.name} at {own.name}", f"since it was at {terminal} at {time(moment)}"
        warn_about(NoticeKind.ASSUMED, place, "%s is taken to have ended at %s, %s", place, time(past_call.end), cause)


def _start_in_time(history: History, past_call: PastCall) -> None:
    """So does a start that is only worked out."""
    is_as_recorded = past_call.booking and past_call.booking.is_recorded and past_call.is_as_planned
    for other in (each for each in history.past if not (is_as_recorded and each.is_as_planned)):
        if other is not past_call and past_call.start < other.end <= past_call.end:
            way = sailing(history.port, other.terminal, past_call.terminal)
            past_call.start = min(other.end + way, past_call.end)


def fit_in_turn(history: History, quays: Quays, booking: Booking, call: Call, now: int) -> None:
    """A call that is over started as planned, or as soon after as its vessel and a berth were free."""
    finished, (before, after) = actual_end(call), history.around(booking)
    over_by, start = now if finished is None else finished, booking.planned.start
    if finished is None and any(each.end > now for each in before):
        return
    if finished is not None:
        before = [each for each in (*before, *after) if each.start < finished]
    start = max(start, history.reaches(booking, before)) if before else start
    free = quays[call.terminal].first_free(start, call.service if finished is None else inf, over_by)
    start = min(start if free is None else free, over_by)
    end = min(history.work_ends(call, start), now) if finished is None else finished
    if finished is not None or all(end <= each.start for each in after):
        history.add(past_call := PastCall(history.name, call.terminal, start, end, _basis(call), call, booking))
        quays.add(past_call)


def fit_undated(history: History, now: int | None) -> None:
    """Other calls that are done were so by now, and before any call that is still running or that must follow them."""
    vessel, past = history.match.vessel, history.past
    if not (undated := history.in_turn([call for call in history.open_calls if call.has_facts])):
        return
    bookings, before = history.booked, vessel.predecessors()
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
        start = max(history.work_starts(call, end), free)
        past.insert(at, PastCall(history.name, call.terminal, start, end, "done", call, bookings.get(call.name)))
        later.append(past[at])
    history.sort()


def warn_of_undated(histories: list[History]) -> None:
    """Without a plan in force, nothing shows when a call that is only marked as done took place."""
    undated = [(history, each) for history in histories for each in history.past if each.call and each.basis == "done"]
    places = [f"{each.vessel} at {each.call.name}" for _, each in undated if each.call]
    if len(undated) == 1:
        ((history, only),) = undated
        when = history.port.clock.time(only.end)
        notify(
            NoticeKind.ASSUMED,
            places[0],
            f"{places[0]} is done, but has no actual time, so it is taken to be over at {when}",
        )
    elif undated:
        notify(
            NoticeKind.ASSUMED,
            places[0],
            f"{len(undated)} calls are done, but have no actual time, "
            "so each is taken to be over by its vessel's ready time or "
            f"last actual time: {in_a_row(places, _MOST_NAMED)}",
        )
