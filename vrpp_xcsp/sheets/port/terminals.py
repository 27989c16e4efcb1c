"""The `terminals` and `closures` tables."""

from __future__ import annotations

from functools import partial

from ...common.errors import quoted
from ...common.notices import NoticeKind
from ...common.typed import values
from ...common.typed.opening_hours import Rule, Week, opening_rules, week_of
from ...common.typed.words import name_key
from ..grid import is_filled
from ..tables.header import SheetColumn
from ..tables.row import Row
from .days import Of, accept_date, carry_dates_down, moment, time_between
from .draft import ClosureDraft, PortDraft, TerminalDraft
from .places import closed_terminal


def read_terminals(rows: list[Row], port: PortDraft) -> None:
    for row in rows:
        name, berths = row.required("terminal", values.name), row.required("berths", partial(values.count, of="berths"))
        week, windows = _week(row), row.optional("windows", values.whole_numbers)
        rate = row.optional("moves per hour", values.rate) or port.moves_per_hour
        if name is not None:
            draft = TerminalDraft(name, row, berths or 0, week, windows, rate)
            if (first := port.terminals.setdefault(name_key(name), draft)) is not draft:
                row.fault("terminal", f"{quoted(name)} is already in row {first.row.number}")


def _week(row: Row) -> Week | None:
    """The terminal's opening hours, or None if it is always open."""
    hours, opens, closes = (_by_days(row, name) for name in ("opening hours", "opens", "closes"))
    rules: list[Rule] = []
    for days, column in hours.items():
        if is_filled(row.cell(column)):
            rules += _rules_in(row, column, days)
    for days in {**opens, **closes}:
        ends = [side[days] for side in (opens, closes) if days in side and is_filled(row.cell(side[days]))]
        if ends and any(days == given for given, _ in rules):
            row.fault("opens", "give either opening hours, or opens and closes")
        else:
            rules += _rules_between(row, ends, days)
    if not rules:
        return None
    _warn_of_blank_days(row, hours | opens, rules)
    return week_of(rules)


def _by_days(row: Row, name: str) -> dict[frozenset[int], SheetColumn]:
    """The columns of that name, by the weekdays that their headings give."""
    return {column.heading.days: column for column in row.columns.get(name, []) if column.heading}


def _rules_in(row: Row, column: SheetColumn, days: frozenset[int]) -> list[Rule]:
    return row.read(column, partial(opening_rules, days=days)) or []


def _rules_between(row: Row, ends: list[SheetColumn], days: frozenset[int]) -> list[Rule]:
    """`ends` has those of `opens` and `closes` that are filled. They hold two times, or a word such as `closed`."""
    if len(ends) == 2 and not values.is_word(row.cell(ends[0])):
        first, last = (row.read(column, values.time_of_day) for column in ends)
        return [] if first is None or last is None else [(days, [(first, last)])]
    if len(ends) == 1 and values.is_time_of_day(row.cell(ends[0])):
        row.fault("closes" if ends[0].name == "opens" else "opens", "is empty")
        return []
    return [rule for column in ends for rule in _rules_in(row, column, days)]


def _warn_of_blank_days(row: Row, columns: dict[frozenset[int], SheetColumn], rules: list[Rule]) -> None:
    ruled = frozenset().union(*(days for days, _ in rules))
    blank = [quoted(each.label) for days, each in columns.items() if not days & ruled and row.cell(each) is None]
    if blank:
        row.warn(NoticeKind.ASSUMED, ": %s is empty, so taken as closed", " and ".join(blank))


def _whose_closure(row: Row, terminal: str | None, port: PortDraft) -> Of:
    start, end = row.peek("from"), row.peek("until")
    until = moment(row, "until", port.calendar) if values.is_time_of_day(start) and _has_a_date(end) else None
    return Of(port.dating, "", terminal or "", time_between(start, end), until)


def _has_a_date(cell: object) -> bool:
    return is_filled(cell) and not values.is_time_of_day(cell)


def read_closures(rows: list[Row], port: PortDraft) -> None:
    carry_dates_down(rows, ["from"])
    for row in rows:
        name, taken = (
            row.required("terminal", partial(closed_terminal, port)),
            row.optional("berths", partial(values.count, of="berths")),
        )
        start = moment(row, "from", port.calendar, of=_whose_closure(row, name, port))
        end = moment(row, "until", port.calendar, start and port.calendar.local(start).date(), since=start)
        for key in ("from", "until"):
            if not row.has(key):
                row.fault(key, "is empty")
        if start and end and end <= start:
            readings = f"they are read as {port.calendar.words(end)} and {port.calendar.words(start)}"
            row.fault("until", f"is not after from; {readings}")
        elif start and end and name and (terminal := port.terminals.get(name_key(name))):
            accept_date(row, port.calendar, [start])
            terminal.closures.append(ClosureDraft(start, end, terminal.berths if taken is None else taken, row.number))
