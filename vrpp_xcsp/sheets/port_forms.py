"""Read and write a port in the form that its path names: JSON, a workbook, or a folder of CSV files."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path

from ..common.errors import InputError, quoted
from ..common.file_kinds import CSV_SUFFIXES, WORKBOOK_SUFFIXES
from ..common.files import PathLike, read_text, write_text
from ..common.notices import NoticeKind, notify
from ..common.wording import listed
from ..plans.files import as_plan
from ..plans.model import Plan
from ..port.files import format_port, parse_port
from ..port.model import Port


def read_port(
    path: PathLike,
    *,
    late_cost: int | None = None,
    plan: Plan | PathLike | None = None,
    partial: bool = False,
    now: str | datetime | None = None,
) -> Port:
    """Read a JSON file, a workbook, or a folder of CSV files.

    A `late_cost` goes to each vessel that has none. Sheets that give no end then get slots past the due times.
    Give the `plan` that the port is to be replanned from, or that came of it. Sheets that have lost rows then get
    their days and their slots from it. Give the `now` of that replanning too, so that a time which was typed since
    without a date is read as of then. For a `partial` plan, a due time or a cut-off may be past before its vessel
    is ready, which is else refused as a slip.
    """
    return read_and_explain(path, late_cost, None if plan is None else as_plan(plan), partial, now)[0]


def read_and_explain(
    path: PathLike,
    late_cost: int | None = None,
    plan: Plan | None = None,
    partial: bool = False,
    now: str | datetime | None = None,
) -> tuple[Port, list[str]]:
    """The port and, for sheets, a line on how each column was read."""
    path = Path(path)
    reading: list[str] = []
    partial = partial or bool(plan and plan.left_out)
    if holds_sheets(path):
        from .in_force import in_force
        from .reader import read_sheets

        port, reading = read_sheets(path, late_cost, in_force(plan, now) if plan else None, partial)
    else:
        port = parse_port(read_text(path), str(path), partial or late_cost is not None)
    warn_of_shortcuts(port, path)
    warn_of_missing_lengths(port, path)
    return port.with_late_cost(late_cost), reading


def holds_sheets(path: Path) -> bool:
    """If not, it is to be read as JSON."""
    if path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES:
        return True
    if path.suffix.lower() in CSV_SUFFIXES:
        raise InputError(f"{path}: a port is several CSV files; give the folder that holds them")
    if path.suffix.lower() in (".xlsb", ".numbers"):
        raise InputError(f"{path}: this kind of workbook cannot be read; save it as .xlsx")
    return False


def warn_of_shortcuts(port: Port, path: Path) -> None:
    shortcuts = [
        (origin.name, destination.name, direct, quickest)
        for origin, row, quickest_row in zip(port.terminals, port.travel, port.quickest_travel, strict=True)
        for destination, direct, quickest in zip(port.terminals, row, quickest_row, strict=True)
        if quickest < direct
    ]
    if shortcuts:
        start, end, direct, quickest = shortcuts[0]
        others = f" (and {len(shortcuts) - 1} more legs like it)" if len(shortcuts) > 1 else ""
        leg = f"sailing from {quoted(start)} to {quoted(end)}"
        times = f"{port.clock.duration(direct)} directly but {port.clock.duration(quickest)} by way of other terminals"
        text = f"{path}: {leg} takes {times}{others}; the sailable model uses the quicker time"
        notify(NoticeKind.SUSPECT, path, text)


def warn_of_missing_lengths(port: Port, path: Path) -> None:
    quays = {each.name for each in port.terminals if each.quay is not None}
    lacking = [v.name for v in port.vessels if v.length is None and any(call.terminal in quays for call in v.calls)]
    if lacking:
        text = f"{path}: no length is given for {listed(map(quoted, lacking))}, so no metres of a quay are taken"
        notify(NoticeKind.ASSUMED, path, text)


def write_port(port: Port, path: PathLike) -> None:
    """Write a workbook for `.xlsx`, a folder of CSV files for a path without a suffix, and else JSON."""
    path = Path(path)
    if path.suffix.lower() == ".xlsx" or not (path.suffix or path.exists()) or path.is_dir():
        from .writer import write_sheets

        write_sheets(port, path)
    elif path.suffix.lower() in (".csv", ".xls", ".xlsm", ".ods"):
        raise InputError(f"{path}: a port is written as .json, as .xlsx, or as a folder of CSV files")
    else:
        write_text(path, format_port(port))
