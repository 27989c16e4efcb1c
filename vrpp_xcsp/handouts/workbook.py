"""A plan as a workbook to print: what is left out, rotations by vessel, line-ups by terminal, and the figures."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from ..common.plotting import label
from ..common.text import printable
from ..common.workbooks import save_workbook
from ..plans.model import LeftOut
from ..plans.waits import CAUSES
from ..port.resources import KIND_WORDS
from .caption import status_in_words, which_part, which_plan
from .display import figure_lines, left_out_heading, sizes, solver_lines
from .printed_table import AlarmRow, HighlightedRow, PrintedTables, Row, ShadedRow
from .shown_call import IN_USE_HEADINGS, ShownCall, title_of
from .timetable import Interruption, Timetable

_LONGEST_IN_HEADER = 45
"""Of the port's name, and of the selection. Excel takes 255 characters in all, and an ampersand counts twice."""


def write_workbook(timetable: Timetable, path: Path) -> None:
    name, plan, part = printable(timetable.port.name), which_plan(timetable), which_part(timetable)
    header = filter(None, [label(name, _LONGEST_IN_HEADER), plan, label(part, _LONGEST_IN_HEADER)])
    sheets, tables = PrintedTables(". ".join(header)), _Tables(timetable)
    summary = [f"{name}: {sizes(timetable)}", plan, part, status_in_words(timetable.plan), *figure_lines(timetable)]
    if timetable.left_out:
        sheets.add("Left out", tables.left_out(), [left_out_heading(timetable.plan)])
    sheets.add("Rotations", tables.rotations())
    sheets.add("Line-ups", tables.line_ups())
    sheets.add("Summary", tables.stays(), list(filter(None, summary)))
    if timetable.plan.now is not None:
        sheets.add("Changes", tables.changes())
    if timetable.waiting.steps:
        sheets.add("Waiting", tables.waiting())
    if timetable.visits and not timetable.chosen_vessels:
        sheets.add("Terminals", tables.terminals())
    sheets.add("Solvers", [["How the plan was found"], *([line] for line in solver_lines(timetable))])
    save_workbook(sheets.workbook, path)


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

    def _stop(self, stop: ShownCall, *first: object) -> Row:
        times = [self._time(stop.reachable), self._length(stop.idle)]
        times += [self._time(stop.start), self._length(stop.pause) if stop.pause else None]
        times += map(self._time, (stop.departure, stop.earliest, stop.latest))
        change = stop.state, self._time(stop.change.was) if stop.change else None
        row = [*first, *times, *change, stop.waits_for, stop.voyage, stop.containers, stop.remarks]
        return HighlightedRow(row) if stop.change else row

    _OF_A_STOP = (
        *("Arrive", "Wait", "Start", "Pause", "Depart", "Earliest", "Latest", "Change", "Was"),
        *("Waits for", "Voyage", "Containers", "Remarks"),
    )

    def _unplanned(self, *first: object) -> Row:
        return AlarmRow([*first, *map({"Change": "left out"}.get, self._OF_A_STOP)])

    def left_out(self) -> Iterator[Row]:
        yield ["Vessel", "Terminal", "Reason"]
        yield from ([each.vessel, title_of(each.terminal, each.call), each.reason] for each in self._timetable.left_out)

    def rotations(self) -> Iterator[Row]:
        yield ["Vessel", "Terminal", "Sail", *self._OF_A_STOP]
        for name, visit, left_out in self._timetable.rotations():
            for stop in visit.stops if visit else ():
                yield self._stop(stop, name, stop.title, self._length(stop.sailing))
            yield from (self._unplanned(name, title_of(each.terminal, each.call), None) for each in left_out)

    def line_ups(self) -> Iterator[Row]:
        limits, blanks = IN_USE_HEADINGS.values(), [None] * len(IN_USE_HEADINGS)
        yield ["Terminal", "Vessel", "Call", *limits, *self._OF_A_STOP]
        for terminal, stops in self._timetable.line_ups().items():
            for each in self._timetable.line_up(terminal, stops):
                if isinstance(each, Interruption):
                    times = {"Start": self._time(each.start), "Depart": self._time(each.end)}
                    yield ShadedRow([terminal, f"({each.words})", None, *blanks, *map(times.get, self._OF_A_STOP)])
                elif isinstance(each, LeftOut):
                    yield self._unplanned(terminal, each.vessel, each.call, *blanks)
                else:
                    yield self._stop(each, terminal, each.vessel, each.call, *map(each.in_use_in_words.get, limits))

    def terminals(self) -> Iterator[Row]:
        yield ["Terminal", *(f"{kind.capitalize()} in use, %" for kind in KIND_WORDS), "Idle between vessels", "Cost"]
        for terminal in self._timetable.line_ups():
            if figures := self._timetable.figures.get(terminal):
                cost = None if figures.cost is None else self._length(figures.cost)
                yield [terminal, *map(figures.full.get, KIND_WORDS), self._length(figures.idle), cost]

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
