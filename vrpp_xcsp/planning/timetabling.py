"""From an upper solution to each vessel's times: by its lower layer or, where that is cut short, without a solver."""

from __future__ import annotations

from dataclasses import dataclass, field

from native_solvers import Budget, Result, Status
from native_solvers.runtime import INTERRUPTED, STOPS, Stop, as_stop

from ..common.errors import InputError, count, in_one_line
from ..common.notices import NoticeKind, notify
from ..layers.builder import Layer
from ..layers.feedback import lower_layers
from ..layers.lower import all_just_in_time, waiting_utility
from ..plans.model import LayerResult, Rotation
from ..port.model import Port
from ..port.rules import Slots
from ..port.translation import Translation
from ..solvers.message_log import labelled
from ..solvers.registry import solve_text
from ..solvers.settings import Settings
from .results import combined

JUST_IN_TIME = "just-in-time"


@dataclass
class Timetabling:
    port: Port
    options: Translation
    slots: Slots
    covers_failure: bool
    """Whether a solver that fails is treated like one that reaches a limit."""
    rotations: list[Rotation] = field(default_factory=list)
    unsailable_legs: list[str] = field(default_factory=list)
    _solved: list[tuple[Layer, Result]] = field(default_factory=list)

    def solve(self, solver: str, settings: Settings) -> LayerResult:
        """The time limit is for all vessels together."""
        cause = None
        try:
            self._solve_each(solver, settings)
            return combined(self._solved)
        except STOPS as error:
            stop = as_stop(error)
        except Exception as error:
            if isinstance(error, InputError) or not self.covers_failure:
                raise
            stop, cause = Stop(Status.ERROR, in_one_line(error)), error

        so_far = combined(self._solved) if self._solved else LayerResult(solver=solver, status=stop.status)
        if self.unsailable_legs:
            return so_far
        stopped = so_far.model_copy(
            update={
                "status": stop.status,
                "detail": stop.detail,
                "objective": None,
                "bound": None,
                "last_objective": None,
            }
        )
        if stop.status == Status.ERROR:
            if not self.covers_failure:
                return stopped
            notify(NoticeKind.FALLBACK, solver, f"{solver} failed in a lower layer: {stop.detail}", cause=cause)
        return self._with_the_rest_just_in_time(stopped)

    def _solve_each(self, solver: str, settings: Settings) -> None:
        budget = Budget(settings.time_limit)
        for lower in lower_layers(self.port, self.options, self.slots):
            budget.check_time()
            layer = lower.layer()
            own = labelled(settings.within(budget.remaining), problem=layer.file_name)
            result, _ = solve_text(layer.xcsp, layer.file_name, solver, own)
            self._solved.append((layer, result))
            if result.status == Status.INFEASIBLE:
                self.unsailable_legs.append(lower.unsailable_leg())
            elif result.detail == INTERRUPTED:
                raise KeyboardInterrupt
            elif result.assignment is None:
                raise Stop(result.status, str(result.detail))
            else:
                self.rotations.append(Rotation(name=lower.vessel.name, calls=lower.calls(result.assignment)))

    def add_the_rest_just_in_time(self) -> bool:
        """Returns whether every vessel then has times. These are the best ones, since waiting never adds utility."""
        done = len(self.rotations)
        rest = all_just_in_time(self.port.with_vessels(self.port.vessels[done:]), self.slots[done:], self.options.model)
        self.rotations += rest or []
        return rest is not None

    def _with_the_rest_just_in_time(self, stopped: LayerResult) -> LayerResult:
        """Slots that can be sailed are never thrown away for want of their times."""
        port, done = self.port, len(self.rotations)
        if not self.add_the_rest_just_in_time():
            return stopped
        utility = waiting_utility(port, self.rotations)
        share = f"{len(port.vessels) - done:,} of {count(len(port.vessels), 'vessel')}"
        return stopped.model_copy(
            update={
                "solver": f"{stopped.solver}+{JUST_IN_TIME}" if done else JUST_IN_TIME,
                "status": Status.FEASIBLE,
                "objective": utility,
                "detail": f"{stopped.detail}; so for {share}, each arrival is simply the latest that fits its slot",
            }
        )
