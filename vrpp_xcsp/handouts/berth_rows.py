"""A terminal's calls in a row for each berth. The model only counts berths, so the rows are chosen here."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import groupby

from ..port.model import Port
from ..port.resources import berths_at, periods_of
from .shown_call import ShownCall


@dataclass(frozen=True)
class Piece:
    """A call, or the part of it that is at one berth."""

    stop: ShownCall
    start: int
    end: int


@dataclass(frozen=True)
class Berth:
    pieces: list[Piece]
    closed: list[tuple[int, int]]


def berth_rows(port: Port, terminal: str, stops: list[ShownCall], most: int, until: int) -> list[Berth]:
    """There are at `most` so many rows, unless past calls overlap. The last slot is drawn `until` then."""
    *periods, last = periods_of(port, berths_at(terminal))
    periods.append(last._replace(end=max(until, port.edges[terminal][-1])))
    rows = max(min(max(each.capacity for each in periods), most), 1)

    def closed(row: int) -> list[tuple[int, int]]:
        runs = (list(run) for is_closed, run in groupby(periods, lambda each: each.capacity <= row) if is_closed)
        return [(run[0].start, run[-1].end) for run in runs]

    filled = _onto_rows(port, terminal, rows, stops)
    # Where the length of the quay decides, many berths may never be used.
    while port.terminal(terminal).quay is not None and len(filled) > 1 and not filled[-1]:
        filled.pop()
    return [Berth(pieces, closed(row)) for row, pieces in enumerate(filled)]


def _onto_rows(port: Port, terminal: str, rows: int, stops: list[ShownCall]) -> list[list[Piece]]:
    """A call keeps its row unless that row closes, and then moves to a free one."""
    berths: list[list[Piece]] = [[] for _ in range(rows)]
    waiting = [Piece(stop, stop.start, stop.departure) for stop in sorted(stops, key=lambda s: (-s.start, s.departure))]

    changeover = port.terminal(terminal).changeover

    def free_at(moment: int, among: list[list[Piece]]) -> list[Piece] | None:
        """One whose changeover is over too, if there is any."""
        free = [each for each in among if not each or each[-1].end <= moment]
        return min(free, key=lambda each: bool(each) and each[-1].end + changeover > moment, default=None)

    for now, still_open in zip(port.edges[terminal][1:], port.berths[terminal], strict=True):
        for pieces in berths[still_open:]:
            if pieces and pieces[-1].end > now and (other := free_at(now, berths[:still_open])) is not None:
                other.append(replace(pieces[-1], start=now))
                pieces[-1] = replace(pieces[-1], end=now)
        while waiting and waiting[-1].start <= now:
            # Past calls may overlap, since they are held to no rule.
            if (berth := free_at(waiting[-1].start, berths)) is None:
                berths.append(berth := [])
            berth.append(waiting.pop())
    return berths
