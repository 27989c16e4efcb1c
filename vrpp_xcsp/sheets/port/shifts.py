"""The `shifts` table: what a terminal has, and what it costs, in hours that come back each day or week."""

from __future__ import annotations

from functools import partial
from itertools import combinations
from typing import Any

from ...common.errors import quoted
from ...common.notices import NoticeKind
from ...common.typed import values
from ...common.typed.opening_hours import EVERY_DAY, Week, days_in, open_share, opening_rules, overlap_in, week_of
from ...common.typed.words import name_key
from ..tables.row import Row
from .draft import PortDraft, ShiftDraft, TerminalDraft
from .terminals import read_supplies

_DEAREST_USUAL_HOUR = 20
"""In hours of a vessel's time. A higher cost is probably in money."""


def read_shifts(rows: list[Row], port: PortDraft) -> None:
    name = None
    for row in rows:
        if row.has("terminal") or name is None:
            name = row.required("terminal", port.terminal_named)
        else:
            row.warn(NoticeKind.ASSUMED, " names no terminal, so it is taken for %s", quoted(name))
        week, supplies, cost = _hours(row), read_supplies(row), row.optional("cost per hour", values.cost)
        if name and week and (terminal := port.terminals.get(name_key(name))):
            terminal.shifts.append(ShiftDraft(row, week, supplies, cost))
    for terminal in port.terminals.values():
        _check_shifts(terminal)
        if port.vessel_cost is None:
            _doubt_costs(terminal)


def _hours(row: Row) -> Week | None:
    """The column `shift` holds its name or, where no other column gives them, its hours."""
    days = row.optional("days", days_in) or EVERY_DAY
    if not row.has("hours") and (row.has("from") or row.has("until")):
        since, until = (row.required(key, values.time_of_day) for key in ("from", "until"))
        rules = None if since is None or until is None else [(days, [(since, until)])]
    else:
        key = "hours" if row.has("hours") or values.is_word(row.peek("shift") or "") else "shift"
        rules = row.required(key, partial(_rules, days=days))
    row.optional("shift", str)
    return week_of(rules) if rules else None


def _rules(cell: Any, days: frozenset[int]) -> Any:
    rules = opening_rules(cell, days)
    if days != EVERY_DAY and any(own != days for own, _ in rules):
        raise ValueError(f"{quoted(cell)} names other days than the column of days does")
    return rules


def _check_shifts(terminal: TerminalDraft) -> None:
    for earlier, later in combinations(terminal.shifts, 2):
        if overlap_in([earlier.week, later.week]):
            later.row.fault("hours", f"overlaps the shift in row {earlier.row.number}")
    for kind, column in ("quay", "quay length"), ("cranes", "cranes"):
        if kind not in terminal.supplies and any(kind in each.supplies for each in terminal.shifts):
            for shift in (each for each in terminal.shifts if not each.row.has(column)):
                shift.row.fault(column, "is empty, although other shifts give it and the terminals table does not")
    if terminal.shifts and not terminal.opening_hours and open_share(terminal.hours) < 1:
        terminal.shifts[0].row.warn(
            NoticeKind.ASSUMED,
            ": %s is taken to be closed outside its shifts. Its 'opening hours' can confirm that, or say otherwise",
            quoted(terminal.name),
        )


def _doubt_costs(terminal: TerminalDraft) -> None:
    for row, cost in (terminal.row, terminal.cost), *((each.row, each.cost) for each in terminal.shifts):
        if cost and cost > _DEAREST_USUAL_HOUR:
            row.warn(
                NoticeKind.SUSPECT,
                ": an hour there costs as much as %g hours of a vessel's time. "
                "If that is money, give the setting 'vessel cost per hour' in the same currency",
                cost,
            )
