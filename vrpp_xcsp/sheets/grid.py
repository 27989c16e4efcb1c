"""The cells of one sheet or CSV file, before any of them has a meaning."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..common import limits
from ..common.errors import InputError, quoted
from ..common.notices import NoticeKind, notify
from ..common.wording import listed

HEADER_WITHIN_ROWS = 30
NOT_COMPUTED = object()
"""A formula whose value was never stored."""

_PLACEHOLDERS = frozenset({"-", "\u2013", "n/a", "na", "none", "null", "n.v.t.", "nvt"})
_ERROR = re.compile(r"#(N/A|N/B|NV|(NAME|NAAM)\?|[A-Z]{3,12}(/0)?!)|(Err|Fout|Fehler):\d{3}")
"""What a formula that failed shows, such as #REF! or #DIV/0!, in English, Dutch or German."""


class Struck(NamedTuple):
    """A cell that is struck through. If only a `part` of its text is, `value` is the rest."""

    value: Any
    part: str | None = None


class Noted(NamedTuple):
    """A cell that may not be read as it is shown. The user gets the `warning`."""

    value: Any
    warning: str


@dataclass
class Arrangement:
    """What a workbook says of a sheet besides its cells. Rows go by number from 1, and columns by position from 0."""

    is_hidden: bool = False
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[tuple[range, range]] = field(default_factory=list)
    has_conditional_formats: bool = False
    """Of those that may strike a cell through or give it another number format."""


@dataclass
class CellGrid:
    place: str
    rows: dict[int, list[Any]] = field(default_factory=dict)
    """By number, each row that is not empty. An empty cell is None."""
    is_csv: bool = False
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    """The row's number and the column's position of each cell that is struck through."""
    struck_parts: list[str] = field(default_factory=list)
    """Each cell of which only a part is, with that part."""
    noted: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    """By warning, the cells that may not be read as they are shown."""
    has_conditional_formats: bool = False

    @classmethod
    def of(cls, place: str, rows: Iterable[tuple[int, list[Any]]], arrangement: Arrangement | None = None) -> CellGrid:
        """From rows with their numbers. Only a CSV file has no arrangement."""
        grid, cells = cls(place, is_csv=arrangement is None), 0
        for number, row in rows:
            cells += len(row) + 1
            refuse_past_limit(place, number, cells)
            row = [cell if cell is None else grid._taken(cell, number, at) for at, cell in enumerate(row)]
            if any(cell is not None for cell in row):
                grid.rows[number] = row
        if arrangement:
            grid._arrange(arrangement)
        return grid

    @property
    def is_blank(self) -> bool:
        return not any(is_filled(cell) for row in self.rows.values() for cell in row)

    def only_text(self) -> str | None:
        """If there is no more than a title or a note."""
        texts = {str(cell) for row in self.rows.values() for cell in row if is_filled(cell)}
        return texts.pop() if len(texts) == 1 else None

    def cell(self, number: int, position: int) -> Any:
        row = self.rows.get(number, [])
        return row[position] if position < len(row) else None

    def warn_of_struck_parts(self) -> None:
        if self.struck_parts:
            parts = listed(self.struck_parts)
            notify(NoticeKind.IGNORED, self.place, f"{self.place}: struck through within a cell, so left out: {parts}")

    def _taken(self, cell: Any, number: int, position: int) -> Any:
        if cell is NOT_COMPUTED:
            cause = "a formula without a value; open and save the workbook"
            raise InputError(f"{self.place}, cell {letter(position)}{number}: {cause}")
        while isinstance(cell, Noted | Struck):
            if isinstance(cell, Noted):
                self.noted.setdefault(cell.warning, []).append((number, position))
            elif cell.part:
                self.struck_parts.append(f"{quoted(cell.part)} in {letter(position)}{number}")
            else:
                self.struck.add((number, position))
            cell = cell.value
        if isinstance(cell, str):
            cell = re.sub(r"\r\n?", "\n", cell) if "\r" in cell else cell
            return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip() or None
        return cell

    def _arrange(self, arrangement: Arrangement) -> None:
        width = max(map(len, self.rows.values()), default=0)
        self.is_hidden, self.has_conditional_formats = arrangement.is_hidden, arrangement.has_conditional_formats
        self.hidden_rows = {number for numbers in arrangement.hidden_rows for number in self._filled_among(numbers)}
        self.hidden_columns = {
            at for each in arrangement.hidden_columns for at in range(each.start, min(each.stop, width))
        }
        covered = 0
        for numbers, all_positions in arrangement.merged:
            positions = range(all_positions.start, min(all_positions.stop, width + 1))
            covered += len(self._filled_among(numbers)) * len(positions)
            refuse_past_limit(self.place, numbers.start, covered)
            self._merge(numbers, positions)

    def _filled_among(self, numbers: range) -> list[int]:
        fewer, more = sorted((numbers, self.rows), key=len)
        return [number for number in fewer if number in more]

    def _merge(self, numbers: range, positions: range) -> None:
        """The first cell holds for all. A row with nothing of its own is only the lower half of a tall one."""
        value = self.cell(numbers.start, positions.start)
        for number in () if value is None else self._filled_among(numbers):
            row = self.rows[number]
            row += [None] * (positions.stop - len(row))
            row[positions.start : positions.stop] = [value] * len(positions)
            if (numbers.start, positions.start) in self.struck:
                self.struck.update((number, position) for position in positions)


def refuse_past_limit(place: str, number: int, cells: int) -> None:
    if cells > limits.SHEET_CELLS:
        raise InputError(f"{place}, row {number}: more cells than the limit of {limits.SHEET_CELLS:,}")


def is_filled(cell: Any) -> bool:
    return cell is not None and str(cell).casefold() not in _PLACEHOLDERS


def is_error(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def is_comment(cell: Any) -> bool:
    return str(cell).startswith("#") and not is_error(cell)


def letter(position: int) -> str:
    """A column as a spreadsheet names it."""
    return (letter(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
