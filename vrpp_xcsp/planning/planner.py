"""From a port's open calls to a checked plan: the upper layer, then each vessel's lower layer."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from native_solvers import Budget, MessageLog, Status
from native_solvers.registry import AUTO
from native_solvers.runtime import INTERRUPTED

from ..plans.checker import check
from ..plans.figures import with_summary
from ..plans.model import LayerResult, LeftOut, Plan
from ..port.call_index import CallIndex
from ..port.rules import Slots
from ..xcsp.solution import Solution
from .diagnosis import TRY_PARTIAL, Diagnosis
from .request import PlanRequest
from .results import worst
from .scope import Scope
from .slotting import Slotting
from .timetabling import Timetabling

COUNT = "count"

_GRACE_SECONDS = 0.5
"""For all the lower layers together, past the time limit."""
_FINISHING_SECONDS_PER_CALL = 0.0001
"""For the figures and the check, which come after them."""
_SECONDS_FOR_A_SECOND_PROOF = 2
"""For a solver that the user names, on a port that the count shows to have no plan. Its measures may be of interest."""


class Omission(NamedTuple):
    """What a partial plan leaves out. No plan leaves out fewer calls than the bound."""

    left_out: list[LeftOut]
    left_out_bound: int


class Planner:
    """One run through both layers. The request's time limit counts from when this is made."""

    def __init__(self, request: PlanRequest, scope: Scope) -> None:
        self._request, self._scope = request, scope
        self._budget = Budget(request.settings.time_limit, request.settings.memory_limit)
        self.slotting = Slotting(request, scope, self._budget)

    def plan(self, omission: Omission | None = None) -> Plan:
        upper, slots = self._slots()
        if slots is not None:
            return self.timed(upper, slots, omission)
        return self._scope.new_plan(upper.status, upper=upper, reasons=self._reasons(upper), **_keys_of(omission))

    def timed(self, upper: LayerResult, slots: Slots, omission: Omission | None = None) -> Plan:
        """The whole plan for these slots. It is not optimal unless it is known to leave out the fewest calls."""
        request, scope = self._request, self._scope
        times = Timetabling(scope.port, scope.options, slots, covers_failure=not request.is_experiment)
        seconds = self._budget.remaining + _GRACE_SECONDS - _FINISHING_SECONDS_PER_CALL * sum(map(len, slots))
        settings = replace(request.lower_settings.within(seconds), on_progress=None, gap=None, stop_when_stalled=False)
        lower = times.solve(request.lower, settings) if slots and not scope.options.joint else None
        if scope.options.joint:
            times.add_the_rest_just_in_time()
        statuses = [layer.status for layer in (upper, lower) if layer]
        if omission and len(omission.left_out) > omission.left_out_bound:
            statuses.append(Status.FEASIBLE)
        reasons = times.unsailable_legs
        plan = scope.new_plan(worst(statuses), upper=upper, lower=lower, reasons=reasons, **_keys_of(omission))
        if not plan.status.has_solution:
            return plan
        complete = with_summary(scope.whole, scope.with_rotations(plan, times.rotations))
        if faults := check(scope.whole, complete):
            reasons = [f"the solvers' plan fails the check: {fault}" for fault in faults]
            return plan.model_copy(update={"status": Status.ERROR, "reasons": reasons})
        return complete

    def _slots(self) -> tuple[LayerResult, Slots | None]:
        """A port that first come cannot book has its calls counted against its capacity, before any search."""
        solver = self._request.upper
        if self._request.is_experiment or isinstance(solver, Solution) or self._scope.quick_plan is not None:
            return self.slotting.best()
        try:
            is_overbooked = self._diagnosis.count_shows_no_plan()
        except KeyboardInterrupt:
            return LayerResult(solver=COUNT, status=Status.TIMEOUT, detail=INTERRUPTED), None
        if not is_overbooked:
            return self.slotting.best()
        if solver != AUTO:
            with self._budget.at_most(_SECONDS_FOR_A_SECOND_PROOF):
                upper, slots = self.slotting.best()
            if upper.status not in (Status.TIMEOUT, Status.OUT_OF_MEMORY):
                return upper, slots
            if isinstance(log := self._request.settings.message_log, MessageLog):
                log.restart()
        return LayerResult(solver=COUNT, status=Status.INFEASIBLE, detail="there are more calls than room"), None

    def _reasons(self, upper: LayerResult) -> list[str]:
        """Why there is no plan, and what would give one."""
        if self._request.is_experiment:
            return []
        if upper.status == Status.INFEASIBLE:
            return self._diagnosis.reasons(self._scope.readings())
        return [TRY_PARTIAL] if upper.status == Status.TIMEOUT and self._request.upper == AUTO else []

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        scope = self._scope
        return Diagnosis(scope.explainer(CallIndex(scope.port, scope.options.model)), scope.options, self._budget)


def _keys_of(omission: Omission | None) -> dict[str, object]:
    return omission._asdict() if omission else {}
