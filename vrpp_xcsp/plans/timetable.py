"""A plan as people read it: what the tables, the workbook, the page and the chart all show, or a part of it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from ..common.errors import InputError, nearest, quoted
from ..port.closures import Closure, closures_of
from ..port.model import Call, Port, Vessel
from ..sheets.cells.words import name_key
from .figures import Stay, Voyage, Waiting, voyages
from .given_times import When, step_at
from .identity import relabelled
from .model import Change, Plan


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The calls of these vessels, at these terminals, that are under way at some time between the two."""

    vessels: Sequence[str] = ()
    terminals: Sequence[str] = ()
    since: When | None = None
    until: When | None = None


@dataclass(frozen=True)
class Stop:
    """One call, with all that is shown of it."""

    vessel: str
    terminal: str
    call: str | None
    slot: int
    sailing: int
    reachable: int
    idle: int
    start: int
    departure: int
    earliest: int | None
    latest: int | None
    is_past: bool
    change: Change | None
    waits_for: str | None
    voyage: str | None
    containers: str | None
    remarks: str | None

    @property
    def title(self) -> str:
        return title_of(self.terminal, self.call)


def _containers(call: Call) -> str | None:
    counts = ("moves", call.moves), ("to discharge", call.discharge), ("to load", call.load)
    return _on_one_line(", ".join(f"{number} {what}" for what, number in counts if number))


def _on_one_line(text: str | None) -> str | None:
    return " ".join((text or "").split()) or None


def title_of(terminal: str, call: str | None) -> str:
    return call or terminal if terminal in (call or terminal) else f"{terminal} ({call})"


@dataclass(frozen=True)
class Visit:
    vessel: Vessel
    stops: list[Stop]
    """Those that are selected."""
    stay: Stay
    way_out: int
    leaves: int
    late: int
    has_earlier_calls: bool
    """Past ones that the port no longer has. They count in its stay."""


class Timetable:
    def __init__(self, port: Port, plan: Plan, selection: Selection | None = None) -> None:
        plan = relabelled(port, plan)
        self.port, self.plan, self.clock = port, plan, port.clock
        selection = selection or Selection()
        self._vessels = _named(
            "--vessel", selection.vessels, [*(v.name for v in port.vessels), *(c.vessel for c in plan.changes or [])]
        )
        self._terminals = _named("--terminal", selection.terminals, port.terminal_number)
        self.since, self.until = (
            None if when is None else step_at(port.clock, when, option)
            for option, when in (("--from", selection.since), ("--until", selection.until))
        )
        if self.since is not None and self.until is not None and self.until <= self.since:
            raise InputError(
                f"--until: {self.clock.time(self.until)} is not after --from, {self.clock.time(self.since)}"
            )
        self._is_narrowed_by_vessel = bool(selection.vessels)
        self.is_by_terminal = bool(selection.terminals and not selection.vessels)
        self._changes = {(each.vessel, each.name): each for each in plan.changes or [] if each.start is not None}
        found = voyages(port.without(plan.left_out_keys), plan)
        self._whole, self.waiting = list(map(self._visit, found)), Waiting(found)
        narrowed = (replace(each, stops=list(filter(self._selects, each.stops))) for each in self._whole)
        self.visits = [visit for visit in narrowed if visit.stops]
        self.changes = [each for each in plan.changes or [] if self._selects_change(each)]
        self.left_out = [
            each for each in plan.left_out or [] if each.vessel in self._vessels and each.terminal in self._terminals
        ]

    def _visit(self, voyage: Voyage) -> Visit:
        vessel, rotation = voyage.vessel, voyage.rotation
        calls = {call.name: call for call in vessel.calls}
        stops = [
            Stop(
                *(vessel.name, each.terminal, each.call, each.slot, leg, each.reachable or 0, each.idle or 0),
                *(each.start, each.departure, calls[each.name].earliest, calls[each.name].latest),
                is_past=self.plan.is_past(each),
                change=self._changes.get((vessel.name, each.name)),
                waits_for=each.waits_for,
                voyage=_on_one_line(calls[each.name].voyage),
                containers=_containers(calls[each.name]),
                remarks=_on_one_line(calls[each.name].note),
            )
            for each, leg in zip(rotation.calls, voyage.legs, strict=True)
        ]
        return Visit(
            vessel, stops, voyage.stay, voyage.way_out, rotation.leaves or 0, rotation.late or 0, bool(rotation.earlier)
        )

    def _is_in_time(self, start: int, end: int) -> bool:
        return (self.since is None or end > self.since) and (self.until is None or start < self.until)

    def selects_vessel(self, name: str) -> bool:
        return name in self._vessels or not self._is_narrowed_by_vessel

    def _selects(self, stop: Stop) -> bool:
        return (
            stop.vessel in self._vessels
            and stop.terminal in self._terminals
            and self._is_in_time(stop.start, stop.departure)
        )

    def _selects_change(self, change: Change) -> bool:
        is_named = change.terminal in self._terminals or change.terminal not in self.port.terminal_number
        times = [time for time in (change.was, change.start) if time is not None]
        return change.vessel in self._vessels and is_named and any(self._is_in_time(each, each + 1) for each in times)

    def line_ups(self) -> dict[str, list[Stop]]:
        """By terminal, in the order of time. A terminal without a selected call is left out."""
        found: dict[str, list[Stop]] = {name: [] for name in self.port.terminal_number}
        for stop in sorted((stop for visit in self.visits for stop in visit.stops), key=lambda stop: stop.start):
            found[stop.terminal].append(stop)
        return {name: stops for name, stops in found.items() if stops}

    def closures(self, terminal: str) -> list[Closure]:
        """Those that touch the time which is shown."""
        first, last = self.span()
        return [each for each in closures_of(self.port, terminal) if each.end > first and each.start < last]

    def line_up(self, terminal: str, stops: list[Stop]) -> list[Stop | Closure]:
        """With the closures among the calls."""
        entries: list[Stop | Closure] = [*self.closures(terminal), *stops]
        return sorted(entries, key=lambda each: each.start)

    def span(self) -> tuple[int, int]:
        """From the first ready time to the last leaving, within the selected times."""
        first = min((min(visit.vessel.ready, visit.stops[0].start) for visit in self.visits), default=0)
        last = max((visit.leaves for visit in self.visits), default=first) + 1
        return max(first, first if self.since is None else self.since), min(
            last, last if self.until is None else self.until
        )

    def berths(self) -> dict[str, list[Berth]]:
        """By terminal. There are none for a lock or a bridge, and no more than there are vessels."""
        stops = [stop for visit in self._whole for stop in visit.stops]
        line_ups, is_whole = (
            self.line_ups(),
            len(self.visits) == len(self._whole) and len(self._terminals) == len(self.port.terminals),
        )
        return {
            name: list(self._berths_of(name, [stop for stop in stops if stop.terminal == name]))
            for name, berths in self.port.berths.items()
            if name in line_ups or (is_whole and any(berths))
        }

    def _berths_of(self, terminal: str, stops: list[Stop]) -> Iterator[Berth]:
        capacity = self.port.berths[terminal]
        edges = [*self.port.edges[terminal][1:], max(self.span()[1], self.port.edges[terminal][-1])]
        rows = max(min(max(capacity), len(self._whole)), 1)
        for number, pieces in enumerate(_onto_berths(edges[:-1], capacity, rows, stops)):
            states = [room <= number for room in capacity]
            runs = ((is_closed, list(run)) for is_closed, run in groupby(range(len(states)), states.__getitem__))
            closed = [(edges[slots[0]], edges[slots[-1] + 1]) for is_closed, slots in runs if is_closed]
            yield Berth([piece for piece in pieces if self._selects(piece.stop)], closed)


