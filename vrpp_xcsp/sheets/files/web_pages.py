"""The tables of a web page, which many systems export under the name `.xls`. A cell is the text that it shows."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

from ...common.files import decode
from ..grid import Arrangement, CellGrid, Noted, Struck, refuse_past_limit
from .number_formats import EPOCH_1900, GENERAL, number_meant
from .stored_cells import CellBlock, Style, TextRun, cell_of, grid_of
from .titles import Sheet, title_by_headings
from .xml_2003 import named_format

FORMAT_NOT_APPLIED = (
    "the number format is not applied, so the text is read as typed; open the file, and save it as .xlsx"
)

_TITLES = ("caption", "h1", "h2", "h3", "h4", "h5", "h6")
_LINES = ("br", "p", "div", "li")
_NOT_SHOWN = ("script", "style", "title", "comment", "xml")
_STRIKING = ("s", "strike", "del")
_EMPTY = ("br", "col", "hr", "img", "input", "link", "meta", "wbr")
_IS_STRUCK = re.compile(r"text-decoration[\w-]*:[^;]*line-through|text-line-through: *(single|double)", re.IGNORECASE)
_IS_HIDDEN = re.compile(r"display: *none|visibility: *(hidden|collapse)", re.IGNORECASE)
_NUMBER_FORMAT = re.compile(r"""mso-number-format: *(?:"((?:\\.|[^"\\])*)"|'([^']*)'|((?:\\.|[^;\\])*))""")
_MOST_COLUMNS_SPANNED, _MOST_ROWS_SPANNED = 1000, 65_534
"""As in the HTML standard."""
_DEEPEST = 200


def web_page_sheets(path: Path, data: bytes) -> list[Sheet]:
    """The largest table comes first, since a page often has small ones for its layout."""
    page = _Page(path)
    page.feed(_decoded(data, str(path)))
    page.finish()
    sheets = []
    for table in sorted(page.tables, key=lambda table: -len(table.blocks)):
        if table.blocks:
            sheets.append(Sheet(table.place, title_by_headings(table.grid(table.place), table.title), table.grid))
    return sheets


def _decoded(data: bytes, source: str) -> str:
    declared = re.search(rb"""charset *= *["']?([\w-]+)""", data[:5000], re.IGNORECASE)
    try:
        data.decode()
    except UnicodeDecodeError:
        with suppress(LookupError, UnicodeError):
            if declared and not declared[1].lower().startswith((b"utf", b"unicode")):
                return data.decode(re.sub("(?i)^iso-8859-1$", "cp1252", declared[1].decode()))
    return decode(data, source)


@dataclass
class _HtmlCell:
    position: int
    attributes: dict[str, str]
    style: str
    runs: list[TextRun] = field(default_factory=list)

    def value(self) -> Any:
        cell = cell_of(self.runs, Style(), EPOCH_1900)
        if isinstance(cell, Struck):
            return cell._replace(value=self._meant(cell.value))
        return cell and self._meant(cell)

    def _meant(self, text: str) -> Any:
        text = re.sub(" ?\n[ \n]*", "\n", re.sub(" +", " ", text)).strip()
        code = "".join(self.attributes.get("sdnum", "").split(";", 2)[2:]) or _number_format(self.style)
        if not _needs_format(text, code):
            return text
        with suppress(KeyError, ValueError):
            return number_meant(float(self.attributes.get("sdval") or self.attributes["x:num"]), code, EPOCH_1900)
        return Noted(text, FORMAT_NOT_APPLIED)


@dataclass
class _HtmlTable:
    place: str
    title: str
    arrangement: Arrangement
    blocks: list[CellBlock] = field(default_factory=list)
    number: int = 0
    position: int = 0
    size: int = 0
    """How many cells it has so far, also those that a merged one covers."""
    is_in_row: bool = False
    cell: _HtmlCell | None = None
    taken_until: dict[int, int] = field(default_factory=dict)
    """By position, the last row that a cell from above reaches."""

    def grid(self, place: str) -> CellGrid:
        return grid_of(place, self.blocks, self.arrangement)

    def begin_row(self, is_hidden: bool = False) -> None:
        self.end_cell()
        self.number, self.position, self.is_in_row = self.number + 1, 0, True
        self.arrangement.hidden_rows += [range(self.number, self.number + 1)] * is_hidden

    def begin_cell(self, attributes: dict[str, str], style: str) -> None:
        self.end_cell()
        if not self.is_in_row:
            self.begin_row()
        start = self.position
        while self.taken_until.get(self.position, 0) >= self.number:
            self.position += 1
        self.cell = _HtmlCell(self.position, attributes, style)
        numbers = range(self.number, self.number + _count(attributes.get("rowspan"), _MOST_ROWS_SPANNED))
        positions = range(self.position, self.position + _count(attributes.get("colspan"), _MOST_COLUMNS_SPANNED))
        if len(numbers) > 1 or len(positions) > 1:
            self.arrangement.merged.append((numbers, positions))
            self.taken_until |= dict.fromkeys(positions, numbers[-1])
        self.size += positions.stop - start
        if self.number == 1 and _is_hidden(attributes, style):
            self.arrangement.hidden_columns.append(positions)
        self.position = positions.stop
        refuse_past_limit(self.place, self.number, self.size)

    def end_cell(self) -> None:
        if self.cell and (value := self.cell.value()) is not None:
            self.blocks.append(CellBlock(value, self.number, self.cell.position))
        self.cell = None


