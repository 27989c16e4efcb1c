"""Write CSV so that a spreadsheet opens it correctly, and runs no text in it as a formula."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable

BYTE_ORDER_MARK = "\ufeff"
"""Without it, Excel does not read a CSV file as UTF-8."""
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def guard_cell(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(guard_cell, cells))
    return line.getvalue()


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    return BYTE_ORDER_MARK + "".join(map(csv_line, rows))
