"""Warn of values that can be read but are probably slips, such as a handling time of 45 hours."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from itertools import combinations

from ...common.errors import quoted
from ...common.notices import NoticeKind, notify
from ...common.typed import values, words
from ...common.wording import all_rows_named, listed
from ..tables.row import Row
from .draft import CallDraft, PortDraft, VesselDraft

_SHORTEST_HANDLING = timedelta(minutes=5)
_LONGEST_HANDLING = timedelta(hours=24)
_LONGEST_SAILING = timedelta(hours=12)
_LONGEST_CHANGEOVER = timedelta(hours=6)
_SHORTEST_NAME_WITH_A_SLIP = 5
_SERIAL_MARK = re.compile(r"\d+|\b(?:[ivx]+|[a-z])$")
"""What tells sister ships apart: a number, a Roman numeral or a last letter."""


def _is_too_long(row: Row, name: str, length: timedelta, longest: timedelta) -> bool:
    """A bare number is doubted sooner, since it may be meant as minutes."""
    is_bare = values.is_bare_number(row.peek(name)) and not row.heading(name).unit
    return length > (longest / 2 if is_bare else longest)


def _doubt(name: str, column: str, doubted: list[tuple[Row, timedelta]]) -> None:
    if doubted:
        row, length = doubted[0]
        shown = f"{length / values.HOUR:g} hours" if length >= values.HOUR else f"{length / values.MINUTE:g} minutes"
        where = all_rows_named(row.number for row, _ in doubted)
        typed = row.columns[column][0].text if column in row.columns else ""
        heading = typed if typed and not row.heading(column).unit else column
        advice = f"if another unit is meant, put it in the heading, as in {quoted(f'{heading} (min)')}"
        what = f"{name} of {shown} is unusual in a port, but is planned"
        notify(NoticeKind.SUSPECT, row.place, f"{row.place}, {where}: {what}; {advice}")


def doubt_handling(vessels: Iterable[VesselDraft]) -> None:
    lengths = [(call.row, call.handling) for vessel in vessels for call in vessel.calls if not call.row.is_finished]
    _doubt(
        "handling",
        "handling",
        [
            (row, length)
            for row, length in lengths
            if length < _SHORTEST_HANDLING or _is_too_long(row, "handling", length, _LONGEST_HANDLING)
        ],
    )


def doubt_sailing(rows: list[Row]) -> None:
    if not (rows and rows[0].report.faults):
        lengths = [(row, values.duration(row.peek("time"), row.heading("time").unit)) for row in rows]
        doubted = [(row, length) for row, length in lengths if _is_too_long(row, "time", length, _LONGEST_SAILING)]
        _doubt("sailing", "time", doubted)


def doubt_changeover(row: Row, length: timedelta) -> None:
    _doubt("a changeover", "changeover", [(row, length)] * _is_too_long(row, "changeover", length, _LONGEST_CHANGEOVER))


def warn_of_small_calls(port: PortDraft) -> None:
    """Only a call that gives its moves can be held against its terminal's smallest."""
    open_calls = [(vessel, call) for vessel in port.vessels for call in vessel.calls if not call.row.is_finished]
    for terminal in (each for each in port.terminals.values() if each.smallest_call):
        small = [
            f"{quoted(vessel.name)} with {moves} (row {call.row.number})"
            for vessel, call in open_calls
            if call.terminal == terminal.name and (moves := _moves(call)) and moves < (terminal.smallest_call or 0)
        ]
        if small:
            place = open_calls[0][1].row.place
            what = f"{quoted(terminal.name)} takes no call of fewer than {terminal.smallest_call} moves"
            notify(
                NoticeKind.SUSPECT, place, f"{place}: {what}, but these are planned all the same: {', '.join(small)}"
            )


def _moves(call: CallDraft) -> int | None:
    labels = call.labels
    counts = [labels["moves"]] if "moves" in labels else [labels[key] for key in ("discharge", "load") if key in labels]
    return sum(map(int, counts)) if all(map(str.isdecimal, counts)) else None


def doubt_vessels(vessels: list[VesselDraft]) -> None:
    unready = [each for each in vessels if not (each.ready_at or each.is_finished)]
    unready = unready if any(each.ready for each in vessels) else []
    for one, other in _near_names(vessels):
        if (
            min(len(one.name), len(other.name)) >= _SHORTEST_NAME_WITH_A_SLIP
            or one in unready
            or other in unready
            or _spelling(one.name) == _spelling(other.name)
        ):
            lacking = "".join(f"; {quoted(each.name)} has no ready time" for each in (one, other) if each in unready)
            other.row.warn(
                NoticeKind.SUSPECT,
                ": %s is nearly %s of row %d, but is planned as another vessel%s",
                *(quoted(other.name), quoted(one.name), one.row.number, lacking),
            )
    if unready:
        place, names = unready[0].row.place, listed(quoted(each.name) for each in unready)
        notify(NoticeKind.ASSUMED, place, f"{place}: no ready time for {names}, so ready from the start")


def _spelling(name: str) -> str:
    """Without punctuation, and without a prefix such as MS."""
    first, *rest = re.sub(r"[./]", "", name).split() or [name]
    return words.bare("".join(rest) if rest and words.meaning("prefix", first) else name)


def _near_names(vessels: list[VesselDraft]) -> list[tuple[VesselDraft, VesselDraft]]:
    """The pairs of names that become the same when each loses at most one letter."""
    alike: dict[tuple[str, ...], dict[int, None]] = defaultdict(dict)
    for number, vessel in enumerate(vessels):
        spelling, marks = _spelling(vessel.name), _SERIAL_MARK.findall(vessel.name.casefold())
        shortened = (
            [spelling[:at] + spelling[at + 1 :] for at in range(len(spelling))] if 2 < len(spelling) < 60 else []
        )
        for each in [spelling, *shortened] if spelling else []:
            alike[(each, *marks)][number] = None
    pairs = {pair for numbers in alike.values() for pair in combinations(list(numbers)[:5], 2)}
    return [(vessels[a], vessels[b]) for a, b in sorted(pairs)]
