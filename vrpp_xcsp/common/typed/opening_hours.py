"""Opening hours, which may differ by weekday. Each parser raises ValueError."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise
from typing import Any

from ..errors import quoted
from . import words
from .values import DAY, plain, time_of_day

Periods = list[tuple[timedelta, timedelta]]
"""When a terminal opens and closes on one day. It may close on the next."""
Rule = tuple[frozenset[int], Periods]
Week = list[Periods]
"""From Monday to Sunday."""

EVERY_DAY = frozenset(range(7))
WEEKDAYS = [name.lower() for name in words.meanings("weekday")]

_ONE_DAY = f"(?:{'|'.join(WEEKDAYS)})"
_DAYS = re.compile(rf"\b({_ONE_DAY}(?:\.?[-,&+/ ]+{_ONE_DAY})*)\b")
_SPAN = re.compile(rf"({_ONE_DAY})\.? ([\d:.]+) ?- ?({_ONE_DAY})\.? ([\d:.]+)")


def _in_english(text: str) -> str:
    text = re.sub(r"\bt/m\b|[\u2013\u2014]", "-", plain(text))
    text = words.translated(text, "weekday", "days", "link")
    return re.sub(r"(?<![a-z])(to|and|at)(?![a-z])", lambda link: {"to": "-", "and": ",", "at": ""}[link[0]], text)


def _from_to(first: str, last: str) -> list[int]:
    start = WEEKDAYS.index(first)
    return [(start + step) % 7 for step in range((WEEKDAYS.index(last) - start) % 7 + 1)]


def _days(text: str) -> frozenset[int]:
    ranges = re.findall(rf"({_ONE_DAY})(?:\.? ?- ?({_ONE_DAY}))?", text)
    return frozenset(day for first, last in ranges for day in _from_to(first, last or first))


def days_in(cell: Any) -> frozenset[int]:
    """Such as `Mon-Fri` or `Sat, Sun`."""
    text = _in_english(str(cell))
    if not _DAYS.fullmatch(text.strip(" .")):
        raise ValueError(f"{quoted(cell)} is not days of the week, such as Mon-Fri")
    return _days(text)


def take_days(heading: str) -> tuple[str, frozenset[int]]:
    """A heading without the weekdays that it names, and those weekdays."""
    text = re.sub(r"(?<=day)\.? to ", "-", words.translated(plain(heading).replace("t/m", "-"), "weekday", "days"))
    text = re.sub(r"(?<=day)\.? (?:bis|tot|\u2013) |\u2013", "-", text)
    return (_DAYS.sub(" ", text), days) if (days := _days(text)) else (heading, days)


def opening_rules(cell: Any, days: frozenset[int] = EVERY_DAY) -> list[Rule]:
    """Such as `06:00-12:00, 13:00-22:00`, `Mon-Fri 6-22; Sat 6-14`, or `Mon 06:00 - Sat 14:00` without a break."""
    text = _in_english(str(cell))
    try:
        if span := _SPAN.fullmatch(text):
            first, *between, last = _from_to(span[1], span[3])
            ends = {first: (time_of_day(span[2]), DAY), last: (timedelta(0), time_of_day(span[4]))}
            periods = dict.fromkeys(between, (timedelta(0), DAY)) | ends
            return [(frozenset([day]), [(a, b)] if a != b else []) for day, (a, b) in periods.items()]
        parts = [part.strip(" ,;:.()") for part in _DAYS.split(text)]
        named, hours = [_days(part) for part in parts[1::2]], parts[::2]
        if named and not hours[-1]:  # The days follow their hours.
            return [(each, _periods(part)) for each, part in zip(named, hours, strict=False)]
        general = [(days, _periods(hours[0]))] if hours[0] else []
        return general + [(each, _periods(part)) for each, part in zip(named, hours[1:], strict=True)]
    except ValueError:
        raise ValueError(f"{quoted(cell)} is not opening hours such as 06:00-22:00 or Mon-Fri 06:00-22:00") from None


def _periods(text: str) -> Periods:
    if "-" not in text and (word := words.meaning("hours", text)):
        return [(timedelta(0), DAY)] if word == "always" else []
    ranges = (part.split("-") for part in re.split(r"[,;&/]|(?<=:\d\d) (?=\d)", text))
    return [(time_of_day(opens), time_of_day(closes)) for opens, closes in ranges]


def open_share(week: Week | None) -> float:
    """Of all the time. Without opening hours a place is always open."""
    if not week:
        return 1
    return sum((((closes - opens) % DAY or DAY) for day in week for opens, closes in day), timedelta(0)) / (
        len(week) * DAY
    )


def overlap_in(weeks: Iterable[Week]) -> bool:
    """Whether any two of all their periods overlap, also from Sunday into Monday."""
    periods = sorted(
        (start := day * DAY + since, start + ((until - since) % DAY or DAY))
        for week in weeks
        for day, own in enumerate([*week, *week[:1]])
        for since, until in own
    )
    return any(later[0] < earlier[1] for earlier, later in pairwise(periods))


def week_of(rules: Iterable[Rule]) -> Week:
    """A rule for few days is an exception to one for many. A day without a rule is closed."""
    merged: dict[frozenset[int], Periods] = {}
    for days, periods in rules:
        merged[days] = merged.get(days, []) + periods
    return [merged[min(held, key=len)] if (held := [d for d in merged if day in d]) else [] for day in range(7)]
