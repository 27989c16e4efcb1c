"""An operator's side of a meeting. It translates its own vessels, and solves their lower layers itself."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from native_solvers import Cumulative, Problem, Status

from ...common.errors import InputError
from ...common.notices import NoticeKind, notify, without_notices
from ...common.option_names import option
from ...common.schemas import validate
from ...layers.feedback import assignment_of, slots_of
from ...layers.upper import UpperLayer
from ...planning.planner import Planner
from ...planning.request import PlanRequest
from ...planning.scope import Scope, scope_left_in, scope_of
from ...plans.files import format_plan, read_plan
from ...plans.model import LayerResult, Plan, Taken
from ...port.model import Port, Terminal
from ...port.public import PublicPort
from ...port.resources import Resource, capacities
from ...port.translation import Objective, Translation
from ...replanning.past_calls import OtherCall
from ...replanning.remainder import Remainder
from ...solvers.settings import Settings
from ...xcsp.reader import read_xcsp
from ..agent import Agent, Files, Objection
from ..connection import Connection
from ..messages import Announce, Begin, Begun, Facts, Prepare, Supply, Vote, Welcome
from .announcing import announcement_of
from .causes import causes_in
from .own_file import OwnFile


@dataclass(frozen=True)
class Operator:
    name: str
    file: OwnFile
    plan: Path | None = None
    """Its plan in force."""
    late_cost: int | None = None


class OperatorAgent(Agent[Plan]):
    def __init__(self, operator: Operator, settings: Settings, connection: Connection, files: Files) -> None:
        super().__init__(operator.name, settings, connection, files)
        self._operator = operator
        self.port: Port | None = None
        """Its vessels at the coordinator's terminals, once it has joined."""
        self._scope: Scope | None = None
        self._others: Sequence[OtherCall] = ()
        self._said: set[str] = set()

    def announce(self, welcome: Welcome) -> Announce:
        operator, self._welcome = self._operator, welcome
        if welcome.public is None:
            raise InputError(f"{operator.file.path}: cannot take part: it holds vessels, and this is not about a port")
        if operator.plan and welcome.now is None:
            cause = f"it has a plan in force, and the coordinator does not replan. That needs {option('now')} there"
            raise InputError(f"{operator.plan}: cannot take part: {cause}")
        try:
            public = validate(PublicPort, welcome.public, "its port")
            now = None if welcome.now is None else public.clock.moment(welcome.now)
        except (InputError, OverflowError) as error:
            raise Objection(str(error)) from None
        self._in_force = read_plan(operator.plan) if operator.plan else None
        self._doubt_the_plan_in_force()
        options = Translation(late_cost=operator.late_cost)
        self._options = self._in_force.carried_into(options) if self._in_force else options
        self.port = operator.file.port(public, self._options.late_cost, self._in_force, now)
        return announcement_of(self._scope_under(self._options.objective))

    def _doubt_the_plan_in_force(self) -> None:
        plan, theirs, place = self._in_force, self._welcome.in_force, self._operator.file.path
        if plan is None and self._welcome.now is not None:
            text = f"{place}: the coordinator replans, and without {option('plan')} all open calls count as new"
            notify(NoticeKind.ASSUMED, place, text)
        elif plan and theirs and plan.agreement != theirs:
            text = f"{plan.source}: is not a part of the coordinator's plan {theirs}, so others may have its slots"
            notify(NoticeKind.SUSPECT, plan.source, text)

    def reconsider(self, facts: Facts) -> Announce:
        self._others = facts.calls
        return announcement_of(self._scope_under(self._options.objective))

    def _scope_under(self, objective: Objective | None) -> Scope:
        """It is worked out several times, and says each thing once."""
        assert self.port
        options, (*_, now, change_cost, freeze) = replace(self._options, objective=objective), self._welcome
        with without_notices() as notices:
            if now is None:
                self._scope = scope_of(self.port, options)
            else:
                left = Remainder(self.port, options, self._in_force, now, change_cost, freeze, self._others)
                self._scope = scope_left_in(left)
        for each in (each for each in notices if each.text not in self._said):
            self._said.add(each.text)
            notify(each.kind, each.place, each.text)
        return self._scope

    def begin(self, begin: Begin) -> tuple[Problem, Collection[str], Begun]:
        scope = self._scope_under(begin.objective)
        if scope.objective == "port-time" and scope.whole.default_objective == "preference":
            notify(NoticeKind.IGNORED, self.name, "the coordinator plans for the shortest stay, not for preferences")
        port = scope.port.model_copy(update={"terminals": _with_supplies(scope.port, begin.supplies)})
        self._scope = scope = replace(scope, port=port)
        if len(set(begin.numbers)) != len(port.vessels) or min(begin.numbers, default=0) < 0:
            raise Objection("it has not numbered our vessels")
        self._upper = upper = UpperLayer(port, scope.options, self.budget, scope.commitments, begin.numbers)
        layer = upper.layer()
        self._problem = problem = read_xcsp(layer.xcsp, layer.file_name, self.budget).problem
        # The capacities are the coordinator's, which knows all calls.
        own = replace(problem, constraints=tuple(each for each in problem.constraints if type(each) is not Cumulative))
        numbered = zip(begin.numbers, port.vessels, strict=True)
        leaving = tuple(number for number, vessel in numbered if vessel.name in upper.leave_variables)
        return own, problem.agents, Begun(layer.offset, layer.settled, leaving)

    def prepare(self, prepare: Prepare) -> tuple[Plan, Vote]:
        """The slots are held to its upper layer, and then the whole plan to the checker."""
        assert self._scope
        upper, values = self._upper, dict(prepare.values)
        for name in (name for own in upper.slot_variables for name in own):
            if values.get(name) not in upper.builder.domains[name]:
                raise Objection(f"its plan gives {name} no slot, or one that the call cannot take")
        slots = slots_of(upper, values)
        if broken := self._problem.broken(assignment_of(upper, slots)):
            raise Objection(f"its plan breaks the rule that {upper.builder.rules[broken.name]}")
        taken = [Taken(**each._asdict()) for each in prepare.taken]
        scope = replace(self._scope, agreed={"operator": self.name, "agreement": prepare.agreement, "taken": taken})
        objective = scope.value(slots)
        result = LayerResult(
            solver=prepare.solver,
            status=Status.OPTIMAL if prepare.is_optimal else Status.FEASIBLE,
            objective=objective,
            metrics=asdict(self.metrics()),
            detail=f"{self.name}'s part of the joint plan {prepare.agreement}",
        )
        plan = Planner(PlanRequest(scope.whole, scope.options), scope).timed(result, slots)
        if not plan.status.has_solution:
            raise Objection(f"its plan does not hold: {'; '.join(plan.reasons)}")
        return plan, Vote(float(objective))

    def as_text(self, outcome: Plan) -> str:
        return format_plan(outcome)

    def without_agreement(self, status: Status, cause: str) -> Plan:
        """If its own vessels have no plan even in an empty port, it can say why."""
        scope = self._scope
        own = causes_in(scope) if scope and status == Status.INFEASIBLE else []
        return Plan(
            status=status, port=self.port.name if self.port else None, operator=self.name, reasons=[cause, *own]
        )


def _with_supplies(port: Port, supplies: Sequence[Supply]) -> list[Terminal]:
    """No terminal can have more than the agent knows it to have."""
    terminals = {each.name: each for each in port.terminals}
    for name, kind, free in supplies:
        least = [max(min(pair), 0) for pair in zip(capacities(port)[Resource(name, kind)], free, strict=True)]
        terminals[name] = terminals[name].model_copy(update={"capacity" if kind == "berths" else kind: least})
    return list(terminals.values())
