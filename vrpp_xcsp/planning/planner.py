"""From a port to a checked plan: the upper layer, then each vessel's lower layer."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from native_solvers import Budget, Status
from native_solvers.registry import AUTO
from native_solvers.runtime import INTERRUPTED, STOPS, as_stop, interrupts

from ..common.errors import InputError, in_one_line
from ..conflicts.explaining import Explainer
from ..layers.feedback import assignment_of, slots_of, verified_slots
from ..layers.upper import UpperLayer
from ..plans.checker import check
from ..plans.figures import with_summary
from ..plans.model import LayerResult, Plan, Rotation
from ..port.call_index import CallIndex
from ..port.commitments import Commitments
from ..port.compacting import compacted
from ..port.first_come import first_come
from ..port.from_sheet import Reading
from ..port.model import CallKey, Port
from ..port.rules import Slots
from ..port.translation import Translation
from ..solvers.registry import is_frodo, solve_text, why_missing
from ..solvers.settings import Settings
from ..xcsp.solution import Solution
from .choice import Attempt, Fallback, better_of
from .diagnosis import TRY_PARTIAL, Diagnosis
from .results import combined, worst
from .timetabling import Timetabling

FIRST_COME, MOST_CALLS, COUNT = "first-come", "most-calls", "count"

_LEAST_SHARE_OF_UPPER = 2 / 3
"""Where time is short it goes to the slots: they decide the stay, and their times can be had without a solver."""
_LOWER_SECONDS_PER_CALL = 0.001
_CHECKING_PER_TRANSLATING = 0.5
"""Checking the solution and the plan grows with the port, and with the machine's slowness, as translating does."""
_FRODO_START_SECONDS, _FRODO_SECONDS_PER_VESSEL = 2, 0.1
_GRACE_SECONDS = 0.5
"""For all the lower layers together, past the time limit."""
_FINISHING_SECONDS_PER_CALL = 0.0001
"""For the figures and the check, which come after them."""
_SECONDS_FOR_A_SECOND_PROOF = 2
"""For a solver that the user names, on a port that the count shows to have no plan. Its measures may be of interest."""


def recorded_of_sheets(port: Port) -> dict[str, Any]:
    """What a plan keeps of how its sheets were read, so that they are read the same way when it is replanned."""
    return {"slot_minutes": port.grid.chosen_slot_minutes, "times_alone": list(port.grid.times_alone) or None}


