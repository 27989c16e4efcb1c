"""A plan for the terminal: what is left out, a table per vessel or terminal, what changed, and a summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from rich.cells import cell_len

from ..common.errors import count
from ..common.text import aligned, printable
from ..common.wording import in_a_row, outcome
from ..plans.figures import Stay
from ..plans.model import Change, LayerResult, LeftOut, Plan, Summary
from ..plans.waits import CAUSES
from ..port.clock import Clock
from .shown_call import IN_USE_HEADINGS, ShownCall, title_of
from .timetable import Interruption, Timetable, Visit

_MOST_TERMINALS = 5
_QUEUES = {"an open berth": ("berth", "closure"), "metres of quay": ("quay",), "cranes": ("cranes",)}
_TIMES = "Arrive", "Wait", "Start", "Depart", ""
_NO_TIMES = "", "", "", "", "left out"
_Row = tuple[list[str], ShownCall | None]


def left_out_heading(plan: Plan) -> str:
    number, bound = len(plan.left_out or []), plan.left_out_bound or 0
    proof = f"no plan leaves out fewer than {bound}" if bound else "it is not proved that any has to be"
    return f"Left out: {count(number, 'call')}; {'no plan leaves out fewer' if bound == number else proof}"


def left_out_lines(timetable: Timetable) -> Iterator[str]:
    if timetable.left_out:
        yield left_out_heading(timetable.plan)
        for each in timetable.left_out:
            yield printable(f"  {each.vessel} at {title_of(each.terminal, each.call)}: {each.reason}")
        yield ""


def table_lines(timetable: Timetable) -> Iterator[str]:
    if timetable.plan.vessels and not (timetable.visits or timetable.left_out):
        yield from ("No call is selected.", "")
    yield from (_line_up_lines if timetable.is_by_terminal else _rotation_lines)(timetable)


def _rotation_lines(timetable: Timetable) -> Iterator[str]:
    """Arrive is when the vessel can be there, so the columns and the pauses add up to the heading."""
    clock = timetable.clock
    names = ["Terminal", *timetable.port.terminal_number, *(s.title for v in timetable.visits for s in v.stops)]
    width = max(cell_len(printable(name)) for name in names)
    for name, visit, left_out in timetable.rotations():
        earlier = ", with calls that are no longer listed" if visit and visit.has_earlier_calls else ""
        yield f"{printable(name)}: {split(clock, visit.stay) if visit else 'no planned call'}{earlier}"
        rows = list(_rotation_rows(clock, visit)) if visit else []
        rows += [([title_of(each.terminal, each.call), "", "", *_NO_TIMES], None) for each in left_out]
        yield from _table(clock, ["Terminal", "Slot", "Sail", *_TIMES], rows, width)


def _rotation_rows(clock: Clock, visit: Visit) -> Iterator[_Row]:
    vessel, is_whole = visit.vessel, len(visit.stops) == len(visit.vessel.calls)
    if vessel.entry and is_whole and not visit.has_earlier_calls:
        yield [vessel.entry, "", "", "", "", "", clock.time(vessel.ready), ""], None
    yield from (([s.title, str(s.slot), clock.duration(s.sailing), *_times(clock, s)], s) for s in visit.stops)
    if vessel.exit and is_whole:
        yield [vessel.exit, "", clock.duration(visit.way_out), clock.time(visit.leaves), *[""] * 4], None


def _line_up_lines(timetable: Timetable) -> Iterator[str]:
    clock = timetable.clock

    def row(each: ShownCall | Interruption | LeftOut, limits: list[str]) -> _Row:
        blanks = [""] * len(limits)
        if isinstance(each, LeftOut):
            return [each.vessel, *blanks, *_NO_TIMES], None
        if isinstance(each, Interruption):
            return [f"({each.words})", *blanks, "", "", clock.time(each.start), clock.time(each.end), ""], None
        return [each.vessel, *each.in_use_in_words.values(), *_times(clock, each)], each

    for terminal, stops in timetable.line_ups().items():
        limits = [IN_USE_HEADINGS[kind] for kind in timetable.quay_and_cranes(terminal)]
        yield f"{printable(terminal)}: {count(len(stops), 'call')}"
        yield from (f"  {line}" for line in terminal_lines(timetable, terminal))
        rows = [row(each, limits) for each in timetable.line_up(terminal, stops)]
        yield from _table(clock, ["Vessel", *limits, *_TIMES], rows)


def terminal_lines(timetable: Timetable, terminal: str) -> Iterator[str]:
    """Its figures in the whole plan, if it has any call."""
    if figures := timetable.figures.get(terminal):
        clock, full = timetable.clock, ", ".join(f"{kind} {percent}%" for kind, percent in figures.full.items())
        cost = "" if figures.cost is None else f"; cost {clock.duration(figures.cost)}"
        yield f"In use: {full}; idle between vessels {clock.duration(figures.idle)}{cost}"


def _table(clock: Clock, headings: list[str], rows: list[_Row], first_width: int = 0) -> Iterator[str]:
    """A call's pause, and what its row in the sheet says of its cargo, stand on a line below it."""
    reasons = [(stop and stop.waits_for) or "" for _, stop in rows]
    cells = [list(map(printable, [*row, reason])) for (row, _), reason in zip(rows, reasons, strict=True)]
    lines = aligned([[*headings, "Waits for" * any(reasons)], *cells], first_width, texts=2)
    for line, stop in zip(lines, [None, *(stop for _, stop in rows)], strict=True):
        yield f"  {line}"
        if stop:
            pause = f"pauses {clock.duration(stop.pause)} for a break" * bool(stop.pause)
            if any(below := [pause, stop.voyage and f"voyage {stop.voyage}", stop.containers, stop.remarks]):
                yield f"    {printable('; '.join(filter(None, below)))}"
    yield ""


