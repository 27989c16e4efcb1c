"""OpenDocument spreadsheets, read from their XML.

The format states equal rows and cells once, with a count. They are kept that way until the limit on cells has been
checked, so a stray cell far away costs nothing.
"""

from __future__ import annotations

import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from lxml import etree

from ..grid import NOT_COMPUTED, Arrangement, Grid, Struck, is_error, refuse_past_limit
from .stored_cells import EPOCH_1900, Run, number_value, text_value, time_value
from .titles import Sheet, layout_named, sheet_place

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SPACING = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
_MOST_SPACES = 100


def ods_sheets(path: Path, archive: zipfile.ZipFile) -> list[Sheet]:
    document = _Document()
    for part in "styles.xml", "content.xml":
        if part in archive.namelist():
            with archive.open(part) as xml:
                document.read(xml)
    return [Sheet(sheet_place(path, table.title), table.title, table.grid) for table in document.tables]


@dataclass
class _Table:
    title: str
    arrangement: Arrangement
    rows: list[tuple[range, list[tuple[range, Any]]]] = field(default_factory=list)
    """The numbers of equal rows, each with the positions of equal cells and their value. Empty ones are left out."""
    height: int = 0
    column_ends: list[int] = field(default_factory=list)
    column_styles: list[str | None] = field(default_factory=list)

    def style_of_column(self, position: int) -> str | None:
        number = bisect_right(self.column_ends, position)
        return self.column_styles[number] if number < len(self.column_styles) else None

    def grid(self, place: str) -> Grid:
        return Grid.of(place, self._expanded(place), self.arrangement)

    def _expanded(self, place: str) -> Iterator[tuple[int, list[Any]]]:
        for numbers, cells in self.rows:
            width = cells[-1][0].stop
            refuse_past_limit(place, numbers.start, len(numbers) * width)
            row: list[Any] = [None] * width
            for positions, value in cells:
                row[positions.start : positions.stop] = [value] * len(positions)
            yield from ((number, row) for number in numbers)


class _Styles:
    def __init__(self) -> None:
        self._styles: dict[tuple[str, str | None], Any] = {}
        self._number_formats: dict[str | None, Any] = {}
        # All styles come before the first cell.
        self.find, self.label = cache(self._find), cache(self._label)

    def add(self, section: Any) -> None:
        for style in section.iterchildren(f"{STYLE}style"):
            self._styles[style.get(f"{STYLE}family"), style.get(f"{STYLE}name")] = style
        self._number_formats |= {
            each.get(f"{STYLE}name"): each for each in section.iterchildren(f"{NUMBER}number-style")
        }

    def _find(self, family: str, name: str | None, *attributes: str) -> str | None:
        """The first of them in the style or its properties, or else in the style that it is based on."""
        seen = set()
        while (style := self._styles.get((family, name))) is not None and name not in seen:
            if value := next(
                filter(None, (each.get(key) for key in attributes for each in style.iter(etree.Element))), None
            ):
                return str(value)
            seen.add(name)
            name = style.get(f"{STYLE}parent-style-name")
        return None

    def is_struck(self, family: str, name: str | None, otherwise: bool = False) -> bool:
        """LibreOffice gives a cell the line's style, and a part of its text only the line's type."""
        line = self.find(family, name, f"{STYLE}text-line-through-style", f"{STYLE}text-line-through-type")
        return otherwise if line is None else line != "none"

    def _label(self, name: str | None) -> str:
        """The text that a cell's format shows after a number. The first of its conditions is for those above 0."""
        own = self._number_formats.get(self.find("table-cell", name, f"{STYLE}data-style-name"))
        if own is not None and (condition := own.find(f"{STYLE}map")) is not None:
            own = self._number_formats.get(condition.get(f"{STYLE}apply-style-name"))
        number = None if own is None else own.find(f"{NUMBER}number")
        return "" if number is None else "".join(each.text or "" for each in number.itersiblings(f"{NUMBER}text"))


