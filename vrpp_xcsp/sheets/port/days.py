"""Put a row's dates and times together from the cells that hold their parts, and find the day of a bare time."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from math import ceil
from typing import Any

from ...common.errors import quoted
from ...common.notices import NoticeKind
from ...common.typed import values
from ...common.typed.dates import Calendar
from ...common.typed.words import name_key
from ..grid import is_filled
from ..tables.header import SheetColumn
from ..tables.row import Row
from .dating import NEAR, Dating, Subject

_BETWEEN = (r"\s+(?:[-\u2013\u2014/]|to|until|tot|t/m|bis)\s+", r"(?<=\d[:.]\d\d)[-\u2013\u2014/](?=\d)")

_ON_THE_NEXT_DAY = "a time without a date is put on the next day: %s"
_ON_A_LATER_DAY = "a time without a date is put on a later day: %s"
_AS_OF_NOW = "a time without a date is new since the plan in force, and is read as %s. If another day is meant, add it"
_STILL_OVER = "a closure without a date is over, as in the plan in force: %s. If another day is meant, add it"

_LONGEST_BEFORE_READY = timedelta(hours=12)
"""A time alone that would lie further back than this means the night after."""


@dataclass(frozen=True)
class Of:
    """Whose time a cell holds, by which a plan in force may know it again."""

    dating: Dating
    vessel: str = ""
    terminal: str = ""
    lasting: timedelta = timedelta(0)
    """If it is the start of a period."""
    before: datetime | None = None
    """The end of that period, if that has a date."""


def moment(
    row: Row,
    name: str,
    calendar: Calendar,
    day: date | None = None,
    *,
    of: Of | None = None,
    since: datetime | None = None,
    ready: datetime | None = None,
    is_end: bool = False,
    near: Sequence[datetime] = (),
) -> datetime | None:
    """None if it is not given, or after a fault. A time alone is on the row's date, or else on `day`.

    It is on the next day if it would come before the moment `since` which its period runs, or long before the vessel
    is `ready`. As an end, 00:00 is the midnight after either. An actual time is on a later day if that
    brings it `near` a planned one, since a stay may last for days.
    """
    parts = [column for column in row.columns.get(name, []) if is_filled(row.cell(column))]
    if not parts:
        return None
    first, last = parts[0], parts[-1]
    row.used.add(last.position)
    zone = next((column.heading.zone for column in parts if column.heading and column.heading.zone), None)
    clock = None if row.cell(first) == row.cell(last) else row.cell(last)
    if values.is_time_of_day(row.cell(first)):
        if beside := _date_beside(row, first, calendar):
            day, of = beside, None if name in ("ready", "from") else of
        if day is None and first is not row.columns[name][0]:
            row.fault(name, f"{quoted(row.cell(first))} has no date in {quoted(row.columns[name][0].label)}")
            return None

    def parse(cell: Any) -> datetime:
        if clock is not None or not values.is_time_of_day(cell):
            return calendar.moment(cell, clock=clock, day=day, zone=zone)
        alone = _UndatedTime(row, name, cell, calendar, zone, calendar.day_or_first(day, cell), of)
        if days := alone.days_until(near):
            return alone.placed(days, near)
        begins = since or (ready if is_end else None)
        if begins and not values.time_of_day(cell) and alone.lead_on(begins) >= timedelta(0):
            return alone.placed(1, near, is_evident=True)
        return alone.placed(alone.is_after_midnight(since, ready), near)

    return row.read(first, parse)


@dataclass(frozen=True)
class _UndatedTime:
    row: Row
    name: str
    cell: Any
    calendar: Calendar
    zone: tzinfo | None
    day: date
    of: Of | None

    def lead_on(self, other: datetime) -> timedelta:
        """By the clock, since on a day that it turns out not to be on, the time may not exist."""
        local = other.astimezone(self.zone).replace(tzinfo=None) if self.zone else self.calendar.local(other)
        return local - datetime.combine(self.day, time()) - values.time_of_day(self.cell)

    def days_until(self, planned: Sequence[datetime]) -> int:
        """To the first day on which it is near one of these, if any."""
        leads = [(lead := self.lead_on(each), round(lead / values.DAY)) for each in planned]
        return min((days for lead, days in leads if days >= 0 and abs(lead - days * values.DAY) <= NEAR), default=0)

    def is_after_midnight(self, since: datetime | None, ready: datetime | None) -> bool:
        is_before_its_start = since and self.lead_on(since) > timedelta(0)
        return bool(is_before_its_start or (ready and self.lead_on(ready) > _LONGEST_BEFORE_READY))

    def placed(self, usually: int, planned: Sequence[datetime] = (), is_evident: bool = False) -> datetime:
        """So many days later, unless the plan in force or now ask for more. The planner is told which day it is."""
        days, sentence = self._dated(self.of, usually, planned) if self.of else (usually, None)
        found = self.calendar.moment(self.cell, day=self.day + days * values.DAY, zone=self.zone)
        if not sentence and days > is_evident:
            sentence = _ON_THE_NEXT_DAY if days == 1 else _ON_A_LATER_DAY
        if sentence:
            self.row.report.on_day(self.row.place, self.row.number, self.calendar.words(found), sentence)
        if self.of:
            self.of.dating.taken[self._subject(self.of), found] = None
        return found

    def _subject(self, of: Of) -> Subject:
        return Subject(name_key(of.vessel), name_key(of.terminal), self.name)

    def _dated(self, of: Of, usually: int, planned: Sequence[datetime]) -> tuple[int, str | None]:
        dating = of.dating

        def is_before_today(days: int) -> bool:
            ends = days * values.DAY + of.lasting
            return dating.now is not None and self.lead_on(dating.now) - ends > dating.since_midnight

        if (days := dating.known_day(self._subject(of), self.lead_on, usually)) is not None:
            return days, _STILL_OVER if not of.vessel and is_before_today(days) else None
        if self.name.startswith("actual") or self.name == "done":
            days = dating.day_behind(self.lead_on, usually, planned)
            return days, _AS_OF_NOW if days != usually else None
        if self.row.is_finished:
            return usually, None
        days = dating.day_ahead(self.lead_on, usually, of.lasting)
        if of.before:
            days = max(min(days, ceil(self.lead_on(of.before) / values.DAY) - 1), usually)
        return days, _AS_OF_NOW if days != usually or is_before_today(days) else None


def time_between(start: Any, end: Any) -> timedelta:
    """Of two times alone; else 0."""
    try:
        is_alone = values.is_time_of_day(start) and values.is_time_of_day(end)
        return (values.time_of_day(end) - values.time_of_day(start)) % values.DAY if is_alone else timedelta(0)
    except ValueError:
        return timedelta(0)


def holds_a_period(row: Row, name: str) -> bool:
    return bool(ends_of(row.cell(row.columns[name][-1])))


def ends_of(cell: Any) -> list[str]:
    splits = (re.split(pattern, values.plain(cell)) for pattern in _BETWEEN)
    return next((each for each in splits if len(each) == 2), [])


def period(
    row: Row, name: str, calendar: Calendar, day: date | None, ready: datetime | None, of: Of
) -> tuple[datetime, datetime] | None:
    """From one cell such as `2026-03-16 14:00 - 16:00`."""
    column, zone = row.columns[name][-1], row.heading(name).zone

    def parse(cell: Any) -> tuple[datetime, datetime]:
        ends = ends_of(cell)
        own = row.read(row.columns[name][0], calendar.day) if len(row.columns[name]) > 1 else None
        on = own or (values.is_time_of_day(ends[0]) and _date_beside(row, column, calendar)) or day
        if own or not values.is_time_of_day(ends[0]):
            start = calendar.moment(ends[0], day=on, zone=zone)
        else:
            first, whole = calendar.day_or_first(on, ends[0]), replace(of, lasting=time_between(*ends))
            alone = _UndatedTime(row, name, ends[0], calendar, zone, first, whole)
            start = alone.placed(alone.is_after_midnight(None, ready))
        on = (start.astimezone(zone) if zone else calendar.local(start)).date()
        end = calendar.moment(ends[1], day=on, zone=zone)
        is_midnight = values.is_time_of_day(ends[1]) and not values.time_of_day(ends[1])
        is_next_day = end < start or (end == start and is_midnight)
        return start, calendar.moment(ends[1], day=on + values.DAY, zone=zone) if is_next_day else end

    return row.read(column, parse)


def _date_beside(row: Row, column: SheetColumn, calendar: Calendar) -> date | None:
    dates = row.columns.get("date", [])
    nearest = next((each for each in reversed(dates) if each.position < column.position), dates[0] if dates else None)
    return row.read(nearest, calendar.day) if nearest and is_filled(row.cell(nearest)) else None


def carry_dates_down(rows: Iterable[Row], names: Iterable[str]) -> None:
    """A planner writes a day's date once, in the first of its rows. `names` are the columns that need it."""
    above = None
    for row in rows:
        if row.has("date"):
            above = row.peek("date")
        elif above is not None and any(values.is_time_of_day(row.peek(name)) for name in names):
            position = row.columns["date"][0].position
            row.cells += [None] * (position + 1 - len(row.cells))
            row.cells[position] = above
            row.warn(NoticeKind.ASSUMED, " has no date, so it is taken for %s", quoted(above))


def accept_date(row: Row, calendar: Calendar, moments: Iterable[datetime]) -> None:
    """The row's date is accounted for if it only repeats the day of one of these."""
    for column in row.columns.get("date", []):
        try:
            if calendar.day(row.cell(column)) in {calendar.local(each).date() for each in moments}:
                row.used.add(column.position)
        except (ValueError, OverflowError):
            continue  # It stays unused, and is reported as that.