def _times(clock: Clock, stop: ShownCall) -> list[str]:
    times = clock.time(stop.reachable), clock.duration(stop.idle), clock.time(stop.start), clock.time(stop.departure)
    return [*times, note(clock, stop)]


def note(clock: Clock, stop: ShownCall) -> str:
    if stop.change:
        return "new" if stop.change.was is None else f"was {clock.time(stop.change.was)}"
    return stop.state or ""


def change_in_words(change: Change, time: Callable[[int], str]) -> str:
    was, start = (None if each is None else time(each) for each in (change.was, change.start))
    what = {"moved": f"moved from {was} to {start}", "new": f"new, at {start}", "dropped": f"dropped, was {was}"}
    return what[change.kind] + (f"; not started, since {change.reason}" if change.reason else "")


def change_lines(timetable: Timetable) -> Iterator[str]:
    for each in timetable.changes:
        what = change_in_words(each, timetable.clock.time)
        yield printable(f"{each.vessel} at {title_of(each.terminal, each.call)}: {what}")
    yield from [""] * bool(timetable.changes)


def summary_lines(timetable: Timetable) -> Iterator[str]:
    yield f"{printable(timetable.port.name)}: {timetable.plan.status} ({sizes(timetable)})"
    yield from figure_lines(timetable)


def sizes(timetable: Timetable) -> str:
    vessels, left_out = timetable.port.vessels, len(timetable.plan.left_out or [])
    calls = sum(len(vessel.calls) for vessel in vessels)
    return f"{count(len(vessels), 'vessel')}, {count(calls, 'call')}" + f", {left_out} left out" * bool(left_out)


