"""Options that several commands share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import vrpp_xcsp

from ..common.notices import NoticeKind, notify
from ..port.translation import CHOICES, Translation
from ..solvers.registry import SOLVERS, check_solver, is_frodo
from ..solvers.settings import Settings

if TYPE_CHECKING:
    from ..plans.model import Plan
    from ..port.model import Port

Command = Callable[..., Any]

PATH = click.Path(path_type=Path)


class _SolverName(click.types.StringParamType):
    """Another package's solver is imported only when it is named."""

    name = "name"
    choices = tuple(SOLVERS)

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return check_solver(value.lower())


class ListingSolvers(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from ..solvers.listing import listing

        with formatter.section("Solvers, and their parameters for --param"):
            formatter.write_dl(list(listing()))


def _parameters(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for each in given:
        name, equals, value = (part.strip() for part in each.partition("="))
        if not equals or parameters.setdefault(name, value) != value:
            raise click.BadParameter(f"{each!r}: write NAME=VALUE, and give each name once")
    return parameters


def _classpath(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str]:
    return [part for each in given for part in each.split(os.pathsep) if part]


SOLVER = _SolverName()
late_cost = click.option(
    "--late-cost", type=int, metavar="N", help="Let vessels leave after their due time, at this cost for each step."
)
colours = click.option("--colours", "--colors", "colours", type=int, metavar="K", help="For a DIMACS graph.")
trace = click.option("--trace", type=PATH, help="Write the best value and the bound over time, as CSV.")

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
solution = click.option("--solution", type=PATH, help="An upper solution: FRODO's -o file, or the output of solve.")


def choice(name: str, default: str | None, help: str) -> Callable[[Command], Command]:
    return click.option(f"--{name}", type=click.Choice(CHOICES[name], case_sensitive=False), default=default, help=help)


def bundled(argument: str, kind: Any, options: list[Callable[[Command], Command]]) -> Callable[[Command], Command]:
    """Add the options to a command, which gets them as one object of the dataclass `kind`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def bundling(**given: Any) -> Any:
            own = {field.name: given.pop(field.name) for field in fields(kind) if field.name in given}
            return command(**given, **{argument: kind(**own)})

        decorated: Command = bundling
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


translation = bundled(
    "options",
    Translation,
    [
        choice("model", "sailable", "The paper's model, or the one whose plans can always be sailed."),
        choice("objective", None, "By default preference if any call has preferences, else port-time."),
        choice("encoding", "global", "Global constraints for FRODO's JaCoP agents, or tables for its plain ones."),
        choice("sense", "min", "Costs to minimise, which FRODO's stock agents need, or utilities to maximise."),
        late_cost,
        click.option("--joint", is_flag=True, help="One problem with slots and arrivals, in place of the two layers."),
        click.option(
            "--agent-per-variable", is_flag=True, help="Count messages within a vessel too, as the paper does."
        ),
    ],
)


memory_limit = click.option("--memory-limit", type=float, metavar="MB", help="By default, what the machine has free.")
gap = click.option(
    "--gap", type=float, metavar="PERCENT", help="Stop once the answer is proved this close to the best."
)


def replanning(command: Command) -> Command:
    now = click.option("--now", metavar="TIME", help="Open calls start from then on; by default from the present.")
    change_cost = click.option(
        "--change-cost", metavar="DURATION", help="Of each call that moves; by default a slot's length."
    )
    freeze = click.option(
        "--freeze", default="0", metavar="DURATION", help="Calls this soon after --now cost ten times as much to move."
    )
    return now(change_cost(freeze(command)))


def port_to_plan(
    path: Path, options: Translation, in_force: Plan | None, now: str | None, partial: bool = False
) -> Port:
    """As of `--now`, which is by default the present."""
    moment = now or datetime.now().astimezone()
    return vrpp_xcsp.read_port(path, late_cost=options.late_cost, plan=in_force, partial=partial, now=moment)


def port_of(path: Path, plan: Plan) -> Port:
    """As it was read when the plan was made."""
    replanned = None if plan.now is None else plan
    return vrpp_xcsp.read_port(path, late_cost=plan.late_cost, plan=replanned, partial=bool(plan.left_out))


def settings(time_limit: float | None, covers: str) -> Callable[[Command], Command]:
    return bundled(
        "settings",
        Settings,
        [
            click.option("--time-limit", type=float, default=time_limit, metavar="SECONDS", help=covers),
            memory_limit,
            click.option(
                "--seed", type=int, default=0, help="For whatever is chosen at random. It does not reach FRODO."
            ),
            click.option(
                "--param",
                "parameters",
                multiple=True,
                metavar="NAME=VALUE",
                callback=_parameters,
                help="A solver's parameter.",
            ),
            click.option(
                "--delay", metavar="MS[-MS]", help="The simulated time of a message between agents: 20, or 5-50."
            ),
            click.option("--loss", type=float, metavar="CHANCE", help="That such a message is lost, such as 0.1."),
            click.option("--message-log", type=PATH, help="Write each such message as a line of JSON."),
            click.option("--processes", type=int, metavar="N", help="Spread the agents over N real processes."),
            click.option("--as-is", is_flag=True, help="Give FRODO the file unchanged, even where it goes wrong."),
            click.option("--agent-file", type=PATH, help="A FRODO agent file to run in place of the stock one."),
            click.option(
                "--classpath",
                multiple=True,
                metavar="JAR_OR_DIR",
                callback=_classpath,
                help="Your own classes, for FRODO.",
            ),
            click.option("--measure/--no-measure", default=True, help="FRODO's counting of messages, which slows it."),
        ],
    )


def for_agent_file(settings: Settings, first: str, *others: str) -> str:
    """An agent file alone is enough to ask for FRODO: it then takes the place of `auto` in the first solver."""
    names_frodo = any(map(is_frodo, (first, *others)))
    if settings.seed and (names_frodo or settings.agent_file):
        notify(NoticeKind.IGNORED, "seed", "--seed does not reach FRODO, which draws its own random numbers")
    if settings.classpath and not (names_frodo or settings.agent_file):
        raise click.UsageError("--classpath is for FRODO; name your algorithm in an --agent-file")
    if settings.agent_file is None or names_frodo:
        return first
    if first != "auto":
        raise click.UsageError(f"--agent-file is for FRODO, and cannot be used with {first}")
    return "frodo:dpop"
