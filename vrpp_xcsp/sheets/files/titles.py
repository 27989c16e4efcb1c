"""Which sheet or CSV file holds which table, going by its title."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from ...common.errors import InputError, quoted
from ...common.notices import NoticeKind, notify
from ...common.typed import words
from ..grid import CellGrid
from ..tables.header import find_header
from ..tables.layout import CALLS, LAYOUTS, SHIFTS, TableLayout
from ..tables.mappings import Mappings


class Sheet(NamedTuple):
    """Of a workbook, or a CSV file. It is read only if it may hold a table."""

    place: str
    title: str
    read: Callable[[str], CellGrid]
    """Takes the place."""


def sheet_place(workbook: Path, title: str) -> str:
    return f"{workbook}, sheet {quoted(title)}"


def layout_named(title: str) -> TableLayout | None:
    parts = words.words_of(title)
    phrases = [*parts, *(a + b for a, b in pairwise(parts))]
    named = {words.meaning("table", phrase) for phrase in phrases}
    return next((layout for layout in LAYOUTS if layout.name in named), None)


def may_hold_table(title: str, is_first: bool) -> bool:
    """The first sheet may go by the name of its file."""
    return is_first or layout_named(title) is not None


def title_by_headings(grid: CellGrid, title: str) -> str:
    """For a table in a web page, whose own title is often none, or that of the whole page.

    Shifts need their title, since terminals with opening hours have the same headings.
    """
    for layout in filter(None, (layout_named(title), CALLS, *(each for each in LAYOUTS if each is not SHIFTS))):
        if not find_header(grid, layout, Mappings()).lacking(layout):
            return layout.name
    return title


def tables_among(sheets: Sequence[Sheet]) -> dict[TableLayout, CellGrid]:
    """A blank sheet counts only if its table has no other. A filled one that is not used gets a warning."""
    grids: dict[TableLayout, CellGrid] = {}
    accounted = set()
    for layout in LAYOUTS:
        read: list[CellGrid] = []
        grid = None
        for equals in _closest_first([sheet for sheet in sheets if layout_named(sheet.title) is layout]):
            read += [sheet.read(sheet.place) for sheet in equals]
            if (grid := _choice(read, layout)) and not grid.is_hidden:
                break
        if grid:
            _warn_of_hidden(read, grid, layout)
        if read:
            grids[layout] = grid or read[0]
        accounted |= {each.place for each in read if each is grid or each.is_hidden or each.is_blank}
    _warn_of_ignored(sheet for sheet in sheets if sheet.place not in accounted)
    return grids


def _warn_of_ignored(sheets: Iterable[Sheet]) -> None:
    tables = ", ".join(sorted(each.name for each in LAYOUTS))
    for sheet in sheets:
        notify(NoticeKind.IGNORED, sheet.place, f"{sheet.place} is ignored; the tables are {tables}")


def _warn_of_hidden(read: list[CellGrid], chosen: CellGrid, layout: TableLayout) -> None:
    for grid in (each for each in read if each.is_hidden and not each.is_blank):
        if grid is chosen:
            notify(NoticeKind.ASSUMED, grid.place, f"{grid.place} is hidden, but it is read as the {layout.name} table")
        else:
            text = f"{grid.place} is hidden, so it is ignored, and {chosen.place} is read"
            notify(NoticeKind.IGNORED, grid.place, text)


def _closest_first(sheets: list[Sheet]) -> Iterator[list[Sheet]]:
    """A title such as `Calls May` counts unless `calls` exists too."""

    def distance(sheet: Sheet) -> int:
        is_ours = words.bare(sheet.title) in (each.name for each in LAYOUTS)
        return 0 if is_ours else 1 if words.meaning("table", sheet.title) else 2

    return (list(equals) for _, equals in groupby(sorted(sheets, key=distance), distance))


def _choice(grids: list[CellGrid], layout: TableLayout) -> CellGrid | None:
    """A hidden sheet is often yesterday's, but may be a list to look things up in. It yields only to a real table."""
    hidden = [grid for grid in grids if grid.is_hidden and not grid.is_blank]
    shown = [grid for grid in grids if not grid.is_hidden and not grid.is_blank]
    if hidden:
        shown = [grid for grid in shown if not find_header(grid, layout, Mappings()).lacking(layout)]
    if len(shown) > 1:
        raise InputError(f"{shown[1].place}: a second {layout.name} table, after {shown[0].place}")
    return next(iter(shown or hidden), None)
