"""A plan's files: JSON to store it, and CSV, a workbook or a page to hand it out."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from ..common.csv_cells import csv_text
from ..common.errors import InputError
from ..common.files import PathLike, read_text, write_text
from ..common.schemas import parse_json, validate
from ..port.model import Port
from .model import Plan
from .timetable import Selection, Timetable

HANDOUTS = (".csv", ".xlsx", ".html")


def format_plan(plan: Plan) -> str:
    return json.dumps(plan.model_dump(mode="json"), indent=2) + "\n"


def read_plan(path: PathLike) -> Plan:
    if (suffix := Path(path).suffix.lower()) in HANDOUTS:
        raise InputError(f"{path}: a {suffix[1:].upper()} plan is for reading; give the plan as JSON")
    plan = validate(Plan, parse_json(read_text(path), str(path)), str(path))
    plan.note_source(str(path))
    return plan


def as_plan(plan: Plan | PathLike) -> Plan:
    return plan if isinstance(plan, Plan) else read_plan(plan)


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
    headings += ["left_out"] * bool(plan.left_out)
    yield [*headings]
    for each in timetable.left_out:
        cells = {"vessel": each.vessel, "terminal": each.terminal, "call": each.call, "left_out": each.reason}
        yield [cells.get(heading) for heading in headings]
    planned = {(rotation.name, call.name): call for rotation in plan.vessels for call in rotation.calls}
    for visit in timetable.visits:
        for stop in visit.stops:
            call = planned[stop.vessel, stop.call or stop.terminal]
            change = [stop.change.kind, stop.change.was] if stop.change else ["past" * stop.is_past, None]
            yield [
                *(stop.vessel, stop.terminal, *(getattr(call, key) for key in steps)),
                *moments(*(getattr(call, key) for key in timed)),
                *(stop.call, stop.reachable, stop.idle, visit.leaves, visit.late),
                *moments(stop.reachable, visit.leaves),
                *change[: len(replanned)],
                *(getattr(stop, key) for key in texts),
                *[None] * bool(plan.left_out),
            ]
