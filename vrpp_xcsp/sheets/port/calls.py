"""The `calls` table: each call's work, its window, and its place in the order."""

from __future__ import annotations

from datetime import timedelta
from functools import partial

from ...common.errors import quoted
from ...common.typed import values
from ...common.typed.words import name_key
from ..tables.layout import MOVE_COLUMNS
from ..tables.row import Row
from .days import Of, accept_date, moment
from .draft import CallDraft, PortDraft, VesselDraft
from .facts import read_facts
from .finished import leave_out_distant
from .missed_deadlines import has_gate_cut_offs
from .order import name_calls, order_calls
from .plausibility import doubt_handling, doubt_vessels, warn_of_small_calls
from .remarks import read_labels
from .terminals import cranes
from .visits import read_visits, tell_apart
from .windows import read_window


def read_calls(all_rows: list[Row], port: PortDraft) -> None:
    vessels = read_visits(all_rows, port)
    doubt_vessels([visits[0] for visits in vessels])
    for visits in vessels:
        tell_apart(visits)
        port.vessels += visits
    port.has_gate_cut_offs = has_gate_cut_offs(port)
    for vessel in port.vessels:
        vessel.calls = [call for row in vessel.rows if (call := _call(row, vessel, port))]
        name_calls(vessel.calls)
        if sum(not call.row.is_finished for call in vessel.calls) == sum(not row.is_finished for row in vessel.rows):
            order_calls(vessel)
    port.vessels = [vessel for vessel in port.vessels if vessel.calls or not vessel.is_finished]
    leave_out_distant(port)
    doubt_handling(port.vessels)
    warn_of_small_calls(port)


def _call(row: Row, vessel: VesselDraft, port: PortDraft) -> CallDraft | None:
    calendar, day, ready = port.calendar, vessel.day(port.calendar), vessel.ready_at
    terminal = row.required("terminal", port.terminal_named)
    of = Of(port.dating, vessel.plain_name, terminal or "")
    facts = read_facts(row, vessel, port, of)
    if facts.started and facts.finished and not any(map(row.has, ("handling", *MOVE_COLUMNS))):
        handling: timedelta | None = max(facts.finished - facts.started, port.step)
    else:
        handling = _handling(row, terminal, port)
    preferred = moment(row, "preferred", calendar, day, of=of, ready=ready)
    lists = [row.optional(key, values.whole_numbers) for key in ("preferences", "waiting utility")]
    if preferred and lists[0]:
        row.fault("preferred", "give either a preferred time or preferences")

    window, arrived = read_window(row, vessel, port, of), vessel.arrivals.get(row)
    if arrived and vessel.ready and arrived > vessel.ready.value:
        window = window._replace(earliest=max(arrived, window.earliest or arrived))
    accept_date(row, calendar, filter(None, [ready, arrived, window.opens, preferred, facts.started, facts.finished]))
    own_id, sequence = row.optional("call id", values.name), row.optional("sequence", values.count)
    needed = (row.optional if port.limits("cranes", terminal) else row.if_readable)("cranes", cranes)
    if not (terminal and handling):
        return None
    voyage = vessel.voyage_of(row)
    labels, due = read_labels(row, voyage), vessel.voyage_dues.get(voyage)
    return CallDraft(
        row,
        terminal,
        handling,
        preferred,
        lists[0],
        lists[1],
        window,
        own_id,
        sequence,
        facts,
        labels,
        due,
        1 if needed is None else needed,
    )


def _handling(row: Row, terminal: str | None, port: PortDraft) -> timedelta | None:
    """As it is given; else from the moves, or from those to discharge and to load, at the terminal's rate."""
    names = _columns_of_work(row)
    amounts = [_work(row, name) for name in names]
    if None in amounts:
        return None
    time = sum((each for each in amounts if isinstance(each, timedelta)), timedelta(0))
    moves = sum(each for each in amounts if isinstance(each, int))
    if moves and (draft := port.terminals.get(name_key(terminal or ""))):
        if not draft.moves_per_hour:
            advice = "give 'moves per hour' in the terminals table or in settings"
            row.fault(names[0], f"{moves} moves are no time without a rate for {quoted(terminal)}; {advice}")
            return None
        time += timedelta(seconds=round(3600 * moves / draft.moves_per_hour))
    elif not (time or moves):
        row.fault(names[0], "must be more than 0")
    return time


def _columns_of_work(row: Row) -> list[str]:
    """Those that give the handling time. The report says which other filled ones they overrule."""
    sources = (["handling"], ["moves"], ["discharge", "load"])
    names = next((filled for each in sources if (filled := list(filter(row.has, each)))), ["handling"])
    others = (name for each in sources for name in each if name not in names and not row.heading(name).refused)
    if overruled := list(filter(row.has, others)):
        row.used.update(row.columns[name][0].position for name in overruled)
        note = f"{names[0]} is given, and goes before {' and '.join(overruled)}"
        row.report.reading.append(f"{row.place}, row {row.number}: {note}")
    return names


def _work(row: Row, name: str) -> timedelta | int | None:
    """A time or a number of moves. None after a fault."""
    unit = row.heading(name).unit or ("hours" if name == "handling" else "moves")
    return row.required(name, partial(values.work, unit=unit))
