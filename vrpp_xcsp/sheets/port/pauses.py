"""A terminal's breaks and a vessel's rests: hours that come back each day or week, or periods with a date."""

from __future__ import annotations

from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from typing import Any

from ...common.errors import quoted
from ...common.typed import values, words
from ...common.typed.dates import Calendar
from ...common.typed.opening_hours import opening_rules, overlap_in, week_of
from ..tables.row import Row
from .days import ends_of
from .draft import Pauses


def read_pauses(row: Row, name: str, calendar: Calendar) -> Pauses | None:
    return row.optional(name, partial(_pauses, calendar=calendar, may_overlap=name == "rest"))


def _pauses(cell: Any, calendar: Calendar, may_overlap: bool) -> Pauses | None:
    if words.meaning("answer", cell) == "no":
        return None
    text = str(cell).replace("\n", ";")
    try:
        pauses = Pauses(week_of(opening_rules(text)), ())
    except ValueError:
        pauses = Pauses(None, tuple(_dated(calendar, part) for part in text.split(";") if part.strip()))
    dated_overlap = any(later[0] < earlier[1] for earlier, later in pairwise(sorted(pauses.dated)))
    if not may_overlap and (dated_overlap or overlap_in([pauses.weekly or []])):
        raise ValueError(f"two periods in {quoted(cell)} overlap")
    if any(
        (until - since) % values.DAY == timedelta(0) for day in pauses.weekly or [] for since, until in day if since
    ):
        raise ValueError(f"a period in {quoted(cell)} ends when it starts")
    return pauses


def _dated(calendar: Calendar, text: str) -> tuple[datetime, datetime]:
    """An end without a date is the first such time after the start."""
    ends = ends_of(text)
    if not ends or values.is_time_of_day(ends[0]):
        examples = "12:00-12:30, Mon-Fri 12:00-12:30 or 2026-03-16 22:00 - 06:00"
        raise ValueError(f"{quoted(text.strip())} is not a period such as {examples}, or mixes two of those kinds")
    start = calendar.moment(ends[0])
    day = calendar.local(start).date()
    end = calendar.moment(ends[1], day=day)
    if end < start and values.is_time_of_day(ends[1]):
        end = calendar.moment(ends[1], day=day + values.DAY)
    if end <= start:
        raise ValueError(f"{quoted(text.strip())} does not end after it starts")
    return start, end