def figure_lines(timetable: Timetable) -> Iterator[str]:
    """Of the whole plan, but for who is late."""
    plan, clock = timetable.plan, timetable.clock
    if plan.now is not None and plan.is_made:
        kinds = Counter(change.kind for change in plan.changes or [])
        past = sum(plan.is_past(call) for rotation in plan.vessels for call in rotation.calls)
        changes = f"{kinds['moved']} moved, {kinds['new']} new; {kinds['dropped']} dropped"
        in_progress = timetable.count_in_progress()
        states = f"{count(past - in_progress, 'call')} past" + f", {in_progress} in progress" * bool(in_progress)
        states += f"; {sum(len(rotation.calls) for rotation in plan.vessels) - past} open"
        yield f"Replanned at {clock.time(plan.now)}: {states}, {changes}"
    if plan.summary and plan.vessels:
        yield f"In all: {split(clock, plan.summary)}"
        yield from _waiting_lines(timetable)
        if (cost := plan.summary.cost_of_terminals) is not None:
            yield f"The terminals' costs: equal to {clock.duration(cost)} {clock.unit} in port"
        if plan.has_baseline:
            yield f"First come, first served: {_comparison(clock, plan.summary)}"
    yield from (_lateness(clock, visit) for visit in timetable.visits if visit.late)
    yield from (f"  {printable(reason)}" for reason in plan.reasons)


def _waiting_lines(timetable: Timetable) -> Iterator[str]:
    waiting, duration = timetable.waiting, timetable.clock.duration
    if not (total := sum(waiting.steps.values())):
        return

    def share(steps: int) -> str:
        return f"{duration(steps)} ({steps / total:.0%})"

    causes = (f"{CAUSES[cause].name} {share(steps)}" for cause, steps in waiting.by_cause.items())
    yield f"Waiting by cause: {', '.join(causes)}"
    worst = dict(islice(waiting.by_terminal.items(), _MOST_TERMINALS))
    terminals = [f"{share(steps)} at {printable(name)}" for name, steps in worst.items()]
    if rest := total - sum(worst.values()):
        terminals.append(f"{share(rest)} elsewhere")
    yield f"Waiting by terminal: {', '.join(terminals)}"
    queues = {
        each: {what: sum(waiting.steps[each, cause] for cause in causes) for what, causes in _QUEUES.items()}
        for each in waiting.by_terminal
    }
    bottleneck = max(queues, key=lambda each: sum(queues[each].values()))
    unit = timetable.clock.unit
    if waits := [f"{duration(steps)} {unit} for {what}" for what, steps in queues[bottleneck].items() if steps]:
        yield f"Bottleneck: {printable(bottleneck)}, where vessels wait {in_a_row(waits)}"


def solver_lines(timetable: Timetable) -> Iterator[str]:
    """How the plan was found. No skipper needs that, so it comes last."""
    plan, clock = timetable.plan, timetable.clock
    if plan.upper:
        costs = ["late"] * bool(plan.summary and plan.summary.cost_of_lateness)
        costs += ["change"] * any(change.kind == "moved" for change in plan.changes or [])
        costs += ["terminal"] * bool(plan.summary and plan.summary.cost_of_terminals)
        if plan.agreement and not plan.operator and plan.summary:
            # The coordinator is not told what the operators' costs are made of.
            costs = ["all"] * (plan.objective == "port-time" and plan.upper.objective != plan.summary.time_in_port)
        measure = "time in port" if plan.objective == "port-time" else "preference"
        measure += f" with {in_a_row(costs)} costs" * bool(costs)
        if plan.joint:
            measure += " less waiting utility" if plan.objective == "port-time" else " plus waiting utility"
        title = "Joint model" if plan.joint else "Upper layer"
        yield from _layer_lines(title, measure, plan.upper, clock, plan.settled or 0)
    if plan.lower:
        yield from _layer_lines("Lower layer", "waiting utility", plan.lower, clock)


def _lateness(clock: Clock, visit: Visit) -> str:
    times = f"it leaves at {clock.time(visit.leaves)} and is due at {clock.time(visit.vessel.due or 0)}"
    return f"{printable(visit.vessel.name)} is {clock.duration(visit.late)} late: {times}"


def _layer_lines(layer: str, measure: str, result: LayerResult, clock: Clock, settled: int = 0) -> Iterator[str]:
    show = clock.duration if measure.startswith("time in port") else "{:,}".format
    yield f"{layer}, {printable(result.solver)}: {outcome(result, measure, show, settled)}"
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
