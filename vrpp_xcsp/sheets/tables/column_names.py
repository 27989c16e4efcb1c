"""What a heading says: the name of a column, and qualifiers such as a unit, `UTC`, `date` or `Mon-Fri`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from datetime import timedelta, timezone
from functools import lru_cache

from ...common.typed import words
from ...common.typed.opening_hours import EVERY_DAY, take_days
from ...common.typed.values import is_metres
from .layout import TERMINALS, Kind, TableLayout

_LONGEST = 120
_CLOCK_FORMAT = re.compile(r"\b[hu]{1,2}:mm(:ss)?\b", re.IGNORECASE)
_DATE_FORMAT = re.compile(r"\b(?:([dt]{2}[-/.]mm)|(mm[-/.]dd))[-/.][yj]{2,4}\b|\by{4}-mm-dd\b", re.IGNORECASE)
_OFFSET = re.compile(r"\b(?:utc|gmt) ?([-+])(1[0-4]|0?\d)(?::([0-5]\d))?\b", re.IGNORECASE)
_ENDS: dict[tuple[str, str | None], str] = {
    ("window", "start"): "window start",
    ("window", "end"): "window end",
    ("opening hours", "start"): "opens",
    ("opening hours", "end"): "closes",
}


@dataclass(frozen=True)
class Heading:
    name: str
    rank: int = 0
    """Of two headings for one column, the lower is used."""
    unit: str | None = None
    part: str | None = None
    """`date` or `time`, if the column may hold only that part."""
    zone: timezone | None = None
    day_first: bool | None = None
    days: frozenset[int] = EVERY_DAY
    refused: str | None = None
    """A unit that the column cannot be in."""
    unread: str = ""
    """Words in brackets that mean nothing here."""
    is_guess: bool = False

    @property
    def weight(self) -> int:
        """How much was understood."""
        return 1 + sum(map(bool, (self.unit, self.part, self.zone, self.refused, self.days != EVERY_DAY)))


@lru_cache(maxsize=4096)
def recognise(text: str, layout: TableLayout) -> Heading | None:
    if len(text) > _LONGEST:
        text = text.partition("(")[0][:_LONGEST]
    if name := words.meaning(layout.name, text):
        unit = words.meaning("unit", text) if layout.columns[name] is Kind.DURATION else None
        return Heading(name, words.rank(layout.name, text), unit)
    text, stated = _take_formats(text)
    if layout is TERMINALS:
        text, days = take_days(text)
        stated = replace(stated, days=days or EVERY_DAY)
        if days and all(words.meaning("qualifier", word) for word in words.words_of(re.sub(r"[(\[].*", "", text))):
            text = f"opening hours {text}"
    plain, note = (words.words_of(part) for part in re.split(r"[(\[]|$", text + " ", maxsplit=1))
    for length in range(len(plain), 0, -1):
        for first in range(len(plain) - length + 1):
            spelling = " ".join(plain[first : first + length])
            if name := words.meaning(layout.name, spelling):
                heading = replace(stated, name=name, rank=words.rank(layout.name, spelling))
                heading, unknown = _qualified(heading, plain[:first] + plain[first + length :], layout)
                heading, unread = _qualified(heading, note, layout)
                if not unknown and (heading.days == EVERY_DAY or layout.columns[name] is Kind.HOURS):
                    return replace(heading, unread=" ".join(unread))
    return None


def _take_formats(text: str) -> tuple[str, Heading]:
    """Takes out `hh:mm`, `dd-mm-yyyy` and `UTC+1`."""
    stated = Heading("")
    if order := _DATE_FORMAT.search(text):
        stated = replace(stated, day_first=bool(order[1]) if order[1] or order[2] else None)
    if offset := _OFFSET.search(text):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        stated = replace(stated, zone=timezone(ahead if offset[1] == "+" else -ahead))
    for pattern in _DATE_FORMAT, _OFFSET, _CLOCK_FORMAT:
        text = pattern.sub(" ", text)
    return text, stated


def _qualified(heading: Heading, qualifiers: list[str], layout: TableLayout) -> tuple[Heading, list[str]]:
    """The heading with what these words add to it, and those that add nothing."""
    unknown = []
    for word in qualifiers:
        if qualified := _with_qualifier(heading, word, layout.columns[heading.name]):
            heading = qualified
        else:
            unknown.append(word)
    return heading, unknown


def _with_qualifier(heading: Heading, word: str, kind: Kind) -> Heading | None:
    """None if the word means nothing for such a column."""
    qualifier = words.meaning("qualifier", word)
    if qualifier == "filler":
        return heading
    return (
        _with_part_or_zone(heading, qualifier, kind)
        or _as_start_or_end(heading, qualifier)
        or _with_unit(heading, word, kind)
        or _with_refused_unit(heading, word, kind)
    )


def _holds_moments(heading: Heading, kind: Kind) -> bool:
    return kind is Kind.MOMENT or (heading.name in ("date", "time") and kind is Kind.TEXT)


def _with_part_or_zone(heading: Heading, qualifier: str | None, kind: Kind) -> Heading | None:
    """As in `ETA date` and `ETA UTC`. `ETA date/time` names both parts, and so holds the whole."""
    if _holds_moments(heading, kind):
        if qualifier in ("date", "time"):
            return replace(heading, part=None if heading.part else qualifier)
        if qualifier == "utc":
            return replace(heading, zone=timezone(timedelta(0)))
    return replace(heading, refused="UTC") if kind is Kind.HOURS and qualifier == "utc" else None


def _as_start_or_end(heading: Heading, qualifier: str | None) -> Heading | None:
    """As in `Window start`."""
    name = _ENDS.get((heading.name, qualifier))
    return replace(heading, name=name) if name else None


def _with_unit(heading: Heading, word: str, kind: Kind) -> Heading | None:
    """As in `Handling (min)`. After a time of day, `hours` adds nothing."""
    unit = words.meaning("unit", word)
    if (kind is Kind.METRES and is_metres(word)) or (unit == "moves" and heading.name == "smallest call"):
        return heading
    if unit == "moves" and heading.name == "handling":
        return replace(heading, name="moves", unit=unit)
    if unit and kind in (Kind.DURATION, Kind.MOVES) and heading.unit in (None, unit):
        return replace(heading, unit=unit)
    if unit == "hours" and (_holds_moments(heading, kind) or kind is Kind.HOURS):
        return heading
    return None


def _with_refused_unit(heading: Heading, word: str, kind: Kind) -> Heading | None:
    """As in `Sailing time (km)`. The column is recognised, so that its cells can be refused with the reason."""
    if (foreign := words.meaning("foreign", word)) and kind is not Kind.TEXT:
        return replace(heading, refused=foreign)
    if words.meaning("unit", word) == "minutes" and heading.name in ("berths", "moves per hour"):
        return replace(heading, refused=word)
    return None
