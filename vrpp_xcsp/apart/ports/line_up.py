"""What a coordinator ends with, as `vrpp-lineup/1` stores it: each terminal's calls, and how good the plan is."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from ...common.files import read_text
from ...common.schemas import Name, Schema, parse_json, validate
from ...plans.model import AnyStatus, Basis, LayerResult, Plan
from ...port.model import Port
from ...port.translation import Objective
from ..coordinator import Outcome
from .terminals import PortCoordinator


class LineUpCall(Schema):
    vessel: Name
    operator: Name
    call: Name | None
    slot: int
    start: int
    departure: int
    waits_for: str | None
    past: Basis | None
    was: int | None
    """Its start in the plan in force, if it has moved."""


class TerminalLineUp(Schema):
    name: Name
    calls: list[LineUpCall]
    """In the order of time."""


class LineUp(Schema):
    format: Literal["vrpp-lineup/1"] = "vrpp-lineup/1"
    status: AnyStatus
    objective: int | None
    bound: int | None
    measure: Objective | None
    solver: str
    scheduler: bool
    """Whether that ran at the coordinator."""
    detail: str | None
    reasons: list[str]
    agreement: str | None
    operators: list[Name]
    absent: list[Name]
    causes: dict[Name, str]
    """Why each of those fell away."""
    port: str
    start: str | None
    step_minutes: int | None
    now: int | None
    metrics: dict[str, Any]
    terminals: list[TerminalLineUp]

    def as_text(self) -> str:
        return json.dumps(self.model_dump(mode="json"), indent=2) + "\n"


def read_line_up(path: Path) -> LineUp:
    return validate(LineUp, parse_json(read_text(path), str(path)), str(path))


def line_up_of(coordinator: PortCoordinator, outcome: Outcome) -> LineUp:
    result, public, plan = outcome.result, coordinator.public, coordinator.plan if outcome.agreement else None
    start = public.clock.moment(0)
    return LineUp(
        status=result.status,
        objective=None if result.objective is None else round(result.objective),
        bound=None if result.bound is None else round(result.bound),
        measure=coordinator.objective,
        solver=result.solver,
        scheduler=outcome.has_used_scheduler,
        detail=result.detail,
        reasons=coordinator.reasons() if result.status == "infeasible" else [],
        agreement=outcome.agreement,
        operators=list(outcome.parties),
        absent=list(outcome.absent),
        causes=dict(outcome.absent),
        port=public.name,
        start=start.isoformat() if start else None,
        step_minutes=public.step_minutes,
        now=coordinator.moment.now,
        metrics=asdict(result.metrics),
        terminals=_terminals(coordinator.joint.whole, plan) if plan and coordinator.joint else [],
    )


def _terminals(port: Port, plan: Plan) -> list[TerminalLineUp]:
    was = {(each.vessel, each.name): each.was for each in plan.changes or []}
    calls: dict[str, list[LineUpCall]] = {name: [] for name in port.terminal_number}
    for vessel, rotation in zip(port.vessels, plan.vessels, strict=True):
        for each in rotation.calls:
            own = {key: getattr(each, key) for key in ("call", "slot", "start", "departure", "waits_for", "past")}
            call = LineUpCall(
                vessel=vessel.name, operator=str(vessel.operator), was=was.get((vessel.name, each.name)), **own
            )
            calls[each.terminal].append(call)
    return [TerminalLineUp(name=name, calls=sorted(own, key=lambda each: each.start)) for name, own in calls.items()]


def for_handouts(coordinator: PortCoordinator, line_up: LineUp) -> tuple[Port, Plan] | None:
    """The announced port and its plan, if there is one."""
    if not (line_up.agreement and coordinator.joint and coordinator.plan):
        return None
    upper = LayerResult(**{key: getattr(line_up, key) for key in ("solver", "status", "objective", "bound", "detail")})
    update = {"upper": upper, "objective": line_up.measure, "settled": coordinator.settled}
    return coordinator.joint.whole, coordinator.plan.model_copy(update=update)
