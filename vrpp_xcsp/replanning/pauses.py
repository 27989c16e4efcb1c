"""A berth that closes under a vessel stops the work, which goes on when the vessel has an open berth again."""

from __future__ import annotations

from bisect import bisect_right
from math import inf
from typing import NamedTuple

from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..plans.position import sailing
from ..port.model import Call
from ..port.rules import is_in_a_break, slot_at, work_ends
from .history import History
from .past_calls import PastCall, Quays


class Pause(NamedTuple):
    since: int
    work_ends: int


def pause_actual_calls(histories: list[History], quays: Quays) -> None:
    """In the order of their starts, since of two vessels that are left one berth, the first to start keeps it."""
    at_work = [(each, each.call, history) for history in histories for each in history.past if each.call]
    for past_call, call, history in sorted(at_work, key=lambda each: _turn(each[0])):
        is_over = call.finished is not None or call.done or past_call.end != history.work_ends(call, past_call.start)
        if past_call.has_actual_start and not is_over:
            work = Work(history, quays, past_call, call)
            work.warn_if_it_began_in_a_closure()
            if pause := work.pause():
                work.warn_of(pause)
                quays.move_end(past_call, pause.work_ends)


def _turn(past_call: PastCall) -> tuple[int, str]:
    return past_call.start, past_call.vessel


class Work:
    """Of a past call whose end is only worked out. In the paper's model a call holds its own slot alone."""

    def __init__(self, history: History, quays: Quays, past_call: PastCall, call: Call) -> None:
        self._history, self._quay, self._own, self._call = history, quays[call.terminal], past_call, call
        self._port, self._terminal = history.port, past_call.terminal
        self._place, self._time = f"{past_call.vessel} at {call.name}", history.port.clock.time
        self._unbroken_end = history.work_ends(call, past_call.start)

    def pause(self, *, only_if_all_closed: bool = False) -> Pause | None:
        if self._history.model == "paper" or not self._meets_a_closure():
            return None
        pause = self._worked_out(only_if_all_closed)
        is_void = not pause or self._was_over_in_real_minutes(pause.since) or self._is_denied_by_facts(pause.work_ends)
        return None if is_void else pause

    def is_denied_by_the_record(self, pause: Pause) -> bool:
        """An earlier replanning recorded a call for which the vessel must have gone on by then."""
        recorded = (each.planned for each in self._history.match.bookings if each.is_recorded)
        return any(self._had_left_before(pause.work_ends, each.terminal, each.start) for each in recorded)

    def warn_of(self, pause: Pause) -> None:
        warn_about(
            NoticeKind.ASSUMED,
            self._place,
            "%s: its berth closes at %s, so the work goes on after the closure and ends at %s. "
            "If it ended at another time, give its 'actual end' ('finished' in JSON)",
            *(self._place, self._time(pause.since), self._time(pause.work_ends)),
        )

    def warn_of_overlooked(self, pause: Pause) -> None:
        warn_about(
            NoticeKind.ASSUMED,
            self._place,
            "%s is taken to work on until %s, although a berth closes at %s. "
            "If the work stops then, give its 'actual start' ('started' in JSON)",
            *(self._place, self._time(self._own.end), self._time(pause.since)),
        )

    def warn_if_it_began_in_a_closure(self) -> None:
        if not self._berths_at_the_start() and any(self._port.berths[self._terminal]):
            warn_about(
                NoticeKind.ASSUMED,
                self._place,
                "%s really started at %s, while the terminal was closed, so that closure is taken not to stop it",
                *(self._place, self._time(self._own.start)),
            )

    def _meets_a_closure(self) -> bool:
        first, last = (slot_at(self._port, self._terminal, at) for at in (self._own.start, self._unbroken_end - 1))
        berths = self._quay.full_capacity
        return any(open_berths < berths for open_berths in self._port.berths[self._terminal][max(first - 1, 0) : last])

    def _worked_out(self, only_if_all_closed: bool) -> Pause | None:
        """Only a berth that it has seen open can close under it."""
        moment, left, stopped, most = self._own.start, self._call.service, None, self._berths_at_the_start()
        for until in self._changes():
            open_berths = self._quay.capacity(moment)
            most = max(most, open_berths)
            if open_berths < most and open_berths <= (0 if only_if_all_closed else self._vessels_ahead(moment)):
                stopped = moment if stopped is None else stopped
            elif not is_in_a_break(self._port, self._terminal, moment):
                if left <= until - moment:
                    break
                left -= until - moment
            moment = until
        return None if stopped is None else Pause(stopped, work_ends(self._port, self._terminal, moment, left))

    def _changes(self) -> list[int]:
        """Each moment at which a berth may open, close or come free, or a break begins or ends.

        Nothing is known past the last slot.
        """
        edges, start = self._port.edges[self._terminal], self._own.start
        horizon = 2 * edges[-1] - edges[-2]
        others = self._quay.changes().union(*self._port.terminal(self._terminal).breaks)
        return sorted(at for at in {*edges[bisect_right(edges, start) :], horizon, *others} if start < at <= horizon)

    def _vessels_ahead(self, moment: int) -> int:
        """A call that is only believed yields to all others."""
        own = self._own
        holders = (each for each in self._quay.holders(moment) if each is not own)
        return sum(not own.has_actual_start or _turn(each) < _turn(own) for each in holders)

    def _typed(self, key: str, rounded: int) -> float:
        cell = self._call.from_sheet.cells.get(key)
        return cell.steps if cell else rounded

    def _typed_closure_from(self, moment: int) -> float | None:
        """A closure in a sheet takes the whole slot in which it starts."""
        edges, slot = self._port.edges[self._terminal], slot_at(self._port, self._terminal, moment)
        rows = self._port.terminal(self._terminal).from_sheet.closures
        until = edges[slot + 1] if slot + 1 < len(edges) else inf
        return min((row.start for row in rows if moment < row.end and row.start < until), default=None)

    def _berths_at_the_start(self) -> int:
        closes = self._typed_closure_from(self._own.start)
        if closes is not None and self._typed("started", self._own.start) < closes:
            return self._quay.full_capacity
        return self._quay.capacity(self._own.start)

    def _was_over_in_real_minutes(self, stopped: int) -> bool:
        """Its start and its handling were rounded up, and the closure's start down. Breaks come on top."""
        ended = self._typed("started", self._own.start) + self._typed("service", self._call.service)
        ended += self._unbroken_end - self._own.start - self._call.service
        return round(ended - max(self._typed_closure_from(stopped) or stopped, stopped), 6) <= 0

    def _is_denied_by_facts(self, end: int) -> bool:
        """They show that the vessel had gone on by then, or that another had its berth."""
        others = (call for call in self._history.match.vessel.calls if call is not self._call and call.has_facts)
        is_replaced = self._quay.first_clash(self._own.start, end, since=self._unbroken_end)
        return is_replaced is not None or any(self._had_gone_on_to(call, end) for call in others)

    def _had_gone_on_to(self, call: Call, end: int) -> bool:
        if (there := call.finished if call.started is None else call.started) is not None:
            return self._had_left_before(end, call.terminal, there)
        turns = {each.call.name: each.turn for each in self._history.match.bookings if each.call}
        follows_in_the_plan = turns.get(call.name, -1) > turns.get(self._call.name, inf)
        return follows_in_the_plan or self._call.name in self._history.match.vessel.predecessors()[call.name]

    def _had_left_before(self, end: int, next_terminal: str, there: int) -> bool:
        return self._own.start < there < end + sailing(self._port, self._terminal, next_terminal)
