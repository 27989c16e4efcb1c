"""Planning as a function of one request. `plan`, `replan` and a batch's runs all come here."""

from __future__ import annotations

from dataclasses import replace

from native_solvers import Budget, Status
from native_solvers.registry import AUTO
from native_solvers.runtime import interrupts

from ..common.errors import InputError
from ..common.notices import collect_notices
from ..common.option_names import option
from ..plans.model import LayerResult, Plan
from ..port.objective import warn_of_default_objective
from ..solvers.message_log import logging_messages
from ..solvers.registry import require_network, why_missing
from ..xcsp.solution import Solution
from .partial import plan_partially
from .planner import Planner
from .request import PlanRequest
from .scope import scope_of


def make_plan(request: PlanRequest) -> Plan:
    """The plan carries the notices that were given while it was made."""
    for solver in request.upper, request.lower:
        if not isinstance(solver, Solution):
            require_network(solver, request.settings)
    with (
        collect_notices() as notices,
        interrupts.cancelled_by(request.cancel),
        logging_messages(request.settings) as settings,
    ):
        lower_settings = replace(request.lower_settings, message_log=settings.message_log)
        plan = _plan(replace(request, settings=settings, lower_settings=lower_settings))
    plan.note_notices(notices)
    return plan


def _plan(request: PlanRequest) -> Plan:
    if request.partial and isinstance(solution := request.upper, Solution):
        cause = f"a solution has a slot for every call, so it cannot be used with {option('partial')}"
        raise InputError(f"{solution.source}: {cause}")
    if request.options.joint:
        _check_joint(request)
    if not (request.options.objective or request.is_experiment):
        warn_of_default_objective(request.port, request.replanning.in_force.objective if request.replanning else None)
    budget = Budget(request.settings.time_limit)
    scope = scope_of(request.port, request.options, request.replanning)
    request = request.with_settings(request.settings.within(budget.remaining))
    needs_solver = (scope.port.vessels or request.partial) and not request.is_experiment
    if needs_solver and (reason := why_missing(request.lower)):
        return scope.new_plan(Status.ERROR, lower=LayerResult(solver=request.lower, status=Status.ERROR, detail=reason))
    with interrupts.deferred():
        return plan_partially(request, scope) if request.partial else Planner(request, scope).plan()


def _check_joint(request: PlanRequest) -> None:
    if request.partial and request.options.model == "paper":
        cause = "since the calls to leave out are chosen without their arrivals"
        raise InputError(f"{option('joint')} and {option('partial')} need the sailable model, {cause}")
    if request.lower != AUTO:
        raise InputError(
            f"{option('joint')} has no lower layer for {request.lower}; name its solver as {option('upper')}"
        )
