"""A table as a sheet that prints across one page."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from openpyxl.styles import DEFAULT_FONT, Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins

from ..common.workbooks import put

Row = list[Any]


class HighlightedRow(Row):
    pass


class ShadedRow(Row):
    pass


_DATE_FORMAT, _DATE_WIDTH, _LENGTH_WIDTH, _PADDING = "ddd d hh:mm", 12, 5, 2
_PAGE_WIDTH, _NARROWEST_TEXT = 140, 28
"""In characters. Text wraps until the table fits the page or is this narrow, and then the page is scaled down."""
_LINE_POINTS, _TALLEST_ROW_POINTS = 15, 409
_FILLS = {
    kind: PatternFill("solid", fgColor=colour)
    for kind, colour in ((None, "DDE3EA"), (HighlightedRow, "FFF3C4"), (ShadedRow, "E6E6E6"))
}
_BOLD = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.size, bold=True)
_RULE = Border(top=Side("thin", color="7B8794"))


def add_table(workbook: Any, title: str, table: Iterator[Row], above: Sequence[str] = ()) -> None:
    """Empty columns are left out. A line divides the rows where the first column changes."""
    headings, *rows = table
    kept = [at for at in range(len(headings)) if not rows or any(row[at] is not None for row in rows)]
    widths = _widths([[row[at] for row in (headings, *rows)] for at in kept], sum(map(len, above[:1])))
    sheet, top = workbook.create_sheet(title), len(above) + 1 + bool(above)
    for number, line in enumerate(above, start=1):
        cell = put(sheet, number, 1, line)
        cell.font, cell.alignment = _BOLD if number == 1 else DEFAULT_FONT, Alignment("left", "top", wrap_text=True)
        sheet.merge_cells(start_row=number, end_row=number, start_column=1, end_column=len(kept))
        _make_room(sheet, number, [(line, sum(widths))])
    for column, (at, width) in enumerate(zip(kept, widths, strict=True), start=1):
        is_text = any(isinstance(row[at], str) for row in rows)
        alignment = Alignment(
            "left" if is_text else "right", "top", wrap_text=is_text, indent=int(is_text and column > 1)
        )
        heading = put(sheet, top, column, headings[at])
        heading.font, heading.fill, heading.alignment = _BOLD, _FILLS[None], alignment
        sheet.column_dimensions[get_column_letter(column)].width = width + _PADDING
        for number, row in enumerate(rows):
            cell = put(sheet, top + 1 + number, column, row[at], _DATE_FORMAT)
            cell.alignment = alignment
            if number and row[0] != rows[number - 1][0]:
                cell.border = _RULE
            if isinstance(row, HighlightedRow | ShadedRow):
                cell.fill = _FILLS[type(row)]
    for number, row in enumerate(rows, start=top + 1):
        _make_room(sheet, number, [(row[at], width) for at, width in zip(kept, widths, strict=True)])
    if not above:
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = sheet.dimensions
    _set_up_to_print(sheet, top)


def _widths(columns: list[list[Any]], least_in_all: int) -> list[int]:
    def needed(cell: Any) -> int:
        return {datetime: _DATE_WIDTH, timedelta: _LENGTH_WIDTH}.get(type(cell)) or len(str(cell or "")) + 1

    wanted = [max(map(needed, column)) for column in columns]
    wanted[-1] += max(least_in_all - sum(wanted), 0)
    caps = range(_PAGE_WIDTH, _NARROWEST_TEXT, -1)
    cap = next((c for c in caps if sum(min(each, c) + _PADDING for each in wanted) <= _PAGE_WIDTH), _NARROWEST_TEXT)
    return [min(each, cap) for each in wanted]


def _make_room(sheet: Any, row: int, cells: list[tuple[Any, int]]) -> None:
    """Not every program makes a row as high as its wrapped text. Each cell comes with its width."""
    wrapped = (textwrap.wrap(text, width) for text, width in cells if isinstance(text, str) and len(text) > width)
    if (lines := max(map(len, wrapped), default=1)) > 1:
        sheet.row_dimensions[row].height = min(lines * _LINE_POINTS, _TALLEST_ROW_POINTS)


def _set_up_to_print(sheet: Any, headings_row: int) -> None:
    sheet.print_title_rows = f"{headings_row}:{headings_row}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.5, bottom=0.7, footer=0.3)
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "&P / &N"
