"""OpenDocument spreadsheets, zipped (`.ods`) or flat (`.fods`), read from their XML.

The format states equal rows and cells once, with a count. They are kept that way until the limit on cells has been
checked, so a stray cell far away costs nothing.
"""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from lxml import etree

from ..grid import NOT_COMPUTED, Arrangement, CellGrid, is_error, refuse_past_limit
from . import xml_parts
from .number_formats import EPOCH_1900, GENERAL, is_general
from .ods_styles import OFFICE, TABLE, TEXT, OdsStyles
from .stored_cells import ANY_TIME, CellBlock, Stored, Style, TextRun, cell_of, days_in, failure, grid_of
from .titles import Sheet, may_hold_table, sheet_place

_SPACING = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
_MOST_SPACES = 100
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_TRUTHS = ("TRUE", "FALSE", "WAAR", "ONWAAR", "WAHR", "FALSCH")


def ods_sheets(path: Path, data: bytes) -> list[Sheet]:
    document, archive = _Document(path), zipfile.ZipFile(io.BytesIO(data))
    if "styles.xml" in archive.namelist():
        try:
            with archive.open("styles.xml") as xml:
                document.read(xml)
        except (etree.XMLSyntaxError, xml_parts.Unreadable, zipfile.BadZipFile, zlib.error):
            pass  # Each cell whose style is then lacking gets a warning.
    with archive.open("content.xml") as xml:
        document.read(xml)
    return document.sheets()


def flat_ods_sheets(path: Path, data: bytes) -> list[Sheet]:
    document = _Document(path)
    document.read(io.BytesIO(data))
    return document.sheets()


@dataclass
class _OdsTable:
    place: str
    title: str
    arrangement: Arrangement
    is_wanted: bool
    blocks: list[CellBlock] = field(default_factory=list)
    height: int = 0
    column_ends: list[int] = field(default_factory=list)
    column_styles: list[str | None] = field(default_factory=list)

    def by_column_style(self, positions: range) -> Iterator[tuple[range, str | None]]:
        """A repeated cell without a style takes that of each column that it lies in."""
        start, at = positions.start, bisect_right(self.column_ends, positions.start)
        while start < positions.stop and at < len(self.column_ends):
            stop = min(self.column_ends[at], positions.stop)
            yield range(start, stop), self.column_styles[at]
            start, at = stop, at + 1
        if start < positions.stop:
            yield range(start, positions.stop), None

    def grid(self, place: str) -> CellGrid:
        return grid_of(place, self.blocks, self.arrangement)


