"""A plan for the rest: a central search chooses the calls to leave out, and the others go through both layers."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from native_solvers import Status
from native_solvers.registry import AUTO
from native_solvers.runtime import INTERRUPTED, Stop, interrupts

from ..conflicts.minimum_omission import MinimumOmission
from ..conflicts.rounding_advice import RoundingAdvice
from ..plans.model import LeftOut, Plan
from ..port.call_index import CallIndex
from ..port.draft_plan import DraftPlan
from .planner import Planner

_SHARE_FOR_CHOOSING, _SECONDS_FOR_CHOOSING = 0.25, 3
_SHARE_FOR_A_TRIAL, _SECONDS_FOR_A_TRIAL = 0.25, 4
_WITHIN_REACH = 0.015
"""Of the calls. If the search lacks room for more, a solver hardly finds it for all, and the search goes on instead."""
_SHARE_IF_ALL_MAY_FIT, _SECONDS_IF_ALL_MAY_FIT = 0.5, 30
"""A call is not given up lightly while nothing shows that one has to be."""
_SHARE_FOR_REASONS, _SECONDS_FOR_REASONS = 0.1, 1
_PATIENCE, _PATIENCE_PER_CALL, _LEAST_FOR_THE_REST = 18, 0.05, 10
"""In seconds, for a run that is to stop by itself. A late gain could else make it three times as long as usual."""
_FINISHING_SECONDS_PER_CALL = 0.0003
"""The reasons, the figures and the check cover the whole port, of which the planner of the rest sees only a part."""
_ANY_GAP = 1e12


@interrupts.deferred()
def plan_partially(planner: Planner, upper_solver: str, lower_solver: str) -> Plan:
    if missing := planner.without_its_solver(lower_solver):
        return missing
    if planner.quick_plan() is not None:
        planner.heading |= {"left_out": [], "left_out_bound": 0}
        return planner.plan(upper_solver, lower_solver)
    return _Partial(planner).plan(upper_solver, lower_solver)


class _Partial:
    def __init__(self, planner: Planner) -> None:
        self._planner, self._budget = planner, planner.budget
        self._calls = CallIndex(planner.port, planner.options.model, planner.commitments)
        self._is_interrupted = False
        try:
            self._omission = MinimumOmission(self._calls, self._budget, planner.settings.seed)
        except KeyboardInterrupt:
            self._end_the_search()
            self._omission = MinimumOmission(self._calls, self._budget, planner.settings.seed)
        self._explainer = planner.explainer(self._calls)
        self._reasons: dict[int, str] = {}

    def plan(self, upper_solver: str, lower_solver: str) -> Plan:
        try:
            self._choose(lower_solver)
        except KeyboardInterrupt:
            self._end_the_search()
        self._explain()
        draft = self._omission.draft
        rest = self._without(draft.left_out)
        rest.known = self._calls.as_slots(draft.booked)
        upper, slots = rest.best_upper(upper_solver, lower_solver)
        if self._is_interrupted and not upper.status.is_proved:
            upper = upper.model_copy(update={"detail": INTERRUPTED})
        if slots is None:
            return Plan(status=upper.status, upper=upper, **rest.heading)

        draft = DraftPlan(self._calls, self._calls.as_booked(slots, draft.left_out))
        draft.put_back(self._omission.draft.left_out)
        if len(draft.booked) > len(self._omission.draft.booked):
            rest, slots = self._without(draft.left_out), self._calls.as_slots(draft.booked)
            update = {"status": Status.FEASIBLE, "objective": rest.value(slots), "bound": None, "last_objective": None}
            upper = upper.model_copy(update=update | {"detail": "further calls were put into its plan"})
        rest.heading |= {"left_out": self._left_out(draft)}
        rest.heading |= {"left_out_bound": self._omission.bound}
        return rest.timed(upper, slots, lower_solver, is_fewest=len(draft.left_out) <= self._omission.bound)

    def _end_the_search(self) -> None:
        self._budget.deadline, self._is_interrupted = 0, True

    def _share(self, share: float, most: float) -> float:
        return min(share * self._budget.remaining, most)

    def _choose(self, lower_solver: str) -> None:
        omission = self._omission
        with self._budget.at_most(self._share(_SHARE_FOR_CHOOSING, _SECONDS_FOR_CHOOSING)):
            omission.improve()
        excess = len(omission.draft.left_out) - len(omission.unavoidable)
        if excess > 0 and not omission.bound:
            self._try_without([], lower_solver, self._share(_SHARE_IF_ALL_MAY_FIT, _SECONDS_IF_ALL_MAY_FIT))
        elif 0 < excess <= _WITHIN_REACH * len(self._calls.all) and omission.bound <= len(omission.unavoidable):
            self._try_without(omission.unavoidable, lower_solver, self._share(_SHARE_FOR_A_TRIAL, _SECONDS_FOR_A_TRIAL))
        elif len(omission.draft.left_out) > omission.bound:
            with self._budget.at_most(self._share(_SHARE_FOR_A_TRIAL, _SECONDS_FOR_A_TRIAL)):
                omission.repair()

    def _try_without(self, left_out: list[int], lower_solver: str, seconds: float) -> None:
        """On a tight port, the solvers may find a plan where the search did not."""
        settings = replace(self._planner.settings.within(seconds), gap=_ANY_GAP, parameters={}, on_progress=None)
        trial = self._planner.without({self._calls.key[each] for each in left_out}, settings)
        upper, slots = trial.best_upper(AUTO, lower_solver)
        if slots:
            self._omission.offer(self._calls.as_booked(slots, left_out))
        elif upper.status == Status.INFEASIBLE and not left_out:
            self._omission.note_infeasibility()
        if INTERRUPTED in (upper.detail or ""):
            raise KeyboardInterrupt

    def _explain(self) -> None:
        """After Ctrl-C, the conflicts that are known by then are still worded."""
        budget = self._budget
        try:
            with budget.at_most(self._share(_SHARE_FOR_REASONS, _SECONDS_FOR_REASONS)):
                with budget.at_most(budget.remaining / 2), suppress(Stop):
                    if budget.remaining:
                        self._omission.finder.look(self._omission.draft.left_out)
                self._word_conflicts()
        except KeyboardInterrupt:
            self._end_the_search()
            self._word_conflicts()

    def _word_conflicts(self) -> None:
        explained = self._omission.finder.explaining(self._omission.draft.left_out)
        texts = {conflict: self._explainer.conflict(conflict, self._budget) for conflict in explained}
        cures = RoundingAdvice(self._planner.readings(), self._calls.model, self._budget)
        for conflict, own in explained.items():
            cure = cures.of_a_conflict([self._calls.key[each] for each in conflict.calls])
            self._reasons |= dict.fromkeys(own, texts[conflict] + cure)

    def _without(self, left_out: list[int]) -> Planner:
        finishing = _FINISHING_SECONDS_PER_CALL * len(self._calls.all) * bool(left_out)
        settings = self._planner.settings.within(self._budget.remaining - self._share(0.5, finishing))
        if left_out and settings.patience is None:
            in_all = max(_PATIENCE, _PATIENCE_PER_CALL * len(self._calls.all))
            settings = replace(settings, patience=max(in_all - self._budget.elapsed, _LEAST_FOR_THE_REST))
        return self._planner.without({self._calls.key[each] for each in left_out}, settings)

    def _left_out(self, draft: DraftPlan) -> list[LeftOut]:
        calls, left_out = self._calls, draft.left_out
        reasons = self._reasons | self._explainer.in_the_way(draft, set(left_out).difference(self._reasons))
        return [
            LeftOut(
                vessel=calls.vessel[each].name,
                terminal=calls.terminal[each],
                call=calls.call[each].id,
                reason=reasons[each],
            )
            for each in left_out
        ]
