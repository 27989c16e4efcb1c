"""Why the calls that one party knows of have no plan."""

from __future__ import annotations

from native_solvers import Status

from ...planning.diagnosis import TRY_PARTIAL
from ...planning.planner import Planner
from ...planning.request import PlanRequest
from ...planning.scope import Scope
from ...solvers.settings import Settings

_SECONDS = 8


def causes_in(scope: Scope) -> list[str]:
    """Empty unless they are proved to have none. A partial plan is no way out, since parties apart cannot make one."""
    if not scope.port.vessels or scope.quick_plan is not None:
        return []
    settings = Settings(time_limit=_SECONDS, gap=float("inf"))
    plan = Planner(PlanRequest(scope.whole, scope.options, settings=settings), scope).plan()
    return [each for each in plan.reasons if each != TRY_PARTIAL] if plan.status == Status.INFEASIBLE else []
