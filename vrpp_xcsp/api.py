"""The calls behind `import vrpp_xcsp`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from native_solvers import Problem, Result, VariableAgent

from .common.errors import InputError
from .common.files import PathLike
from .formats.reading import open_problem
from .port.translation import Translation
from .solvers.registry import settings_for_each, solve_text
from .solvers.settings import Settings
from .xcsp.solution import Solution, read_solution

if TYPE_CHECKING:
    from .planning.planner import Planner
    from .plans.model import Plan
    from .port.given_times import HowLong, When
    from .port.model import Port
    from .replanning.remainder import Remainder


def translate(
    port: Port,
    *,
    solution: PathLike | None = None,
    options: Translation | None = None,
    plan: Plan | PathLike | None = None,
    now: When | None = None,
    change_cost: HowLong | None = None,
    freeze: HowLong = 0,
) -> dict[str, str]:
    """XCSP text by file name: `upper.xml` and, given an upper solution's file, a `lower-*.xml` per vessel.

    With a `plan` in force, they hold what `replan` would solve.
    """
    from .layers.feedback import lower_layers, verified_slots
    from .planning.replanner import upper_layer_left, upper_layer_of

    if plan is not None:
        upper = upper_layer_left(_remainder(port, plan, options, now, change_cost, freeze))
    elif (now, change_cost) != (None, None) or freeze:
        raise InputError("what is left of a port needs both --plan and --now")
    else:
        upper = upper_layer_of(port, _options_for(port, options))
    lower = lower_layers(upper.port, upper.options, verified_slots(upper, read_solution(solution))) if solution else ()
    return {layer.file_name: layer.xcsp for layer in [upper.layer(), *(each.layer() for each in lower)]}


def solve(
    xcsp: PathLike | Problem,
    solver: str | type[VariableAgent] = "auto",
    *,
    settings: Settings | None = None,
    colours: int | None = None,
) -> Result:
    """Solve a problem, a file in any format that is read, or XCSP text: a string that starts with `<`.

    The solver is a name or a class. The assignment has the file's own names and values. A DIMACS graph needs `colours`.
    """
    file = open_problem(xcsp, colours)
    return solve_text(file.xcsp, file.source, solver, settings or Settings())[0]


def plan(
    port: Port,
    upper: str = "auto",
    lower: str = "auto",
    *,
    solution: PathLike | None = None,
    options: Translation | None = None,
    settings: Settings | None = None,
    partial: bool = False,
) -> Plan:
    """Solve both layers and check the plan. With a `solution` file, the upper layer comes from there.

    A `partial` plan leaves out as few calls as it can, where not all of them fit.
    """
    from .planning.replanner import planner_of

    for_each = settings_for_each([upper, lower], settings or Settings())
    given = read_solution(solution) if solution else None
    return _run(planner_of(port, _options_for(port, options), *for_each), given or upper, lower, partial)


def replan(
    port: Port,
    plan: Plan | PathLike,
    now: When | None = None,
    upper: str = "auto",
    lower: str = "auto",
    *,
    change_cost: HowLong | None = None,
    freeze: HowLong = 0,
    solution: PathLike | None = None,
    options: Translation | None = None,
    settings: Settings | None = None,
    partial: bool = False,
) -> Plan:
    """Plan the calls that are open at `now`, with a cost on each that moves. The result holds the past ones too.

    Times and durations are whole steps or, for a port with a clock, as they are written in a sheet.
    By default `now` is the present.
    """
    from .planning.replanner import Replanner

    for_each = settings_for_each([upper, lower], settings or Settings())
    given = read_solution(solution) if solution else None
    planner = Replanner(_remainder(port, plan, options, now, change_cost, freeze), *for_each)
    return _run(planner, given or upper, lower, partial)


def _run(planner: Planner, upper: str | Solution, lower: str, partial: bool) -> Plan:
    from .planning.partial import plan_partially

    if not partial:
        return planner.plan(upper, lower)
    if isinstance(upper, Solution):
        raise InputError(f"{upper.source}: a solution has a slot for every call, so it cannot be used with --partial")
    return plan_partially(planner, upper, lower)


def _remainder(
    port: Port,
    plan: Plan | PathLike,
    options: Translation | None,
    now: When | None,
    change_cost: HowLong | None,
    freeze: HowLong,
) -> Remainder:
    from .plans.files import as_plan
    from .replanning.remainder import Remainder

    in_force = as_plan(plan)
    return Remainder(port, _options_for(port, options, in_force), in_force, now, change_cost, freeze)


def _options_for(port: Port, options: Translation | None, in_force: Plan | None = None) -> Translation:
    """If they name no objective, the user hears what the default one leaves out of account."""
    from .port.objective import warn_of_default_objective

    if not (options and options.objective):
        warn_of_default_objective(port, in_force.objective if in_force else None)
    return options or Translation()
