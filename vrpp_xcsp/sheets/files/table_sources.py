"""Find a port's tables in a workbook, or in a folder with a file for each."""

from __future__ import annotations

from pathlib import Path

from ...common.errors import InputError
from ...common.file_kinds import CSV_SUFFIXES, WORKBOOK_SUFFIXES, is_handout
from ...common.notices import NoticeKind, notify, without_notices
from ...common.typed import words
from ...common.wording import listed
from ..grid import CellGrid, letter
from ..tables.header import find_header
from ..tables.layout import CALLS, Kind, TableLayout
from ..tables.mappings import Mappings
from . import workbooks
from .number_formats import SHOWS_A_PART
from .titles import Sheet, layout_named, tables_among


def load_grids(path: Path, is_whole_port: bool = True) -> dict[TableLayout, CellGrid]:
    """A folder stands for its tables' files or, if none of them is the calls, for its one workbook."""
    grids = _grids_in_folder(path) if path.is_dir() else _grids_in_workbook(path, is_whole_port)
    for layout, grid in grids.items():
        _warn_of_formats(grid, layout)
    return grids


def holds_calls(folder: Path) -> bool:
    """Whether it is a port's folder, with a file for each table."""
    return any(map(_names_calls, _tables_and_workbooks(folder)[0]))


def _grids_in_workbook(path: Path, is_whole_port: bool = True) -> dict[TableLayout, CellGrid]:
    """An operator needs only its calls, so a file with one table holds those, whatever its name."""
    with workbooks.opened(path, is_whole_port) as sheets:
        if len(sheets) == 1 and not is_whole_port:
            return {CALLS: sheets[0].read(sheets[0].place)}
        return tables_among(sheets)


def _grids_in_folder(folder: Path) -> dict[TableLayout, CellGrid]:
    tables, books = _tables_and_workbooks(folder)
    if len(tables) == 1 and not books and len(_tables_in(tables[0])) > 1:
        tables, books = [], tables
    if any(map(_names_calls, tables)) or not books:
        _warn_of_ignored(books, "the folder's CSV files are read")
        return tables_among([Sheet(str(file), file.stem, _grid_in_file) for file in tables])
    book, *others = [each for each in books if each.suffix.lower() == ".xlsx"] or books
    if others:
        raise InputError(f"{folder}: holds several workbooks, {listed(each.name for each in books)}; name one of them")
    _warn_of_ignored([each for each in tables + books if each != book], f"{book.name} is read")
    return _grids_in_workbook(book)


def _tables_and_workbooks(folder: Path) -> tuple[list[Path], list[Path]]:
    """An export such as `calls.xls` stands in for a CSV file, unless a workbook beside it may be the whole port."""
    tables, books = _files(folder, *CSV_SUFFIXES), _files(folder, *WORKBOOK_SUFFIXES)
    given = {layout_named(file.stem) for file in tables}
    named = [book for book in books if words.meaning("table", book.stem) and layout_named(book.stem) not in given]
    exports = [book for book in named if _tables_in(book) <= {layout_named(book.stem)}]
    if len(tables + books) > 1 and (CALLS in given or exports == books):
        return tables + exports, [book for book in books if book not in exports]
    return tables, books


def _tables_in(file: Path) -> set[TableLayout]:
    """By the titles of its sheets. What is wrong with the file is said when it is read."""
    try:
        with without_notices(), workbooks.opened(file, is_whole_port=False) as sheets:
            return {layout for sheet in sheets if (layout := layout_named(sheet.title))}
    except InputError:
        return set()


def _grid_in_file(place: str) -> CellGrid:
    """Of several sheets, it is the one that is named for the file's table, or else the first."""
    path = Path(place)
    with workbooks.opened(path, is_whole_port=False) as sheets:
        if not sheets:
            raise InputError(f"{path}: has no sheet")
        own = next((sheet for sheet in sheets if layout_named(sheet.title) is layout_named(path.stem)), sheets[0])
        for other in sheets:
            if other is not own:
                notify(NoticeKind.IGNORED, other.place, f"{other.place} is ignored, since {own.place} is read")
        return own.read(place)


def _names_calls(file: Path) -> bool:
    return layout_named(file.stem) is CALLS


def _files(folder: Path, *suffixes: str) -> list[Path]:
    """Without the handouts of plans, which are often written beside their port."""
    named = (file for file in sorted(folder.glob("[!.~]*")) if file.suffix.lower() in suffixes)
    return [file for file in named if not is_handout(file)]


def _warn_of_ignored(files: list[Path], reason: str) -> None:
    for file in files:
        notify(NoticeKind.IGNORED, file, f"{file} is ignored, since {reason}")


def _warn_of_formats(grid: CellGrid, layout: TableLayout) -> None:
    for warning, cells in grid.noted.items():
        if warning == SHOWS_A_PART:
            # As a time of day, 26:00 is the 02:00 that it shows. Only a duration differs from what is seen.
            columns = find_header(grid, layout, Mappings()).columns
            kinds = {column.position: layout.columns[column.name] for column in columns if column.name}
            cells = [cell for cell in cells if kinds.get(cell[1], Kind.DURATION) in (Kind.DURATION, Kind.MOVES)]
        if cells:
            named = listed(f"{letter(at)}{number}" for number, at in cells)
            notify(NoticeKind.ASSUMED, grid.place, f"{grid.place}, {named}: {warning}")
    if grid.has_conditional_formats:
        what = "conditional formatting may strike cells through or change their number format, but it is not applied"
        notify(NoticeKind.IGNORED, grid.place, f"{grid.place}: {what}; the cells are read as they are without it")
