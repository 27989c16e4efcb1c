"""A plan as a workbook to print: what is left out, rotations by vessel, line-ups by terminal, and the figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from openpyxl.styles import DEFAULT_FONT, Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins

from ..common.workbooks import new_workbook, put, save_workbook
from ..port.closures import Closure
from .display import left_out_heading, solver_lines, summary_lines
from .timetable import Stop, Timetable, title_of
from .waits import CAUSES

_DATE_FORMAT, _DATE_WIDTH = "ddd d mmm hh:mm", 15
_WIDEST_COLUMN, _WIDEST_OF_FEW, _FEW_COLUMNS = 32, 110, 3
_HEADING_FILL, _CHANGED_FILL, _CLOSED_FILL = (PatternFill("solid", fgColor=c) for c in ("DDE3EA", "FFF3C4", "E6E6E6"))
_BOLD = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.size, bold=True)
_RULE = Border(top=Side("thin", color="7B8794"))

Row = list[Any]


class _Closed(Row):
    """The row of a closure."""


def write_workbook(timetable: Timetable, path: Path) -> None:
    workbook, tables = new_workbook(), _Tables(timetable)
    if timetable.left_out:
        _add_table(workbook, "Left out", tables.left_out(), [left_out_heading(timetable.plan)])
    _add_table(workbook, "Rotations", tables.rotations())
    _add_table(workbook, "Line-ups", tables.line_ups())
    _add_table(workbook, "Summary", tables.stays(), list(summary_lines(timetable)))
    if timetable.plan.now is not None:
        _add_table(workbook, "Changes", tables.changes())
    if timetable.waiting.steps:
        _add_table(workbook, "Waiting", tables.waiting())
    _add_table(workbook, "Solvers", iter([["How the plan was found"], *([line] for line in solver_lines(timetable))]))
    save_workbook(workbook, path)


class _Tables:
    """Each yields its headings, and then its rows."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable = timetable
        self._clock = timetable.clock

    def _time(self, step: int | None) -> datetime | int | None:
        """A spreadsheet's dates have no zone, so they are the port's local time."""
        moment = None if step is None else self._clock.moment(step)
        return moment.replace(tzinfo=None) if moment else step

    def _length(self, steps: int) -> timedelta | int:
        minutes = self._clock.step_minutes
        return timedelta(minutes=steps * minutes) if minutes else steps

    def _stop(self, stop: Stop) -> Row:
        times = [self._time(stop.reachable), self._length(stop.idle)]
        times += map(self._time, (stop.start, stop.departure, stop.earliest, stop.latest))
        change = (
            [stop.change.kind, self._time(stop.change.was)] if stop.change else ["past" * stop.is_past or None, None]
        )
        return [*times, *change, stop.waits_for, stop.voyage, stop.containers, stop.remarks]

    _OF_A_STOP = (
        *("Arrive", "Wait", "Start", "Depart", "Earliest", "Latest", "Change", "Was"),
        *("Waits for", "Voyage", "Containers", "Remarks"),
    )

    def left_out(self) -> Iterator[Row]:
        yield ["Vessel", "Terminal", "Reason"]
        yield from ([each.vessel, title_of(each.terminal, each.call), each.reason] for each in self._timetable.left_out)

    def rotations(self) -> Iterator[Row]:
        yield ["Vessel", "Terminal", "Sail", *self._OF_A_STOP]
        for visit in self._timetable.visits:
            yield from (
                [each.vessel, each.title, self._length(each.sailing), *self._stop(each)] for each in visit.stops
            )

    def line_ups(self) -> Iterator[Row]:
        yield ["Terminal", "Vessel", "Call", *self._OF_A_STOP]
        for terminal, stops in self._timetable.line_ups().items():
            for each in self._timetable.line_up(terminal, stops):
                if isinstance(each, Closure):
                    times = {"Start": self._time(each.start), "Depart": self._time(each.end)}
                    yield _Closed([terminal, f"({each.words})", None, *map(times.get, self._OF_A_STOP)])
                else:
                    yield [terminal, each.vessel, each.call, *self._stop(each)]

    def waiting(self) -> Iterator[Row]:
        waiting = self._timetable.waiting
        yield ["Terminal", "Waiting", *(CAUSES[cause].name.capitalize() for cause in waiting.by_cause)]
        for terminal, total in waiting.by_terminal.items():
            parts = (waiting.steps[terminal, cause] for cause in waiting.by_cause)
            yield [terminal, self._length(total), *(self._length(each) if each else None for each in parts)]
        yield ["In all", *map(self._length, (waiting.steps.total(), *waiting.by_cause.values()))]

    def stays(self) -> Iterator[Row]:
        yield ["Vessel", "Entry", "Ready", "Exit", "Leaves", "Due", "Late", "In port", "Handling", "Sailing", "Waiting"]
        for visit in self._timetable.visits:
            vessel, late = visit.vessel, self._length(visit.late) if visit.late else None
            ends = vessel.entry, self._time(vessel.ready), vessel.exit, self._time(visit.leaves), self._time(vessel.due)
            yield [vessel.name, *ends, late, *map(self._length, visit.stay)]

    def changes(self) -> Iterator[Row]:
        yield ["Vessel", "Terminal", "Change", "Was", "Start", "Not started, since"]
        for each in self._timetable.changes:
            yield [
                each.vessel,
                title_of(each.terminal, each.call),
                each.kind,
                self._time(each.was),
                self._time(each.start),
                each.reason,
            ]


def _add_table(workbook: Any, title: str, table: Iterator[Row], above: Sequence[str] = ()) -> None:
    """Empty columns are left out. A line divides the rows where the first column changes."""
    headings, *rows = table
    kept = [at for at in range(len(headings)) if not rows or any(row[at] is not None for row in rows)]
    sheet, top = workbook.create_sheet(title), len(above) + 1 + bool(above)
    widest = _WIDEST_COLUMN if len(kept) > _FEW_COLUMNS else _WIDEST_OF_FEW
    change = headings.index("Change") if "Arrive" in headings else None
    for number, line in enumerate(above, start=1):
        put(sheet, number, 1, line).font = _BOLD if number == 1 else DEFAULT_FONT
    for column, at in enumerate(kept, start=1):
        is_text = any(isinstance(row[at], str) for row in rows)
        alignment = Alignment(
            "left" if is_text else "right", "top", wrap_text=is_text, indent=int(is_text and column > 1)
        )
        heading = put(sheet, top, column, headings[at])
        heading.font, heading.fill, heading.alignment = _BOLD, _HEADING_FILL, alignment
        widths = (
            _DATE_WIDTH if isinstance(row[at], datetime) else len(str(row[at] or "")) for row in [headings, *rows]
        )
        sheet.column_dimensions[get_column_letter(column)].width = min(max(widths) + 3, widest)
        for number, row in enumerate(rows):
            cell = put(sheet, top + 1 + number, column, row[at], _DATE_FORMAT)
            cell.alignment = alignment
            if number and row[0] != rows[number - 1][0]:
                cell.border = _RULE
            if isinstance(row, _Closed):
                cell.fill = _CLOSED_FILL
            elif change and row[change] in ("moved", "new"):
                cell.fill = _CHANGED_FILL
    if not above:
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = sheet.dimensions
    sheet.print_title_rows = f"{top}:{top}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = (
        "landscape",
        sheet.PAPERSIZE_A4,
        0,
    )
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.5, bottom=0.7, footer=0.3)
    sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "&P / &N"