@dataclass(frozen=True)
class Piece:
    """A call, or the part of it that is at one berth."""

    stop: Stop
    start: int
    end: int


@dataclass(frozen=True)
class Berth:
    pieces: list[Piece]
    closed: list[tuple[int, int]]


def _onto_berths(starts: Sequence[int], capacity: Sequence[int], rows: int, stops: list[Stop]) -> list[list[Piece]]:
    """The model only counts berths. A call keeps its row unless that row closes, and then moves to a free one."""
    berths: list[list[Piece]] = [[] for _ in range(rows)]
    waiting = [Piece(stop, stop.start, stop.departure) for stop in sorted(stops, key=lambda s: (-s.start, s.departure))]

    def free_at(moment: int, among: list[list[Piece]]) -> list[Piece] | None:
        return next((each for each in among if not each or each[-1].end <= moment), None)

    for now, room in zip(starts, capacity, strict=True):
        for pieces in berths[room:]:
            if pieces and pieces[-1].end > now and (other := free_at(now, berths[:room])) is not None:
                other.append(replace(pieces[-1], start=now))
                pieces[-1] = replace(pieces[-1], end=now)
        while waiting and waiting[-1].start <= now:
            # Past calls may overlap, since they are held to no rule.
            if (berth := free_at(waiting[-1].start, berths)) is None:
                berths.append(berth := [])
            berth.append(waiting.pop())
    return berths


def _named(option: str, wanted: Sequence[str], known: Collection[str]) -> set[str]:
    """All, if none is wanted. Case and spacing count only where they tell two apart."""
    found = set()
    for name in [wanted] if isinstance(wanted, str) else wanted:
        if not (matches := [name] if name in known else [each for each in known if name_key(each) == name_key(name)]):
            raise InputError(f"{option}: the port has no {option[2:]} {quoted(name)}{nearest(name, known)}")
        found.update(matches)
    return found or set(known)
