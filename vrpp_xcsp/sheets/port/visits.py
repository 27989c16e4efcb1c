"""Group the rows of `calls` into visits to the port, and read what holds for a whole visit."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from typing import Any, TypeVar

from ...common.errors import quoted
from ...common.notices import NoticeKind
from ...common.typed import values
from ...common.typed.words import name_key
from ...common.wording import in_a_row
from ..tables.row import Row
from .days import Of, carry_dates_down, moment
from .draft import Given, PortDraft, VesselDraft
from .pauses import read_pauses
from .terminals import metres_taken

T = TypeVar("T")


def read_visits(all_rows: list[Row], port: PortDraft) -> list[list[VesselDraft]]:
    """For each vessel, its visits in the order of time. They have their rows, but no calls yet."""
    carry_dates_down(all_rows, ["ready", "actual arrival"])
    vessels = []
    for name, voyages in _by_vessel_and_voyage(all_rows).values():
        distinct = _distinct(name, voyages, port)
        visits = [_VisitReader(name, voyage, rows, port).read() for voyage, rows in distinct.items()]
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
            row.warn(NoticeKind.ASSUMED, " names no vessel, so it is taken for %s", quoted(name))
        if name is not None:
            key = name_key(name)
            voyage = last_voyage[key] = row.optional("voyage", values.name) or last_voyage.get(key, "")
            vessels.setdefault(key, (name, {}))[1].setdefault(voyage, []).append(row)
    return vessels


def _coming(name: str, row: Row, port: PortDraft) -> datetime | None:
    """The time that tells one visit from another."""
    return moment(row, "ready" if row.has("ready") else "actual arrival", port.calendar, of=Of(port.dating, name))


def _first_coming(name: str, rows: list[Row], port: PortDraft) -> datetime | None:
    """The first ready time in these rows or, without one, the first actual arrival."""
    ready_first = sorted(rows, key=lambda row: not row.has("ready"))
    return next(filter(None, (_coming(name, row, port) for row in ready_first)), None)


def _distinct(name: str, voyages: dict[str, list[Row]], port: PortDraft) -> dict[str, list[Row]]:
    """Inbound and outbound calls often differ in voyage, so only another ready time makes another visit."""
    visits: dict[str, list[Row]] = {}
    by_ready: dict[datetime | None, str] = {}
    for voyage, rows in voyages.items():
        if not (kept := [row for row in rows if not row.is_left_out]):
            continue
        ready, is_finished = _first_coming(name, kept, port), all(row.is_finished for row in kept)
        same = by_ready.get(ready) if ready and None not in by_ready else next(reversed(visits), None)
        if same is None or (not ready and any(row.passed_over for row in kept)):
            visits[voyage] = list(rows)
            by_ready |= {ready: voyage} if ready or not is_finished else {}
        else:
            visits[same] += rows
            by_ready = {ready if known is None else known: each for known, each in by_ready.items()}
            if not is_finished:
                rows[0].warn(
                    NoticeKind.ASSUMED,
                    ": voyage %s has no other ready time than voyage %s, so they are planned as one visit",
                    *(quoted(voyage), quoted(same)),
                )
    return visits


class _VisitReader:
    def __init__(self, name: str, voyage: str, rows: list[Row], port: PortDraft) -> None:
        self._port, self._of = port, Of(port.dating, name)
        rows = sorted(rows, key=lambda row: row.number)
        self._all_rows = self._without_earlier_visits(rows)
        self._visit = VesselDraft(name, name, voyage, [row for row in self._all_rows if not row.is_left_out])

    def read(self) -> VesselDraft:
        visit, port = self._visit, self._port
        visit.ready = self._one("ready", lambda row: moment(row, "ready", port.calendar, of=self._of))
        visit.expected = visit.ready.value if visit.ready else None
        if port.in_force:
            known = port.in_force.ready
            visit.recalled_ready = known.get(name_key(f"{visit.name} ({visit.voyage})")) or known.get(
                name_key(visit.name)
            )
        self._read_arrivals()
        self._read_due()
        visit.entry = self._one("entry", lambda row: row.required("entry", values.name), name_key)
        visit.exit = self._one("exit", lambda row: row.required("exit", values.name), name_key)
        visit.late_cost = self._one("late cost", lambda row: row.required("late cost", values.count))
        visit.length, visit.operator = self._length(), self._operator()
        visit.rests = [each.value for each in self._given("rest", lambda row: read_pauses(row, "rest", port.calendar))]
        return visit

    def _operator(self) -> str | None:
        """It is never a reason to refuse a vessel, since a sheet may use that heading for the terminal's operator."""
        given = self._given("operator", lambda row: row.if_readable("operator", values.name))
        if other := next((each for each in given if name_key(each.value) != name_key(given[0].value)), None):
            name, first = quoted(self._visit.name), given[0].row.number
            other.row.warn(NoticeKind.IGNORED, ": %s has another operator in row %d, so neither is used", name, first)
        return given[0].value if given and not other else None

    def _length(self) -> int | None:
        """It is never a reason to refuse a vessel that calls at no quay with a length."""
        if any(self._port.limits("quay", row.peek("terminal")) for row in self._visit.rows):
            given = self._one("length", lambda row: row.required("length", metres_taken))
            return given.value if given else None
        return max(
            (each.value for each in self._given("length", lambda row: row.if_readable("length", metres_taken))),
            default=None,
        )

    def _without_earlier_visits(self, rows: list[Row]) -> list[Row]:
        """A finished row with another ready time than the open ones is of a visit that no voyage number tells apart."""
        if not any(row.is_finished for row in rows):
            return rows
        given = {row: time for row in rows if row.has("ready") and (time := _coming(self._of.vessel, row, self._port))}
        holding = next((time for row, time in given.items() if not (row.is_finished or row.is_left_out)), None)
        holding = holding or max((time for row, time in given.items() if not row.is_left_out), default=None)
        kept, above = [], holding
        for row in rows:
            above = above if row.is_left_out else given.get(row, above)
            if row.is_finished and above != holding:
                row.pass_over(f"its {row.quoted_heading('ready')} is not that of the vessel's present visit")
            else:
                kept.append(row)
        return kept

    def _read_arrivals(self) -> None:
        """The first actual arrival is the ready time. A later one, in another row, is the arrival at that call."""
        visit, calendar = self._visit, self._port.calendar

        def read(row: Row) -> datetime | None:
            day, expected = visit.day(calendar), list(filter(None, [visit.ready_at]))
            return moment(row, "actual arrival", calendar, day, of=self._of, ready=visit.ready_at, near=expected)

        if arrivals := self._given("actual arrival", read):
            visit.ready = min(arrivals, key=lambda each: each.value)
            visit.arrivals = {each.row: each.value for each in arrivals}

    def _read_due(self) -> None:
        """Each voyage of the visit may have its own. The vessel is then due at the last."""
        visit, calendar = self._visit, self._port.calendar
        day, since = visit.day(calendar), visit.ready_at
        given = self._given("due", lambda row: moment(row, "due", calendar, day, of=self._of, since=since))
        by_voyage: dict[str, list[Given[datetime]]] = {}
        for each in given:
            by_voyage.setdefault(visit.voyage_of(each.row), []).append(each)
        dues = {voyage: due for voyage, own in by_voyage.items() if (due := self._agreed("due", own))}
        still_open = {voyage: due for voyage, due in dues.items() if not due.row.is_finished}
        visit.due = max((still_open or dues).values(), key=lambda each: each.value, default=None)
        for voyage, due in still_open.items():
            if visit.due and due.value < visit.due.value:
                visit.voyage_dues[voyage] = due.value
                due.row.warn(
                    NoticeKind.ASSUMED,
                    ": %s is due at the %s of row %d; the sooner one here is when the calls of voyage %s must end, "
                    "unless there is a late cost",
                    *(quoted(visit.name), due.row.quoted_heading("due"), visit.due.row.number, quoted(voyage)),
                )

    def _one(
        self, key: str, read: Callable[[Row], T | None], same: Callable[[T], Any] = lambda value: value
    ) -> Given[T] | None:
        return self._agreed(key, self._given(key, read), same)

    def _given(self, key: str, read: Callable[[Row], T | None]) -> list[Given[T]]:
        """Those of open rows first. One row is enough to give it, and that may be the row of a cancelled call."""
        giving = sorted((row for row in self._visit.rows if row.has(key)), key=lambda row: row.is_finished)
        if not giving and (giving := [row for row in self._all_rows if row.has(key)][:1]):
            heading, name = giving[0].quoted_heading(key), quoted(self._visit.name)
            giving[0].warn(NoticeKind.ASSUMED, " is left out, but its %s holds for %s", heading, name)
        return [Given(value, row) for row in giving if (value := read(row)) is not None]

    @staticmethod
    def _agreed(key: str, given: list[Given[T]], same: Callable[[T], Any] = lambda value: value) -> Given[T] | None:
        for other in given:
            if same(other.value) != same(given[0].value):
                other.row.fault(key, f"differs from row {given[0].row.number}; {_why_one(key, other.row)}")
        return given[0] if given else None


