"""Excel's workbooks, in both Transitional and Strict Open XML, which differ in their namespaces and their dates.

openpyxl cannot be used for this. It refuses Strict files and any flaw in the styles, its streaming reader leaves out
what is hidden, merged or struck within a cell, and its other reader has no bound on memory.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

from openpyxl.utils import coordinate_to_tuple, range_boundaries

from ..grid import NOT_COMPUTED, Arrangement, CellGrid, Noted
from . import xml_parts
from .number_formats import EPOCH_1900, EPOCH_1904
from .stored_cells import ANY_TIME, CellBlock, Stored, TextRun, cell_of, days_in, failure, grid_of
from .titles import Sheet, sheet_place
from .xlsx_styles import XlsxStyles, is_struck
from .xml_parts import is_true

NEVER_COMPUTED = "a formula that may never have been computed, so it is read as 0 or empty; open and save the workbook"

_ESCAPED = re.compile("_x(00[01][0-9A-F]|005F)_", re.IGNORECASE)
"""A control character, or the underscore of what would else look like one."""


def xlsx_sheets(path: Path, data: bytes) -> list[Sheet]:
    workbook = _XlsxWorkbook(zipfile.ZipFile(io.BytesIO(data)))
    return [
        Sheet(sheet_place(path, title), title, partial(workbook.grid, part, is_hidden))
        for title, part, is_hidden in workbook.sheets
    ]


class _Relationship(NamedTuple):
    kind: str
    part: str


class _XlsxWorkbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lstrip("/").lower(): name for name in archive.namelist()}
        main = next((part for kind, part in self._links_of("").values() if kind == "officeDocument"), "xl/workbook.xml")
        self._links = self._links_of(main)
        self._epoch, self._has_1900_leap_day, self._computes_on_opening = EPOCH_1900, True, False
        self.sheets: list[tuple[str, str, bool]] = []
        for element in self._elements(main, "workbookPr", "calcPr", "sheet"):
            self._read_setting_or_sheet(xml_parts.name_of(element), xml_parts.attributes_of(element))

    def grid(self, part: str, is_hidden: bool, place: str) -> CellGrid:
        arrangement = Arrangement(is_hidden)
        return grid_of(place, self._blocks(part, arrangement), arrangement)

    def _read_setting_or_sheet(self, name: str, given: dict[str, str]) -> None:
        if name == "calcPr":
            self._computes_on_opening = is_true(given.get("fullCalcOnLoad"))
        elif name == "workbookPr":
            self._epoch = EPOCH_1904 if is_true(given.get("date1904")) else self._epoch
            self._has_1900_leap_day &= is_true(given.get("dateCompatibility", "true"))
        elif given.get("id") and (link := self._links[given["id"]]).kind == "worksheet":
            self.sheets.append((given["name"], link.part, given.get("state", "visible") != "visible"))

    def _open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._names[part.lower()])

    def _elements(self, part: str, *names: str) -> Iterator[Any]:
        with self._open(part) as xml:
            yield from xml_parts.elements(xml, *names)

    def _links_of(self, part: str) -> dict[str, _Relationship]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for each in self._elements(listing, "Relationship") if listing.lower() in self._names else ():
            target = posixpath.normpath(posixpath.join(folder, unquote(each.get("Target", "")).replace("\\", "/")))
            links[each.get("Id")] = _Relationship(each.get("Type", "").rpartition("/")[2], target.lstrip("/"))
        return links

    def _part_for(self, kind: str) -> str | None:
        parts = [*(link.part for link in self._links.values() if link.kind == kind), f"xl/{kind}.xml"]
        return next((part for part in parts if part.lower() in self._names), None)

    @cached_property
    def _styles(self) -> XlsxStyles:
        if not (part := self._part_for("styles")):
            return XlsxStyles(None)
        try:
            with self._open(part) as xml:
                return XlsxStyles(xml.read())
        except (zipfile.BadZipFile, zlib.error):
            return XlsxStyles(None)

    @cached_property
    def _shared_strings(self) -> list[Sequence[TextRun]]:
        part = self._part_for("sharedStrings")
        return [_runs_in(each) for each in self._elements(part, "si")] if part else []

    def _blocks(self, part: str, arrangement: Arrangement) -> Iterator[CellBlock]:
        number, position = 0, -1
        with self._open(part) as xml:
            tags = [f"{{*}}{name}" for name in ("row", "c", "col", "mergeCell", "cfRule")]
            for event, element in xml_parts.events(xml, tags):
                name = xml_parts.name_of(element)
                if event == "start":
                    if name == "row":
                        number, position = int(float(element.get("r", number + 1))), -1
                        arrangement.hidden_rows += [range(number, number + 1)] * _is_hidden(element, "ht")
                    continue
                if name == "c":
                    if reference := element.get("r"):
                        number, column = coordinate_to_tuple(reference)
                    position = column - 1 if reference else position + 1
                    if (cell := self._cell(element)) is not None:
                        yield CellBlock(cell, number, position)
                else:
                    self._arrange(name, element, arrangement)
                xml_parts.drop(element)

    def _arrange(self, name: str, element: Any, arrangement: Arrangement) -> None:
        if name == "mergeCell":
            left, top, right, bottom = (edge or 1 for edge in range_boundaries(element.get("ref")))
            arrangement.merged.append((range(top, bottom + 1), range(left - 1, right)))
        elif name == "cfRule":
            arrangement.has_conditional_formats |= self._styles.rule_matters(element)
        elif name == "col" and _is_hidden(element, "width"):
            arrangement.hidden_columns.append(range(int(element.get("min")) - 1, int(element.get("max"))))

    def _cell(self, element: Any) -> Any:
        children = {xml_parts.name_of(child): child for child in element}
        kind, style = element.get("t", "n"), self._styles.of_cell(element.get("s"))
        text = (children["v"].text if "v" in children else None) or ""
        computes_a_number = "f" in children and kind == "n"
        stored: Stored
        if "is" in children:
            stored = _runs_in(children["is"])
        elif text.strip():
            stored = self._stored(text, kind)
            style = style.or_format(ANY_TIME) if kind == "d" else style
        elif computes_a_number:
            return NOT_COMPUTED
        else:
            return Noted(None, NEVER_COMPUTED) if "f" in children and "v" not in children else None
        cell = cell_of(stored, style, self._epoch)
        # Libraries that cannot compute store a 0, and ask Excel to compute the workbook when it is opened.
        is_stand_in = self._computes_on_opening and computes_a_number and text == "0"
        return Noted(cell, NEVER_COMPUTED) if is_stand_in else cell

    def _stored(self, text: str, kind: str) -> Stored:
        """A cell's value by its type: a number, a shared string, a boolean, an error, a date, or else text."""
        match kind:
            case "n":
                return _number_or_text(text)
            case "s":
                return self._shared_strings[int(text)]
            case "b":
                return is_true(text)
            case "e":
                return failure(text)
            case "d":
                return days_in(text, self._epoch, self._has_1900_leap_day)
        return [TextRun(_unescaped(text))]


def _is_hidden(element: Any, size: str) -> bool:
    return is_true(element.get("hidden")) or element.get(size) == "0"


def _number_or_text(text: str) -> Stored:
    try:
        return float(text)
    except ValueError:
        return [TextRun(text)]


def _runs_in(string: Any) -> list[TextRun]:
    runs = []
    for part in string.iterchildren("{*}t", "{*}r"):
        if xml_parts.name_of(part) == "t":
            runs.append(TextRun(_unescaped(part.text or "")))
        else:
            runs.append(TextRun(_unescaped(part.findtext("{*}t") or ""), is_struck(part.find("{*}rPr"))))
    return runs


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), text)
