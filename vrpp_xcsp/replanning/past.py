"""Which calls are past: the port's facts stand, and the plan in force is believed where it could be true."""

from __future__ import annotations

from collections.abc import Sequence

from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..plans.position import sailing
from ..port.model import Call, Port
from ..port.resources import KIND_WORDS
from ..port.rules import is_in_a_break, slot_at
from ..port.translation import Model
from .bookings import Booking
from .contradictions import warn_of_contradictions
from .facts import actual_end, fit_in_turn, fit_undated, take_dated, warn_of_undated
from .history import History
from .matching import Match
from .past_calls import OtherCall, PastCall, Quays
from .pauses import Work, pause_actual_calls

_MOST_HOLDERS_NAMED = 3


def histories_of(
    port: Port, matches: list[Match], now: int | None, model: Model, others: Sequence[OtherCall] = ()
) -> list[History]:
    """Without `now` there is no plan in force, and only the facts are past."""
    histories, quays = [History(port, match, model) for match in matches], Quays(port, others)
    for history in histories:
        take_dated(history, quays, now)
    pause_actual_calls(histories, quays)
    if now is not None:
        due = [(booking, history) for history in histories for booking in history.ahead if _is_due(booking, now)]
        for booking, history in sorted(due, key=lambda pair: _turn_of(*pair)):
            if booking.call and booking.call.has_facts:
                fit_in_turn(history, quays, booking, booking.call, now)
            else:
                _BelievedCall(history, quays, booking, now).weigh()
    for history in histories:
        fit_undated(history, now)
    if now is None:
        warn_of_undated(histories)
    warn_of_contradictions(port, histories, quays, now)
    return histories


def _is_due(booking: Booking, now: int) -> bool:
    is_finished = booking.call is not None and actual_end(booking.call) is not None
    return booking.is_recorded or is_finished or booking.planned.start < now


def _turn_of(booking: Booking, history: History) -> tuple[int, bool, str, int]:
    """By their starts. Of two that start together, one that is known to be over has had the berth."""
    return booking.planned.start, not (booking.call and booking.call.has_facts), history.name, booking.turn


