"""The command `coordinate`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from native_solvers import Result
from native_solvers.runtime import interrupts

from ..common import guard
from ..common.files import read_text, write_text
from ..common.notices import NoticeKind, notify
from ..common.text import printable
from ..solvers.message_log import logging_messages
from ..solvers.settings import Settings
from ..solvers.trace import format_trace
from . import meeting
from . import options as shared
from .flags import with_flags
from .handouts import Handouts, handouts
from .output import EXIT_CODES, measures_line, say, show, showing_progress
from .problems import result_lines

if TYPE_CHECKING:
    from ..apart.connection import Connection
    from ..apart.coordinator import Outcome
    from ..apart.ports.line_up import LineUp

_SOLVERS = "auto", "prices", "dpop", "syncbb", "afb"
_settings = shared.bundled(
    "settings",
    Settings,
    [
        click.option("--time-limit", type=float, default=60, metavar="SECONDS", help="From when all have joined."),
        shared.gap,
        shared.memory_limit,
        click.option("--seed", type=int, default=0, help="For whatever is chosen at random."),
        click.option("--delay", metavar="MS", help="Really hold each message up for this long, as a slow link would."),
        meeting.message_log,
    ],
)


@click.command()
@click.argument("public", type=shared.PATH, required=False)
@meeting.link("--listen", "An operator's .key file, or a folder of them. Repeatable.")
@click.option("--expect", multiple=True, metavar="NAME", help="A party to wait for, if PUBLIC lacks it. Repeatable.")
@click.option(
    "--solver",
    type=click.Choice(_SOLVERS, case_sensitive=False),
    default="auto",
    help="For a port, auto is prices, with scheduler here to propose plans.",
)
@shared.choice("objective", None, "By default preference if any operator has preferences, else port-time.")
@click.option("--plan", type=shared.PATH, metavar="LINEUP", help="The line-up in force, to be planned again.")
@shared.replanning
@handouts
@shared.trace
@_settings
@click.pass_context
def coordinate(
    context: click.Context,
    /,
    public: Path | None,
    link: meeting.Link,
    expect: Sequence[str],
    solver: str,
    handouts: Handouts,
    trace: Path | None,
    settings: Settings,
    **for_a_port: Any,
) -> None:
    """Plan with agents that run elsewhere. PUBLIC has a port's terminals, or the names of a problem's agents."""
    connection, _ = link.opened()
    agents = _agents_in(public)
    guard.will_write(filter(None, [trace]))
    if context.get_parameter_source("time_limit") is ParameterSource.DEFAULT and settings.gap is None:
        settings = replace(settings, stop_when_stalled=solver == "auto" and agents is None)
    with logging_messages(settings) as settings:
        if agents is not None:
            if any(value not in (None, "0") for value in for_a_port.values()):
                raise click.UsageError("--objective and the options for replanning are for a port")
            result = _for_a_problem(_expected([*agents, *expect], connection), solver, settings, connection, handouts)
        else:
            assert public
            result = _for_a_port(public, expect, solver, settings, connection, handouts, **for_a_port)
    if trace:
        write_text(trace, format_trace(result.trace))
    context.exit(EXIT_CODES[result.status])


def _agents_in(path: Path | None) -> list[str] | None:
    """None if it is a port."""
    from ..apart.splitting import AgentList
    from ..common.schemas import parse_json, validate
    from ..formats.reading import holds_problem, open_problem
    from ..sheets.port_forms import holds_sheets
    from ..xcsp.parts import agents_of

    if path is None:
        return []
    if holds_problem(path):
        notify(NoticeKind.IGNORED, path, f"{path}: a coordinator uses only the names of its agents")
        return agents_of(open_problem(path).read())
    data = None if holds_sheets(path) else parse_json(read_text(path), str(path))
    return validate(AgentList, data, str(path)).agents if isinstance(data, dict) and "agents" in data else None


def _expected(named: Sequence[str], connection: Connection) -> list[str]:
    """If none is named, the owners of the trusted keys."""
    return list(named or (connection.keys.trusted.values() if connection.keys else ()))


def _for_a_problem(
    expected: Sequence[str], solver: str, settings: Settings, connection: Connection, handouts: Handouts
) -> Result:
    from ..apart.problems import ProblemCoordinator
    from ..xcsp.solution import format_solution

    output = meeting.solution_file(handouts)
    guard.will_write(filter(None, [output]))

    def keep(outcome: Outcome) -> None:
        if output:
            write_text(output, format_solution(outcome.result))

    with interrupts.deferred(), showing_progress(settings) as settings:
        outcome = ProblemCoordinator(expected, solver, settings, connection).run(keep)
    absent = {"agreement": outcome.agreement, "absent": list(outcome.absent), "causes": outcome.absent}
    lines = [*result_lines(outcome.result), *[f"Agreed as {outcome.agreement}"] * bool(outcome.agreement)]
    show(handouts.as_json, outcome.result.to_dict() | absent, map(printable, lines))
    return outcome.result


def _for_a_port(
    path: Path,
    expect: Sequence[str],
    solver: str,
    settings: Settings,
    connection: Connection,
    handouts: Handouts,
    objective: Any,
    plan: Path | None,
    **replanning: Any,
) -> Result:
    from ..apart.ports.joint_port import moment_of
    from ..apart.ports.line_up import for_handouts, line_up_of, read_line_up
    from ..apart.ports.own_file import read_public
    from ..apart.ports.terminals import PortCoordinator

    public = read_public(path)
    public = public.model_copy(update={"operators": _expected([*public.operators, *expect], connection)})
    in_force = read_line_up(plan) if plan else None
    moment = moment_of(public, in_force.now if in_force else None, is_replanned=bool(plan), **replanning)
    code = in_force.agreement if in_force else _code_in(handouts.stored)
    handouts.check_paths(plan)
    objective = objective or (in_force.measure if in_force else None)

    def keep(outcome: Outcome) -> None:
        for output in handouts.stored[:1]:
            write_text(output, line_up_of(coordinator, outcome).as_text())

    def format_value(value: float) -> str:
        return public.clock.duration(value) if coordinator.objective == "port-time" else f"{value:,}"

    with interrupts.deferred():
        with showing_progress(settings, format_value) as settings:
            coordinator = PortCoordinator(public, solver, settings, connection, objective, moment, code)
            outcome = coordinator.run(keep)
        line_up = line_up_of(coordinator, outcome)
        line_up = line_up.model_copy(update={"reasons": list(map(with_flags, line_up.reasons))})
        if shown := for_handouts(coordinator, line_up):
            for output in handouts.stored[1:]:
                write_text(output, line_up.as_text())
            handouts.without_stored().hand_out(*shown, document=line_up.model_dump(mode="json"))
        else:
            ending = f"{public.name}: {line_up.status}" + f" ({line_up.detail})" * bool(line_up.detail)
            lines = [ending, *(f"  {reason}" for reason in line_up.reasons)]
            show(handouts.as_json, line_up.model_dump(mode="json"), map(printable, lines))
    if not handouts.as_json:
        say("\n".join(map(printable, _meeting_lines(line_up))))
    return outcome.result


def _code_in(outputs: Sequence[Path]) -> str | None:
    """Of the line-up that is about to be replaced. The guard is not told, since nothing else of it is used."""
    with suppress(IndexError, OSError, ValueError, AttributeError):
        return str(json.loads(outputs[0].read_bytes()).get("agreement") or "") or None if outputs[0].is_file() else None
    return None


def _meeting_lines(line_up: LineUp) -> Iterator[str]:
    if line_up.agreement:
        yield f"Agreed as plan {line_up.agreement} by {', '.join(line_up.operators)}"
    yield from (f"Absent: {party} {cause}" for party, cause in line_up.causes.items())
    if line_up.scheduler:
        yield "The coordinator ran scheduler on what was announced, to propose plans"
    yield measures_line(line_up.metrics)
