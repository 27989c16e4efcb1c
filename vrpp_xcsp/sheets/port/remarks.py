"""What a row of `calls` says for the handouts. It is kept as text, and is never a reason to refuse the row."""

from __future__ import annotations

from datetime import datetime, time, timedelta
from typing import Any

from ...common.typed import values
from ..grid import is_error, is_filled
from ..tables.layout import MOVE_COLUMNS
from ..tables.row import Row


def read_labels(row: Row, voyage: str) -> dict[str, str]:
    """By their keys in a port."""
    labels = {"voyage": voyage, "note": remarks_of(row), **{name: _count(row, name) for name in MOVE_COLUMNS}}
    labels["moves"] = labels["moves"] or _count(row, "handling")
    return {key: text for key, text in labels.items() if text}


def remarks_of(row: Row) -> str:
    columns = [each for each in row.columns.get("remarks", []) if _is_text(row.cell(each))]
    row.used.update(each.position for each in columns)
    return "; ".join(dict.fromkeys(_as_text(row.cell(each)) for each in columns))


def _is_text(cell: Any) -> bool:
    return is_filled(cell) and not is_error(cell)


def _as_text(cell: Any) -> str:
    """As a spreadsheet would show it."""
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    if isinstance(cell, time | timedelta):
        return "{:02}:{:02}".format(*divmod(round(values.duration(cell, None) / values.MINUTE), 60))
    return values.name(cell)


def _count(row: Row, name: str) -> str:
    """Of containers. Beside a handling time it may be anything, such as `about 30`."""
    cell, heading = row.peek(name), row.heading(name)
    if not _is_text(cell) or heading.refused:
        return ""
    try:
        amount = values.work(cell, heading.unit or ("hours" if name == "handling" else "moves"))
    except (ValueError, OverflowError):
        return _as_text(cell)
    return str(amount) if isinstance(amount, int) else ""
