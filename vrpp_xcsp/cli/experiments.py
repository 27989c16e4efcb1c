"""The commands for experiments: `crosscheck`, `batch` and `report`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from native_solvers import Status

from ..common.errors import count
from ..common.text import printable
from ..port.translation import Translation
from ..solvers.settings import Settings
from . import options as shared
from .flags import with_flags
from .output import FAILED, FAULT_FOUND, LIMIT_REACHED, show, tell


@contextmanager
def _progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@click.command(cls=shared.ListingSolvers)
@click.argument("paths", metavar="[PROBLEM_OR_PORT_OR_DIR]...", nargs=-1, type=shared.PATH)
@click.option(
    "--solvers", metavar="A,B,...", help="By default our three, FRODO's three, cpsat, and toulbar2 if it is there."
)
@click.option("--random", "random_count", type=click.IntRange(0, 1_000_000), default=0, help="Add N random problems.")
@click.option("-o", "--output", type=shared.PATH, default="disagreements", help="The folder for shrunken problems.")
@shared.colours
@shared.translation
@shared.settings(10, "For each solver on each problem.")
@shared.as_json
@click.pass_context
def crosscheck(
    context: click.Context,
    /,
    paths: tuple[Path, ...],
    solvers: str | None,
    random_count: int,
    output: Path,
    colours: int | None,
    options: Translation,
    settings: Settings,
    as_json: bool,
) -> None:
    """Give the same problems to several solvers, and compare their statuses and values."""
    from ..experiments.crosscheck.comparing import Crosscheck

    if not paths and not random_count:
        raise click.UsageError("give files or folders, or --random N")
    names = [name.strip().lower() for name in solvers.split(",") if name.strip()] if solvers else None
    with _progress_bar("Cross-checking") as advance:
        outcome = Crosscheck(names, options, settings, output, colours).run(paths, random_count, advance)
    outcome.refused = list(map(with_flags, outcome.refused))
    show(as_json, outcome.to_dict(), map(printable, outcome.lines()))
    if outcome.count("disagreed"):
        context.exit(FAULT_FOUND)
    if outcome.was_interrupted or not (outcome.count("agreed") or outcome.count("consistent")):
        context.exit(LIMIT_REACHED if outcome.was_limited else FAILED)


@click.command()
@click.argument("experiment", type=shared.PATH)
@click.option("-o", "--output", type=shared.PATH, help="The batch folder. The same command goes on where it stopped.")
@click.option("--jobs", type=click.IntRange(1, 10_000), help="Runs at a time. By default one per core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
@click.option("--rerun", multiple=True, metavar="SOLVER", help="Run this solver or label again, though it is stored.")
@click.option("--dry-run", is_flag=True, help="Check the experiment and list its runs.")
@shared.choice("model", None, "Overrides the experiment file.")
@shared.choice("objective", None, "Overrides the experiment file.")
@click.option("--joint", is_flag=True, default=None, help="Solve each port as one problem, in place of two layers.")
@shared.colours
@click.option("--partial", is_flag=True, default=None, help="Leave out the calls that do not fit, as few as possible.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each run. Overrides the experiment file.")
@click.option("--memory-limit", type=float, metavar="MB", help="For each run. Overrides the experiment file.")
@shared.as_json
@click.pass_context
def batch(
    context: click.Context,
    /,
    experiment: Path,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    rerun: tuple[str, ...],
    dry_run: bool,
    as_json: bool,
    **overrides: object,
) -> None:
    """Run an experiment file: a grid of instances, solvers and repetitions."""
    from ..experiments.batch.running import run_batch
    from ..experiments.batch.runs import RunGrid

    if not (output or dry_run):
        raise click.UsageError("give the batch folder with -o")
    grid = RunGrid(experiment, {key: value for key, value in overrides.items() if value is not None})
    if dry_run or output is None:
        runs = [run.identity() for run in grid.runs()]
        lines = [printable("  ".join(str(part) for part in run.values() if part is not None)) for run in runs]
        show(as_json, {"runs": runs}, [*lines, count(len(runs), "run")])
        return
    with _progress_bar("Running") as advance:
        tally = run_batch(
            grid, output, jobs=jobs, scheduler=scheduler, rerun=rerun, on_progress=advance, reword=with_flags
        )
    statuses = ", ".join(f"{number:,} {status}" for status, number in tally["statuses"].items())
    show(
        as_json,
        tally,
        [f"{count(tally['runs'], 'run')}, {tally['new']:,} of them new: {statuses}", f"Wrote {tally['results']}"],
    )
    if set(tally["statuses"]) == {Status.ERROR}:
        tell(f"Error: every run failed. The first: {printable(str(tally['first_error']))}")
        context.exit(FAILED)
    if failed := tally["statuses"].get(Status.ERROR):
        tell(f"Warning: {count(failed, 'run')} failed. The first: {printable(str(tally['first_error']))}")


@click.command()
@click.argument("folder", metavar="DIR", type=shared.PATH)
@click.option("--baseline", metavar="NAME", help="The solver, or upper+lower, to plot the others against.")
@click.option("--figure", type=shared.PATH, help="Also draw the mean cost for a paper: .pdf, .svg or .png.")
@click.option(
    "--against",
    default="rounds,messages",
    metavar="A,B,...",
    help="Its panels: rounds, messages, checks, time. With delay or loss alone, it shows simulated time instead.",
)
@click.option("--case", metavar="NAME", help="The one case that it shows. By default it has a row for each.")
@shared.as_json
@click.pass_context
def report(
    context: click.Context,
    /,
    folder: Path,
    baseline: str | None,
    figure: Path | None,
    against: str,
    case: str | None,
    as_json: bool,
) -> None:
    """Turn a batch folder into tables and plots: here, and as report.md, report.tex and report.html."""
    from ..experiments.report.documents import write_report

    if not figure and (case or context.get_parameter_source("against") != click.core.ParameterSource.DEFAULT):
        raise click.UsageError("--against and --case need --figure")
    measures = [each.strip().lower() for each in against.split(",")]
    written = write_report(folder, baseline, figure, measures, case, how_to_rerun="batch --rerun")
    show(as_json, written.to_dict(), written.lines())
    context.exit(FAULT_FOUND if written.conflicts else 0)
