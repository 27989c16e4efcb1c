"""Find a port's tables in a workbook or in a folder of CSV files."""

from __future__ import annotations

import csv
import io
import re
from itertools import islice
from pathlib import Path
from typing import Any

from ...common.csv_cells import unguard_cell
from ...common.errors import InputError, log
from ...common.file_kinds import WORKBOOK_SUFFIXES, is_handout
from ...common.files import read_text
from ..grid import HEADER_WITHIN_ROWS, Grid
from ..report import listed
from ..tables.column_names import recognise
from ..tables.layout import CALLS, Layout
from . import workbooks
from .titles import Sheet, layout_named, tables_among

_CSV_SUFFIXES = (".csv", ".tsv")
_SEPARATORS = ",;\t|"


def load_grids(path: Path) -> dict[Layout, Grid]:
    """A folder stands for its CSV files or, if none of them is the calls, for its one workbook."""
    if not path.is_dir():
        with workbooks.opened(path) as sheets:
            return tables_among(sheets)
    tables, books = _files(path, *_CSV_SUFFIXES), _files(path, *WORKBOOK_SUFFIXES)
    if any(map(_names_calls, tables)) or not books:
        _warn_of_ignored(books, "the folder's CSV files are read")
        return tables_among([Sheet(str(file), file.stem, _csv_grid) for file in tables])
    book, *others = [each for each in books if each.suffix.lower() == ".xlsx"] or books
    if others:
        raise InputError(f"{path}: holds several workbooks, {listed(each.name for each in books)}; name one of them")
    _warn_of_ignored([each for each in tables + books if each != book], f"{book.name} is read")
    return load_grids(book)


def holds_calls(folder: Path) -> bool:
    """Whether it is a port's folder of CSV files."""
    return any(map(_names_calls, _files(folder, *_CSV_SUFFIXES)))


def _names_calls(file: Path) -> bool:
    return layout_named(file.stem) is CALLS


def _files(folder: Path, *suffixes: str) -> list[Path]:
    """Without the handouts of plans, which are often written beside their port."""
    named = (file for file in sorted(folder.glob("[!.~]*")) if file.suffix.lower() in suffixes)
    return [file for file in named if not is_handout(file)]


def _warn_of_ignored(files: list[Path], reason: str) -> None:
    for file in files:
        log.warning("%s is ignored, since %s", file, reason)


def _csv_grid(place: str) -> Grid:
    text = read_text(place)
    # Excel's "sep=;" line is emptied rather than cut, so that rows keep their numbers.
    declared = re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text, layout_named(Path(place).stem) or CALLS)
    reader = _reader(text, separator, strict=text.count('"') % 2 == 1)
    try:
        return Grid.of(place, enumerate(([unguard_cell(cell) for cell in row] for row in reader), start=1))
    except csv.Error as error:
        raise InputError(f"{place}, row {reader.line_num}: not CSV: {error}; is a quote left open?") from None


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(text: str, layout: Layout) -> str:
    """The one that gives the best header or, failing any, the most cells in a row."""

    def score(separator: str) -> tuple[int, ...]:
        rows = list(islice(_reader(text[:100_000], separator), HEADER_WITHIN_ROWS))
        known = max((sum(bool(recognise(cell, layout)) for cell in row) for row in rows), default=0)
        widths = sorted(len(row) for row in rows if row) or [0]
        return known if known >= len(layout.required) else 0, widths[len(widths) // 4], widths[len(widths) // 2]

    return max(_SEPARATORS[::-1], key=score)
