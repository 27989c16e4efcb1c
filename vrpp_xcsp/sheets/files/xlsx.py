"""Excel's workbooks, through openpyxl.

Its streaming reader leaves out what is hidden, merged or struck within a cell, and its other reader has no bound on
memory. So those are read from the XML in a pass of their own.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from lxml import etree
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import to_excel
from openpyxl.xml.constants import SHARED_STRINGS

from ..grid import NOT_COMPUTED, Arrangement, Grid, Struck
from .stored_cells import Run, label_of, number_value, text_value, time_value
from .titles import Sheet, sheet_place

Runs = list[tuple[str, bool | None]]
"""Whether each is struck through, or None if it has the font of its cell."""


def xlsx_sheets(path: Path, data: bytes) -> list[Sheet]:
    workbook = _Workbook(data)
    return [Sheet(sheet_place(path, title), title, partial(workbook.grid, title)) for title in workbook.titles]


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self._values: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        self._formulas: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=False)
        self._values.read()
        self._formulas.read()
        self._parts = {sheet.name: link.target for sheet, link in self._values.parser.find_sheets()}
        self.titles = [sheet.title for sheet in self._values.wb.worksheets]

    def grid(self, title: str, place: str) -> Grid:
        arrangement, runs = self._beyond_values(title)
        arrangement.is_hidden = self._values.wb[title].sheet_state != "visible"
        return Grid.of(place, enumerate(self._rows(title, runs), start=1), arrangement)

    def _rows(self, title: str, runs: dict[tuple[int, int], Runs]) -> Iterator[list[Any]]:
        values, formulas = (reader.wb[title] for reader in (self._values, self._formulas))
        values.reset_dimensions()
        formulas.reset_dimensions()
        for computed, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
            yield [self._value(cell, source, runs) for cell, source in zip(computed, written, strict=True)]

    def _value(self, cell: Any, source: Any, runs: dict[tuple[int, int], Runs]) -> Any:
        value = cell.value
        if value is None:
            return NOT_COMPUTED if source.data_type == "f" and cell.data_type == "n" else None
        is_struck = bool(cell.font.strike)
        if own := runs.get((cell.row, cell.column)):
            return text_value([Run(text, is_struck if struck is None else struck) for text, struck in own])
        if type(value) in (int, float):
            value = number_value(value, label_of(cell.number_format or ""))
        elif isinstance(value, timedelta) or (isinstance(value, datetime) and value.year <= 1904):
            value = time_value(to_excel(value, epoch := self._values.wb.epoch), epoch)  # type: ignore[no-untyped-call]
        return Struck(value) if is_struck else value

    def _elements(self, part: str, *tags: str) -> Iterator[Any]:
        with self._values.archive.open(part) as xml:
            for _, element in etree.iterparse(xml, tag=[f"{{*}}{tag}" for tag in tags], resolve_entities=False):
                yield element
                element.clear()

    @cached_property
    def _shared_runs(self) -> dict[str, Runs]:
        """By their number, the shared strings that have several fonts."""
        part = self._values.package.find(SHARED_STRINGS)
        strings = self._elements(part.PartName.removeprefix("/"), "si") if part else ()
        return {str(number): runs for number, each in enumerate(strings) if (runs := _runs_in(each))}

    def _beyond_values(self, title: str) -> tuple[Arrangement, dict[tuple[int, int], Runs]]:
        arrangement, runs, number = Arrangement(), dict[tuple[int, int], Runs](), 0
        for element in self._elements(self._parts[title], "row", "col", "mergeCell"):
            tag, is_hidden = etree.QName(element).localname, element.get("hidden") in ("1", "true")
            if tag == "row":
                number = int(element.get("r", number + 1))
                arrangement.hidden_rows += [range(number, number + 1)] * is_hidden
                runs.update(((number, column), own) for column, own in self._runs_by_column(element))
            elif tag == "mergeCell":
                left, top, right, bottom = (edge or 1 for edge in range_boundaries(element.get("ref")))
                arrangement.merged.append((range(top, bottom + 1), range(left - 1, right)))
            elif is_hidden:
                arrangement.hidden_columns.append(range(int(element.get("min")) - 1, int(element.get("max"))))
        return arrangement, runs

    def _runs_by_column(self, row: Any) -> Iterator[tuple[int, Runs]]:
        column = 0
        for cell in row.iterchildren("{*}c") if self._shared_runs or row.find("{*}c/{*}is/{*}r") is not None else ():
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if (
                runs := self._shared_runs.get(cell.findtext("{*}v"))
                if cell.get("t") == "s"
                else _runs_in(cell.find("{*}is"))
            ):
                yield column, runs


def _runs_in(string: Any) -> Runs:
    def is_struck(font: Any) -> bool | None:
        if font is None:
            return None
        strike = font.find("{*}strike")
        return strike is not None and strike.get("val") not in ("0", "false")

    runs = () if string is None else string.iterchildren("{*}r")
    return [(run.findtext("{*}t") or "", is_struck(run.find("{*}rPr"))) for run in runs]
