"""Plans what is left of a port through the same two layers, and joins that to the past."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import cached_property
from math import inf

from ..common.errors import InputError
from ..conflicts.explaining import Explainer
from ..layers.upper import UpperLayer
from ..plans.model import LayerResult, Plan, Rotation
from ..port.call_index import CallIndex
from ..port.first_come import book_around
from ..port.from_sheet import Reading
from ..port.model import CallKey, Port
from ..port.rules import Slots
from ..port.translation import Translation
from ..replanning.remainder import Remainder
from ..solvers.settings import Settings
from ..xcsp.solution import Solution
from .choice import Fallback
from .planner import Planner, recorded_of_sheets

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
        self._remainder, self._whole, self.commitments = remainder, remainder.whole, remainder.commitments
        self.heading |= {"settled": self.commitments.settled, **recorded_of_sheets(self._whole)}
        if remainder.now is not None:
            self.heading |= {"now": remainder.now, "change_cost": remainder.change_cost, "freeze": remainder.freeze}

    def without(self, left_out: Collection[CallKey], settings: Settings) -> Planner:
        rest = self._remainder.without(left_out)
        return Replanner(rest, settings, self._lower_settings, is_experiment=self._is_experiment)

    def explainer(self, calls: CallIndex) -> Explainer:
        return Explainer(calls, self._whole, self._remainder.past)

    def readings(self) -> Iterator[Reading]:
        for reading in super().readings():
            if port := self._remainder.left_of(reading.port):
                yield reading._replace(port=port)

    def quick_plan(self) -> Slots | None:
        return super().quick_plan() if self._remainder.now is None else self._kept

    @cached_property
    def _kept(self) -> Slots | None:
        """Each vessel keeps its slots if it can, and the others book around them."""
        return book_around(self.port, self.options.model, self.commitments)

    def _fallback(self, solver: str | Solution) -> Fallback:
        if self._remainder.now is None and self.port.vessels:
            return super()._fallback(solver)
        return Fallback(KEPT, None if isinstance(solver, Solution) else self._kept)

    def best_upper(self, solver: str | Solution, lower_solver: str) -> tuple[LayerResult, Slots | None]:
        """No call moves for a plan that is only as good as the one in force."""
        upper, slots = super().best_upper(solver, lower_solver)
        if slots and self.commitments.anchors and not isinstance(solver, Solution) and (kept := self._kept):
            is_as_good = self.value(kept) == upper.objective and not self.commitments.moved(self.port, kept)
            slots = kept if is_as_good and self.commitments.moved(self.port, slots) else slots
        return upper, slots

    def _completed(self, plan: Plan, rotations: list[Rotation]) -> Plan:
        rotations, changes = self._remainder.joined(rotations)
        without_calls = [each for each in rotations if not each.calls and plan.now is not None]
        plan = plan.model_copy(update={"changes": changes, "without_calls": without_calls or None})
        return super()._completed(plan, [each for each in rotations if each.calls])
