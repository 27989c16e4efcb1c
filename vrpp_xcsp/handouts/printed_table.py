"""A table as a sheet that prints across one page, in type of at least 9 points."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import cache
from math import ceil
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins

from ..common.text import printable
from ..common.workbooks import new_workbook, put

Row = list[Any]


class HighlightedRow(Row):
    pass


class ShadedRow(Row):
    pass


class AlarmRow(Row):
    pass


# Every system has Arial or a font of its measures. A stand-in for Calibri can be a quarter wider, and shrink the page.
_FONT, _BOLD = Font(name="Arial", size=10), Font(name="Arial", size=10, bold=True)
# Widths are in digits of that font. A table of the first width prints at its full size, and of the second at 92%.
_PAGE_WIDTH, _WIDEST_TABLE, _PADDING = 140, 154, 1.2
_COMFORTABLE_TEXT, _LONGEST_WHOLE_WORD = 28, 12
_DATE, _WEEKDAY = "ddd d hh:mm", "ddd hh:mm"
_WIDTHS = {_DATE: 11.4, _WEEKDAY: 8.9}
_WEEKDAY_SAYS_ENOUGH = timedelta(days=3)
_LINE_POINTS, _TALLEST_ROW_POINTS = 12.5, 409
_MOST_LINES = 26
"""Of text in one cell. Words that wrap early need the rest of the tallest row."""
_FILLS: dict[type | None, PatternFill] = {
    kind: PatternFill("solid", fgColor=colour)
    for kind, colour in ((None, "DDE3EA"), (HighlightedRow, "FFF3C4"), (ShadedRow, "E6E6E6"), (AlarmRow, "FBE0DD"))
}
_RULE, _FAINT_RULE = (Border(top=Side("thin", color=colour)) for colour in ("52606D", "D9DEE4"))


class PrintedTables:
    def __init__(self, header: str) -> None:
        """The header stands at the top of every printed page."""
        self.workbook, self._header = new_workbook(_FONT), header

    def add(self, title: str, table: Iterable[Row], above: Sequence[str] = ()) -> None:
        """Empty columns are left out. A dark line divides the rows where the first column changes."""
        headings, *rows = table
        starts = [row[headings.index("Start")] if "Start" in headings else None for row in rows]
        columns = [_Column(heading, [row[at] for row in rows], starts) for at, heading in enumerate(headings)]
        columns = [each for each in columns if not rows or any(cell is not None for cell in each.cells)]
        _share_the_page(columns, max(map(_width_of, above), default=0))
        sheet, top = self.workbook.create_sheet(title), len(above) + 1 + bool(above)
        for number, line in enumerate(above, start=1):
            cell = put(sheet, number, 1, line)
            cell.font, cell.alignment = _BOLD if number == 1 else _FONT, Alignment("left", "top", wrap_text=True)
            sheet.merge_cells(start_row=number, end_row=number, start_column=1, end_column=len(columns))
            _make_room(sheet, number, [(line, _total(columns) - _PADDING)])
        for number, column in enumerate(columns, start=1):
            _write(sheet, top, number, column, rows)
        for at in range(len(rows)):
            _make_room(sheet, top + 1 + at, [(each.cells[at], each.width) for each in columns])
        if not above:
            sheet.freeze_panes = "A2"
            sheet.auto_filter.ref = sheet.dimensions
        _set_up_to_print(sheet, top, self._header)


class _Column:
    def __init__(self, heading: str, cells: list[Any], starts: list[Any]) -> None:
        self.heading, self.cells = heading, cells
        self.is_text = any(isinstance(cell, str) for cell in cells)
        is_near_the_start = heading != "Start" and all(
            start and abs(cell - start) < _WEEKDAY_SAYS_ENOUGH
            for cell, start in zip(cells, starts, strict=True)
            if isinstance(cell, datetime)
        )
        self.date_format = _WEEKDAY if is_near_the_start else _DATE
        bold, needs = 1.08 * _width_of(heading), list(map(self._needed, cells))
        self.width = self.unwrapped = max([bold, *needs])
        self.demand = sum(needs) / max(len(needs), 1) + self.unwrapped / 10
        words = (word for cell in cells if isinstance(cell, str) for word in cell.split())
        self.longest_word = min(max(map(_width_of, words), default=0), _LONGEST_WHOLE_WORD)
        if self.is_text:
            self.width = max(bold, self.unwrapped / _MOST_LINES)

    def _needed(self, cell: Any) -> float:
        if isinstance(cell, datetime):
            return _WIDTHS[self.date_format]
        if isinstance(cell, timedelta):
            return _width_of(f"{cell // timedelta(hours=1)}:00")
        return 0 if cell is None else _width_of(str(cell))


def _total(columns: list[_Column]) -> float:
    return sum(each.width + _PADDING for each in columns)


def _share_the_page(columns: list[_Column], text_above: float) -> None:
    """Text columns start narrow, and the one that wraps worst grows. Only a cramped one may make the type smaller."""
    while True:
        total = _total(columns) + 1
        limits = ((each, _WIDEST_TABLE if each.width < _COMFORTABLE_TEXT else _PAGE_WIDTH) for each in columns)
        if not (growing := [each for each, limit in limits if each.width < each.unwrapped and total <= limit]):
            break
        worst = max(growing, key=lambda each: (each.width < each.longest_word, each.demand / each.width**2))
        worst.width = min(worst.width + 1, worst.unwrapped)
    spare = max(min(text_above + _PADDING, _PAGE_WIDTH) - _total(columns), 0)
    for each in columns:
        each.width += spare / len(columns)


@cache
def _width_of_letter(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF" or letter in "MW@%":
        return 1.8
    if letter.isupper():
        return 0.5 if letter == "I" else 1.3
    return 0.5 if letter in " .,:;'!/fijlt" else 0.6 if letter in "r()-" else 1.5 if letter in "mw" else 1


def _width_of(text: str) -> float:
    """A little more than it takes in Arial."""
    return sum(map(_width_of_letter, printable(text)))


def _lines(text: str, width: float) -> int:
    lines, used = 1, 0.0
    for word in map(_width_of, text.split(" ")):
        if used and used + word > width:
            lines, used = lines + 1, 0
        broken = max(ceil(word / width) - 1, 0)
        lines, used = lines + broken, used + word - broken * width + _width_of(" ")
    return lines


def _write(sheet: Any, top: int, number: int, column: _Column, rows: list[Row]) -> None:
    alignment = Alignment("left" if column.is_text else "center", "top", wrap_text=column.is_text)
    heading = put(sheet, top, number, column.heading)
    heading.font, heading.fill, heading.alignment = _BOLD, _FILLS[None], alignment
    sheet.column_dimensions[get_column_letter(number)].width = column.width + _PADDING
    for at, (row, value) in enumerate(zip(rows, column.cells, strict=True)):
        cell = put(sheet, top + 1 + at, number, value, column.date_format)
        cell.alignment = alignment
        cell.border = _RULE if at and row[0] != rows[at - 1][0] else _FAINT_RULE
        if type(row) in _FILLS:
            cell.fill = _FILLS[type(row)]


def _make_room(sheet: Any, row: int, cells: list[tuple[Any, float]]) -> None:
    """Not every program makes a row as high as its wrapped text. Each cell comes with its width."""
    if (lines := max((_lines(text, width) for text, width in cells if isinstance(text, str)), default=1)) > 1:
        sheet.row_dimensions[row].height = min(lines * _LINE_POINTS + 2, _TALLEST_ROW_POINTS)


def _set_up_to_print(sheet: Any, headings_row: int, header: str) -> None:
    sheet.print_title_rows = f"{headings_row}:{headings_row}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins = PageMargins(left=0.35, right=0.35, top=0.75, bottom=0.65, header=0.35, footer=0.3)
    # An ampersand starts a code there, and openpyxl takes `&[Page]` for one even after another ampersand.
    sheet.oddHeader.left.text = header.replace("&[", "& [").replace("&", "&&")
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "&P / &N"
