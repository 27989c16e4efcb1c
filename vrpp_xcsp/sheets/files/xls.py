"""The workbooks of Excel 2003 and earlier, through xlrd. It passes over formulas and conditional formatting."""

from __future__ import annotations

import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import xlrd

from ..grid import Arrangement, CellGrid, Noted
from .number_formats import EPOCH_1900, EPOCH_1904, GENERAL, is_general, shows_a_time
from .stored_cells import LOST_STYLE, CellBlock, Stored, Style, TextRun, cell_of, failure, grid_of
from .titles import Sheet, sheet_place
from .xlsx_styles import built_in_format

_TEXT_AS_ZERO = (
    'a formula whose result is stored as 0, as LibreOffice also does in .xls for a text such as "". It is read as {}; '
    "save the workbook as .xlsx or .ods to be sure"
)
TAKEN_FOR_EMPTY, TAKEN_FOR_ZERO = _TEXT_AS_ZERO.format("empty"), _TEXT_AS_ZERO.format("0")

_BEGIN, _END, _STYLE, _FORMULA, _SHARED_FORMULA, _CONDITIONAL_FORMAT = 0x809, 0xA, 0xE0, 0x6, 0x4BC, 0x1B1
_USES_SHARED_FORMULA, _ARITHMETIC = b"\x01", b"\x03\x04\x05\x06\x07"
_EMPTY_TEXT = re.compile(rb"\x17\x00[\x00\x01](?![\x0b\x0e])")
"""Unless it is only compared with, by = or <>."""


def xls_sheets(path: Path, data: bytes) -> list[Sheet]:
    book: Any = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    # xlrd would else fail on a number whose style is lacking.
    book._xf_index_to_xl_type_map = defaultdict(lambda: xlrd.XL_CELL_NUMBER)
    titles = enumerate(book.sheet_names())
    return [Sheet(sheet_place(path, title), title, partial(_grid, book, index)) for index, title in titles]


def _grid(book: Any, index: int, place: str) -> CellGrid:
    sheet, start = book.sheet_by_index(index), book._sh_abs_posn[index]
    arrangement = Arrangement(
        is_hidden=bool(sheet.visibility),
        hidden_rows=[range(row + 1, row + 2) for row, info in sheet.rowinfo_map.items() if info.hidden],
        hidden_columns=[range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        merged=[(range(top + 1, end + 1), range(left, stop)) for top, end, left, stop in sheet.merged_cells],
        has_conditional_formats=any(
            _rule_matters(record) for kind, record in _records(book, start) if kind == _CONDITIONAL_FORMAT
        ),
    )
    formulas = _formulas_stored_as_zero(book, start) if book.user_name.strip() == "Calc" else {}
    return grid_of(place, _blocks(book, sheet, formulas), arrangement)


def _blocks(book: Any, sheet: Any, formulas: dict[tuple[int, int], bytes]) -> Iterator[CellBlock]:
    epoch, styles = EPOCH_1904 if book.datemode else EPOCH_1900, _styles(book)
    for row, cells in enumerate(sheet.get_rows()):
        for position, source in enumerate(cells):
            if source.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            style = styles.get(source.xf_index, LOST_STYLE if source.xf_index else Style())
            cell = cell_of(_stored(book, source, sheet.rich_text_runlist_map.get((row, position), [])), style, epoch)
            if formula := formulas.get((row, position)):
                cell = _zero_or_text(cell, formula, style.number_format or GENERAL)
            if cell is not None:
                yield CellBlock(cell, row + 1, position)


def _styles(book: Any) -> dict[int, Style]:
    """The records have the number of each format as it is stored, where xlrd puts General for one that is lacking."""
    keys = [int.from_bytes(record[2:4], "little") for kind, record in _records(book, book.base) if kind == _STYLE]
    styles = {}
    for index, (style, key) in enumerate(
        zip(book.xf_list, keys or [each.format_key for each in book.xf_list], strict=True)
    ):
        own = book.format_map.get(key)
        styles[index] = Style((own and own.format_str) or built_in_format(key), _is_struck(book, style.font_index))
    return styles


def _is_struck(book: Any, font: int) -> bool | None:
    return bool(book.font_list[font].struck_out) if font < len(book.font_list) else None if font else False


def _stored(book: Any, source: Any, changes_of_font: list[tuple[int, int]]) -> Stored:
    if source.ctype == xlrd.XL_CELL_ERROR:
        return failure(xlrd.error_text_from_code.get(source.value, ""))
    if source.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(source.value)
    if source.ctype != xlrd.XL_CELL_TEXT:
        return float(source.value)
    # Each font has the place where it starts, in units of UTF-16.
    units = source.value.encode("utf-16-le")
    starts = [(0, None), *((start, _is_struck(book, font)) for start, font in changes_of_font), (len(units), None)]
    return [
        TextRun(units[2 * start : 2 * stop].decode("utf-16-le", "replace"), is_struck)
        for (start, is_struck), (stop, _) in pairwise(starts)
    ]


def _records(book: Any, at: int) -> Iterator[tuple[int, bytes]]:
    """Of the workbook or the sheet that begins there, if it is of Excel 97 or later."""
    depth = 0
    while book.biff_version >= 80 and at + 4 <= len(book.mem):
        kind, length = struct.unpack_from("<HH", book.mem, at)
        yield kind, book.mem[at + 4 : (at := at + 4 + length)]
        if not (depth := depth + (kind == _BEGIN) - (kind == _END)):
            return


def _rule_matters(record: bytes) -> bool:
    """Whether a rule of conditional formatting gives cells a number format, or strikes them through."""
    parts = int.from_bytes(record[6:10], "little")
    has_number_format, has_font = parts & 1 << 25, parts & 1 << 26
    font, struck = record[12:], 0x80
    return bool(has_number_format or (has_font and font[68] & struck and not font[88] & struck))


def _formulas_stored_as_zero(book: Any, start: int) -> dict[tuple[int, int], bytes]:
    """The tokens of each, by its row and column from 0."""
    formulas, shared, cell = {}, {}, b""
    for kind, record in _records(book, start):
        if kind == _FORMULA:
            cell = record[:4]
            if record[6:14] == bytes(8):
                formulas[struct.unpack("<HH", cell)] = record[22:]
        elif kind == _SHARED_FORMULA:  # It follows the first cell that uses it, which the others refer to.
            shared[_USES_SHARED_FORMULA + cell] = record[10:]
    return {cell: shared.get(tokens, tokens) for cell, tokens in formulas.items()}


def _zero_or_text(cell: Any, formula: bytes, number_format: str) -> Any:
    """LibreOffice stores a formula's text only in a cell without a number format. The last token gives the result."""
    if cell is None or is_general(number_format) or formula[-1] in _ARITHMETIC:
        return cell
    if _EMPTY_TEXT.search(formula) or shows_a_time(number_format):
        return Noted(None, TAKEN_FOR_EMPTY)
    return Noted(cell, TAKEN_FOR_ZERO)
