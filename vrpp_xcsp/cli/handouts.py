"""What `plan`, `replan` and `show` do with a plan: print it, and write its files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

import vrpp_xcsp

from ..common import guard
from ..common.errors import InputError
from ..common.files import keep_copy
from ..common.notices import NoticeKind, notify
from ..common.plotting import chart_format
from . import options as shared
from .output import deliver, show, tell

if TYPE_CHECKING:
    from ..handouts.timetable import Selection
    from ..plans.model import Plan
    from ..port.model import Port


@dataclass(frozen=True)
class Handouts:
    output: Sequence[Path]
    chart: Sequence[Path]
    summary: bool
    vessel: Sequence[str]
    terminal: Sequence[str]
    since: str | None
    until: str | None
    as_json: bool

    @property
    def _selection(self) -> Selection:
        return vrpp_xcsp.Selection(vessels=self.vessel, terminals=self.terminal, since=self.since, until=self.until)

    def check_paths(self, in_force: Path | None = None) -> None:
        """Before any time goes into solving. The plan `in_force` may be an output, since a copy of it is kept."""
        from ..plans.files import HANDOUTS

        suffixes = (".json", *HANDOUTS)
        for path in self.chart:
            chart_format(path)
        for path in self.output:
            if path.suffix.lower() not in (*suffixes, ""):
                raise InputError(f"{path}: a plan is written as {', '.join(suffixes[:-1])} or {suffixes[-1]}")
        if in_force and any(guard.is_same_file(path, in_force) for path in self.output):
            guard.may_rewrite(in_force)
        guard.will_write([*self.output, *self.chart])

    def check_selection(self, port: Port) -> None:
        """Before any time goes into solving."""
        from ..handouts.timetable import Timetable

        Timetable(port, vrpp_xcsp.Plan(status=vrpp_xcsp.Status.TIMEOUT), self._selection)

    @property
    def stored(self) -> list[Path]:
        """The outputs that hold the whole plan, as JSON."""
        from ..plans.files import HANDOUTS

        return [path for path in self.output if path.suffix.lower() not in HANDOUTS]

    def without_stored(self) -> Handouts:
        return replace(self, output=[path for path in self.output if path not in self.stored])

    def write(self, port: Port, plan: Plan, in_force: Path | None, path: Path) -> None:
        """A plan `in_force` that is also the output is first copied to another name."""
        if in_force and guard.is_same_file(path, in_force):
            tell(f"The plan that was in force is kept as {keep_copy(in_force)}")
            # An agent may have put a pending plan in its place since the paths were checked.
            guard.may_rewrite(in_force)
        vrpp_xcsp.write_plan(port, plan, path, selection=self._selection)

    def hand_out(
        self, port: Port, plan: Plan, in_force: Path | None = None, against: Plan | None = None, document: object = None
    ) -> None:
        """`against` another plan, their differences are shown in place of this one's tables.

        A `document` is the JSON to print in place of the plan. Such a plan is the terminals', and is shown as line-ups.
        """
        from ..handouts.comparison import Comparison
        from ..handouts.display import change_lines, left_out_lines, solver_lines, summary_lines, table_lines
        from ..handouts.timetable import Timetable

        def display() -> None:
            timetable = Timetable(port, plan, self._selection)
            timetable.is_by_terminal |= document is not None and not self.vessel
            if against:
                comparison = Comparison(timetable, against)
                show(self.as_json, comparison.to_dict(), comparison.lines(by_vessel=not self.summary))
                return
            parts = left_out_lines, *[table_lines] * (not self.summary), change_lines, summary_lines, solver_lines
            lines = (line for part in parts for line in part(timetable))
            show(self.as_json, document or plan.model_dump(mode="json"), lines)

        write = partial(self.write, port, plan, in_force)
        files: dict[Path, Callable[[Path], None]] = dict.fromkeys(self.output, write)
        if self.chart and plan.is_made and not plan.vessels:
            notify(NoticeKind.OUTPUT, "chart", "no chart is drawn, since every call is left out")
        elif self.chart:
            files |= dict.fromkeys(self.chart, partial(vrpp_xcsp.draw_chart, port, plan, selection=self._selection))
        if plan.is_made:
            deliver(files, display, ("plan.json", write), whole=self.stored)
            return
        display()
        for path in files:
            notify(NoticeKind.OUTPUT, path, f"{path} is not written, since there is no plan")


handouts = shared.bundled(
    "handouts",
    Handouts,
    [
        click.option(
            "-o", "--output", type=shared.PATH, multiple=True, help="Write .json, .csv, .xlsx or .html. Repeatable."
        ),
        click.option("--chart", type=shared.PATH, multiple=True, help="Draw the plan as .svg, .png or .pdf."),
        click.option("--summary", is_flag=True, help="Print the summary without the vessels' tables."),
        click.option("--vessel", multiple=True, metavar="NAME", help="Show only this vessel's calls. Repeatable."),
        click.option("--terminal", multiple=True, metavar="NAME", help="Show only the calls there. Repeatable."),
        click.option("--from", "since", metavar="TIME", help="Show only the calls that end after this."),
        click.option("--until", metavar="TIME", help="Show only the calls that start before this."),
        shared.as_json,
    ],
)
