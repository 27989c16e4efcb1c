"""What is to be planned: a port's open calls, and all that binds them to its past and to a plan in force."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from native_solvers import Budget, Status

from ..common.errors import InputError
from ..common.option_names import option
from ..conflicts.explaining import Explainer
from ..layers.joint import JointLayer
from ..layers.lower import all_just_in_time, waiting_utility
from ..layers.upper import UpperLayer
from ..plans.model import Plan, Rotation
from ..port.call_index import CallIndex
from ..port.commitments import Commitments
from ..port.first_come import book_around, first_come
from ..port.from_sheet import Reading
from ..port.model import CallKey, Port
from ..port.rules import Slots
from ..port.translation import Objective, Translation
from ..replanning.remainder import Remainder
from .request import Replanning


def scope_of(port: Port, options: Translation, replanning: Replanning | None = None) -> Scope:
    """Even without a plan in force, the calls of which the port gives facts are past."""
    if replanning:
        in_force, now = replanning.in_force, replanning.now
        return scope_left_in(Remainder(port, options, in_force, now, replanning.change_cost, replanning.freeze))
    if port.has_facts:
        return scope_left_in(Remainder(port, options))
    port, objective = port.with_late_cost(options.late_cost), options.objective or port.default_objective
    return Scope(port, port, replace(options, objective=objective))


def scope_left_in(remainder: Remainder) -> Scope:
    return Scope(remainder.port, remainder.whole, remainder.options, remainder.commitments, remainder)


@dataclass(frozen=True)
class Scope:
    port: Port
    """With only the calls that are to get a slot."""
    whole: Port
    """With the past too, and with the calls that are left out."""
    options: Translation
    commitments: Commitments = field(default_factory=Commitments)
    remainder: Remainder | None = None
    """If the port has a past."""
    agreed: Mapping[str, Any] = field(default_factory=dict)
    """The keys by which an operator's plan records the joint plan that it is part of."""

    @property
    def objective(self) -> Objective:
        return self.options.objective or self.whole.default_objective

    @property
    def has_plan_in_force(self) -> bool:
        return self.remainder is not None and self.remainder.now is not None

    def without(self, left_out: Collection[CallKey]) -> Scope:
        if self.remainder:
            return scope_left_in(self.remainder.without(left_out))
        return replace(self, port=self.port.without(left_out))

    def upper_layer(self, budget: Budget | None = None) -> UpperLayer:
        if not self.port.vessels:
            cause = f"{self.whole.name}: all its calls are past"
            cause = f"{option('now')}: no call is open by then" if self.has_plan_in_force else cause
            raise InputError(f"{cause}, so there is nothing to translate")
        return (JointLayer if self.options.joint else UpperLayer)(self.port, self.options, budget, self.commitments)

    @cached_property
    def quick_plan(self) -> Slots | None:
        """One that takes no search. Each vessel keeps its slots in force if it can, and the others book around them."""
        port, model = self.port, self.options.model
        slots = book_around(port, model, self.commitments) if self.has_plan_in_force else first_come(port, model)
        return None if slots and self.options.joint and all_just_in_time(port, slots, model) is None else slots

    def value(self, slots: Slots) -> int:
        value = self.commitments.objective(self.port, slots, self.objective)
        if not self.options.joint:
            return value
        utility = waiting_utility(self.port, all_just_in_time(self.port, slots, self.options.model) or [])
        return value + utility if self.objective == "preference" else value - utility

    def cost(self, slots: Slots) -> int:
        """The value, with the sign by which less is better."""
        return self.value(slots) * (1 if self.objective == "port-time" else -1)

    def explainer(self, calls: CallIndex) -> Explainer:
        return Explainer(calls, self.whole, self.remainder.past if self.remainder else ())

    def readings(self) -> Iterator[Reading[Port]]:
        """What would be planned if the port's sheets had settings that leave more room."""
        for reading in self.whole.grid.roomier():
            port = reading.port.with_late_cost(self.options.late_cost)
            if left := self.remainder.left_of(port) if self.remainder else port:
                yield reading._replace(port=left)

    def new_plan(self, status: Status, **parts: Any) -> Plan:
        """It records how the port was read and planned, so that the next replanning can do the same."""
        whole, start, remainder = self.whole, self.whole.clock.moment(0), self.remainder
        if remainder:
            parts |= {"settled": self.commitments.settled}
        if remainder and remainder.now is not None:
            parts |= {"now": remainder.now, "change_cost": remainder.change_cost, "freeze": remainder.freeze}
        return Plan(
            status=status,
            port=whole.name,
            model=self.options.model,
            objective=self.objective,
            start=start.isoformat() if start else None,
            step_minutes=whole.step_minutes,
            slot_minutes=whole.grid.chosen_slot_minutes,
            times_alone=list(whole.grid.times_alone) or None,
            late_cost=self.options.late_cost,
            joint=self.options.joint or None,
            **parts,
            **self.agreed,
        )

    def with_rotations(self, plan: Plan, rotations: list[Rotation]) -> Plan:
        """The rotations are those of the open calls, and each is joined to its vessel's past."""
        if not self.remainder:
            return plan.model_copy(update={"vessels": rotations})
        rotations, changes = self.remainder.joined(rotations)
        vessels = [each for each in rotations if each.calls]
        without_calls = [each for each in rotations if not each.calls and self.has_plan_in_force]
        return plan.model_copy(update={"vessels": vessels, "changes": changes, "without_calls": without_calls or None})
