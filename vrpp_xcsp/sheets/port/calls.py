"""The `calls` table: each call's work, its window, and its place in the order."""

from __future__ import annotations

import csv
from collections import Counter
from datetime import date, datetime, timedelta
from functools import partial
from itertools import groupby, pairwise
from typing import Any

from ...common.errors import log, nearest, quoted
from ..cells import values
from ..cells.dates import Calendar
from ..cells.words import name_key
from ..tables.row import Row
from .days import accept_date, moment, window
from .draft import CallDraft, PortDraft, VesselDraft
from .plausibility import doubt_handling, doubt_vessels
from .visits import read_visits, tell_apart


def read_calls(all_rows: list[Row], port: PortDraft) -> None:
    vessels = read_visits(all_rows, port)
    doubt_vessels([visits[0] for visits in vessels])
    for visits in vessels:
        tell_apart(visits)
        port.vessels += visits
    for vessel in port.vessels:
        vessel.calls = [call for row in vessel.rows if (call := _call(row, vessel, port))]
        _name_calls(vessel.calls)
        if len(vessel.calls) == len(vessel.rows):
            _order_calls(vessel)
    doubt_handling(port.vessels)


def _call(row: Row, vessel: VesselDraft, port: PortDraft) -> CallDraft | None:
    calendar, day, ready = port.calendar, vessel.day(port.calendar), vessel.ready_at
    terminal = row.required("terminal", port.terminal_named)
    handling = _handling(row, terminal, port)
    preferred = moment(row, "preferred", calendar, day, ready=ready)
    lists = [row.optional(key, values.whole_numbers) for key in ("preferences", "waiting utility")]
    if preferred and lists[0]:
        row.fault("preferred", "give either a preferred time or preferences")

    earliest, latest = _window(row, calendar, day, ready)
    accept_date(row, calendar, filter(None, [ready, earliest, preferred]))
    own_id, sequence = row.optional("call id", values.name), row.optional("sequence", values.count)
    if not (terminal and handling):
        return None
    return CallDraft(row, terminal, handling, preferred, lists[0], lists[1], earliest, latest, own_id, sequence)


def _window(
    row: Row, calendar: Calendar, day: date | None, ready: datetime | None
) -> tuple[datetime | None, datetime | None]:
    """Of all that the row says, the tightest."""
    fixed: tuple[datetime | None, datetime | None] = window(row, calendar, day, ready) or (None, None)
    starts = (moment(row, key, calendar, day, ready=ready) for key in ("earliest", "window start"))
    earliest = max(filter(None, [fixed[0], *starts]), default=None)
    day = calendar.local(earliest).date() if earliest else day
    ends = (
        moment(row, key, calendar, day, since=earliest, ready=ready, is_end=True)
        for key in ("latest", "cut-off", "window end")
    )
    latest = min(filter(None, [fixed[1], *ends]), default=None)
    if earliest and latest and latest <= earliest:
        readings = f"they are read as {calendar.words(latest)} and {calendar.words(earliest)}"
        row.fault("latest", f"is not after the call's earliest start; {readings}")
    return earliest, latest


def _handling(row: Row, terminal: str | None, port: PortDraft) -> timedelta | None:
    """As it is given; else from the moves, or from those to discharge and to load, at the terminal's rate."""
    sources = (["handling"], ["moves"], ["discharge", "load"])
    names = next((filled for each in sources if (filled := list(filter(row.has, each)))), ["handling"])
    counts = (name for each in sources for name in each if name not in names and not row.heading(name).refused)
    if overruled := list(filter(row.has, counts)):
        row.used.update(row.columns[name][0].position for name in overruled)
        note = f"{names[0]} is given, and goes before {' and '.join(overruled)}"
        row.report.reading.append(f"{row.place}, row {row.number}: {note}")
    amounts = [
        row.required(
            name, partial(values.work, unit=row.heading(name).unit or ("hours" if name == "handling" else "moves"))
        )
        for name in names
    ]
    if None in amounts:
        return None
    time = sum((each for each in amounts if isinstance(each, timedelta)), timedelta(0))
    moves = sum(each for each in amounts if isinstance(each, int))
    if moves and (draft := port.terminals.get(name_key(terminal or ""))):
        if not draft.moves_per_hour:
            advice = "give 'moves per hour' in the terminals table or in settings"
            row.fault(names[0], f"{moves} moves are no time without a rate for {quoted(terminal)}; {advice}")
            return None
        time += timedelta(seconds=round(3600 * moves / draft.moves_per_hour))
    elif not (time or moves):
        row.fault(names[0], "must be more than 0")
    return time


def _name_calls(calls: list[CallDraft]) -> None:
    """A second call at a terminal is `Noord (2)`, unless it has an id."""
    times: Counter[str] = Counter()
    named: dict[str, CallDraft] = {}
    for call in calls:
        times[call.terminal] += call.id is None
        if call.id is None and times[call.terminal] > 1:
            call.id = f"{call.terminal} ({times[call.terminal]})"
        if (first := named.setdefault(name_key(call.name), call)) is not call:
            call.row.fault("call id", f"{quoted(call.name)} is already in row {first.row.number}")


def _order_calls(vessel: VesselDraft) -> None:
    names = {name_key(call.name): call.name for call in vessel.calls}
    for call in vessel.calls:
        call.after = call.row.optional("after", partial(_calls_named, names)) or []

    numbered = sorted((call for call in vessel.calls if call.sequence is not None), key=lambda call: call.sequence or 0)
    for sooner, later in pairwise([list(tied) for _, tied in groupby(numbered, key=lambda call: call.sequence)]):
        for call in later:
            call.after += [each.name for each in sooner if each.name not in call.after]

    last_at: dict[str, CallDraft] = {}
    for call in vessel.calls:
        if (before := last_at.get(call.terminal)) and not _is_order_given(before, call):
            call.after.append(before.name)
            order = f"row {before.row.number} comes before row {call.row.number}"
            text = f"{quoted(vessel.name)} calls at {quoted(call.terminal)} twice: {order}"
            call.row.report.reading.append(text)
            if before.row.cells == call.row.cells:
                log.warning("%s: %s, although the two rows are the same", call.row.place, text)
        last_at[call.terminal] = call


def _is_order_given(first: CallDraft, second: CallDraft) -> bool:
    """With a column `after`, that says all there is to say of the order."""
    by_windows = first.earliest and second.latest and second.latest <= first.earliest
    return bool("after" in first.row.columns or by_windows or None not in (first.sequence, second.sequence))


def _calls_named(names: dict[str, str], cell: Any) -> list[str]:
    text = values.name(cell)
    readings = [next(csv.reader([text], delimiter=mark, skipinitialspace=True)) for mark in ";,"]
    for reading in readings[0], [text], readings[1]:
        if all(name_key(each) in names for each in reading):
            return [names[name_key(each)] for each in reading]
    unknown = next(each for each in readings[0] if name_key(each) not in names)
    raise ValueError(f"the vessel has no call {quoted(unknown)}{nearest(unknown, names.values())}")
