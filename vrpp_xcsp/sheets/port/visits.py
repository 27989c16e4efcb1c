"""Group the rows of `calls` into visits to the port, and read what holds for a whole visit."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from typing import Any, TypeVar

from ...common.errors import quoted
from ..cells import values
from ..cells.words import name_key
from ..tables.row import Row
from .days import carry_dates_down, moment
from .draft import Given, PortDraft, VesselDraft

T = TypeVar("T")

_ADVICE = (
    "If these are the calls' own windows, name the columns 'earliest' and 'latest'; "
    "if the vessel visits twice, add a column 'voyage'"
)


def read_visits(all_rows: list[Row], port: PortDraft) -> list[list[VesselDraft]]:
    """For each vessel, its visits in the order of time. They have their rows, but no calls yet."""
    carry_dates_down(all_rows, ["ready"])
    vessels = []
    for name, voyages in _by_vessel_and_voyage(all_rows).values():
        visits = [_visit(name, voyage, rows, port) for voyage, rows in _distinct(voyages, port).items()]
        vessels.append(sorted(visits, key=lambda visit: visit.ready.value.timestamp() if visit.ready else 0))
    return [visits for visits in vessels if visits]


def _by_vessel_and_voyage(rows: list[Row]) -> dict[str, tuple[str, dict[str, list[Row]]]]:
    vessels: dict[str, tuple[str, dict[str, list[Row]]]] = {}
    last_voyage: dict[str, str] = {}
    name = None
    for row in rows:
        if row.peek("vessel") is not None or (name is None and not row.is_left_out):
            name = row.required("vessel", values.name)
        elif not row.is_left_out:
            row.warn(" names no vessel, so it is taken for %s", quoted(name))
        if name is not None:
            key = name_key(name)
            voyage = last_voyage[key] = row.optional("voyage", values.name) or last_voyage.get(key, "")
            vessels.setdefault(key, (name, {}))[1].setdefault(voyage, []).append(row)
    return vessels


def _distinct(voyages: dict[str, list[Row]], port: PortDraft) -> dict[str, list[Row]]:
    """Inbound and outbound calls often differ in voyage, so only another ready time makes another visit."""
    visits: dict[str, list[Row]] = {}
    by_ready: dict[datetime | None, str] = {}
    for voyage, rows in voyages.items():
        if all(row.is_left_out for row in rows):
            continue
        ready = next(
            (moment(row, "ready", port.calendar) for row in rows if row.has("ready") and not row.is_left_out), None
        )
        same = by_ready.get(ready) if ready and None not in by_ready else next(reversed(visits), None)
        if same is None:
            visits[voyage], by_ready[ready] = list(rows), voyage
        else:
            visits[same] += rows
            by_ready = {ready if known is None else known: each for known, each in by_ready.items()}
            rows[0].warn(
                ": voyage %s has no other ready time than voyage %s, so they are planned as one visit",
                *(quoted(voyage), quoted(same)),
            )
    return visits


def _visit(name: str, voyage: str, all_rows: list[Row], port: PortDraft) -> VesselDraft:
    rows = sorted((row for row in all_rows if not row.is_left_out), key=lambda row: row.number)
    visit = VesselDraft(name, voyage, rows)

    def one(
        key: str, read: Callable[[Row], T | None], same: Callable[[T], Any] = lambda value: value
    ) -> Given[T] | None:
        """One row is enough to give it. That may be the row of a cancelled call."""
        giving = [row for row in rows if row.has(key)]
        if not giving and (giving := [row for row in all_rows if row.has(key)][:1]):
            giving[0].warn(" is left out, but its %s holds for %s", giving[0].quoted_heading(key), quoted(name))
        given = [Given(value, row) for row in giving if (value := read(row)) is not None]
        for other in given:
            if same(other.value) != same(given[0].value):
                advice = f" time for all its calls. {_ADVICE}" if key in ("ready", "due") else " for all its calls"
                other.row.fault(key, f"differs from row {given[0].row.number}; a vessel has one {key}{advice}")
        return given[0] if given else None

    visit.ready = one("ready", lambda row: moment(row, "ready", port.calendar))
    if port.in_force:
        known = port.in_force.ready
        visit.recalled_ready = known.get(name_key(f"{name} ({voyage})")) or known.get(name_key(name))
    visit.due = one(
        "due", lambda row: moment(row, "due", port.calendar, visit.day(port.calendar), since=visit.ready_at)
    )
    visit.entry = one("entry", lambda row: row.required("entry", values.name), name_key)
    visit.exit = one("exit", lambda row: row.required("exit", values.name), name_key)
    visit.late_cost = one("late cost", lambda row: row.required("late cost", values.count))
    return visit


def tell_apart(visits: list[VesselDraft]) -> None:
    """Each visit of a vessel that has several is named for its voyage, and ends before the next."""
    for visit in visits if len(visits) > 1 else []:
        visit.name = f"{visit.name} ({visit.voyage})" if visit.voyage else visit.name
    for visit, following in pairwise(visits):
        if following.ready and not (visit.due and visit.due.value <= following.ready.value):
            text = f"{quoted(visit.name)} is due when {quoted(following.name)} is ready"
            if visit.due:
                visit.due.row.warn(": %s, which is sooner than this row says", text)
            visit.row.report.reading.append(text)
            visit.due = following.ready
