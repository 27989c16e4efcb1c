"""The workbooks of Excel 97 to 2003, through xlrd."""

from __future__ import annotations

import io
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import xlrd

from ..grid import Arrangement, Grid, Struck
from .stored_cells import EPOCH_1900, EPOCH_1904, Run, label_of, number_value, text_value, time_value
from .titles import Sheet, sheet_place


def xls_sheets(path: Path, data: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    return [Sheet(sheet_place(path, title), title, partial(_grid, book, title)) for title in book.sheet_names()]


def _grid(book: Any, title: str, place: str) -> Grid:
    sheet = book.sheet_by_name(title)
    arrangement = Arrangement(
        is_hidden=bool(sheet.visibility),
        hidden_rows=[range(row + 1, row + 2) for row, info in sheet.rowinfo_map.items() if info.hidden],
        hidden_columns=[range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        merged=[(range(top + 1, end + 1), range(left, stop)) for top, end, left, stop in sheet.merged_cells],
    )
    rows = (
        (row + 1, [_value(book, cell, sheet.rich_text_runlist_map.get((row, at))) for at, cell in enumerate(cells)])
        for row, cells in enumerate(sheet.get_rows())
    )
    return Grid.of(place, rows, arrangement)


def _value(book: Any, cell: Any, changes_of_font: list[tuple[int, int]] | None) -> Any:
    if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
        return None
    style, value = book.xf_list[cell.xf_index], cell.value
    if cell.ctype == xlrd.XL_CELL_TEXT:
        return text_value(_runs(book, value, [(0, style.font_index), *(changes_of_font or [])]))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        value = xlrd.error_text_from_code.get(value, "#VALUE!")
    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    elif cell.ctype == xlrd.XL_CELL_DATE:
        value = time_value(value, EPOCH_1904 if book.datemode else EPOCH_1900)
    else:
        number_format = book.format_map.get(style.format_key)
        value = number_value(value, label_of((number_format and number_format.format_str) or ""))
    return Struck(value) if book.font_list[style.font_index].struck_out else value


def _runs(book: Any, text: str, fonts: list[tuple[int, int]]) -> list[Run]:
    """Each font has the place where it starts, in units of UTF-16."""
    units = text.encode("utf-16-le")
    return [
        Run(units[2 * start : 2 * stop].decode("utf-16-le", "replace"), bool(book.font_list[font].struck_out))
        for (start, font), (stop, _) in pairwise([*fonts, (len(units), 0)])
    ]
