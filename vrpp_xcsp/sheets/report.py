"""Collect what the reader of sheets has to tell: the faults, and how each column was read."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from ..common.notices import NoticeKind, notify
from ..common.wording import all_rows_named, listed

_QUOTED = r"""'[^']*'|"[^"]*\""""
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
_WEEKDAY = "(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*"
_PARTICULARS = re.compile(rf"^(?:{_QUOTED})|({_QUOTED})|\d+|\b(?:{_MONTH}|{_WEEKDAY})\b")
"""What two rows with one cause differ in: the cell that the text starts with, numbers and dates."""


class _FaultCause(NamedTuple):
    place: str
    heading: str
    kind: str


class Faults:
    """They are collected, so that all of them come at once, and each cause once with all its rows."""

    def __init__(self) -> None:
        self._texts: dict[str | _FaultCause, dict[int, str]] = defaultdict(dict)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, text: str) -> None:
        self._texts[text] = {}
        self._count += 1

    def add_in_row(self, place: str, number: int, heading: str, cause: str) -> None:
        kind = _PARTICULARS.sub(lambda match: match[1] or "", cause)
        self._texts[_FaultCause(place, heading, kind)].setdefault(number, cause)
        self._count += 1

    def clear(self) -> None:
        self._texts.clear()
        self._count = 0

    def lines(self) -> list[str]:
        return [each if isinstance(each, str) else _in_one_line(each, rows) for each, rows in self._texts.items()]


def _in_one_line(cause: _FaultCause, by_row: dict[int, str]) -> str:
    first = min(by_row)
    where = ", ".join(filter(None, [cause.place, all_rows_named(by_row), cause.heading]))
    example = f" (as an example, row {first})" * (len(set(by_row.values())) > 1)
    return f"{where}{example}: {by_row[first]}"


@dataclass
class ReadingReport:
    faults: Faults = field(default_factory=Faults)
    reading: list[str] = field(default_factory=list)
    """How each column was read, and what else needs no warning."""

    _days: dict[tuple[str, str], dict[tuple[int, str], None]] = field(default_factory=lambda: defaultdict(dict))
    """By sheet and sentence, the row and the reading of each time alone whose day needs a word."""

    def on_day(self, place: str, number: int, reading: str, sentence: str) -> None:
        """The sentence has `%s` where the readings go."""
        self._days[place, sentence][number, reading] = None

    def warn_of_days(self) -> None:
        for (place, sentence), times in self._days.items():
            readings = listed(f"{reading} in row {number}" for number, reading in sorted(times))
            notify(NoticeKind.ASSUMED, place, f"{place}: {sentence % readings}")
