"""From what a format stores of a cell to its value, so that all formats give the same."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from ..grid import Struck

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)

_LONGEST_TIME = timedelta(days=366)
_LABEL = re.compile(r'[0#?](?:_.| )*((?:"[^"]*"|\\.| )+)(?:_.)*(?:;|$)')


class Run(NamedTuple):
    """A part of a cell's text, in one font."""

    text: str
    is_struck: bool


def text_value(runs: Sequence[Run]) -> str | Struck:
    whole, kept = "".join(run.text for run in runs), "".join(run.text for run in runs if not run.is_struck)
    struck = [
        "".join(run.text for run in own) for is_struck, own in groupby(runs, attrgetter("is_struck")) if is_struck
    ]
    if not (part := " ".join(" ".join(struck).split())):
        return whole
    return Struck(kept, part) if kept.strip() else Struck(whole)


def time_value(days: float, epoch: datetime) -> datetime | time | timedelta:
    """Dates and times are both days from the epoch, and a format such as `h:mm` hides the whole days of either."""
    length = timedelta(milliseconds=round(days * 86_400_000))
    if length > _LONGEST_TIME:
        return epoch + length
    return length if length.days else (epoch + length).time()


def number_value(number: float, label: str) -> int | float | str:
    """`label` is the text that its number format shows after it."""
    if any(map(str.isalpha, label)):
        return f"{number:.10g} {label.strip()}"
    return int(number) if float(number).is_integer() and abs(number) < 1e15 else number


def label_of(number_format: str) -> str:
    """Such as `min`, of Excel's `0 "min"`."""
    shown = _LABEL.search(number_format)
    return re.sub(r'["\\]', "", shown[1]) if shown else ""
