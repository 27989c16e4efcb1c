"""Gives each open call its slot: solves the upper layer, and never ends worse than a plan that takes no search."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from native_solvers import Budget, Status
from native_solvers.registry import AUTO
from native_solvers.runtime import STOPS, as_stop

from ..common.errors import InputError, in_one_line
from ..layers.feedback import assignment_of, slots_of, verified_slots
from ..plans.model import LayerResult
from ..port.compacting import compacted
from ..port.rules import Slots
from ..solvers.message_log import labelled
from ..solvers.registry import is_frodo, solve_text
from ..xcsp.solution import Solution
from .choice import Attempt, Fallback, better_of
from .request import PlanRequest
from .results import combined
from .scope import Scope

FIRST_COME, KEPT, MOST_CALLS = "first-come", "plan-in-force", "most-calls"

_LEAST_SHARE_OF_UPPER = 2 / 3
"""Where time is short it goes to the slots: they decide the stay, and their times can be had without a solver."""
_LOWER_SECONDS_PER_CALL = 0.001
_CHECKING_PER_TRANSLATING = 0.5
"""Checking the solution and the plan grows with the port, and with the machine's slowness, as translating does."""
_FRODO_START_SECONDS, _FRODO_SECONDS_PER_VESSEL = 2, 0.1


@dataclass(frozen=True)
class Slotting:
    """The budget covers both layers. The upper one leaves the lower ones the time that they should need."""

    request: PlanRequest
    scope: Scope
    budget: Budget

    def best(self, known: Slots | None = None) -> tuple[LayerResult, Slots | None]:
        """`known` is the booking by which a partial plan's calls were chosen."""
        scope = self.scope
        if not scope.port.vessels:
            value, detail = scope.commitments.settled, "no call is open"
            name = KEPT if scope.remainder else FIRST_COME
            return LayerResult(solver=name, status=Status.OPTIMAL, objective=value, bound=value, detail=detail), []
        fallback = self._fallback(known)
        covers_failure = bool(fallback.slots) and self._is_left_to_us
        attempt = self._attempt(fallback.slots, covers_failure)
        upper, slots = better_of(attempt, fallback, scope.cost, covers_failure)
        if slots is None:
            return upper, None
        # A first-come booking has no slack, and that of a plan in force is to stay.
        may_have_slack = slots is not fallback.slots or fallback.name == MOST_CALLS
        if may_have_slack and self._is_left_to_us and scope.options.model == "sailable" and not scope.options.joint:
            slots = compacted(scope.port, slots, scope.objective, scope.commitments)
        upper = upper.model_copy(update={"objective": scope.value(slots)})
        if upper.objective == upper.bound:
            upper = upper.model_copy(update={"status": Status.OPTIMAL, "detail": None})
        return upper, self._without_needless_moves(slots)

    @property
    def _is_left_to_us(self) -> bool:
        """If not, the user wants to see what one solver does."""
        return self.request.upper == AUTO and not self.request.is_experiment

    def _fallback(self, known: Slots | None) -> Fallback:
        scope, solver = self.scope, self.request.upper
        if scope.has_plan_in_force:
            quick = Fallback(KEPT, None if isinstance(solver, Solution) else scope.quick_plan)
        else:
            quick = Fallback(FIRST_COME, scope.quick_plan if solver == AUTO else None)
        if known and solver == AUTO and not (quick.slots and scope.cost(quick.slots) <= scope.cost(known)):
            return Fallback(MOST_CALLS, known)
        return quick

    def _without_needless_moves(self, slots: Slots) -> Slots:
        """No call moves for a plan that is only as good as the one in force."""
        scope, moved = self.scope, self.scope.commitments.moved
        if isinstance(self.request.upper, Solution) or not moved(scope.port, slots) or not (kept := scope.quick_plan):
            return slots
        return kept if scope.value(kept) == scope.value(slots) and not moved(scope.port, kept) else slots

    def _attempt(self, start: Slots | None, survives_crash: bool) -> Attempt:
        solver = self.request.upper
        name = "file" if isinstance(solver, Solution) else solver
        try:
            if isinstance(solver, Solution):
                upper = LayerResult(solver=name, status=Status.FEASIBLE, detail="a solution file holds no proof")
                return Attempt(name, upper, verified_slots(self.scope.upper_layer(self.budget), solver))
            return Attempt(name, *self._solve(solver, start))
        except STOPS as error:
            stop = as_stop(error).result(name).timed(self.budget.elapsed)
            upper = LayerResult(solver=name, status=stop.status, detail=stop.detail, metrics=asdict(stop.metrics))
            return Attempt(name, upper, None)
        except Exception as error:
            if isinstance(error, InputError) or not survives_crash:
                raise
            return Attempt(name, LayerResult(solver=name, status=Status.ERROR, detail=in_one_line(error)), None, error)

    def _solve(self, solver: str, start: Slots | None) -> tuple[LayerResult, Slots | None]:
        upper = self.scope.upper_layer(self.budget)
        layer = upper.layer()
        settings = labelled(self.request.settings.within(self._seconds_to_solve()), problem=layer.file_name)
        values = assignment_of(upper, start) if start else None
        result, _ = solve_text(layer.xcsp, layer.file_name, solver, settings, layer.progress, values)
        return combined([(layer, result)]), None if result.assignment is None else slots_of(upper, result.assignment)

    def _seconds_to_solve(self) -> float:
        vessels, remaining = self.scope.port.vessels, self.budget.remaining
        reserve = _LOWER_SECONDS_PER_CALL * sum(len(vessel.calls) for vessel in vessels)
        reserve += _CHECKING_PER_TRANSLATING * self.budget.elapsed
        if is_frodo(self.request.lower):
            reserve += _FRODO_START_SECONDS + _FRODO_SECONDS_PER_VESSEL * len(vessels)
        return max(remaining - reserve, remaining * _LEAST_SHARE_OF_UPPER)