class _BelievedCall:
    """A call of which the port gives no facts. It is taken to have started as planned, unless that cannot be."""

    def __init__(self, history: History, quays: Quays, booking: Booking, now: int) -> None:
        self._history, self._quays, self._booking, self._now = history, quays, booking, now
        self._port, self._time = history.port, history.port.clock.time
        planned, call = booking.planned, booking.call
        if call is None:
            end = max(min(planned.departure, now), planned.start)
        elif self._was_over() and planned.handling == call.service:
            end = planned.departure
        else:
            end = history.work_ends(call, planned.start)
        self._own = PastCall(
            history.name, planned.terminal, planned.start, end, "planned" if call else "done", call, booking
        )
        self._before, self._after = history.around(booking)

    def _was_over(self) -> bool:
        """When the plan in force was made."""
        record = self._history.match.record
        return self._booking.is_recorded and (record is None or self._booking.planned.departure <= record.at)

    def weigh(self) -> None:
        denial = self._denied_by_times() or self._denied_by_facts()
        doubt = denial or self._vessel_elsewhere(self._before) or self._no_berth() or self._no_means()
        if doubt and (denial or not self._booking.is_recorded):
            self._history.reopened[self._booking] = doubt
            return
        if doubt:
            self._keep_despite(doubt)
        if call := self._own.call:
            self._settle(call, is_doubted=bool(doubt))
        self._history.add(self._own)
        self._quays.add(self._own)

    def _settle(self, call: Call, is_doubted: bool) -> None:
        """It is only `recorded` if the port does not bear it out, as when it came of facts that are now gone."""
        own, slot = self._own, slot_at(self._port, self._own.terminal, self._own.start)
        is_on_an_edge = not slot or self._port.edges[own.terminal][slot] == own.start
        is_settled = self._was_over() and self._booking.planned.past not in (None, "planned")
        ends = self._history.work_ends(call, own.start) if is_settled else self._end_after_closures(call)
        own.end = own.end if is_settled or ends is None else max(own.end, ends)
        if is_doubted or not is_on_an_edge or own.end != ends:
            own.basis = "recorded"

    def _end_after_closures(self, call: Call) -> int | None:
        """None if it is taken to work through one.

        A terminal that closes within the planned stay is news, and stops the work. Where only some berths close, it
        may be another's, and a call that overruns into a closure is often finished all the same.
        """
        work, planned = Work(self._history, self._quays, self._own, call), self._booking.planned
        whole = work.pause(only_if_all_closed=True)
        may_stop = planned.past != "recorded"
        if whole and may_stop and whole.since < planned.departure and not work.is_denied_by_the_record(whole):
            work.warn_of(whole)
            return whole.work_ends
        if pause := whole or work.pause():
            work.warn_of_overlooked(pause)
        return None if whole else self._history.work_ends(call, self._own.start)

    def _keep_despite(self, doubt: str) -> None:
        """What an earlier replanning recorded stays past. The vessel's call before it was then over."""
        own = self._own
        for each in (each for each in self._before if each.end > own.start):
            self._quays.move_end(each, max(own.start - sailing(self._port, each.terminal, own.terminal), each.start))
            each.basis = "recorded" if each.basis == "planned" else each.basis
        if own.call and self._booking.planned.past != "recorded":
            warn_about(
                NoticeKind.ASSUMED,
                f"{own.vessel} at {own.call.name}",
                "%s at %s stays past, as an earlier replanning recorded it, although %s. "
                "If it did not start at %s, give it a later 'earliest'",
                *(own.vessel, own.call.name, doubt, self._time(own.start)),
            )

    def _denied_by_times(self) -> str | None:
        history, own, time = self._history, self._own, self._time
        vessel, turn = history.match.vessel, self._booking.turn
        if missed := next((each for each in history.reopened if each.turn < turn and history.was_meant(each)), None):
            return f"its call at {(missed.call or missed.planned).name}, which was to come first, did not start"
        if own.start >= self._now and own.call:
            return "the port no longer gives that actual time"
        earliest = own.call.earliest or own.call.from_sheet.before_start if own.call else None
        if earliest is not None and own.start < earliest:
            return f"its earliest start is {time(earliest)}"
        so_far = [each for each in history.past if (each.start, each.end) <= (own.start, own.end)]
        if own.start < vessel.ready and not any(each.call and each.call.has_facts for each in so_far):
            return f"the vessel is ready at {time(vessel.ready)}"
        reached = vessel.ready + sailing(self._port, vessel.entry, own.terminal)
        return (
            None if so_far or reached <= own.start else f"it cannot be there from {vessel.entry} before {time(reached)}"
        )

    def _denied_by_facts(self) -> str | None:
        actual = [each for each in self._before if each.basis == "actual"]
        if actual and (cause := self._vessel_elsewhere(actual)):
            return cause
        if self._own.call is None:
            return None
        holders, berths = self._holders() or [], self._quays[self._own.terminal].full_capacity
        is_taken = len(holders) >= berths and any(each.basis == "actual" for each in holders)
        return self._no_berth() if is_taken else self._no_time_for_the_next()

    def _vessel_elsewhere(self, before: list[PastCall]) -> str | None:
        history, own = self._history, self._own
        origin, reached = history.origin(before), history.reaches(self._booking, before)
        if reached <= own.start or not (before or history.model == "sailable"):
            return None
        if before and origin.since > own.start:
            return f"the vessel is at {origin.place} until {self._time(origin.since)}"
        return f"the vessel cannot be there before {self._time(reached)}"

    def _no_time_for_the_next(self) -> str | None:
        """For a later call that the vessel is known to have made."""
        own, history = self._own, self._history
        known = [
            (each.terminal, each.start, each.start if each.has_actual_start else each.end)
            for each in self._after
            if each.basis == "actual" or not self._booking.is_recorded
        ]
        for booking in history.ahead if history.model == "sailable" else []:
            if booking.call and booking.turn > self._booking.turn and (end := actual_end(booking.call)) is not None:
                known.append((booking.call.terminal, end, end))
        for terminal, start, there_by in known:
            if own.end > start or own.end + sailing(self._port, own.terminal, terminal) > there_by:
                return f"the vessel was at {terminal} at {self._time(start)}"
        return None

    def _holders(self) -> list[PastCall] | None:
        """Those who leave it no berth. None if it had one."""
        own = self._own
        if own.call is None and (self._booking.is_recorded or own.terminal not in self._port.terminal_number):
            return None
        # Of a call that is gone, it is not known how long it took.
        clash = self._quays[own.terminal].first_clash(own.start, own.end if own.call else own.start)
        return None if clash is None else self._quays[own.terminal].holders(clash)

    def _no_berth(self) -> str | None:
        own, time = self._own, self._time
        if (holders := self._holders()) is None:
            return None
        if not self._quays[own.terminal].capacity(own.start):
            return f"{own.terminal} was closed at {time(own.start)}"
        stays = (f"{each.vessel} lies there from {time(each.start)} to {time(each.end)}" for each in holders)
        return f"no berth was free: {', '.join(list(stays)[:_MOST_HOLDERS_NAMED])}"

    def _no_means(self) -> str | None:
        """A berth is not all that it needed."""
        own, time = self._own, self._time
        if own.call and is_in_a_break(self._port, own.terminal, own.start):
            return f"{own.terminal} had a break at {time(own.start)}"
        if (shortage := self._quays.shortage(own)) is None:
            return None
        stays = [f"{each.vessel} lies there until {time(each.end)}" for each in shortage.holders[:_MOST_HOLDERS_NAMED]]
        if shortage.kind == "berths":
            return f"no berth was free, with the changeover: {', '.join(stays)}"
        return f"too few {KIND_WORDS[shortage.kind]} were free" + f": {', '.join(stays)}" * bool(stays)
