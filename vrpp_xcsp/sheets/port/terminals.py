"""The `terminals` and `closures` tables."""

from __future__ import annotations

from datetime import timedelta
from functools import partial
from math import ceil, floor
from typing import Any

from ...common import limits
from ...common.errors import quoted
from ...common.notices import NoticeKind
from ...common.typed import values
from ...common.typed.opening_hours import Rule, Week, opening_rules, week_of
from ...common.typed.words import name_key
from ...port.model import ANY_NUMBER
from ...port.resources import Kind
from ..grid import is_filled
from ..tables.header import SheetColumn
from ..tables.row import Row
from .days import Of, accept_date, carry_dates_down, moment, time_between
from .draft import ClosureDraft, PortDraft, Supplies, TerminalDraft
from .pauses import read_pauses
from .places import closed_terminal
from .plausibility import doubt_changeover
from .remarks import remarks_of


def read_terminals(rows: list[Row], port: PortDraft) -> None:
    for row in rows:
        name, supplies = row.required("terminal", values.name), read_supplies(row)
        if not (row.has("berths") or row.has("quay length")):
            row.fault("berths" if "berths" in row.columns else "quay length", "is empty")
        draft = TerminalDraft(
            name or "",
            row,
            {"berths": ANY_NUMBER if "quay" in supplies else 0, **supplies},
            opening_hours=_week(row),
            windows=row.optional("windows", values.whole_numbers),
            moves_per_hour=row.optional("moves per hour", values.rate) or port.moves_per_hour,
            changeover=_changeover(row),
            breaks=read_pauses(row, "breaks", port.calendar),
            cost=row.optional("cost per hour", values.cost),
            slot_costs=row.optional("slot costs", values.whole_numbers),
            smallest_call=row.optional("smallest call", partial(values.count, of="moves")),
        )
        if name is not None and (first := port.terminals.setdefault(name_key(name), draft)) is not draft:
            row.fault("terminal", f"{quoted(name)} is already in row {first.row.number}")


def read_supplies(row: Row) -> Supplies:
    """Of a terminal or a shift. A part of a metre does not count."""
    given: dict[Kind, int | None] = {
        "berths": row.optional("berths", partial(values.count, of="berths")),
        "quay": row.optional("quay length", lambda cell: _within_limit(floor(values.metres(cell)))),
        "cranes": row.optional("cranes", cranes),
    }
    return {kind: amount for kind, amount in given.items() if amount is not None}


def cranes(cell: Any) -> int:
    return _within_limit(values.count(cell, of="cranes"))


def metres_taken(cell: Any) -> int:
    return _within_limit(ceil(values.metres(cell)))


def _within_limit(amount: int) -> int:
    if amount > limits.LARGEST_AMOUNT:
        raise ValueError(f"is more than the limit of {limits.LARGEST_AMOUNT:,}")
    return amount


def _changeover(row: Row) -> timedelta:
    length = row.optional("changeover", partial(values.duration, unit=row.heading("changeover").unit)) or timedelta(0)
    doubt_changeover(row, length)
    return length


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


def _taken(row: Row, terminal: TerminalDraft | None) -> Supplies:
    """By default all berths. Metres and cranes are read only where the terminal counts them."""
    taken: dict[Kind, int | None] = {"berths": row.optional("berths", partial(values.count, of="berths"))}
    if terminal and terminal.most("quay") is not None:
        taken["quay"] = row.optional("metres", metres_taken)
    if terminal and terminal.most("cranes") is not None:
        taken["cranes"] = row.optional("cranes", cranes)
    if terminal and taken["berths"] and not terminal.row.has("berths") and terminal.amounts("berths") == [ANY_NUMBER]:
        row.fault("berths", f"{quoted(terminal.name)} has no number of berths; give the 'metres' that it takes")
    return {kind: amount for kind, amount in taken.items() if amount is not None} or {"berths": ANY_NUMBER}


def read_closures(rows: list[Row], port: PortDraft) -> None:
    carry_dates_down(rows, ["from"])
    for row in rows:
        name = row.required("terminal", partial(closed_terminal, port))
        takes = _taken(row, port.terminals.get(name_key(name or "")))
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
            terminal.closures.append(ClosureDraft(start, end, takes, row.number, remarks_of(row)))
