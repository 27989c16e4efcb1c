"""Writes a plan in the form that its path names: JSON to store it, or CSV, a workbook or a page to hand it out."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from ..common.csv_cells import csv_text
from ..common.files import PathLike, write_text
from ..plans.files import HANDOUTS, format_plan
from ..plans.model import Plan
from ..port.model import Port
from ..port.resources import capacities
from .shown_call import IN_USE_HEADINGS
from .timetable import Selection, Timetable


def write_plan(port: Port, plan: Plan, path: PathLike, *, selection: Selection | None = None) -> None:
    """For `.csv`, `.xlsx` and `.html`, a handout of the selected calls. Else JSON, which always holds them all."""
    suffix = Path(path).suffix.lower()
    if suffix not in HANDOUTS:
        write_text(path, format_plan(plan))
        return
    timetable = Timetable(port, plan, selection)
    if suffix == ".csv":
        write_text(path, csv_text(_rows(timetable)))
    elif suffix == ".xlsx":
        from .workbook import write_workbook

        write_workbook(timetable, Path(path))
    else:
        from .page import format_page

        write_text(path, format_page(timetable))


def _rows(timetable: Timetable) -> Iterator[list[object]]:
    port, plan = timetable.port, timetable.plan
    steps, timed = (
        ("slot", "arrival", "wait", "start", "departure"),
        ("arrival", "start", "departure") if port.start else (),
    )

    def moments(*steps: int | None) -> list[str]:
        found = (port.clock.moment(step or 0) for step in steps)
        return [moment.isoformat(" ", "minutes") for moment in found if moment]

    later = ["call", "reachable", "idle", "leaves", "late", *(["reachable_time", "leaves_time"] if timed else [])]
    replanned = ["change", "was"] * plan.has_past
    texts = "waits_for", "voyage", "containers", "remarks"
    headings = ["vessel", "terminal", *steps, *(f"{key}_time" for key in timed), *later, *replanned, *texts]
    limited = [kind for kind in IN_USE_HEADINGS if any(each.kind == kind for each in capacities(port))]
    pauses = ["pause"] * any(terminal.breaks for terminal in port.terminals)
    headings += [*pauses, *(f"{kind}_{what}" for kind in limited for what in ("in_use", "capacity"))]
    headings += ["left_out"] * bool(plan.left_out)
    yield [*headings]
    for each in timetable.left_out:
        cells = {"vessel": each.vessel, "terminal": each.terminal, "call": each.call, "left_out": each.reason}
        yield [cells.get(heading) for heading in headings]
    for visit in timetable.visits:
        for stop in visit.stops:
            change = [stop.change.kind, stop.change.was] if stop.change else ["past" * stop.is_past, None]
            yield [
                *(stop.vessel, stop.terminal, *(getattr(stop, key) for key in steps)),
                *moments(*(getattr(stop, key) for key in timed)),
                *(stop.call, stop.reachable, stop.idle, visit.leaves, visit.late),
                *moments(stop.reachable, visit.leaves),
                *change[: len(replanned)],
                *(getattr(stop, key) for key in (*texts, *pauses)),
                *(number for kind in limited for number in stop.in_use.get(kind, (None, None))),
                *[None] * bool(plan.left_out),
            ]