class _Document:
    def __init__(self) -> None:
        self.tables: list[_Table] = []
        self._styles = _Styles()
        self._epoch = EPOCH_1900
        self._is_wanted = False

    def read(self, xml: Any) -> None:
        steps = {
            ("end", f"{OFFICE}styles"): self._styles.add,
            ("end", f"{OFFICE}automatic-styles"): self._styles.add,
            ("end", f"{TABLE}null-date"): self._read_epoch,
            ("start", f"{TABLE}table"): self._begin_table,
            ("end", f"{TABLE}table-column"): self._read_column,
            ("end", f"{TABLE}table-row"): self._read_row,
        }
        tags = [tag for _, tag in steps]
        for event, element in etree.iterparse(xml, ("start", "end"), tag=tags, resolve_entities=False):
            if step := steps.get((event, element.tag)):
                step(element)

    def _read_epoch(self, element: Any) -> None:
        self._epoch = datetime.fromisoformat(element.get(f"{TABLE}date-value", EPOCH_1900.isoformat()))

    def _begin_table(self, element: Any) -> None:
        title = element.get(f"{TABLE}name", "")
        is_hidden = self._styles.find("table", element.get(f"{TABLE}style-name"), f"{TABLE}display") == "false"
        self.tables.append(_Table(title, Arrangement(is_hidden)))
        self._is_wanted = layout_named(title) is not None

    def _read_column(self, element: Any) -> None:
        table = self.tables[-1]
        positions = _span(element, "columns-repeated", table.column_ends[-1] if table.column_ends else 0)
        table.column_ends.append(positions.stop)
        table.column_styles.append(element.get(f"{TABLE}default-cell-style-name"))
        table.arrangement.hidden_columns += [positions] * _is_hidden(element)

    def _read_row(self, element: Any) -> None:
        table, cells, positions = self.tables[-1], [], range(0)
        numbers = _span(element, "rows-repeated", table.height + 1)
        table.height = numbers[-1]
        for cell in element.iterchildren(f"{TABLE}table-cell", f"{TABLE}covered-table-cell") if self._is_wanted else ():
            positions = _span(cell, "columns-repeated", positions.stop)
            style = cell.get(f"{TABLE}style-name") or element.get(f"{TABLE}default-cell-style-name")
            if (value := self._value(cell, style or table.style_of_column(positions.start))) is not None:
                cells.append((positions, value))
                merged = _span(cell, "rows-spanned", numbers.start), _span(cell, "columns-spanned", positions.start)
                table.arrangement.merged += [merged] * (max(map(len, merged)) > 1)
        if cells:
            table.rows.append((numbers, cells))
            table.arrangement.hidden_rows += [numbers] * _is_hidden(element)
        element.clear()

    def _value(self, cell: Any, style: str | None) -> Any:
        kind = cell.get(f"{OFFICE}value-type")
        if kind is None and not len(cell):
            return NOT_COMPUTED if cell.get(f"{TABLE}formula") else None
        is_struck = self._styles.is_struck("table-cell", style)
        lines = ([Run("\n", is_struck), *self._runs(each, is_struck)] for each in cell.iterchildren(f"{TEXT}p"))
        runs = [run for line in lines for run in line][1:]
        value: Any = "".join(run.text for run in runs)
        if is_error(value):
            pass  # Some programs store a 0 with it.
        elif kind in ("float", "percentage", "currency"):
            value = number_value(float(cell.get(f"{OFFICE}value")), self._styles.label(style))
        elif kind == "date":
            moment = datetime.fromisoformat(cell.get(f"{OFFICE}date-value"))
            value = moment if moment.year > 1904 else time_value((moment - self._epoch) / timedelta(1), self._epoch)
        elif kind == "time":
            value = time_value(_days(cell.get(f"{OFFICE}time-value")), self._epoch)
        elif kind == "boolean":
            value = cell.get(f"{OFFICE}boolean-value") == "true"
        else:
            return text_value(runs or [Run(cell.get(f"{OFFICE}string-value", ""), is_struck)]) or None
        return Struck(value) if is_struck else value

    def _runs(self, element: Any, is_struck: bool) -> Iterator[Run]:
        yield Run(element.text or "", is_struck)
        for part in element:
            if part.tag in _SPACING:
                yield Run(_SPACING[part.tag] * min(int(part.get(f"{TEXT}c", 1)), _MOST_SPACES), is_struck)
            elif str(part.tag).startswith(TEXT):
                yield from self._runs(part, self._styles.is_struck("text", part.get(f"{TEXT}style-name"), is_struck))
            yield Run(part.tail or "", is_struck)


def _span(element: Any, count: str, start: int) -> range:
    return range(start, start + max(int(element.get(f"{TABLE}number-{count}", 1)), 1))


def _is_hidden(element: Any) -> bool:
    return element.get(f"{TABLE}visibility") in ("collapse", "filter")


def _days(text: str) -> float:
    """Of a duration such as PT26H30M00S."""
    if not (match := _DURATION.fullmatch(text)):
        raise ValueError(f"{text!r} is no duration")
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    return (-1 if match[1] else 1) * (days + hours / 24 + minutes / 1440 + seconds / 86_400)
