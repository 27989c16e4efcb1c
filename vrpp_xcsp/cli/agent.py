"""The command `agent`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

import vrpp_xcsp
from native_solvers import Result, Status

from ..common import guard
from ..common.files import write_text
from ..common.text import printable
from ..formats.reading import holds_problem
from ..solvers.message_log import logging_messages
from ..solvers.settings import Settings
from . import meeting
from . import options as shared
from .flags import with_flags
from .handouts import Handouts, handouts
from .output import EXIT_CODES, show, tell
from .problems import result_lines

if TYPE_CHECKING:
    from ..apart.connection import Connection
    from ..apart.ports.operator import Operator
    from ..plans.model import Plan


@click.command()
@click.argument("own", type=shared.PATH)
@meeting.link("--connect", "The coordinator's .key file.")
@click.option("--operator", metavar="NAME", help="By default as the vessels, the key or the file's name say.")
@click.option("--plan", type=shared.PATH, help="Your own plan in force, if the coordinator replans.")
@shared.late_cost
@handouts
@click.option("--save-port", type=shared.PATH, help="Write your vessels with the terminals, for show and check.")
@shared.bundled("settings", Settings, [shared.memory_limit, meeting.message_log])
@click.pass_context
def agent(
    context: click.Context,
    /,
    own: Path,
    link: meeting.Link,
    operator: str | None,
    plan: Path | None,
    late_cost: int | None,
    handouts: Handouts,
    save_port: Path | None,
    settings: Settings,
) -> None:
    """Take part in a coordinator's planning. OWN has one operator's vessels, or one agent's part of a problem."""
    from ..apart.ports.operator import Operator
    from ..apart.ports.own_file import OwnFile

    connection, key_name = link.opened()
    if connection.keys and len(connection.keys.trusted) > 1:
        raise click.UsageError("an agent trusts one key, the coordinator's")
    with logging_messages(settings) as settings:
        if holds_problem(own):
            if operator or plan or save_port or late_cost is not None:
                raise click.UsageError("--operator, --plan, --late-cost and --save-port are for a port")
            status = _for_a_problem(own, settings, connection, handouts)
        else:
            file = OwnFile(own)
            party = Operator(file.operator(operator, key_name), file, plan, late_cost)
            status = _for_a_port(party, settings, connection, handouts, save_port)
    context.exit(EXIT_CODES[status])


def _for_a_problem(own: Path, settings: Settings, connection: Connection, handouts: Handouts) -> Status:
    from ..apart.agent import Files
    from ..apart.problems import ProblemAgent

    output = meeting.solution_file(handouts)
    guard.will_write(filter(None, [output]))
    party = ProblemAgent(own, settings, connection, Files(output))

    def keep(result: Result) -> None:
        if output:
            write_text(output, party.as_text(result))

    result = party.run(keep)
    if result.status == Status.ERROR:
        tell(f"Error: {printable(str(result.detail))}")
    show(handouts.as_json, result.to_dict(), map(printable, result_lines(result)))
    return result.status


def _for_a_port(
    operator: Operator, settings: Settings, connection: Connection, handouts: Handouts, save_port: Path | None
) -> Status:
    from ..apart.agent import Files
    from ..apart.ports.operator import OperatorAgent

    handouts.check_paths(operator.plan)
    guard.will_write(filter(None, [save_port]))
    outputs = [*handouts.stored, *(path.with_suffix(".json") for path in handouts.output)]
    party = OperatorAgent(operator, settings, connection, Files(next(iter(outputs), None), operator.plan))

    def keep(plan: Plan) -> None:
        assert party.port
        for path in handouts.stored:
            handouts.write(party.port, plan, operator.plan, path)

    plan = party.run(keep)
    if party.port and plan.is_made:
        if save_port:
            vrpp_xcsp.write_port(party.port, save_port)
        handouts.without_stored().hand_out(party.port, plan)
        return plan.status
    plan = plan.model_copy(update={"reasons": list(map(with_flags, plan.reasons))})
    if plan.status == Status.ERROR:
        tell(f"Error: {printable(plan.reasons[0])}")
    lines = [f"{party.name}: {plan.status}, so no file is written", *(f"  {reason}" for reason in plan.reasons)]
    show(handouts.as_json, plan.model_dump(mode="json"), map(printable, lines))
    return plan.status
