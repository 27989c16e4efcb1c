"""Some exports put no quotes around a text such as `HMM AMERICA, INC`, which moves the rest of its row to the right."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from typing import Any

from ...common.errors import quoted
from ...common.notices import NoticeKind, notify
from ...common.wording import all_rows_named
from ..grid import HEADER_WITHIN_ROWS, CellGrid
from ..tables.column_names import recognise
from ..tables.layout import TableLayout


def rejoin_split_texts(grid: CellGrid, text: str, layout: TableLayout) -> None:
    """In each row that has one cell too many for each comma before a space and a letter.

    The row must then look more like the others than before, since it may also just end in a comma.
    """
    top, width = _header(grid, layout)
    body = {number: row for number, row in grid.rows.items() if number > top}
    if all(len(row) <= width for row in body.values()):
        return
    columns = zip(*(row for row in body.values() if len(row) == width), strict=True)
    usual_kinds = [set(map(_kind, filter(None, cells))) for cells in columns]
    examples = {}
    for number, continued in _continued_cells(body, text):
        row = body[number]
        joined = _joined(row, continued)
        if len(joined) == width and _misfits(joined, usual_kinds, width) < _misfits(row, usual_kinds, width):
            grid.rows[number], examples[number] = joined, joined[continued[0] - 1]
    if examples:
        where, example = f"{grid.place}, {all_rows_named(examples)}", quoted(next(iter(examples.values())))
        reading = f"a comma before a space and a letter is read as text, as in {example}"
        notify(NoticeKind.ASSUMED, grid.place, f"{where}: more cells than the header, so {reading}")


def _header(grid: CellGrid, layout: TableLayout) -> tuple[int, int]:
    """The number and the width of the row with the most headings that we know."""

    def known(number: int) -> int:
        return sum(bool(cell and recognise(cell, layout)) for cell in grid.rows[number])

    top = max(islice(grid.rows, HEADER_WITHIN_ROWS), key=known, default=0)
    return top, len(grid.rows.get(top, []))


def _continued_cells(rows: dict[int, list[Any]], text: str) -> Iterator[tuple[int, list[int]]]:
    """By row, the cells that may go on from the one before. The rows have lost the spaces that show it."""
    with suppress(csv.Error):
        for number, typed in enumerate(csv.reader(io.StringIO(text)), start=1):
            if rows.get(number) == [cell.strip() or None for cell in typed]:
                pairs = enumerate(pairwise(typed), start=1)
                yield number, [at for at, (left, cell) in pairs if left.strip() and re.match(r" [^\W\d_]", cell)]


def _joined(row: list[Any], continued: list[int]) -> list[Any]:
    joined = list(row)
    for at in reversed(continued):
        joined[at - 1 : at + 1] = [f"{joined[at - 1]}, {joined[at]}"]
    return joined


def _kind(cell: str) -> str:
    return "number" if cell[0].isdigit() else "text"


def _misfits(row: list[Any], usual_kinds: list[set[str]], width: int) -> int:
    """The cells past the header's end, and those of a kind that the other rows do not have in their column."""
    unlike = sum(
        bool(cell and usual) and _kind(cell) not in usual for cell, usual in zip(row, usual_kinds, strict=False)
    )
    return unlike + sum(cell is not None for cell in row[width:])
