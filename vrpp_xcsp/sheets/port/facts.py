"""What a row of `calls` says has really happened."""

from __future__ import annotations

from datetime import datetime

from ...common.typed.words import name_key
from ..tables.row import Row
from .days import Of, moment
from .draft import Facts, PortDraft, VesselDraft


def read_facts(row: Row, vessel: VesselDraft, port: PortDraft, of: Of) -> Facts:
    calendar, key = port.calendar, (name_key(vessel.name), name_key(of.terminal))
    planned = port.in_force.stays.get(key, []) if port.in_force else []
    ready = vessel.ready.value if vessel.ready else vessel.ready_at
    day = calendar.local(ready).date() if ready else None
    started = moment(row, "actual start", calendar, day, of=of, ready=ready, near=[start for start, _ in planned])

    def end(name: str) -> datetime | None:
        if started:
            return moment(row, name, calendar, calendar.local(started).date(), since=started)
        return moment(row, name, calendar, day, of=of, ready=ready, is_end=True, near=[end for _, end in planned])

    marks = {name: row.mark(name) for name in ("actual end", "done")}
    ends = list(filter(None, (end(name) for name, mark in marks.items() if mark is None)))
    if len(set(ends)) > 1:
        row.fault("done", f"is read as {calendar.words(ends[1])}, but the actual end as {calendar.words(ends[0])}")
    return Facts(
        started, ends[0] if ends else None, row.is_done or any(marks.values()) or (row.is_finished and not ends)
    )
