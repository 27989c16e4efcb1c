"""Tests a plan against the port. It works from the port's raw fields, apart from the translator and the replanner."""

from __future__ import annotations

from ...port.model import Port
from ...port.translation import Model
from ..model import Plan
from .case import Case
from .claims import false_claims
from .holdings import loads_of
from .past import false_past
from .recount import recount
from .rules import broken_rules


def check(port: Port, plan: Plan, model: Model | None = None) -> list[str]:
    """Every way in which the plan breaks the rules of `model`, by default its own. Empty if it is valid.

    Its open calls are held to the rules, and its past to the port's facts and to what could be true. A partial plan
    is held to the port without the calls that it lists as left out.
    """
    if not plan.is_made:
        return [f"the plan has no vessels; its status is {plan.status}"]
    case = Case(port.with_late_cost(plan.late_cost), plan, model or plan.model)
    lacking = list(case.coverage())
    totals, misstated = recount(case)
    loads = list(loads_of(case))
    faults = [*lacking, *false_past(case, loads), *broken_rules(case, loads), *misstated]
    # The totals of other calls than the port's mean nothing.
    return faults if lacking else [*faults, *false_claims(case.port, case.plan, totals, case.model)]


def uncovered(port: Port, plan: Plan) -> list[str]:
    """The faults that keep a plan from even being shown for this port."""
    return list(Case(port, plan, plan.model).coverage()) if plan.is_made else check(port, plan)
