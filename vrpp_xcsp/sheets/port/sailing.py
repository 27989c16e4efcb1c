"""The `sailing` table: a list of legs, or a square with a row and a column for each place.

A place need not be a terminal. It may be a lock that vessels only pass, for instance.
"""

from __future__ import annotations

from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ...common.errors import nearest, quoted
from ...common.notices import NoticeKind, notify
from ...common.typed import values, words
from ...common.typed.words import name_key
from ...common.wording import listed
from ..grid import HEADER_WITHIN_ROWS, CellGrid, is_comment, is_filled
from ..report import ReadingReport
from ..tables.column_names import Heading
from ..tables.header import SheetColumn
from ..tables.layout import SAILING
from ..tables.row import Row
from ..tables.table import account_for_skipped, warn_of_unused
from .draft import PortDraft, TerminalDraft
from .plausibility import doubt_sailing


def read_legs(rows: list[Row], port: PortDraft) -> None:
    gates, others = port.gates(), []

    def place(row: Row, cell: Any) -> str:
        name = values.name(cell)
        is_slip = name_key(name) not in gates and nearest(name, [each.name for each in port.terminals.values()])
        if name_key(name) not in port.terminals and port.knows_terminals and not is_slip:
            port.terminals[name_key(name)] = TerminalDraft(name, row, {"berths": 0})
            others.extend([quoted(name)] * (name_key(name) not in gates))
        return port.terminal_named(name)

    for row in rows:
        origin, destination = (row.required(end, partial(place, row)) for end in ("from", "to"))
        time = row.required("time", partial(values.duration, unit=row.heading("time").unit))
        if not (origin and destination) or time is None:
            continue
        if origin == destination:
            if time:
                row.warn(NoticeKind.IGNORED, ": not used, since from %s to itself takes no time", quoted(origin))
        elif port.sailing.setdefault((origin, destination), time) != time:
            row.fault("time", f"{origin} to {destination} already has another time")
    doubt_sailing(rows)
    if others:
        sheet, what = rows[0].place, "no terminal, entry or exit, so only a place to sail by"
        notify(NoticeKind.ASSUMED, sheet, f"{sheet}: {listed(others)}: {what}")


class _Square(NamedTuple):
    """Where the parts of a square of sailing times lie in its grid."""

    top: int
    """The number of the row that names the destinations."""
    body: list[int]
    """The numbers of the rows that hold times."""
    side: int
    """The position of the column that names the origins."""
    destinations: list[int]
    """The positions of the columns that hold times."""
    time: Heading


def square_as_legs(grid: CellGrid, port: PortDraft, report: ReadingReport) -> list[Row]:
    """From the places down the side to those along the top, a row for each cell. Empty if the table is no square."""
    square = _find_square(grid, port)
    if not square or not (legs := _legs(square, grid, report)):
        return []
    _account_for(square, grid, report)
    return legs


def _find_square(grid: CellGrid, port: PortDraft) -> _Square | None:
    places = {*port.terminals, *port.gates()}
    top, known = _top_row(grid, places)
    if not known:
        return None
    body = [number for number, row in grid.rows.items() if number > top and not is_comment(row[0])]
    side = next((at for at in range(known[0]) if grid.cell(max(body, default=top), at) is not None), 0)
    places |= {_key(grid.cell(number, side)) for number in body}
    # If the top row lacks a terminal, an unknown name in it may be a slip. Its legs are read, so that they say so.
    lacks_a_terminal = len(known) < len(port.terminals)
    destinations = [
        at
        for at, cell in enumerate(grid.rows[top])
        if at > side and cell is not None and (lacks_a_terminal or _key(cell) in places)
    ]
    return _Square(top, body, side, destinations, _heading_of_times(_titles(grid, top, known[0], places)))


def _key(cell: Any) -> str:
    return name_key(values.name(cell))


def _top_row(grid: CellGrid, places: set[str]) -> tuple[int, list[int]]:
    """The number of the first row that names two places or more, and their positions. Those are empty if none does."""
    for number, row in islice(grid.rows.items(), HEADER_WITHIN_ROWS):
        known = [at for at, cell in enumerate(row) if _key(cell) in places]
        if len(known) >= 2:
            return number, known
    return 0, []


def _titles(grid: CellGrid, top: int, first_place: int, places: set[str]) -> list[str]:
    """The texts in a square's corner and above it."""
    cells = (cell for number, row in grid.rows.items() if number <= top for cell in row[: first_place + 1] if cell)
    return [text for text in map(str, cells) if name_key(text) not in places]


def _heading_of_times(texts: list[str]) -> Heading:
    """The unit of a square is in its title or its corner."""
    units = {words.meaning("unit", word) for text in texts for word in words.words_of(text) if len(word) > 1}
    unit = next((each for each in ("minutes", "hours", "seconds") if each in units), None)
    foreign = words.first_meaning("foreign", " ".join(text for text in texts if not text.startswith("#")))
    return Heading("time", unit=unit, refused=None if unit else foreign)


def _legs(square: _Square, grid: CellGrid, report: ReadingReport) -> list[Row]:
    headings = Heading("from"), Heading("to"), square.time
    columns = {each.name: [SheetColumn(at, each.name, each)] for at, each in enumerate(headings)}
    return [
        Row(grid.place, number, [grid.cell(number, square.side), grid.cell(square.top, at), time], columns, report)
        for number in square.body
        for at in square.destinations
        if is_filled(time := grid.cell(number, at))
    ]


def _account_for(square: _Square, grid: CellGrid, report: ReadingReport) -> None:
    """Say how the square was read, and warn of the columns and rows around it that were not."""
    unit = square.time.unit or "hours"
    report.reading += [grid.place, f"  a square of sailing times, in {unit} unless a cell has a unit"]
    warn_of_unused(grid.place, [(column, "") for column in _unused_columns(square, grid)], SAILING)
    used = {square.top, *square.body}
    account_for_skipped(grid, [number for number in grid.rows if number not in used], 0, report)
    if grid.struck or grid.hidden_rows:
        what = "in a square of sailing times, hidden and struck-through cells are read too"
        notify(NoticeKind.ASSUMED, grid.place, f"{grid.place}: {what}")


def _unused_columns(square: _Square, grid: CellGrid) -> list[SheetColumn]:
    used = {square.side, *square.destinations}
    return [
        SheetColumn(at, str(grid.cell(square.top, at) or ""), None)
        for at in range(max(map(len, grid.rows.values())))
        if at not in used and any(is_filled(grid.cell(number, at)) for number in square.body)
    ]
