"""The calls behind `import vrpp_xcsp`."""

from __future__ import annotations

from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING

from native_solvers import Problem, Result, VariableAgent

from .common.errors import InputError
from .common.files import PathLike
from .common.option_names import option
from .formats.reading import open_problem
from .port.translation import Translation
from .solvers.registry import settings_for_each, solve_text
from .solvers.settings import Settings
from .xcsp.solution import read_solution

if TYPE_CHECKING:
    from .planning.request import Replanning
    from .plans.model import Plan
    from .port.given_times import HowLong, When
    from .port.model import Port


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

    With a `plan` in force, they hold what `replan` would solve. The joint model is the one file `joint.xml`.
    """
    from .layers.feedback import lower_layers, verified_slots
    from .planning.scope import scope_of
    from .port.objective import warn_of_default_objective

    if plan is None and ((now, change_cost) != (None, None) or freeze):
        raise InputError(f"what is left of a port needs both {option('plan')} and {option('now')}")
    if solution and options and options.joint:
        raise InputError(f"{option('joint')} has no lower layers to write; give the {option('solution')} to plan")
    replanning = None if plan is None else _replanning(plan, now, change_cost, freeze)
    if not (options and options.objective):
        warn_of_default_objective(port, replanning.in_force.objective if replanning else None)
    upper = scope_of(port, options or Translation(), replanning).upper_layer()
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
    cancel: Event | None = None,
) -> Plan:
    """Solve both layers and check the plan. With a `solution` file, the upper layer comes from there.

    A `partial` plan leaves out as few calls as it can, where not all of them fit. Once another thread sets
    `cancel`, the best plan so far is returned.
    """
    return _plan(port, None, upper, lower, solution, options, settings, partial, cancel)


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
    cancel: Event | None = None,
) -> Plan:
    """Plan the calls that are open at `now`, with a cost on each that moves. The result holds the past ones too.

    Times and durations are whole steps or, for a port with a clock, as they are written in a sheet.
    By default `now` is the present.
    """
    replanning = _replanning(plan, now, change_cost, freeze)
    return _plan(port, replanning, upper, lower, solution, options, settings, partial, cancel)


def _replanning(plan: Plan | PathLike, now: When | None, change_cost: HowLong | None, freeze: HowLong) -> Replanning:
    from .planning.request import Replanning
    from .plans.files import as_plan

    return Replanning(as_plan(plan), now, change_cost, freeze)


def _plan(
    port: Port,
    replanning: Replanning | None,
    upper: str,
    lower: str,
    solution: PathLike | None,
    options: Translation | None,
    settings: Settings | None,
    partial: bool,
    cancel: Event | None,
) -> Plan:
    from .planning.make_plan import make_plan
    from .planning.request import PlanRequest

    for_upper, for_lower = settings_for_each([upper, lower], settings or Settings())
    # A lower layer is one vessel's alone, so there is nothing to spread over processes.
    for_lower = replace(for_lower, processes=None)
    request = PlanRequest(
        port,
        options or Translation(),
        replanning,
        upper=read_solution(solution) if solution else upper,
        lower=lower,
        settings=for_upper,
        lower_settings=for_lower,
        partial=partial,
        cancel=cancel,
    )
    return make_plan(request)
