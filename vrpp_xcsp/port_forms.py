"""Read and write a port in the form that its path names: JSON, a workbook, or a folder of CSV files."""

from __future__ import annotations

from collections import defaultdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from .common.errors import InputError, log, quoted
from .common.file_kinds import WORKBOOK_SUFFIXES
from .common.files import PathLike, read_text, write_text
from .plans.model import MARGIN, Plan
from .port.clock import instant
from .port.files import format_port, parse_port
from .port.model import Port

if TYPE_CHECKING:
    from .sheets.port.draft import InForce


def read_port(path: PathLike, *, late_cost: int | None = None, plan: Plan | None = None, partial: bool = False) -> Port:
    """Read a JSON file, a workbook, or a folder of CSV files.

    A `late_cost` goes to each vessel that has none. Sheets that give no end then get slots past the due times.
    Give the `plan` that the port is to be replanned from, or that came of it. Sheets that have lost rows then get
    their days and their slots from it. For a `partial` plan, a due time or a cut-off may be past before its vessel
    is ready, which is else refused as a slip.
    """
    return read_and_explain(path, late_cost, plan, partial)[0]


def read_and_explain(
    path: PathLike, late_cost: int | None = None, plan: Plan | None = None, partial: bool = False
) -> tuple[Port, list[str]]:
    """The port and, for sheets, a line on how each column was read."""
    path = Path(path)
    reading: list[str] = []
    partial = partial or bool(plan and plan.left_out)
    if path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES:
        from .sheets.reader import read_sheets

        port, reading = read_sheets(path, late_cost, _in_force(plan) if plan else None, partial)
    elif path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(f"{path}: a port is several CSV files; give the folder that holds them")
    elif path.suffix.lower() in (".xlsb", ".numbers"):
        raise InputError(f"{path}: this kind of workbook cannot be read; save it as .xlsx")
    else:
        port = parse_port(read_text(path), str(path), partial or late_cost is not None)
    _warn_of_shortcuts(port, path)
    return port.with_late_cost(late_cost), reading


def _in_force(plan: Plan) -> InForce | None:
    from .sheets.cells.values import MINUTE
    from .sheets.cells.words import name_key
    from .sheets.port.draft import InForce, Spacing

    def at(step: int) -> datetime:
        return instant(plan.moment(step) or datetime.min, None)

    if not (plan.moment(0) and plan.step_minutes and plan.is_made):
        return None
    ready, stays = {}, defaultdict(list)
    for rotation in plan.all_rotations:
        times = [rotation.ready, *(each for first in rotation.calls[:1] for each in (first.reachable, first.arrival))]
        if known := [each for each in times if each is not None]:
            ready[name_key(rotation.name)] = at(known[0])
        for call in rotation.calls:
            stays[name_key(rotation.name), name_key(call.terminal)].append((at(call.start), at(call.departure)))
    spacing = Spacing(plan.step_minutes * MINUTE, plan.slot_minutes * MINUTE) if plan.slot_minutes else None
    has_latest = any(call.latest is not None for rotation in plan.vessels for call in rotation.calls)
    return InForce(at(0), at(plan.ends) + MARGIN, ready, stays, spacing, has_latest)


def _warn_of_shortcuts(port: Port, path: Path) -> None:
    shortcuts = [
        (origin.name, destination.name, direct, quickest)
        for origin, row, quickest_row in zip(port.terminals, port.travel, port.quickest_travel, strict=True)
        for destination, direct, quickest in zip(port.terminals, row, quickest_row, strict=True)
        if quickest < direct
    ]
    if shortcuts:
        start, end, direct, quickest = shortcuts[0]
        others = f" (and {len(shortcuts) - 1} more legs like it)" if len(shortcuts) > 1 else ""
        log.warning(
            "%s: sailing from %s to %s takes %s directly but %s by way of other terminals%s; "
            "the sailable model uses the quicker time",
            *(path, quoted(start), quoted(end), port.clock.duration(direct), port.clock.duration(quickest), others),
        )


def write_port(port: Port, path: PathLike) -> None:
    """Write a workbook for `.xlsx`, a folder of CSV files for a path without a suffix, and else JSON."""
    path = Path(path)
    if path.suffix.lower() == ".xlsx" or not (path.suffix or path.exists()) or path.is_dir():
        from .sheets.writer import write_sheets

        write_sheets(port, path)
    elif path.suffix.lower() in (".csv", ".xls", ".xlsm", ".ods"):
        raise InputError(f"{path}: a port is written as .json, as .xlsx, or as a folder of CSV files")
    else:
        write_text(path, format_port(port))
