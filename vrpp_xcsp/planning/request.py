"""All that a plan depends on, as one value."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from threading import Event

from native_solvers.registry import AUTO

from ..plans.model import Plan
from ..port.given_times import HowLong, When
from ..port.model import Port
from ..port.translation import Translation
from ..solvers.settings import Settings
from ..xcsp.solution import Solution


@dataclass(frozen=True)
class Replanning:
    in_force: Plan
    now: When | None = None
    change_cost: HowLong | None = None
    freeze: HowLong = 0


@dataclass(frozen=True)
class PlanRequest:
    port: Port
    options: Translation = field(default_factory=Translation)
    replanning: Replanning | None = None
    upper: str | Solution = AUTO
    """A solver's name, or a solution from a file."""
    lower: str = AUTO
    settings: Settings = field(default_factory=Settings)
    """For the upper layer's solver. Their limits cover the whole plan."""
    lower_settings: Settings = field(default_factory=Settings)
    partial: bool = False
    is_experiment: bool = False
    """An experiment measures its solvers, so there a failure is the result, and `infeasible` needs no explanation."""
    cancel: Event | None = None
    """Once any thread sets it, planning ends as at its time limit."""

    def with_settings(self, settings: Settings) -> PlanRequest:
        return replace(self, settings=settings)
