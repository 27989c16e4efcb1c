"""Plans what is left of a port through the same two layers, and joins that to the past."""

from __future__ import annotations

from functools import cached_property
from math import inf

from native_solvers import Status

from ..common.errors import InputError
from ..options import Translation
from ..plans.model import LayerResult, Plan, Rotation
from ..port.first_come import book_around
from ..port.model import Port
from ..port.rules import Slots
from ..replanning.remainder import Remainder
from ..solvers.settings import Settings
from ..xcsp.solution import Solution
from .choice import Fallback
from .planner import Planner
from .upper import UpperLayer

KEPT = "plan-in-force"


def planner_of(
    port: Port, options: Translation, upper: Settings, lower: Settings, *, is_experiment: bool = False
) -> Planner:
    """For a port without a plan in force. Its facts are past all the same."""
    if port.has_facts:
        return Replanner(Remainder(port, options), upper, lower, is_experiment=is_experiment)
    return Planner(port, options, upper, lower, is_experiment=is_experiment)


def upper_layer_of(port: Port, options: Translation) -> UpperLayer:
    """The one that `planner_of` solves."""
    return upper_layer_left(Remainder(port, options)) if port.has_facts else UpperLayer(port, options)


def upper_layer_left(left: Remainder) -> UpperLayer:
    if not left.port.vessels:
        cause = f"{left.whole.name}: all its calls are past" if left.now is None else "--now: no call is open by then"
        raise InputError(f"{cause}, so there is nothing to translate")
    return UpperLayer(left.port, left.options, commitments=left.commitments)


class Replanner(Planner):
    def __init__(
        self, remainder: Remainder, settings: Settings, lower_settings: Settings, *, is_experiment: bool = False
    ) -> None:
        settings = settings.within((settings.time_limit or inf) - remainder.seconds)
        super().__init__(remainder.port, remainder.options, settings, lower_settings, is_experiment=is_experiment)
        self._remainder = remainder
        self._commitments = remainder.commitments
        self._heading["settled"] = remainder.commitments.settled
        if remainder.now is not None:
            self._heading |= {"now": remainder.now, "change_cost": remainder.change_cost, "freeze": remainder.freeze}

    def plan(self, upper_solver: str | Solution, lower_solver: str) -> Plan:
        if self._port.vessels:
            return super().plan(upper_solver, lower_solver)
        value = self._commitments.settled
        upper = LayerResult(solver=KEPT, status=Status.OPTIMAL, objective=value, bound=value, detail="no call is open")
        return self._completed(self._port, Plan(status=Status.OPTIMAL, upper=upper, **self._heading), [])

    @cached_property
    def _kept(self) -> Slots | None:
        """Each vessel keeps its slots if it can, and the others book around them."""
        return book_around(self._port, self._options.model, self._commitments)

    def _fallback(self, solver: str | Solution) -> Fallback:
        if self._remainder.now is None:
            return super()._fallback(solver)
        return Fallback(KEPT, None if isinstance(solver, Solution) else self._kept)

    def _best_upper(self, solver: str | Solution, lower_solver: str) -> tuple[LayerResult, Slots | None]:
        """No call moves for a plan that is only as good as the one in force."""
        upper, slots = super()._best_upper(solver, lower_solver)
        if slots and self._commitments.anchors and not isinstance(solver, Solution) and (kept := self._kept):
            is_as_good = self._value(kept) == upper.objective and not self._commitments.moved(self._port, kept)
            slots = kept if is_as_good and self._commitments.moved(self._port, slots) else slots
        return upper, slots

    def _completed(self, port: Port, plan: Plan, rotations: list[Rotation]) -> Plan:
        rotations, changes = self._remainder.joined(rotations)
        return super()._completed(self._remainder.whole, plan.model_copy(update={"changes": changes}), rotations)
