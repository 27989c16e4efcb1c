"""`plan`, `replan` and `show`."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import vrpp_xcsp
from native_solvers.runtime import interrupts

from ..common.errors import InputError, count
from ..common.notices import NoticeKind, notify
from ..port.translation import Translation
from ..solvers.settings import Settings
from . import options as shared
from .flags import with_flags
from .handouts import Handouts, handouts
from .output import EXIT_CODES, measures_line, say, showing_progress, time_left

if TYPE_CHECKING:
    from ..plans.model import Plan


def _solving_options(command: shared.Command) -> shared.Command:
    options = [
        click.option("--upper", type=shared.SOLVER, default="auto", help="The solver that gives each call its slot."),
        click.option("--lower", type=shared.SOLVER, default="auto", help="The solver that fixes each vessel's times."),
        shared.solution,
        click.option("--partial", is_flag=True, help="If not all calls fit, leave out as few as possible."),
        handouts,
        shared.translation,
        shared.gap,
        shared.settings(
            60, "For both layers; inf for none. Without it, auto and scheduler stop once the plan has stalled."
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@click.command(cls=shared.ListingSolvers)
@click.argument("port", type=shared.PATH)
@_solving_options
def plan(port: Path, **given: Any) -> None:
    """Plan a port's rotations. PORT is a JSON file, a workbook, or a folder of CSV files."""
    _solve(vrpp_xcsp.plan, port, None, None, **given)


@click.command(cls=shared.ListingSolvers)
@click.argument("port", type=shared.PATH)
@click.argument("plan", type=shared.PATH)
@shared.replanning
@_solving_options
def replan(port: Path, plan: Path, now: str | None, change_cost: str | None, freeze: str, **given: Any) -> None:
    """Plan again from a time on, with few changes. PORT is the port as it now stands, and PLAN the plan in force."""
    in_force = vrpp_xcsp.read_plan(plan)
    solve = functools.partial(vrpp_xcsp.replan, plan=in_force, now=now, change_cost=change_cost, freeze=freeze)
    _solve(solve, port, in_force, now, **given)


def _solve(
    solve: Callable[..., Plan],
    path: Path,
    in_force: Plan | None,
    now: str | None,
    *,
    upper: str,
    lower: str,
    solution: Path | None,
    partial: bool,
    handouts: Handouts,
    options: Translation,
    settings: Settings,
) -> None:
    context = click.get_current_context()
    kept = Path(in_force.source) if in_force else None
    handouts.check_paths(kept)
    if solution:
        lower = shared.for_agent_file(settings, lower)
    else:
        upper = shared.for_agent_file(settings, upper, lower)
    if context.get_parameter_source("time_limit") is ParameterSource.DEFAULT and settings.gap is None:
        settings = replace(settings, stop_when_stalled=upper in ("auto", "scheduler"))
    started = time.monotonic()
    carried = in_force.carried_into(options) if in_force else options
    port = shared.port_to_plan(path, carried, in_force, now, partial)
    handouts.check_selection(port)
    in_time = (carried.objective or port.default_objective) == "port-time"
    format_value = port.clock.duration if in_time else "{:,}".format
    with interrupts.deferred():
        with showing_progress(time_left(settings, started), format_value) as settings:
            result = solve(
                port, upper=upper, lower=lower, solution=solution, options=options, settings=settings, partial=partial
            )
        result = result.model_copy(update={"reasons": list(map(with_flags, result.reasons))})
        handouts.hand_out(port, result, kept)
    if settings.network_options and not handouts.as_json:
        for name, layer in (
            ("Joint model" if result.joint else "Upper layer", result.upper),
            ("Lower layer", result.lower),
        ):
            if layer and layer.metrics:
                say(f"{name}: {measures_line(layer.metrics)}")
    if result.vessels and result.model == "paper" and (faults := vrpp_xcsp.check(port, result, "sailable")):
        notify(
            NoticeKind.SUSPECT,
            "plan",
            f"this plan keeps the paper's rules, but not those of the sailable model: {faults[0]}",
        )
    context.exit(EXIT_CODES[result.status])


@click.command()
@click.argument("port", type=shared.PATH)
@click.argument("plan", type=shared.PATH)
@click.option("--against", type=shared.PATH, metavar="OTHER_PLAN", help="Print how PLAN differs from this plan.")
@handouts
def show(port: Path, plan: Path, against: Path | None, handouts: Handouts) -> None:
    """Print a stored plan, or write its handouts, without solving again."""
    from ..plans.checker import uncovered

    handouts.check_paths()
    stored = vrpp_xcsp.read_plan(plan)
    other = vrpp_xcsp.read_plan(against) if against else None
    content = shared.port_of(port, stored)
    if faults := uncovered(content, stored):
        raise InputError(*(f"{plan}: is not a plan of {port} as it now stands: {fault}" for fault in faults))
    if faults := vrpp_xcsp.check(content, stored):
        notify(
            NoticeKind.SUSPECT, plan, f"{plan}: `vrpp check` finds {count(len(faults), 'fault')}, such as: {faults[0]}"
        )
    handouts.hand_out(content, stored, against=other)
