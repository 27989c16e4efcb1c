"""Write a port as sheets that read back as the same port."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ..common.csv_cells import csv_text
from ..common.errors import InputError, quoted
from ..common.files import write_texts
from ..common.time_zones import comes_twice
from ..common.typed.words import name_key
from ..common.workbooks import new_workbook, put, save_workbook
from ..port.clock import Clock
from ..port.model import ANY_NUMBER, Call, Port, Terminal, Vessel
from ..port.public import PublicPort
from ..port.resources import capacities, periods_of, resources_at
from .grid import is_filled
from .tables.layout import CALLS, CLOSURES, MOVE_COLUMNS, SAILING, SETTINGS, TERMINALS

_EXAMPLE_START = datetime(2026, 1, 5)
_EXAMPLE_STEP_MINUTES = 30
_LONGEST_EXCEL_TEXT = 32_767
_TAKEN = {"berths": "berths", "quay": "metres", "cranes": "cranes"}
"""The columns of the closures."""

Rows = list[list[Any]]


def write_sheets(port: Port, path: Path, is_one_operators: bool = False) -> None:
    """A port without a clock gets one, to be edited: it starts on 5 January 2026, in steps of half an hour.

    The public part of a port has no calls, and one operator's has nothing else.
    """
    _refuse_blank_names(port, path)
    _refuse_like_names(port, path)
    tables = _PortTables(port).all()
    if is_one_operators:
        tables = {CALLS.name: tables[CALLS.name]}
    elif isinstance(port, PublicPort):
        del tables[CALLS.name]
        tables[SETTINGS.name].append(["operators", "".join(f"{name}; " for name in port.operators).strip()])
    if path.suffix.lower() == ".xlsx":
        _write_workbook(tables, path)
    else:
        write_texts(
            {path / f"{name}.csv": csv_text([map(_as_text, row) for row in rows]) for name, rows in tables.items()}
        )


def _refuse_blank_names(port: Port, path: Path) -> None:
    """In a cell that may be empty, a name such as `-` would read back as none."""
    optional = [name for each in port.vessels for name in (each.entry, each.exit, *(call.id for call in each.calls))]
    optional += [each.operator for each in port.vessels]
    optional += [name for vessel in port.vessels for call in vessel.calls for name in call.after]
    if blank := next((name for name in optional if name and not is_filled(name)), None):
        raise InputError(f"{path}: in a sheet, {quoted(blank)} means an empty cell; give it another name")


def _refuse_like_names(port: Port, path: Path) -> None:
    """Names that differ only in case, for instance, would read back as one."""
    calls = ([call.name for call in vessel.calls] for vessel in port.vessels)
    for names in [each.name for each in port.vessels], [each.name for each in port.terminals], *calls:
        seen: dict[str, str] = {}
        for name in names:
            if seen.setdefault(name_key(name), name) != name:
                raise InputError(f"{path}: a sheet cannot tell {quoted(name)} from {quoted(seen[name_key(name)])}")


class _PortTables:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._minutes = port.step_minutes or _EXAMPLE_STEP_MINUTES
        self._clock = Clock.of(port.start or _EXAMPLE_START, self._minutes, port.timezone)

    def all(self) -> dict[str, Rows]:
        port = self._port
        terminals = list(map(self._terminal, port.terminals))
        calls = [self._call(vessel, call) for vessel in port.vessels for call in vessel.calls]
        # Without the column `after`, two calls at one terminal would be read as in the order of their rows.
        kept = [*list(calls[0] if calls else [])[:6], *["after"] * any(call["call id"] for call in calls)]
        sailing = [
            [origin.name, destination.name, self._length(port.travel[a][b])]
            for a, origin in enumerate(port.terminals)
            for b, destination in enumerate(port.terminals)
            if a < b or port.travel[a][b] != port.travel[b][a]
        ]
        settings: Rows = [
            ["name", port.name],
            ["description", port.description],
            ["start", self._moment(0)],
            ["time zone", port.timezone],
            ["step (minutes)", self._minutes],
            ["slot length (minutes)", self._minutes * (port.slot_length or 1)],
            ["slots", port.slots],
        ]
        return {
            CALLS.name: _without_empty_columns(calls, kept),
            TERMINALS.name: _without_empty_columns(terminals, ["berths", "opening hours"]),
            CLOSURES.name: _without_empty_columns(self._closures(), [*CLOSURES.required, "berths"]),
            SAILING.name: [list(SAILING.columns), *sailing],
            SETTINGS.name: [list(SETTINGS.columns), *settings],
        }

    def _terminal(self, terminal: Terminal) -> dict[str, Any]:
        most = {each.kind: max(capacities(self._port)[each]) for each in resources_at(self._port, terminal.name)}
        is_by_quay_alone = "quay" in most and {0, *self._port.berths[terminal.name]} == {0, ANY_NUMBER}
        return {
            "terminal": terminal.name,
            "berths": None if is_by_quay_alone else most["berths"],
            "opening hours": None,
            "quay length": most.get("quay"),
            "cranes": most.get("cranes"),
            "changeover": self._length(terminal.changeover) or None,
            "breaks": self._periods(terminal.breaks),
            "slot costs": _listed(terminal.slot_costs),
            "windows": _listed(terminal.windows),
        }

    def _call(self, vessel: Vessel, call: Call) -> dict[str, Any]:
        def once(value: Any) -> Any:
            return value if call is vessel.calls[0] else None

        return {
            "vessel": vessel.name,
            "terminal": call.terminal,
            "handling": self._length(call.service),
            "ready": once(self._moment(vessel.ready)),
            "due": once(self._moment(vessel.due)),
            "preferred": None,
            "earliest": self._moment(call.earliest),
            "latest": self._moment(call.latest),
            "call id": call.id,
            "after": _joined(call.after),
            "actual start": self._moment(call.started),
            "actual end": self._moment(call.finished),
            "status": "done" if call.done else None,
            "operator": once(vessel.operator),
            "entry": once(vessel.entry),
            "exit": once(vessel.exit),
            "late cost": once(vessel.late_cost),
            "length": once(vessel.length),
            "rest": once(self._periods(vessel.rests)),
            "cranes": None if call.cranes == 1 else call.cranes,
            "preferences": _listed(call.preferences),
            "waiting utility": _listed(call.waiting_utility),
            **{key: getattr(call, key) for key in ("voyage", *MOVE_COLUMNS)},
            "remarks": call.note,
        }

    def _length(self, steps: int) -> timedelta:
        return timedelta(minutes=steps * self._minutes)

    def _moment(self, step: int | None) -> datetime | str | None:
        """A spreadsheet's dates have no offset, so one that needs it is written as text."""
        moment = None if step is None else self._clock.moment(step)
        if moment and moment.tzinfo and (comes_twice(moment) or not self._port.timezone):
            return moment.isoformat(" ")
        return moment and moment.replace(tzinfo=None)

    def _periods(self, intervals: Sequence[tuple[int, int]]) -> str | None:
        return "; ".join(" - ".join(_as_text(self._moment(end)) for end in each) for each in intervals) or None

    def _closures(self) -> list[dict[str, Any]]:
        """Each period in which a terminal has less than at its best. A note gets a row unless one has its times."""
        found = []
        for terminal in self._port.terminals:
            rows: list[tuple[int, int, dict[str, Any]]] = []
            for resource in resources_at(self._port, terminal.name):
                most, column = max(capacities(self._port)[resource]), _TAKEN[resource.kind]
                for start, end, capacity in periods_of(self._port, resource):
                    is_whole = resource.kind == "berths" and most - capacity == ANY_NUMBER
                    rows += [(start, end, {} if is_whole else {column: most - capacity})] * (capacity < most)
            for start, end, text in terminal.notes:
                if not (same := [row for row in rows if row[:2] == (start, end) and "remarks" not in row[2]]):
                    rows += (same := [(start, end, {"berths": 0})])
                same[0][2]["remarks"] = text
            found += [
                {"terminal": terminal.name, "from": self._moment(start), "until": self._moment(end)}
                | {key: cells.get(key) for key in (*_TAKEN.values(), "remarks")}
                for start, end, cells in rows
            ]
        return found


