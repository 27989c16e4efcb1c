"""Find a table's header, on one row or two, and settle which column is which."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise, zip_longest
from typing import Any

from ...common.typed import words
from ...common.typed.dates import has_a_time
from ...common.typed.values import is_bare_number, is_time_of_day, plain, work
from ..grid import HEADER_WITHIN_ROWS, CellGrid, is_filled, letter
from .column_names import Heading
from .layout import CALLS, CLOSURES, SETTINGS, Kind, TableLayout
from .mappings import Mappings

_SERVICE_CODE = re.compile(r"\d+[DMS]")
"""Such as 2M, which would else be two minutes."""
_MAY_HOLD_WORDS = frozenset(("quay length", "length", "cranes", "changeover", "breaks", "rest"))


@dataclass(frozen=True)
class SheetColumn:
    position: int
    text: str
    """Its heading as it is written; empty if it has none."""
    heading: Heading | None

    @property
    def label(self) -> str:
        return self.text or f"column {letter(self.position)}"

    @property
    def name(self) -> str | None:
        return self.heading.name if self.heading else None

    def read_as(self, **changes: Any) -> SheetColumn:
        return replace(self, heading=replace(self.heading or Heading(""), **changes))


@dataclass(frozen=True)
class Header:
    numbers: tuple[int, ...]
    """Of its rows."""
    columns: list[SheetColumn]

    def lacking(self, layout: TableLayout) -> list[str]:
        found = {layout.stand_ins.get(column.name, column.name) for column in self.columns if column.name}
        return [name for name in layout.required if name not in found]

    def cells_below(self, column: SheetColumn, grid: CellGrid) -> list[Any]:
        """The filled ones."""
        cells = (grid.cell(number, column.position) for number in grid.rows if number > self.numbers[-1])
        return list(filter(is_filled, cells))


def find_header(grid: CellGrid, layout: TableLayout, mappings: Mappings) -> Header:
    """The row, or the two rows, of which most is understood."""

    def score(header: Header) -> tuple[int, int, int]:
        understood = sum(column.heading.weight for column in header.columns if column.heading)
        return -len(header.lacking(layout)), understood, -len(header.numbers)

    header = max(_candidates(grid, layout, mappings), key=score, default=Header((1,), []))
    if layout is CALLS:
        header = replace(header, columns=_with_date_as_ready(header.columns))
    header = replace(header, columns=_with_parts_joined(header, grid, layout))
    for name in "appointment", "actual arrival":
        header = replace(header, columns=_unless_timeless(name, header, grid))
    if layout is not CLOSURES:  # A closure that lost its metres or cranes would take the whole terminal.
        header = replace(header, columns=[_unless_only_words(each, header, grid, layout) for each in header.columns])
    return replace(header, columns=[_unless_a_liner_service(column, header, grid) for column in header.columns])


def _candidates(grid: CellGrid, layout: TableLayout, mappings: Mappings) -> Iterator[Header]:
    width = max(map(len, grid.rows.values()), default=0)

    def column(position: int, text: str, *fallbacks: str) -> SheetColumn:
        tried = [text or f"column {letter(position)}", *([] if mappings.ignores(text) else fallbacks)]
        return SheetColumn(position, text, next(filter(None, (mappings.heading(each, layout) for each in tried)), None))

    def joined(upper: list[str], lower: list[str]) -> Iterator[SheetColumn]:
        group = ""
        for position, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
            # A CSV file has a heading that spans columns in the first of them only.
            group = above or group
            spanned = mappings.heading(f"{group} {below}", layout)
            if not below or above == below or not (above or (spanned and not spanned.unread)):
                yield column(position, below or above)
            else:
                yield column(position, f"{group} {below}", *_alone(group, below, layout, mappings))

    rows = [
        (number, [" ".join(str(cell if is_filled(cell) else "").split()) for cell in row] + [""] * (width - len(row)))
        for number, row in islice(grid.rows.items(), HEADER_WITHIN_ROWS)
    ]
    for number, texts in rows:
        yield Header((number,), [column(position, text) for position, text in enumerate(texts)])
    for (number, upper), (below, lower) in pairwise(rows if layout is not SETTINGS else []):
        if _may_be_headings(upper) and _may_be_headings(lower):
            yield Header((number, below), list(joined(upper, lower)))


def _alone(group: str, below: str, layout: TableLayout, mappings: Mappings) -> list[str]:
    """How else to read two headings that mean nothing together: as a title over a column, or one over a note."""
    return [below] if mappings.heading(below, layout) or mappings.ignores(below) else [f"{group} ({below})"]


def _may_be_headings(texts: list[str]) -> bool:
    return not any(re.match(r"[-+#]?\d|# ", text) for text in texts)


def _with_date_as_ready(columns: list[SheetColumn]) -> list[SheetColumn]:
    """Without a column `ready`, `Date` is taken for it, unless it serves to date the times in other columns."""
    names = {column.name for column in columns}
    has_moments = any(CALLS.columns[name] is Kind.MOMENT for name in names if name and name != "appointment")
    if "date" not in names or "ready" in names or (has_moments and "time" not in names):
        return columns
    first = next(column for column in columns if column.name == "date")
    ready = first.read_as(name="ready", part="date", unread="", is_guess=True)
    return [ready if column is first else column for column in columns]


def _with_parts_joined(header: Header, grid: CellGrid, layout: TableLayout) -> list[SheetColumn]:
    """A moment may go on in the column to its right: with the end of its window, or with its time of day."""
    columns = list(header.columns)
    for position, column in enumerate(header.columns[1:], start=1):
        left = columns[position - 1]
        if not left.heading or layout.columns[left.heading.name] is not Kind.MOMENT:
            continue
        cells = header.cells_below(column, grid)
        if _is_window_end(column, left, cells):
            columns[position - 1] = left.read_as(name="window start")
            columns[position] = replace(column, heading=replace(left.heading, name="window end"))
        elif left.heading.part != "time" and _is_time_part(column, left, cells):
            zone = (column.heading and column.heading.zone) or left.heading.zone
            columns[position] = replace(column, heading=replace(left.heading, part="time", zone=zone, is_guess=False))
    return columns


def _continues(column: SheetColumn, left: SheetColumn, cells: list[Any]) -> bool:
    """Whether it repeats the heading on its left, or has cells under no heading. A merged heading gives either."""
    return column.text == left.text or (not column.text and not column.heading and bool(cells))


def _is_window_end(column: SheetColumn, left: SheetColumn, cells: list[Any]) -> bool:
    if left.name != "window" or not _continues(column, left, cells):
        return False
    return bool(column.text) or _ends_with_a_time(cells[0])


def _is_time_part(column: SheetColumn, left: SheetColumn, cells: list[Any]) -> bool:
    if column.name == "time":
        return True
    return _continues(column, left, cells) and (bool(column.text) or all(map(is_time_of_day, cells)))


def _unless_timeless(name: str, header: Header, grid: CellGrid) -> list[SheetColumn]:
    """Under such a heading people also put a yes, a reference or a day. That column is then reported as not used."""
    own = [column for column in header.columns if column.name == name]
    cells = [cell for column in own for cell in header.cells_below(column, grid)]
    if not cells or any(map(has_a_time, cells)):
        return header.columns
    return [replace(column, heading=None) if column in own else column for column in header.columns]


def _unless_only_words(column: SheetColumn, header: Header, grid: CellGrid, layout: TableLayout) -> SheetColumn:
    """Under a heading such as `Quay` or `Cranes` people also put names. That column is then reported as not used."""
    if column.name not in _MAY_HOLD_WORDS or not (cells := header.cells_below(column, grid)):
        return column
    pattern = r".*\d\D+\d" if layout.columns[column.name] is Kind.PERIODS else r"\W*\d"
    return column if any(re.match(pattern, plain(cell)) for cell in cells) else replace(column, heading=None)


def _unless_a_liner_service(column: SheetColumn, header: Header, grid: CellGrid) -> SheetColumn:
    """`Service` alone is the handling time in a JSON port, but in a schedule it names the line that a vessel sails."""
    heading = column.heading
    if not heading or heading.name != "handling" or heading.unit or heading.rank != words.rank("calls", "service"):
        return column
    cells = [cell for cell in header.cells_below(column, grid) if cell != column.text]
    if 2 * sum(map(_is_handling, cells)) <= len(cells):
        return replace(column, heading=None)
    return column.read_as(is_guess=all(map(is_bare_number, cells)))


def _is_handling(cell: Any) -> bool:
    try:
        work(cell, "hours")
    except (ValueError, OverflowError):
        return False
    return not _SERVICE_CODE.fullmatch(str(cell))


def _ends_with_a_time(cell: Any) -> bool:
    return is_time_of_day(cell) or is_time_of_day(str(cell)[-8:].split()[-1])
