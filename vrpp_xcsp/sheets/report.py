"""What reading the sheets has to tell."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..common.errors import log

_MOST_LISTED = 12


@dataclass
class Report:
    faults: list[str] = field(default_factory=list)
    """They are collected, so that all of them come at once."""
    reading: list[str] = field(default_factory=list)
    """How each column was read, and what else needs no warning."""

    later_days: dict[str, dict[tuple[int, str], None]] = field(default_factory=dict)
    """By sheet, the row and the reading of each time alone that was put on a later day."""

    def on_later_day(self, place: str, number: int, reading: str) -> None:
        self.later_days.setdefault(place, {})[number, reading] = None

    def warn_of_later_days(self) -> None:
        for place, times in self.later_days.items():
            readings = listed(f"{reading} in row {number}" for number, reading in sorted(times))
            log.warning("%s: a time without a date is put on the next day: %s", place, readings)

    def fault(self, text: str) -> None:
        if text not in self.faults[-20:]:
            self.faults.append(text)


def listed(items: Iterable[object], most: int = _MOST_LISTED) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def rows_named(numbers: Iterable[int], most: int = _MOST_LISTED) -> str:
    numbers = sorted(set(numbers))
    return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers, most)}"
