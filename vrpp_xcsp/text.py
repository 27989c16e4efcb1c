"""Text for people and for files. Users' text stays text wherever it goes."""

from __future__ import annotations

import csv
import hashlib
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from native_solvers import Result

    from .plans.model import LayerResult

BYTE_ORDER_MARK = "\ufeff"
"""Without it, Excel does not read a CSV file as UTF-8."""

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_LONGEST_IDENTIFIER = 40


def printable(text: str) -> str:
    """With control characters spelt out, for XML, charts and terminals."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def identifiers(names: Iterable[str], dropped: str = r"[^A-Za-z0-9]") -> list[str]:
    """A distinct ASCII word for each name. They differ in more than case, so they can name files too."""
    taken: set[str] = set()
    last_number: dict[str, int] = {}
    words = []
    for name in names:
        word = stem = re.sub(dropped, "", unicodedata.normalize("NFKD", name))[:_LONGEST_IDENTIFIER] or "n"
        while word.lower() in taken:
            last_number[stem] = last_number.get(stem, 1) + 1
            word = f"{stem}n{last_number[stem]}"
        taken.add(word.lower())
        words.append(word)
    return words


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


def gap(objective: float, bound: float) -> str:
    """As a share of the objective."""
    return f"{abs(objective - bound) / abs(objective):.2%}" if objective else f"{abs(bound):g}"


def outcome(result: Result | LayerResult, measure: str, show: Callable[[float], str]) -> str:
    """Such as `feasible, objective 9, bound 8, gap 11.11% (interrupted)`."""
    parts = [str(result.status)]
    if result.objective is not None:
        parts.append(f"{measure} {show(result.objective)}")
        if result.bound is not None and result.bound != result.objective:
            parts.append(f"bound {show(result.bound)}, gap {gap(result.objective, result.bound)}")
    return ", ".join(parts) + (f" ({printable(result.detail)})" if result.detail else "")


def compact(value: float) -> str:
    """Three significant digits, such as 4.92k."""
    rounded = float(f"{value:.3g}")
    for suffix, unit in ("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3):
        if abs(rounded) >= unit:
            return f"{rounded / unit:g}{suffix}"
    return f"{rounded:g}"


def aligned(rows: Sequence[Sequence[object]], first_width: int = 0) -> Iterator[str]:
    """A table with its first column to the left, and the others to the right."""
    from rich.cells import cell_len

    widths = [max(cell_len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        padding = " " * (max(widths[0], first_width) - cell_len(str(first)))
        cells = [str(cell).rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
        yield "  ".join([f"{first}{padding}", *cells]).rstrip()


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:20]