class Planner:
    """The time limit covers both layers. The upper one leaves the lower ones the time that they should need.

    An experiment measures its solvers, so there a failure is the result, and `infeasible` needs no explanation.
    """

    def __init__(
        self,
        port: Port,
        options: Translation,
        settings: Settings,
        lower_settings: Settings,
        *,
        is_experiment: bool = False,
    ) -> None:
        self.budget = Budget(settings.time_limit, settings.memory_limit)
        self.port = self._whole = port = port.with_late_cost(options.late_cost)
        """What is planned. The whole port also has the past, and the calls that are left out."""
        self.settings = settings
        self._lower_settings = replace(lower_settings, on_progress=None, gap=None, stop_when_stalled=False)
        self._objective = options.objective or port.default_objective
        self.options = replace(options, objective=self._objective)
        self._is_experiment = is_experiment
        self.commitments = Commitments()
        self.known: Slots | None = None
        """The booking by which the calls that are left out were chosen."""
        start = port.clock.moment(0)
        self.heading: dict[str, Any] = {
            "port": port.name,
            "model": options.model,
            "objective": self._objective,
            "start": start.isoformat() if start else None,
            "step_minutes": port.step_minutes,
            **recorded_of_sheets(port),
            "late_cost": options.late_cost,
        }

    def without(self, left_out: Collection[CallKey], settings: Settings) -> Planner:
        """For the other calls."""
        port = self.port.without(left_out)
        rest = Planner(port, self.options, settings, self._lower_settings, is_experiment=self._is_experiment)
        rest._whole, rest.heading = self._whole, dict(self.heading)
        return rest

    def explainer(self, calls: CallIndex) -> Explainer:
        return Explainer(calls, self._whole)

    def readings(self) -> Iterator[Reading]:
        """What would be planned if its sheets had settings that leave more room."""
        for reading in self._whole.grid.roomier():
            yield reading._replace(port=reading.port.with_late_cost(self.options.late_cost))

    def quick_plan(self) -> Slots | None:
        """One that takes no search."""
        return first_come(self.port, self.options.model)

    def without_its_solver(self, lower_solver: str) -> Plan | None:
        if self._is_experiment or not (reason := why_missing(lower_solver)):
            return None
        missing = LayerResult(solver=lower_solver, status=Status.ERROR, detail=reason)
        return Plan(status=Status.ERROR, lower=missing, **self.heading)

    @interrupts.deferred()
    def plan(self, upper_solver: str | Solution, lower_solver: str) -> Plan:
        if self.port.vessels and (missing := self.without_its_solver(lower_solver)):
            return missing
        upper, slots = self._counted_first(upper_solver, lower_solver)
        if slots is not None:
            return self.timed(upper, slots, lower_solver)
        reasons = []
        if not self._is_experiment and upper.status == Status.INFEASIBLE:
            reasons = self._diagnosis.reasons(self.readings())
        elif not self._is_experiment and upper.status == Status.TIMEOUT and upper_solver == AUTO:
            reasons = [TRY_PARTIAL]
        return Plan(status=upper.status, upper=upper, reasons=reasons, **self.heading)

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        return Diagnosis(self.explainer(CallIndex(self.port, self.options.model)), self.options, self.budget)

    def _counted_first(self, solver: str | Solution, lower_solver: str) -> tuple[LayerResult, Slots | None]:
        """A port that first come cannot book has its calls counted against its room, before any search."""
        if self._is_experiment or isinstance(solver, Solution) or self.quick_plan() is not None:
            return self.best_upper(solver, lower_solver)
        try:
            is_overbooked = self._diagnosis.count_shows_no_plan()
        except KeyboardInterrupt:
            return LayerResult(solver=COUNT, status=Status.TIMEOUT, detail=INTERRUPTED), None
        if not is_overbooked:
            return self.best_upper(solver, lower_solver)
        if solver != AUTO:
            with self.budget.at_most(_SECONDS_FOR_A_SECOND_PROOF):
                upper, slots = self.best_upper(solver, lower_solver)
            if upper.status not in (Status.TIMEOUT, Status.OUT_OF_MEMORY):
                return upper, slots
        return LayerResult(solver=COUNT, status=Status.INFEASIBLE, detail="there are more calls than room"), None

    def best_upper(self, solver: str | Solution, lower_solver: str) -> tuple[LayerResult, Slots | None]:
        if not self.port.vessels:
            value, name = self.commitments.settled, self._fallback(solver).name
            return LayerResult(
                solver=name, status=Status.OPTIMAL, objective=value, bound=value, detail="no call is open"
            ), []
        fallback = self._fallback(solver)
        if (
            self.known
            and solver == AUTO
            and not (fallback.slots and self._cost(fallback.slots) <= self._cost(self.known))
        ):
            fallback = Fallback(MOST_CALLS, self.known)
        covers_failure = bool(fallback.slots) and solver == AUTO and not self._is_experiment
        attempt = self._attempt(solver, lower_solver, fallback.slots, covers_failure)
        upper, slots = better_of(attempt, fallback, self._cost, covers_failure)
        if slots is None:
            return upper, None
        # A first-come booking has no slack, and that of a plan in force is to stay.
        may_have_slack = slots is not fallback.slots or fallback.name == MOST_CALLS
        if may_have_slack and solver == AUTO and self.options.model == "sailable" and not self._is_experiment:
            slots = compacted(self.port, slots, self._objective, self.commitments)
        upper = upper.model_copy(update={"objective": self.value(slots)})
        if upper.objective == upper.bound:
            upper = upper.model_copy(update={"status": Status.OPTIMAL, "detail": None})
        return upper, slots

    def timed(self, upper: LayerResult, slots: Slots, lower_solver: str, is_fewest: bool = True) -> Plan:
        """The whole plan for these slots. It is not optimal unless it is known to leave out the fewest calls."""
        times = Timetabling(self.port, self.options, slots, covers_failure=not self._is_experiment)
        finishing = _FINISHING_SECONDS_PER_CALL * sum(map(len, slots))
        settings = self._lower_settings.within(self.budget.remaining + _GRACE_SECONDS - finishing)
        lower = times.solve(lower_solver, settings) if slots else None
        statuses = [layer.status for layer in (upper, lower) if layer]
        statuses += [Status.FEASIBLE] * (not is_fewest)
        plan = Plan(status=worst(statuses), upper=upper, lower=lower, reasons=times.unsailable_legs, **self.heading)
        return self._completed(plan, times.rotations) if plan.status.has_solution else plan

    def value(self, slots: Slots) -> int:
        return self.commitments.objective(self.port, slots, self._objective)

    def _cost(self, slots: Slots) -> int:
        return self.value(slots) * (1 if self._objective == "port-time" else -1)

    @cached_property
    def _upper(self) -> UpperLayer:
        return UpperLayer(self.port, self.options, self.budget, self.commitments)

    def _fallback(self, solver: str | Solution) -> Fallback:
        return Fallback(FIRST_COME, self.quick_plan() if solver == AUTO else None)

    def _attempt(self, solver: str | Solution, lower_solver: str, start: Slots | None, survives_crash: bool) -> Attempt:
        name = "file" if isinstance(solver, Solution) else solver
        try:
            if isinstance(solver, Solution):
                upper = LayerResult(solver=name, status=Status.FEASIBLE, detail="a solution file holds no proof")
                return Attempt(name, upper, verified_slots(self._upper, solver))
            return Attempt(name, *self._solve_upper(solver, lower_solver, start))
        except STOPS as error:
            stop = as_stop(error).result(name).timed(self.budget.elapsed)
            upper = LayerResult(solver=name, status=stop.status, detail=stop.detail, metrics=asdict(stop.metrics))
            return Attempt(name, upper, None)
        except Exception as error:
            if isinstance(error, InputError) or not survives_crash:
                raise
            return Attempt(name, LayerResult(solver=name, status=Status.ERROR, detail=in_one_line(error)), None, error)

    def _solve_upper(self, solver: str, lower_solver: str, start: Slots | None) -> tuple[LayerResult, Slots | None]:
        layer = self._upper.layer()
        reserve = _LOWER_SECONDS_PER_CALL * sum(len(vessel.calls) for vessel in self.port.vessels)
        reserve += _CHECKING_PER_TRANSLATING * self.budget.elapsed
        if is_frodo(lower_solver):
            reserve += _FRODO_START_SECONDS + _FRODO_SECONDS_PER_VESSEL * len(self.port.vessels)
        remaining = self.budget.remaining
        settings = self.settings.within(max(remaining - reserve, remaining * _LEAST_SHARE_OF_UPPER))
        values = assignment_of(self._upper, start) if start else None
        result, _ = solve_text(layer.xcsp, layer.file_name, solver, settings, layer.progress, values)
        slots = None if result.assignment is None else slots_of(self._upper, result.assignment)
        return combined([(layer, result)]), slots

    def _completed(self, plan: Plan, rotations: list[Rotation]) -> Plan:
        """With its rotations and their figures, if it passes the check."""
        complete = with_summary(self._whole, plan.model_copy(update={"vessels": rotations}))
        if faults := check(self._whole, complete):
            reasons = [f"the solvers' plan fails the check: {fault}" for fault in faults]
            return plan.model_copy(update={"status": Status.ERROR, "reasons": reasons})
        return complete
