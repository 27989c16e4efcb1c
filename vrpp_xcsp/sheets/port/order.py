"""The names of a vessel's calls, and the order that its rows ask for."""

from __future__ import annotations

import csv
from collections import Counter
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise
from typing import Any

from ...common.errors import nearest, quoted
from ...common.notices import NoticeKind
from ...common.typed import values
from ...common.typed.words import name_key
from .draft import CallDraft, VesselDraft


def name_calls(calls: list[CallDraft]) -> None:
    """A second call at a terminal is `Noord (2)`, unless it has an id."""
    times: Counter[str] = Counter()
    named: dict[str, CallDraft] = {}
    for call in calls:
        times[call.terminal] += call.id is None
        if call.id is None and times[call.terminal] > 1:
            call.id = f"{call.terminal} ({times[call.terminal]})"
        if (first := named.setdefault(name_key(call.name), call)) is not call:
            yielding, other = (first, call) if first.row.is_finished else (call, first)
            yielding.row.fault("call id", f"{quoted(call.name)} is already in row {other.row.number}")
            yielding.id, named[name_key(other.name)] = f"{yielding.name} (row {yielding.row.number})", other


def order_calls(vessel: VesselDraft) -> None:
    """Give each call the names of those that must come before it."""
    _read_column_after(vessel)
    _order_by_sequence(vessel.calls)
    _order_returns_by_row(vessel)
    _refuse_a_circle(vessel.calls)


def _read_column_after(vessel: VesselDraft) -> None:
    names = {name_key(call.name): call.name for call in vessel.calls}
    # A finished row that is left out may still be named, and then binds nothing.
    finished = (row for row in vessel.rows if row.is_finished)
    gone = [values.name(row.peek("call id") or row.peek("terminal")) for row in finished]
    known = {name_key(name): name for name in gone} | names
    for call in vessel.calls:
        named = call.row.optional("after", partial(_calls_named, known)) or []
        call.after = [name for name in named if name_key(name) in names]


def _order_by_sequence(calls: list[CallDraft]) -> None:
    """Calls that share a number may come in any order."""
    numbered = sorted((call for call in calls if call.sequence is not None), key=lambda call: call.sequence or 0)
    for sooner, later in pairwise([list(tied) for _, tied in groupby(numbered, key=lambda call: call.sequence)]):
        for call in later:
            call.after += [each.name for each in sooner if each.name not in call.after]


def _order_returns_by_row(vessel: VesselDraft) -> None:
    """Two calls at one terminal come in the order of their rows, unless the sheet gives another."""
    last_at: dict[str, CallDraft] = {}
    for call in vessel.calls:
        if (before := last_at.get(call.terminal)) and not _is_order_given(before, call):
            call.after.append(before.name)
            order = f"row {before.row.number} comes before row {call.row.number}"
            text = f"{quoted(vessel.name)} calls at {quoted(call.terminal)} twice: {order}"
            call.row.report.reading.append(text)
            if before.row.cells == call.row.cells:
                call.row.warn(NoticeKind.SUSPECT, ": %s, although the two rows are the same", text)
        last_at[call.terminal] = call


def _refuse_a_circle(calls: list[CallDraft]) -> None:
    try:
        TopologicalSorter({call.name: call.after for call in calls}).prepare()
    except CycleError as error:
        circle = error.args[1]
        within = [call for call in calls if call.name in circle]
        finished = [call for call in within if call.row.is_finished]
        for call in finished or (each for each in within if each.row.has("after")):
            call.row.fault("after", f"the order goes round in a circle: {' before '.join(map(quoted, circle))}")
            call.after = []
        if finished:
            _refuse_a_circle(calls)


def _is_order_given(first: CallDraft, second: CallDraft) -> bool:
    """With a column `after`, that says all there is to say of the order."""
    by_windows = first.earliest and second.latest and second.latest <= first.earliest
    return bool("after" in first.row.columns or by_windows or None not in (first.sequence, second.sequence))


def _calls_named(names: dict[str, str], cell: Any) -> list[str]:
    """A line break in the cell may part two names, or lie within one."""
    text = values.name(cell)
    lines, unbroken = text.splitlines(), [" ".join(text.split())]
    readings = [_parted(lines, ";"), unbroken, _parted(lines, ","), lines, _parted(unbroken, ";")]
    for reading in readings:
        if all(name_key(each) in names for each in reading):
            return list(dict.fromkeys(names[name_key(each)] for each in reading))
    unknown = next(each for each in readings[0] if name_key(each) not in names)
    raise ValueError(f"the vessel has no call {quoted(unknown)}{nearest(unknown, names.values())}")


def _parted(lines: list[str], mark: str) -> list[str]:
    try:
        rows = [next(csv.reader([line], delimiter=mark, skipinitialspace=True), []) for line in lines]
    except csv.Error:
        return lines
    return [name for row in rows for name in row if name.strip()]
