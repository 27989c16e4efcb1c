"""Cut-offs and due times that have passed before their vessel comes, and what to advise about them."""

from __future__ import annotations

from datetime import datetime

from ...common.errors import quoted
from ...common.notices import NoticeKind, notify
from ...common.option_names import option
from ...common.typed import values
from ...port.model import IF_IT_IS_MISSED
from ..tables.row import Row
from .days import moment
from .draft import CallDraft, PortDraft, VesselDraft
from .steps import Steps

_FEWEST_VESSELS_FOR_A_PATTERN = 2


class MissedDeadlines:
    """For a partial plan, a time that is missed before the port even starts is no fault."""

    def __init__(self, port: PortDraft, steps: Steps, is_partial: bool) -> None:
        self._port, self._steps, self._is_partial = port, steps, is_partial
        self._has_vessels_in_time = any(not (each.is_finished or self._is_overdue(each)) for each in port.vessels)

    def due(self, vessel: VesselDraft, is_soft: bool) -> int | None:
        if not vessel.due:
            return None
        due, row, name = self._steps.down(vessel.due.value), vessel.due.row, quoted(vessel.name)
        if not self._is_overdue(vessel):
            return due
        if vessel.is_finished:
            row.report.reading.append(f"{row.place}, row {row.number}: {name} has left, so its due time does not count")
            return None
        cause = self._too_soon("is not after the vessel's ready time", vessel.due.value, self._steps.ready(vessel))
        came_late = vessel.arrivals and (vessel.expected is None or vessel.expected < vessel.due.value)
        if row.is_finished:
            row.fault("due", cause)
            return None
        if came_late and not is_soft:
            row.warn(
                NoticeKind.IGNORED,
                ": %s came after its %s, and is planned without that",
                name,
                row.quoted_heading("due"),
            )
            return None
        if is_soft and due < 0:
            row.warn(NoticeKind.ASSUMED, ": %s is due before the port's start, so its lateness counts from there", name)
        elif not (is_soft or self._is_partial):
            advice = f"{IF_IT_IS_MISSED}, and" if self._has_vessels_in_time else "If that is so,"
            advice += f" {option('late_cost', '1')} lets it leave late"
            advice += f"; if the column means something else, {_how_to_ignore(row, 'due')}"
            row.fault("due", f"{cause}. {advice}")
        return max(due, 0)

    def _is_overdue(self, vessel: VesselDraft) -> bool:
        return bool(vessel.due and self._steps.down(vessel.due.value) < max(self._steps.ready(vessel), 0))

    def refuse_missed_ends(self) -> None:
        """A call that must end before the port starts cannot be stated. The others that are missed are named too."""
        waiting = [(vessel, call) for vessel in self._port.vessels for call in vessel.calls if not any(call.facts)]
        if self._is_partial or not any(self._is_missed(call, 0) for _, call in waiting):
            return
        missed = [(vessel, call) for vessel, call in waiting if self._is_missed(call, self._steps.ready(vessel))]
        advice = f"{IF_IT_IS_MISSED}; if" if len(missed) < len(waiting) else "That is so in every row. If"
        for vessel, call in missed:
            row, name = call.row, call.window.closed_by
            if call.latest != call.window.latest:
                name = next(filter(row.has, ("appointment", "window", "window start")))
            soonest = max(self._steps.ready(vessel), self._steps.earliest(call) or 0)
            cause = self._too_soon("lies before the vessel can be served", call.latest or datetime.min, soonest)
            row.fault(name, f"{cause}. {advice} the column means something else, {_how_to_ignore(row, name)}")

    def _is_missed(self, call: CallDraft, ready: int) -> bool:
        """One whose window ends before it opens has had its fault."""
        latest, window = self._steps.latest(call), call.window
        is_reversed = window.opens and window.latest and window.latest <= window.opens
        return latest is not None and latest < max(self._steps.earliest(call) or 0, ready) and not is_reversed

    def _too_soon(self, cause: str, moment: datetime, step: int) -> str:
        words, limit = self._port.calendar.words, (self._steps.start or moment) + max(step, 0) * self._port.step
        return f"{cause}; it is read as {words(moment)}, and service starts no sooner than {words(limit)}"


def _how_to_ignore(row: Row, name: str) -> str:
    return f"give the setting 'ignore' the value {quoted(', '.join(row.labels(name)), 200)}"


def has_gate_cut_offs(port: PortDraft) -> bool:
    """Whether every cut-off lies before its vessel comes, and if so, warns.

    A terminal's schedule gives the time by which containers must be through its gate. That binds no vessel.
    """
    given = [(vessel, row) for vessel in port.vessels for row in vessel.rows if row.has("cut-off")]
    if any(values.is_time_of_day(row.peek("cut-off")) for _, row in given) or (
        port.in_force and port.in_force.has_latest
    ):
        return False
    early = set()
    for vessel, row in given:
        cut_off = moment(row, "cut-off", port.calendar)
        if cut_off and vessel.ready_at and cut_off <= vessel.ready_at:
            early.add(vessel)
        elif cut_off and not row.is_finished:
            return False
    if len(early) < _FEWEST_VESSELS_FOR_A_PATTERN:
        return False
    row = given[0][1]
    coming = row.quoted_heading("ready" if "ready" in row.columns else "actual arrival")
    text = (
        f"{row.place}: not used: {row.quoted_heading('cut-off')}. It lies before the ETA ({coming}) in every row, "
        "so it is taken for the time by which the cargo must be at the gate. "
        f"To ignore the column without this warning, {_how_to_ignore(row, 'cut-off')}"
    )
    notify(NoticeKind.IGNORED, row.place, text)
    return True
