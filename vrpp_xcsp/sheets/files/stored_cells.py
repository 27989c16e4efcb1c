"""Turn the values and styles that a file stores into a grid of cells.

The readers of all types of workbook share this, so that one sheet gives the same grid in each.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from ...common.typed.values import is_bare_number
from ..grid import Arrangement, CellGrid, Noted, Struck, is_error, refuse_past_limit
from .number_formats import GENERAL, SHOWS_NOTHING, is_general, number_meant, text_meant

FORMAT_IS_LOST = (
    "the number format is missing or damaged, so a unit or a time may be read as a bare number; check these cells, "
    "and save the workbook again"
)
FONT_IS_LOST = "the font is missing or damaged, so a cell that is struck through may be read like any other"
ANY_TIME = "[h]:mm:ss"
"""For a date or a time that has no format of its own."""

_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class TextRun(NamedTuple):
    """A part of a cell's text, in one font."""

    text: str
    is_struck: bool | None = None
    """None if it has the font of its cell."""


class Style(NamedTuple):
    """A part is None if the file refers to it, but lacks it."""

    number_format: str | None = GENERAL
    is_struck: bool | None = False
    is_doubtful: bool = False
    """Whether it was salvaged from a damaged file."""

    def or_format(self, code: str) -> Style:
        """For a value whose type says how to show it, unless its style does."""
        return self._replace(number_format=code) if is_general(self.number_format or GENERAL) else self


LOST_STYLE, _PLAIN_STYLE = Style(None, None), Style()

Stored = float | bool | Sequence[TextRun]
"""A date or a time is a number of days from the workbook's epoch."""


def cell_of(stored: Stored, style: Style, epoch: datetime) -> Any:
    """What a value means in its style, as a cell for a grid."""
    warning = FONT_IS_LOST if style.is_doubtful or style.is_struck is None else None
    if isinstance(stored, bool):
        cell = _struck_if(style.is_struck, stored)
    elif isinstance(stored, float | int):
        warning = FORMAT_IS_LOST if style.is_doubtful or style.number_format is None else warning
        cell = _struck_if(style.is_struck, number_meant(stored, style.number_format or GENERAL, epoch))
    else:
        cell = _text(stored, style)
        warning = FORMAT_IS_LOST if style.number_format is None and is_bare_number(cell) else warning
    return Noted(cell, warning) if warning and cell is not None else cell


def failure(shown: str) -> list[TextRun]:
    """The result of a formula that failed, in whichever language it is shown."""
    return [TextRun(shown if is_error(shown) else "#VALUE!")]


def _struck_if(is_struck: bool | None, cell: Any) -> Any:
    return Struck(cell) if is_struck and cell is not None else cell


def _text(runs: Sequence[TextRun], style: Style) -> Any:
    if len(runs) == 1 and style == _PLAIN_STYLE and not runs[0].is_struck:  # Most cells are, so this saves time.
        return runs[0].text if runs[0].text.strip() else None
    runs = [TextRun(text, bool(style.is_struck if is_struck is None else is_struck)) for text, is_struck in runs]
    whole, kept = "".join(run.text for run in runs), "".join(run.text for run in runs if not run.is_struck)
    if not whole.strip():
        return None
    text = kept if kept.strip() else whole
    shown = text if is_error(text) else text_meant(text, style.number_format or GENERAL)
    if not shown.strip():
        return Noted(None, SHOWS_NOTHING)
    if not kept.strip():
        return Struck(shown)
    part = _struck_part(runs)
    return Struck(shown, part) if part else shown


def _struck_part(runs: Sequence[TextRun]) -> str:
    """The text that is struck through, with a space between its stretches."""
    stretches = (own for is_struck, own in groupby(runs, attrgetter("is_struck")) if is_struck)
    return " ".join(word for own in stretches for word in "".join(run.text for run in own).split())


def days_in(text: str, epoch: datetime, has_1900_leap_day: bool = False) -> float:
    """Of a date, a time of day or a duration in ISO 8601, such as PT26H30M.

    Excel counts a 29 February 1900 that never was, so its earlier dates stand for one day less.
    """
    if duration := _DURATION.fullmatch(text := text.strip()):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        return (-1 if duration[1] else 1) * (days + hours / 24 + minutes / 1440 + seconds / 86_400)
    if re.match(r"T?\d\d:", text):
        moment = datetime.combine(epoch, time.fromisoformat(text), None)
    else:
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
        moment -= timedelta(has_1900_leap_day and datetime(1899, 12, 31) <= moment < datetime(1900, 3, 1))
    return (moment - epoch) / timedelta(1)


class CellBlock(NamedTuple):
    """A cell, or a rectangle of equal ones. A stray cell far away then costs nothing before the limit is checked."""

    cell: Any
    number: int
    position: int
    height: int = 1
    width: int = 1


def grid_of(place: str, blocks: Iterable[CellBlock], arrangement: Arrangement) -> CellGrid:
    """The arrangement need not be complete until the last block has come."""
    rows: dict[int, list[Any]] = {}
    count = 0
    for cell, first, position, height, width in blocks:
        if first < 1 or position < 0:
            raise ValueError("a cell before A1")
        growth = max(position + width - len(rows.get(first, ())), width)
        refuse_past_limit(place, first, count := count + height * growth)
        for number in range(first, first + height):
            row = rows.setdefault(number, [])
            row += [None] * (position + width - len(row))
            row[position : position + width] = [cell] * width
    return CellGrid.of(place, ((number, rows.pop(number)) for number in sorted(rows)), arrangement)
