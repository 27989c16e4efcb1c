"""A call's window: the earliest start, the latest end and the appointment that its row in `calls` gives."""

from __future__ import annotations

from datetime import date, datetime

from ...common.errors import quoted
from ...common.typed import words
from ...common.typed.dates import Calendar, has_a_time
from ..tables.row import Row
from .days import Of, holds_a_period, moment, period
from .draft import PortDraft, VesselDraft, WindowDraft

_FIXED = "window", "appointment"
"""Either may hold a period, or one time."""


def read_window(row: Row, vessel: VesselDraft, port: PortDraft, of: Of) -> WindowDraft:
    """Of all that the row says, the tightest."""
    calendar, day, ready = port.calendar, vessel.day(port.calendar), vessel.ready_at
    periods, appointment = _periods_and_appointment(row, calendar, day, ready, of)

    starts = (moment(row, key, calendar, day, of=of, ready=ready) for key in ("earliest", "window start"))
    earliest = max(filter(None, [*(start for start, _ in periods.values()), *starts]), default=None)
    window = WindowDraft(earliest, None, appointment)
    day = calendar.local(window.opens).date() if window.opens else day
    ends = {
        key: moment(row, key, calendar, day, of=of, since=window.opens, ready=ready, is_end=True)
        for key in ("latest", "window end", *([] if port.has_gate_cut_offs else ["cut-off"]))
    }
    # A window that ends when it starts is an appointment.
    if earliest and not appointment and row.has("window start") and ends["window end"] == earliest:
        window, ends["window end"] = window._replace(appointment=earliest), None
    return _closed_at_the_first(ends | {name: end for name, (_, end) in periods.items()}, window, row, calendar)


def _periods_and_appointment(
    row: Row, calendar: Calendar, day: date | None, ready: datetime | None, of: Of
) -> tuple[dict[str, tuple[datetime, datetime]], datetime | None]:
    """What the columns `window` and `appointment` hold: periods by their column, and the one time that is fixed."""
    periods, times = dict[str, tuple[datetime, datetime]](), list[datetime]()
    for name in filter(row.has, _FIXED):
        if words.meaning("answer", row.peek(name)) == "no" and isinstance(row.peek(name), str):
            row.optional(name, str)
        elif not holds_a_period(row, name):
            times += filter(None, [_one_time(row, name, calendar, day, ready, of)])
        elif found := period(row, name, calendar, day, ready, of):
            periods[name] = found
    times += [start for start, end in periods.values() if start == end]
    if len(set(times)) > 1:
        readings = " and as ".join(map(calendar.words, sorted(set(times))))
        row.fault("appointment", f"is read as {readings}")
    return {name: (start, end) for name, (start, end) in periods.items() if start != end}, next(iter(times), None)


def _closed_at_the_first(
    ends: dict[str, datetime | None], window: WindowDraft, row: Row, calendar: Calendar
) -> WindowDraft:
    latest, name = min(((end, name) for name, end in ends.items() if end), default=(None, "latest"))
    if window.opens and latest and latest <= window.opens and not row.is_finished:
        readings = f"they are read as {calendar.words(latest)} and {calendar.words(window.opens)}"
        row.fault(name, f"is not after the call's earliest start; {readings}")
    return window._replace(latest=latest, closed_by=name)


def _one_time(
    row: Row, name: str, calendar: Calendar, day: date | None, ready: datetime | None, of: Of
) -> datetime | None:
    """A date alone would be read as midnight, which is seldom meant. In a date cell the two cannot be told apart."""
    cells = [cell for column in row.columns[name] if (cell := row.cell(column)) is not None]
    if any(has_a_time(cell) or isinstance(cell, datetime) for cell in cells) or len(cells) > 1:
        return moment(row, name, calendar, day, of=of, ready=ready)
    row.fault(name, f"{quoted(cells[0])} is neither a time such as 14:00 nor a window such as 14:00-16:00")
    return None