def _why_one(key: str, row: Row) -> str:
    if key not in ("ready", "due"):
        return f"a vessel has one {key} for all its calls"
    if row.is_finished:
        return f"a vessel has one {key} time for all its calls"
    if key == "due":
        renaming = f"these are the calls' own ends, name the column 'latest' instead of {row.quoted_heading('due')}"
    else:
        renaming = f"these are the calls' own, name the column 'earliest' instead of {row.quoted_heading('ready')}"
    if {"ready", "due"} <= row.columns.keys():
        typed = in_a_row(map(quoted, [*row.labels("ready"), *row.labels("due")]))
        renaming = f"these are the calls' own windows, name the columns 'earliest' and 'latest' instead of {typed}"
    numbers = row.quoted_heading("voyage") if "voyage" in row.columns else "a new column 'voyage'"
    twice = f"if the vessel visits twice, give each visit its own number in {numbers}"
    return f"a vessel has one {key} time for all its calls. If {renaming}; {twice}"


def tell_apart(visits: list[VesselDraft]) -> None:
    """Each visit of a vessel that has several is named for its voyage, and ends before the next."""
    for visit in visits if len(visits) > 1 else []:
        visit.name = f"{visit.name} ({visit.voyage})" if visit.voyage else visit.name
    for visit, following in pairwise(visits):
        if not following.ready or (visit.due and visit.due.value <= following.ready.value):
            continue
        text = f"{quoted(visit.name)} is due when {quoted(following.name)} is ready"
        if visit.due and not visit.is_finished:
            visit.due.row.warn(NoticeKind.ASSUMED, ": %s, which is sooner than this row says", text)
        visit.row.report.reading.append(text)
        visit.due = following.ready