class _Page(HTMLParser):
    """Exports often leave their tags open, so a cell also ends where the next one begins."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.tables: list[_HtmlTable] = []
        self._path = path
        self._open_tables: list[_HtmlTable] = []
        self._open: list[tuple[str, bool, bool]] = []
        """Each open element, whether it is struck through, and whether its text is left out."""
        self._class_styles: dict[str, str] = {}
        self._title = ""

    def finish(self) -> None:
        self.close()
        if self._open_tables:
            raise ValueError("the page ends within a table")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        classes = (self._class_styles.get(name, "") for name in attributes.get("class", "").split())
        style = ";".join([attributes.get("style", ""), *classes])
        is_hidden = _is_hidden(attributes, style)
        self._begin(tag, attributes, style, is_hidden)
        self._note_as_open(tag, style, is_hidden)

    def _begin(self, tag: str, attributes: dict[str, str], style: str, is_hidden: bool) -> None:
        """The table, title, row, cell or line that the tag starts."""
        if tag == "table":
            place = f"{self._path}, table {len(self.tables) + 1}"
            self.tables.append(_HtmlTable(place, self._title or attributes.get("id", ""), Arrangement(is_hidden)))
            self._open_tables.append(self.tables[-1])
            self._title = ""
        elif tag in _TITLES:
            self._title = ""
        elif self._open_tables and tag == "tr":
            self._close("tr", "td", "th")
            self._open_tables[-1].begin_row(is_hidden)
        elif self._open_tables and tag in ("td", "th"):
            self._close("td", "th")
            self._open_tables[-1].begin_cell(attributes, style)
        elif tag in _LINES:
            self._add("\n")

    def _note_as_open(self, tag: str, style: str, is_hidden: bool) -> None:
        """An element is struck through or left out if the one around it is. Hidden rows and cells are still read."""
        is_structure = tag in ("table", "tbody", "thead", "tr", "td", "th")
        if tag not in _EMPTY and (is_structure or len(self._open) < _DEEPEST):
            _, is_struck, is_left_out = self._open[-1] if self._open else ("", False, False)
            is_struck |= tag in _STRIKING or bool(_IS_STRUCK.search(style))
            is_left_out = not is_structure and (is_left_out or is_hidden or tag in _NOT_SHOWN)
            self._open.append((tag, is_struck, is_left_out))

    def handle_endtag(self, tag: str) -> None:
        if tag == "caption" and self._open_tables:
            self._open_tables[-1].title, self._title = self._title, ""
        elif tag in ("td", "th", "tr", "table") and self._open_tables:
            self._open_tables[-1].end_cell()
            self._open_tables[-1].is_in_row &= tag != "tr"
        if tag in ("body", "html"):
            while self._open_tables:
                self._open_tables.pop().end_cell()
        elif tag == "table" and self._open_tables:
            self._open_tables.pop()
        self._close(tag)

    def handle_data(self, data: str) -> None:
        if self._open and self._open[-1][0] == "style":
            for selectors, _, style in (rule.rpartition("{") for rule in data.split("}")):
                for name in re.findall(r"\.([\w-]+)(?= *(?:,|\s*$)| +t[dr]\b)", selectors):
                    self._class_styles[name] = style
        else:
            self._add(re.sub(r"\s+", " ", data))

    def _add(self, text: str) -> None:
        _, is_struck, is_left_out = self._open[-1] if self._open else ("", False, False)
        if is_left_out:
            return
        if self._open_tables and (cell := self._open_tables[-1].cell):
            cell.runs.append(TextRun(text, is_struck))
        elif any(tag in _TITLES for tag, _, _ in self._open[-5:]):
            self._title = (self._title + text)[:100]

    def _close(self, *tags: str) -> None:
        """The outermost of these elements that is open in the innermost table, with all that is open within it."""
        found = None
        for depth in reversed(range(max(len(self._open) - 2 * _DEEPEST, 0), len(self._open))):
            tag = self._open[depth][0]
            found = depth if tag in tags else found
            if tag == "table" or (found is not None and len(tags) == 1):
                break
        if found is not None:
            del self._open[found:]


def _needs_format(text: str, code: str) -> bool:
    """A number may be what `[mm]` shows, or be still without its unit. In `mm:ss`, 10:00 is not ten hours."""
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return not isinstance(number_meant(1.0, code, EPOCH_1900), int)
    return bool(re.fullmatch(r"\d+:\d\d", text) and re.match(r"\[?m+\]?\W+s", code, re.IGNORECASE))


def _is_hidden(attributes: dict[str, str], style: str) -> bool:
    return "hidden" in attributes or bool(_IS_HIDDEN.search(style))


def _count(attribute: str | None, most: int) -> int:
    digits = re.match(r"\s*(\d{1,9})", attribute or "")
    return min(max(int(digits[1]), 1), most) if digits else 1


def _number_format(style: str) -> str:
    """Excel escapes it as CSS does."""
    if not (found := _NUMBER_FORMAT.search(style)):
        return GENERAL
    code = next(each for each in found.groups() if each is not None).strip()
    return named_format(re.sub(r"\\([0-9A-F]{4})|\\(.)", lambda own: own[2] or chr(int(own[1], 16)), code))
