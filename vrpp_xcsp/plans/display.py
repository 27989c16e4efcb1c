"""A plan for the terminal: a table per vessel or terminal, what changed, and a summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from rich.cells import cell_len

from ..common.errors import count
from ..common.text import aligned, printable
from ..common.wording import outcome
from ..port.clock import Clock
from .figures import Stay
from .model import Change, LayerResult, Summary
from .timetable import Stop, Timetable, Visit, title_of


def table_lines(timetable: Timetable) -> Iterator[str]:
    if timetable.plan.vessels and not timetable.visits:
        yield from ("No call is selected.", "")
    yield from (_line_up_lines if timetable.is_by_terminal else _rotation_lines)(timetable)


def _rotation_lines(timetable: Timetable) -> Iterator[str]:
    """Arrive is when the vessel can be there, so the columns add up to the heading."""
    clock = timetable.clock
    names = ["Terminal", *timetable.port.terminal_number, *(s.title for v in timetable.visits for s in v.stops)]
    width = max(cell_len(printable(name)) for name in names)
    for visit in timetable.visits:
        vessel, is_whole = visit.vessel, len(visit.stops) == len(visit.vessel.calls)
        earlier = ", with calls that are no longer listed" * visit.has_earlier_calls
        yield f"{printable(vessel.name)}: {split(clock, visit.stay)}{earlier}"
        rows = [["Terminal", "Slot", "Sail", "Arrive", "Wait", "Start", "Depart", ""]]
        if vessel.entry and is_whole and not visit.has_earlier_calls:
            rows.append([printable(vessel.entry), "", "", "", "", "", clock.time(vessel.ready), ""])
        rows += [[printable(s.title), str(s.slot), clock.duration(s.sailing), *_times(clock, s)] for s in visit.stops]
        if vessel.exit and is_whole:
            rows.append(
                [printable(vessel.exit), "", clock.duration(visit.way_out), clock.time(visit.leaves), *[""] * 4]
            )
        yield from (f"  {line}" for line in aligned(rows, width))
        yield ""


def _line_up_lines(timetable: Timetable) -> Iterator[str]:
    for terminal, stops in timetable.line_ups().items():
        yield f"{printable(terminal)}: {count(len(stops), 'call')}"
        rows = [[printable(stop.vessel), *_times(timetable.clock, stop)] for stop in stops]
        yield from (f"  {line}" for line in aligned([["Vessel", "Arrive", "Wait", "Start", "Depart", ""], *rows]))
        yield ""


def _times(clock: Clock, stop: Stop) -> list[str]:
    times = clock.time(stop.reachable), clock.duration(stop.idle), clock.time(stop.start), clock.time(stop.departure)
    return [*times, note(clock, stop)]


def note(clock: Clock, stop: Stop) -> str:
    if stop.change:
        return "new" if stop.change.was is None else f"was {clock.time(stop.change.was)}"
    return "past" * stop.is_past


def change_lines(timetable: Timetable) -> Iterator[str]:
    def describe(change: Change) -> str:
        was, start = (None if each is None else timetable.clock.time(each) for each in (change.was, change.start))
        what = {"moved": f"moved from {was} to {start}", "new": f"new, at {start}", "dropped": f"dropped, was {was}"}
        why = f"; not started, since {change.reason}" if change.reason else ""
        return printable(f"{change.vessel} at {title_of(change.terminal, change.call)}: {what[change.kind]}{why}")

    yield from map(describe, timetable.changes)
    yield from [""] * bool(timetable.changes)


def summary_lines(timetable: Timetable) -> Iterator[str]:
    """Of the whole plan, but for who is late."""
    port, plan, clock = timetable.port, timetable.plan, timetable.clock
    calls = sum(len(vessel.calls) for vessel in port.vessels)
    yield f"{printable(port.name)}: {plan.status} ({count(len(port.vessels), 'vessel')}, {count(calls, 'call')})"
    if plan.now is not None and plan.vessels:
        kinds = Counter(change.kind for change in plan.changes or [])
        past = sum(plan.is_past(call) for rotation in plan.vessels for call in rotation.calls)
        changes = f"{kinds['moved']} moved, {kinds['new']} new; {kinds['dropped']} dropped"
        yield f"Replanned at {clock.time(plan.now)}: {count(past, 'call')} past; {calls - past} open, {changes}"
    if plan.upper:
        costs = ["late"] * bool(plan.summary and plan.summary.cost_of_lateness)
        costs += ["change"] * any(change.kind == "moved" for change in plan.changes or [])
        measure = "time in port" if plan.objective == "port-time" else "preference"
        yield from _layer_lines(
            "Upper", measure + f" with {' and '.join(costs)} costs" * bool(costs), plan.upper, clock, plan.settled or 0
        )
    if plan.lower:
        yield from _layer_lines("Lower", "waiting utility", plan.lower, clock)
    if plan.summary:
        yield f"In all: {split(clock, plan.summary)}"
        if not plan.has_past:
            yield f"First come, first served: {_comparison(clock, plan.summary)}"
    yield from (_lateness(clock, visit) for visit in timetable.visits if visit.late)
    yield from (f"  {printable(reason)}" for reason in plan.reasons)


def _lateness(clock: Clock, visit: Visit) -> str:
    times = f"it leaves at {clock.time(visit.leaves)} and is due at {clock.time(visit.vessel.due or 0)}"
    return f"{printable(visit.vessel.name)} is {clock.duration(visit.late)} late: {times}"


def _layer_lines(layer: str, measure: str, result: LayerResult, clock: Clock, settled: int = 0) -> Iterator[str]:
    show = clock.duration if measure.startswith("time in port") else "{:,}".format
    yield f"{layer} layer, {printable(result.solver)}: {outcome(result, measure, show, settled)}"
    if result.rewritten:
        yield f"  Rewritten for FRODO because of: {'; '.join(result.rewritten)}"


def split(clock: Clock, stay: Stay | Summary) -> str:
    parts = [f"{clock.duration(getattr(stay, part))} {part}" for part in ("handling", "sailing", "waiting")]
    return f"{clock.duration(stay.time_in_port)} {clock.unit} in port = {' + '.join(parts)}"


def _comparison(clock: Clock, summary: Summary) -> str:
    baseline = summary.first_come_time_in_port
    if baseline is None:
        return "leaves a vessel without a slot or past its due time"
    saved = baseline - summary.time_in_port
    verdict = f"{abs(saved) / baseline:.1%} {'less' if saved > 0 else 'more'}" if saved else "the same"
    return f"{clock.duration(baseline)} {clock.unit} in port; this plan takes {verdict}"
