"""Dates and times, as people type them. One that could be read in two ways is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any

from dateutil import parser

from ..errors import quoted
from ..time_zones import instant
from . import words
from .opening_hours import WEEKDAYS
from .values import is_time_of_day, plain, time_of_day

_NUMERIC_DATE = re.compile(r"(?<![\d:.\-/])(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(?:\d{4}|\d\d)(?![\d:])")
_WEEKDAY = re.compile(rf"\b({'|'.join(WEEKDAYS)})\b[.,]?")
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")
_CLOCK_TIME = re.compile(r"\d:[0-5]\d|(?<![\d.])\d\d?(?:[.hu][0-5]\d(?![\d.])| ?(?:[ap]m|uur|uhr)\b)")
_SERIAL_ZERO = datetime(1899, 12, 30)
_DEFAULTS = datetime(2000, 1, 1), datetime(2004, 3, 3)


def date_order(cell: Any) -> bool:
    """Whether the day comes first."""
    first = (words.meaning("order", cell) or plain(cell))[0]
    if first not in "dm":
        raise ValueError(f"{quoted(cell)} is neither 'day first' nor 'month first'")
    return first == "d"


def evident_order(cells: Iterable[Any]) -> bool | None:
    """Whether the day comes first, if a date such as 14/03/2026 shows it and no other says otherwise."""
    dates = [match for cell in cells if isinstance(cell, str) and (match := _NUMERIC_DATE.search(cell))]
    shown = {int(match[1]) > 12 for match in dates if (int(match[1]) > 12) != (int(match[2]) > 12)}
    return shown.pop() if len(shown) == 1 else None


def has_a_time(cell: Any) -> bool:
    """Whether it gives a time of day, with or without a date. A date cell at midnight is taken for a date alone."""
    if isinstance(cell, date):
        return isinstance(cell, datetime) and cell.time() != time()
    text = plain(cell)
    if serial := _SERIAL.fullmatch(text):
        return bool(serial[1])
    return is_time_of_day(cell) or bool(_CLOCK_TIME.search(_NUMERIC_DATE.sub(" ", text)))


class Calendar:
    """Turns cells into moments in UTC."""

    def __init__(self, zone: tzinfo | None, day_first: bool | None) -> None:
        self.zone = zone
        self.first_day: date | None = None
        """The day that a time without a date is on."""
        self._day_first = day_first
        self._has_named_zone = zone is not None
        self._has_offsets: bool | None = None

    def moment(self, cell: Any, *, clock: Any = None, day: date | None = None, zone: tzinfo | None = None) -> datetime:
        """`clock` is the time of day from another cell, `day` the date of a time alone, and `zone` the heading's."""
        local = self._local(cell, day)
        if clock is not None:
            at = datetime.combine(local, time(), local.tzinfo) + time_of_day(clock)
            if local.time() != time() and abs(local - at) > timedelta(seconds=1):
                raise ValueError(f"{quoted(cell)} has a time of its own, and {quoted(clock)} beside it is another")
            local = at
        local = local.replace(tzinfo=local.tzinfo or zone)
        if not 1970 <= local.year < 2200:
            raise ValueError(f"{quoted(cell)} is not a date from 1970 to 2199")
        if not self._has_named_zone:
            if self._has_offsets is None:
                self._has_offsets, self.zone = local.tzinfo is not None, local.tzinfo
            if self._has_offsets != (local.tzinfo is not None):
                raise ValueError("some times have an offset from UTC and some do not; give a time zone in settings")
        # Spreadsheets store times as fractions of a day, a few microseconds off.
        return (instant(local, self.zone) + timedelta(seconds=0.5)).replace(microsecond=0)

    def local(self, moment: datetime) -> datetime:
        """As the clocks show it, without a zone."""
        return moment.astimezone(self.zone or UTC).replace(tzinfo=None)

    def words(self, moment: datetime) -> str:
        local = self.local(moment)
        return f"{local:%a} {local.day} {local:%b %H:%M}"

    def day(self, cell: Any) -> date:
        if is_time_of_day(cell) or (local := self._local(cell, None)).time() != time():
            raise ValueError(f"{quoted(cell)} is not a date alone")
        return local.date()

    def _local(self, cell: Any, day: date | None) -> datetime:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if is_time_of_day(cell):
            return datetime.combine(self.day_or_first(day, cell), time()) + time_of_day(cell)
        if _SERIAL.fullmatch(text := plain(cell)):
            return _SERIAL_ZERO + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        text = words.translated(text, "month", "weekday", "link")
        named = _WEEKDAY.search(text)
        text = plain(re.sub(r"\bat\b|(?<=[a-z])\.(?= )|\.(?= [a-z]{3})|\(\)", " ", _WEEKDAY.sub("", text, count=1)))
        if not named:
            return self._typed(text, cell)
        weekday = WEEKDAYS.index(named[1])
        if not text or is_time_of_day(text):
            first = self.day_or_first(day, cell)
            return self._local(text or time(), first + timedelta(days=(weekday - first.weekday()) % 7))
        local = self._typed(text, cell)
        if local.weekday() != (weekday + ("24:00" in text)) % 7:
            raise ValueError(f"{quoted(cell)} names a {named[1].title()}, but that date is a {local:%A}")
        return local

    def day_or_first(self, day: date | None, cell: Any) -> date:
        if not (day := day or self.first_day):
            raise ValueError(f"{quoted(cell)} has no date; add one, or give a start in settings")
        return day

    def _typed(self, text: str, cell: Any) -> datetime:
        day_first = False
        if numeric := _NUMERIC_DATE.search(text):
            first, second = int(numeric[1]), int(numeric[2])
            if first != second and max(first, second) <= 12 and self._day_first is None:
                readings = [date(2000, month, day) for day, month in ((first, second), (second, first)) if day * month]
                if readings:
                    either = " or ".join(f"{each.day} {each:%B}" for each in readings)
                    raise ValueError(
                        f"{quoted(cell)} could be {either}; write it year first, or give the date order in settings"
                    )
            day_first = first > 12 or (second <= 12 and bool(self._day_first))
        text = re.sub(r"(?<= )(\d{1,2})[.hu](\d\d)$", r"\1:\2", text) if re.search(r"\d{4}", text) else text
        text, ends_day = re.subn(r"(?<=[ t])24:00(:00)?", "00:00", text)
        try:
            if re.search(r"(utc|gmt) ?[-+]", text):
                raise ValueError
            # Parts that are missing would come from the default, so two defaults show them.
            one, other = (
                parser.parse(text.upper(), default=each, dayfirst=day_first, tzinfos=_offset) for each in _DEFAULTS
            )
        except (ValueError, OverflowError):
            one, other = _DEFAULTS
        if one != other:
            raise ValueError(f"{quoted(cell)} is not a date and time such as 2026-03-14 06:00")
        return one + timedelta(days=ends_day)


def _offset(name: str | None, seconds: int | None) -> tzinfo | None:
    if seconds is None and name:
        raise ValueError(f"the abbreviation {name} has no one meaning")
    return None if seconds is None else timezone(timedelta(seconds=seconds))
