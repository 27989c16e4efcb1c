"""The `sailing` table: a list of legs, or a square of terminals. It may name places that are no terminal."""

from __future__ import annotations

from functools import partial
from itertools import islice
from typing import Any

from ...common.errors import nearest, quoted
from ...common.notices import NoticeKind, notify
from ...common.typed import values, words
from ...common.typed.words import name_key
from ...common.wording import listed
from ..grid import HEADER_WITHIN_ROWS, Grid, is_comment, is_filled
from ..report import Report
from ..tables.column_names import Heading
from ..tables.header import Column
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
            port.terminals[name_key(name)] = TerminalDraft(name, row, berths=0)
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
        notify(
            NoticeKind.ASSUMED,
            rows[0].place,
            f"{rows[0].place}: {listed(others)}: no terminal, entry or exit, so only a place to sail by",
        )


def square_as_legs(grid: Grid, port: PortDraft, report: Report) -> list[Row]:
    """From the places down the side to those along the top, a row for each cell. Empty if the table is no square."""
    places = {*port.terminals, *port.gates()}
    named = {
        number: [at for at, cell in enumerate(row) if name_key(values.name(cell)) in places]
        for number, row in islice(grid.rows.items(), HEADER_WITHIN_ROWS)
    }
    top, known = next((each for each in named.items() if len(each[1]) >= 2), (0, []))
    if not known:
        return []
    body = {number: row for number, row in grid.rows.items() if number > top and not is_comment(row[0])}
    side = next((at for at in range(known[0]) if grid.cell(max(body, default=top), at) is not None), 0)
    places |= {name_key(values.name(grid.cell(number, side))) for number in body}
    above = [cell for number, row in grid.rows.items() if number <= top for cell in row[: known[0] + 1] if cell]
    time = _heading_of_times([str(cell) for cell in above if name_key(str(cell)) not in places])
    columns = {
        each.name: [Column(at, each.name, each)] for at, each in enumerate([Heading("from"), Heading("to"), time])
    }

    legs, unused = [], []
    for at in range(max(map(len, grid.rows.values()))):
        destination = grid.cell(top, at)
        filled = [number for number in body if at != side and is_filled(grid.cell(number, at))]
        is_missed = destination is not None and len(known) < len(port.terminals)
        if at > side and destination is not None and (is_missed or name_key(values.name(destination)) in places):
            legs += [
                Row(grid.place, n, [grid.cell(n, side), destination, grid.cell(n, at)], columns, report) for n in filled
            ]
        elif filled:
            unused.append((Column(at, str(destination or ""), None), ""))
    if legs:
        report.reading += [
            grid.place,
            f"  a square of sailing times, in {time.unit or 'hours'} unless a cell has a unit",
        ]
        warn_of_unused(grid.place, unused, SAILING)
        account_for_skipped(grid, [number for number in grid.rows if number != top and number not in body], 0, report)
        if grid.struck or grid.hidden_rows:
            notify(
                NoticeKind.ASSUMED,
                grid.place,
                f"{grid.place}: in a square of sailing times, hidden and struck-through cells are read too",
            )
    return sorted(legs, key=lambda leg: leg.number)


def _heading_of_times(texts: list[str]) -> Heading:
    """The unit of a square is in its title or its corner."""
    units = {words.meaning("unit", word) for text in texts for word in words.words_of(text) if len(word) > 1}
    unit = next((each for each in ("minutes", "hours", "seconds") if each in units), None)
    foreign = words.first_meaning("foreign", " ".join(text for text in texts if not text.startswith("#")))
    return Heading("time", unit=unit, refused=None if unit else foreign)
