"""A table as text, with commas, semicolons, tabs or bars between its cells."""

from __future__ import annotations

import csv
import io
import re
from itertools import islice
from typing import Any

from ...common.csv_cells import unguard_cell
from ...common.errors import InputError
from ..grid import HEADER_WITHIN_ROWS, CellGrid
from ..tables.column_names import recognise
from ..tables.layout import TableLayout
from .split_texts import rejoin_split_texts

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}


def delimited_grid(text: str, layout: TableLayout, place: str) -> CellGrid:
    # Excel's "sep=;" line is emptied rather than cut, so that rows keep their numbers.
    declared = re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text, layout)
    reader = _reader(text, separator, strict=text.count('"') % 2 == 1)
    try:
        grid = CellGrid.of(place, enumerate(([unguard_cell(cell) for cell in row] for row in reader), start=1))
    except csv.Error as error:
        raise InputError(f"{place}, row {reader.line_num}: not CSV: {error}; is a quote left open?") from None
    if separator == ",":
        rejoin_split_texts(grid, text, layout)
    return grid


def kind_of_text(text: str, layout: TableLayout) -> str:
    """Such as `tab-separated text`."""
    separator = _separator(text, layout)
    return f"{_SEPARATORS[separator]}-separated text" if separator in text else "plain text"


def _reader(text: str, separator: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(text: str, layout: TableLayout) -> str:
    """The one that gives the best header or, failing any, the most cells in a row."""

    def score(separator: str) -> tuple[int, ...]:
        rows = list(islice(_reader(text[:100_000], separator), HEADER_WITHIN_ROWS))
        known = max((sum(bool(recognise(cell, layout)) for cell in row) for row in rows), default=0)
        widths = sorted(len(row) for row in rows if row) or [0]
        return known if known >= len(layout.required) else 0, widths[len(widths) // 4], widths[len(widths) // 2]

    return max(reversed(_SEPARATORS), key=score)