class _Document:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._tables: list[_OdsTable] = []
        self._styles = OdsStyles()
        self._epoch = EPOCH_1900

    def sheets(self) -> list[Sheet]:
        return [Sheet(table.place, table.title, table.grid) for table in self._tables]

    def read(self, xml: IO[bytes]) -> None:
        steps = {
            ("end", f"{OFFICE}styles"): self._styles.add,
            ("end", f"{OFFICE}automatic-styles"): self._styles.add,
            ("end", f"{TABLE}null-date"): self._read_epoch,
            ("start", f"{TABLE}table"): self._begin_table,
            ("end", f"{TABLE}table-column"): self._read_column,
            ("end", f"{TABLE}table-row"): self._read_row,
        }
        for event, element in xml_parts.events(xml, [tag for _, tag in steps]):
            # A chart in a flat file has styles and a table of its own, and so has a link to another program.
            is_embedded = next(element.iterancestors("{*}frame", f"{TABLE}dde-link"), None) is not None
            if not is_embedded and (step := steps.get((event, element.tag))):
                step(element)

    def _read_epoch(self, element: Any) -> None:
        self._epoch = datetime.fromisoformat(element.get(f"{TABLE}date-value", EPOCH_1900.isoformat()))

    def _begin_table(self, element: Any) -> None:
        title = element.get(f"{TABLE}name", "")
        arrangement = Arrangement(self._styles.hides_table(element.get(f"{TABLE}style-name")))
        is_wanted = may_hold_table(title, is_first=not self._tables)
        self._tables.append(_OdsTable(sheet_place(self._path, title), title, arrangement, is_wanted))

    def _read_column(self, element: Any) -> None:
        table = self._tables[-1]
        positions = _span(element, "columns-repeated", table.column_ends[-1] if table.column_ends else 0)
        table.column_ends.append(positions.stop)
        table.column_styles.append(element.get(f"{TABLE}default-cell-style-name"))
        table.arrangement.hidden_columns += [positions] * _is_hidden(element)

    def _read_row(self, row: Any) -> None:
        table, positions = self._tables[-1], range(0)
        numbers = _span(row, "rows-repeated", table.height + 1)
        table.height = numbers[-1]
        table.arrangement.hidden_rows += [numbers] * _is_hidden(row)
        for cell in row.iterchildren(f"{TABLE}table-cell", f"{TABLE}covered-table-cell") if table.is_wanted else ():
            positions = _span(cell, "columns-repeated", positions.stop)
            if len(cell) or cell.get(f"{OFFICE}value-type") or cell.get(f"{TABLE}formula"):
                style = cell.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name")
                self._read_cell(cell, style, numbers, positions)
        xml_parts.drop(row)

    def _read_cell(self, element: Any, own_style: str | None, numbers: range, positions: range) -> None:
        table = self._tables[-1]
        for part, style in [(positions, own_style)] if own_style else table.by_column_style(positions):
            if (cell := self._cell(element, self._styles.of_cell(style))) is not None:
                table.blocks.append(CellBlock(cell, numbers.start, part.start, len(numbers), len(part)))
                table.arrangement.has_conditional_formats |= self._styles.is_conditional(style)
                refuse_past_limit(table.place, numbers.start, len(table.blocks))
        merged = _span(element, "rows-spanned", numbers.start), _span(element, "columns-spanned", positions.start)
        table.arrangement.merged += [merged] * (max(map(len, merged)) > 1)

    def _cell(self, element: Any, style: Style) -> Any:
        kind = element.get(f"{OFFICE}value-type")
        if kind is None and not len(element):
            return NOT_COMPUTED
        runs = [run for line in element.iterchildren(f"{TEXT}p") for run in (TextRun("\n"), *self._runs(line))][1:]
        shown = "".join(run.text for run in runs)
        stored: Stored = runs
        if is_error(shown) or element.get(_LIBREOFFICE_TYPE) == "error":  # Some programs store a 0 with it.
            stored = failure(shown)
        elif style.number_format is None and runs and (kind == "string" or not shown):
            pass  # The text as it was shown makes up for a format that is lost.
        elif value := self._value(element, kind, shown, style):
            stored, style = value
        return cell_of(stored, style, self._epoch)

    def _value(self, element: Any, kind: str | None, shown: str, style: Style) -> tuple[Stored, Style] | None:
        """What the cell's attributes store, and the style for that type of value. None if its text is all it has."""
        if kind in ("float", "percentage", "currency"):
            number = float(element.get(f"{OFFICE}value"))
            style = style.or_format("0%") if kind == "percentage" else style
            is_truth = shown in _TRUTHS and is_general(style.number_format or GENERAL)
            return bool(number) if is_truth else number, style
        if kind in ("date", "time"):
            text = element.get(f"{OFFICE}{kind}-value")
            has_zone = re.search(r"T.*[-+Z]", text) and kind == "date"
            return [TextRun(text)] if has_zone else days_in(text, self._epoch), style.or_format(ANY_TIME)
        if kind == "boolean":
            return xml_parts.is_true(element.get(f"{OFFICE}boolean-value")), style
        text = element.get(f"{OFFICE}string-value")
        return ([TextRun(text)], style) if text and text != shown else None

    def _runs(self, element: Any, is_struck: bool | None = None) -> Iterator[TextRun]:
        yield TextRun(element.text or "", is_struck)
        for part in element:
            if part.tag in _SPACING:
                yield TextRun(_SPACING[part.tag] * min(int(part.get(f"{TEXT}c", 1)), _MOST_SPACES), is_struck)
            elif str(part.tag).startswith(TEXT):
                own = self._styles.is_struck("text", part.get(f"{TEXT}style-name"))
                yield from self._runs(part, is_struck if own is None else own)
            yield TextRun(part.tail or "", is_struck)


def _span(element: Any, count: str, start: int) -> range:
    return range(start, start + max(int(element.get(f"{TABLE}number-{count}", 1)), 1))


def _is_hidden(element: Any) -> bool:
    return element.get(f"{TABLE}visibility") in ("collapse", "filter")