def _listed(numbers: Sequence[int] | None) -> str | None:
    return " ".join(map(str, numbers)) if numbers else None


def _joined(names: list[str]) -> str | None:
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator="").writerow(names)
    return text.getvalue() or None


def _without_empty_columns(rows: list[dict[str, Any]], kept: Sequence[str]) -> Rows:
    """With the headings as the first row."""
    headings = [key for key in (rows[0] if rows else kept) if key in kept or any(row[key] is not None for row in rows)]
    return [[*headings], *([row[key] for key in headings] for row in rows)]


def _as_text(cell: Any) -> Any:
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(cell // timedelta(minutes=1), 60))
    return cell.isoformat(" ", "seconds" if cell.second else "minutes") if isinstance(cell, datetime) else cell


def _write_workbook(tables: dict[str, Rows], path: Path) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    workbook = new_workbook()
    for name, rows in tables.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column, values in enumerate(zip(*rows, strict=True), start=1):
            width = max(len(str(_as_text(value))) for value in values)
            if width > _LONGEST_EXCEL_TEXT:
                raise InputError(f"{path}: the column {values[0]!r} is too long for a workbook; write JSON or CSV")
            sheet.column_dimensions[get_column_letter(column)].width = min(width + 3, 45)
            for row, value in enumerate(values, start=1):
                put(sheet, row, column, value)
            sheet.cell(1, column).font = Font(bold=True)

    save_workbook(workbook, path)
