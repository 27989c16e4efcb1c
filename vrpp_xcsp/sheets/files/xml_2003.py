"""Excel 2003's XML spreadsheets (SpreadsheetML), which many systems export under the name `.xls`."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ...common.files import decode
from ..grid import NOT_COMPUTED, Arrangement, refuse_past_limit
from . import xml_parts
from .number_formats import EPOCH_1900, EPOCH_1904, GENERAL
from .stored_cells import ANY_TIME, LOST_STYLE, CellBlock, Stored, Style, TextRun, cell_of, days_in, failure, grid_of
from .titles import Sheet, may_hold_table, sheet_place
from .xml_parts import attributes_of, is_true

_NAMED_FORMATS = {
    **dict.fromkeys(("General Date", "Long Date", "Medium Date", "Short Date"), "yyyy-mm-dd"),
    **dict.fromkeys(("Long Time", "Medium Time", "Short Time"), "h:mm"),
    **dict.fromkeys(("General Number", "Currency", "Euro Currency", "Fixed", "Standard", "Scientific"), GENERAL),
    "Percent": "0%",
    "Yes/No": '"Yes";"Yes";"No"',
    "True/False": '"TRUE";"TRUE";"FALSE"',
    "On/Off": '"On";"On";"Off"',
}


def xml_2003_sheets(path: Path, data: bytes) -> list[Sheet]:
    # Exports often have blank lines before their declaration, or another encoding than it names.
    xml = re.sub(r"\A\s*<\?xml\s[^>]*>", "", decode(data, str(path))).encode()
    return _XmlWorkbook(path).read(xml)


def named_format(name: str) -> str:
    """Some formats go by a name here, and in the web pages that Excel saves."""
    return _NAMED_FORMATS.get(name, name)


class _XmlWorkbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._sheets: list[Sheet] = []
        self._styles = {"Default": Style()}
        self._epoch = EPOCH_1900

    def read(self, xml: bytes) -> list[Sheet]:
        steps = {
            ("end", "Date1904"): self._use_1904,
            ("end", "Style"): self._read_style,
            ("start", "Worksheet"): self._begin_sheet,
            ("end", "Column"): self._read_column,
            ("end", "Row"): self._read_row,
            ("end", "Visible"): self._read_visibility,
            ("end", "Format"): self._read_conditional_format,
        }
        for event, element in xml_parts.events(io.BytesIO(xml), [f"{{*}}{name}" for _, name in steps]):
            if step := steps.get((event, xml_parts.name_of(element))):
                step(element)
        return self._sheets

    def _use_1904(self, _: Any) -> None:
        self._epoch = EPOCH_1904

    def _read_style(self, element: Any) -> None:
        given = attributes_of(element)
        style = self._styles.get(given.get("Parent", "Default"), LOST_STYLE)
        for font in element.iterchildren("{*}Font"):
            style = style._replace(is_struck=is_true(attributes_of(font).get("StrikeThrough")))
        for own in element.iterchildren("{*}NumberFormat"):
            style = style._replace(number_format=named_format(attributes_of(own).get("Format", GENERAL)))
        self._styles[given.get("ID", "")] = style

    def _begin_sheet(self, element: Any) -> None:
        title = attributes_of(element).get("Name", "")
        self._is_wanted = may_hold_table(title, is_first=not self._sheets)
        self._arrangement, self._blocks = Arrangement(), list[CellBlock]()
        self._numbers, self._columns, self._column_styles = range(1, 1), range(1, 1), dict[int, str]()
        read = partial(grid_of, blocks=self._blocks, arrangement=self._arrangement)
        self._sheets.append(Sheet(sheet_place(self._path, title), title, read))

    def _read_visibility(self, element: Any) -> None:
        if self._sheets and "Hidden" in (element.text or ""):
            self._arrangement.is_hidden = True

    def _read_conditional_format(self, element: Any) -> None:
        if self._sheets and re.search("line-through: *single|mso-number-format", element.get("Style", "")):
            self._arrangement.has_conditional_formats = True

    def _read_column(self, element: Any) -> None:
        given = attributes_of(element)
        columns = self._columns = _next(self._columns, given, "Span")
        refuse_past_limit(self._sheets[-1].place, 1, len(self._column_styles) + len(columns))
        self._column_styles |= dict.fromkeys(columns, given["StyleID"]) if "StyleID" in given else {}
        if is_true(given.get("Hidden")):
            self._arrangement.hidden_columns.append(range(columns.start - 1, columns.stop - 1))

    def _read_row(self, row: Any) -> None:
        of_row, of_table, columns = attributes_of(row), attributes_of(row.getparent()), range(1, 1)
        self._numbers = _next(self._numbers, of_row, "Span")
        number = self._numbers.start
        self._arrangement.hidden_rows += [self._numbers] * is_true(of_row.get("Hidden"))
        for element in row.iterchildren("{*}Cell") if self._is_wanted else ():
            given = attributes_of(element)
            columns = _next(columns, given, "MergeAcross")
            numbers = range(number, number + 1 + int(given.get("MergeDown", 0)))
            if len(numbers) > 1 or len(columns) > 1:
                self._arrangement.merged.append((numbers, range(columns.start - 1, columns.stop - 1)))
            inherited = of_row.get("StyleID") or self._column_styles.get(columns.start) or of_table.get("StyleID")
            style = self._styles.get(given.get("StyleID") or inherited or "Default", LOST_STYLE)
            if (cell := self._cell(element.find("{*}Data"), style, "Formula" in given)) is not None:
                self._blocks.append(CellBlock(cell, number, columns.start - 1))
                refuse_past_limit(self._sheets[-1].place, number, len(self._blocks))
        xml_parts.drop(row)

    def _cell(self, data: Any, style: Style, has_formula: bool) -> Any:
        kind = None if data is None else attributes_of(data).get("Type")
        text = "" if data is None else "".join(data.itertext()).strip()
        if not text:
            return NOT_COMPUTED if has_formula and kind != "String" else None
        stored: Stored = list(_runs(data))
        try:
            if kind == "Number":
                stored = float(text)
            elif kind == "DateTime":
                stored, style = days_in(text, self._epoch, has_1900_leap_day=True), style.or_format(ANY_TIME)
            elif kind == "Boolean":
                stored = is_true(text)
            elif kind == "Error":
                stored = failure(text)
        except ValueError:
            pass  # An export may give text, such as 1,5, the type of its column.
        return cell_of(stored, style, self._epoch)


def _next(before: range, given: dict[str, str], further: str) -> range:
    """The rows or columns of an element, from 1. It follows the one before, unless it has an index."""
    start = int(given.get("Index", before.stop))
    return range(start, start + 1 + max(int(given.get(further, 0)), 0))


def _runs(element: Any, is_struck: bool | None = None) -> Iterator[TextRun]:
    yield TextRun(element.text or "", is_struck)
    for part in element:
        yield from _runs(part, xml_parts.name_of(part) == "S" or is_struck)
        yield TextRun(part.tail or "", is_struck)
