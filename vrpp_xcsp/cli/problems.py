"""The command `solve`, for a DCOP in any format that we read."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import click

from native_solvers import Result
from native_solvers.runtime import interrupts

from ..common import guard
from ..common.files import write_text
from ..common.notices import NoticeKind, notify
from ..common.text import printable
from ..common.wording import outcome
from ..solvers.settings import Settings
from ..solvers.trace import format_trace
from . import options as shared
from .output import EXIT_CODES, deliver, measures_line, show, showing_progress


@click.command(cls=shared.ListingSolvers)
@click.argument("xcsp", metavar="PROBLEM", type=shared.PATH)
@click.option("--solver", type=shared.SOLVER, default="auto")
@click.option("-o", "--output", type=shared.PATH, help="Write the solution in FRODO's format.")
@shared.colours
@shared.trace
@shared.gap
@shared.settings(None, "Reading included. By default none; Ctrl-C keeps the best so far.")
@shared.as_json
@click.pass_context
def solve(
    context: click.Context,
    /,
    xcsp: Path,
    solver: str,
    output: Path | None,
    colours: int | None,
    trace: Path | None,
    settings: Settings,
    as_json: bool,
) -> None:
    """Solve a file in XCSP, .wcsp, pyDcop's YAML or DIMACS .col, which may be compressed."""
    from ..formats.reading import open_problem
    from ..solvers.registry import solve_text
    from ..xcsp.solution import FINGERPRINT, format_solution

    guard.will_write(filter(None, [output, trace]))
    solver = shared.for_agent_file(settings, solver)
    given = open_problem(xcsp, colours)
    with interrupts.deferred():
        with showing_progress(settings) as settings:
            result, file = solve_text(given.xcsp, given.source, solver, settings)

        def display() -> None:
            show(as_json, result.to_dict(), map(printable, result_lines(result)))

        def write(path: Path) -> None:
            write_text(path, format_solution(result, file.presentation.get(FINGERPRINT) if file else None))

        def write_trace(path: Path) -> None:
            write_text(path, format_trace(result.trace))

        files = {trace: write_trace} if trace else {}
        if result.assignment is not None:
            whole = [output] if output else []
            deliver(dict.fromkeys(whole, write) | files, display, ("solution.xml", write), whole)
        else:
            deliver(files, display)
            if output:
                notify(NoticeKind.OUTPUT, output, f"{output} is not written, since there is no solution")
    context.exit(EXIT_CODES[result.status])


def result_lines(result: Result) -> Iterator[str]:
    yield from (f"{name} = {value}" for name, value in (result.assignment or {}).items())
    yield f"{result.solver}: {outcome(result, 'objective', str)}"
    if result.last_objective not in (None, result.objective):
        yield f"That is its best state. Its last had the objective {result.last_objective}"
    if result.rewritten:
        yield f"Rewritten for FRODO because of: {'; '.join(result.rewritten)}"
    yield measures_line(vars(result.metrics))
