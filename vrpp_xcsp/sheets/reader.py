"""Read a port's sheets. Every filled cell is used or reported, and all faults come at once."""

from __future__ import annotations

from pathlib import Path

from ..common.errors import quoted
from ..common.like_warnings import like_warnings_merged
from ..common.notices import NoticeKind, notify
from ..port.model import Port
from .files.table_sources import load_grids
from .port.calls import read_calls
from .port.dating import Dating
from .port.draft import InForce, PortDraft
from .port.finished import warn_of_passed_over
from .port.from_draft import PortMaker
from .port.places import warn_of_closed_places
from .port.sailing import read_legs, square_as_legs
from .port.settings import SettingsTable
from .port.shifts import read_shifts
from .port.terminals import read_closures, read_terminals
from .report import ReadingReport
from .tables.header import find_header
from .tables.layout import CALLS, CLOSURES, SAILING, SETTINGS, SHIFTS, TERMINALS, TableLayout
from .tables.mappings import Mappings
from .tables.row import Row
from .tables.table import SheetTable


def read_sheets(
    path: Path, late_cost: int | None = None, in_force: InForce | None = None, partial: bool = False
) -> tuple[Port, list[str]]:
    """The port, and how it was read. A `late_cost` makes all due times soft."""
    reader = SheetsReader(path)
    with like_warnings_merged():
        return reader.port_from(reader.read(in_force), late_cost, partial), reader.report.reading


class SheetsReader:
    def __init__(self, path: Path, is_whole_port: bool = True) -> None:
        self.report = ReadingReport()
        self._path = path
        self._grids = load_grids(path, is_whole_port)
        for grid in self._grids.values():
            grid.warn_of_struck_parts()
        self._mappings = Mappings()
        self._tables: dict[TableLayout, SheetTable] = {}

    def read(self, in_force: InForce | None) -> PortDraft:
        settings = SettingsTable(self._rows(SETTINGS, is_needed=False), self._mappings)
        terminals, calls, closures = self._rows(TERMINALS), self._rows(CALLS), self._rows(CLOSURES, is_needed=False)
        port = settings.empty_port(self._path.resolve().stem, {CALLS: calls, CLOSURES: closures, TERMINALS: terminals})
        port.knows_terminals, port.in_force = TERMINALS in self._tables, in_force
        if in_force:
            port.dating = Dating(in_force.times, in_force.now(port.calendar.zone))
        read_terminals(terminals, port)
        read_shifts(self._rows(SHIFTS, is_needed=False), port)
        read_closures(closures, port)
        if settings.has("operators"):
            place = self._grids[SETTINGS].place
            notify(NoticeKind.IGNORED, place, f"{place}: 'operators' is not used, since it is for a coordinator")
        self._read_calls(calls, port)
        self._read_sailing(port)
        return port

    def port_from(self, draft: PortDraft, late_cost: int | None, partial: bool = False) -> Port:
        try:
            port = PortMaker(draft, str(self._path), self.report.faults, late_cost is not None).port(partial)
        finally:
            self.report.warn_of_days()
        warn_of_passed_over(self._tables[CALLS].rows, draft)
        if not draft.public:
            warn_of_closed_places(draft)
        self._account()
        return port

    def _read_calls(self, calls: list[Row], port: PortDraft) -> None:
        if calls:
            read_calls(self._tables[CALLS].all_rows, port)
            if not (port.vessels or self.report.faults):
                first = next(row for row in calls if row.passed_over)
                cause = f"its rows are all finished, and none is usable as typed. In row {first.number}"
                self.report.faults.add(f"{first.place}: has no calls: {cause}, {first.passed_over}")
        elif CALLS in self._tables:
            self.report.faults.add(f"{self._grids[CALLS].place}: has no calls")

    def _account(self) -> None:
        notes = self.report.reading[:]
        self.report.reading.clear()
        for table in self._tables.values():
            table.account()
        self.report.reading += notes
        for heading in self._mappings.unapplied.values():
            place = self._grids[SETTINGS].place
            notify(NoticeKind.IGNORED, place, f"{place}: no table that could use it has a column {quoted(heading)}")

    def _rows(self, layout: TableLayout, is_needed: bool = True) -> list[Row]:
        if (grid := self._grids.get(layout)) and not grid.is_blank:
            header = find_header(grid, layout, self._mappings)
            if not is_needed and header.lacking(layout) and (note := grid.only_text()):
                text = f"{grid.place} holds no table, so it is not used: {quoted(note)}"
                notify(NoticeKind.IGNORED, grid.place, text)
                return []
            if layout is SHIFTS and (lacking := header.lacking(layout)):
                # It may as well be a crew's roster.
                notify(NoticeKind.IGNORED, grid.place, f"{grid.place} has no column {lacking[0]!r}, so it is not used")
                return []
            table = SheetTable(grid, layout, header, self._mappings, self.report)
            if table.is_readable:
                self._tables[layout] = table
            return table.rows
        if is_needed:
            kind = f"{layout.name}.csv" if self._path.is_dir() else f"sheet {layout.name!r}"
            cause = f"{grid.place}: is empty; it needs" if grid else f"{self._path}: has no {kind}, with"
            self.report.faults.add(f"{cause} the columns {', '.join(layout.required)}")
        return []

    def _read_sailing(self, port: PortDraft) -> None:
        grid = self._grids.get(SAILING)
        if len({*port.terminals, *port.gates()}) == 1:
            if grid and len(grid.rows) > 1:
                notify(NoticeKind.IGNORED, grid.place, f"{grid.place} is not used, since there is only one terminal")
            return
        before = len(self.report.faults)
        may_be_square = grid and find_header(grid, SAILING, self._mappings).lacking(SAILING)
        read_legs((grid and may_be_square and square_as_legs(grid, port, self.report)) or self._rows(SAILING), port)
        if grid and len(self.report.faults) == before:
            port.sailing_place = grid.place
