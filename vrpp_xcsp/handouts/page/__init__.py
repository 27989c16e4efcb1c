"""A plan as one page that needs no server and no network."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files

from jinja2 import Environment

from ...common.text import printable
from ..caption import status_in_words
from ..display import figure_lines, left_out_heading, left_out_lines, solver_lines
from ..timetable import Timetable
from .data import PageData

_STYLES = "page", "timeline", "tables", "print"
_SCRIPTS = "plan", "view", "labels", "timeline", "details", "notices", "tables", "history", "sharing", "paper", "page"
"""They share one scope, and each uses only those before it."""


def format_page(timetable: Timetable) -> str:
    def read(path: str) -> str:
        return files(__package__).joinpath(*path.split("/")).read_text(encoding="utf-8")

    template = Environment(autoescape=True, keep_trailing_newline=True).from_string(read("page.html"))
    return template.render(
        figures=list(_figures(timetable)),
        summary=[status_in_words(timetable.plan), *map(printable, figure_lines(timetable))],
        for_the_planner=list(filter(None, [*left_out_lines(timetable), *solver_lines(timetable)])),
        left_out_heading=left_out_heading(timetable.plan).partition(";")[0],
        data=PageData(timetable).all(),
        style="".join(read(f"styles/{name}.css") for name in _STYLES),
        script="".join(read(f"scripts/{name}.js") for name in _SCRIPTS),
    )


def _figures(timetable: Timetable) -> Iterator[tuple[str, str]]:
    """Of the vessels and calls that the page holds."""
    visits, clock = timetable.visits, timetable.clock
    yield "Vessels", f"{len(visits):,}"
    yield "Calls", f"{sum(len(visit.stops) for visit in visits):,}"
    yield f"{clock.unit.capitalize()} in port", clock.duration(sum(visit.stay.time_in_port for visit in visits))
    yield "Waiting", clock.duration(sum(visit.stay.waiting for visit in visits))
    if any(visit.vessel.due is not None for visit in visits):
        yield "Vessels late", f"{sum(bool(visit.late) for visit in visits):,}"
    if timetable.plan.now is not None:
        yield "Calls changed", f"{len(timetable.changes):,}"
