"""Ends a run before its proof and its limits: when the gap is small enough, or the solution no longer improves."""

from __future__ import annotations

import math
from bisect import bisect_right

from native_solvers import Budget, Progress
from native_solvers.runtime import STALLED

from ..common.wording import gap_percent
from .settings import Settings

_LEAST_SECONDS, _SECONDS_PER_PERCENT, _MOST_SECONDS = 3, 8, 10
"""A run lasts at least 8 s for each percent of gap, within these limits: a wide gap may be the fault of the bound."""
_LEAST_GAIN, _SHARE_OF_GAP, _AMPLE_GAIN = 0.1, 0.1, 0.5
"""In percent, what the second half of a run must gain to earn more time: a share of the gap, between these two."""


class StoppingRule:
    def __init__(self, settings: Settings, budget: Budget) -> None:
        self._settings = settings
        self._budget = budget
        self._gap = math.inf
        self._times: list[float] = []
        self._objectives: list[float] = []
        """From each of those times on."""

    def note(self, progress: Progress) -> None:
        if progress.objective is not None:
            self._times.append(self._budget.elapsed)
            self._objectives.append(progress.objective - progress.settled)
            if progress.bound is not None:
                self._gap = gap_percent(progress.objective, progress.bound, progress.settled)

    def why_enough(self) -> str | None:
        if self._settings.gap is not None and self._gap <= self._settings.gap:
            return f"the gap is within {self._settings.gap:g}%"
        if not self._settings.stop_when_stalled:
            return None
        if self._times and self._budget.elapsed - self._budget.at_full_strength > (self._settings.patience or math.inf):
            return "a time limit would let it go on"
        return STALLED if self._has_stalled() else None

    def _has_stalled(self) -> bool:
        since, now = self._budget.at_full_strength, self._budget.elapsed
        if now - since < _within(_SECONDS_PER_PERCENT * self._gap, _LEAST_SECONDS, _MOST_SECONDS):
            return False
        halfway = bisect_right(self._times, (since + now) / 2) - 1
        gain = gap_percent(self._objectives[-1], self._objectives[halfway]) if halfway >= 0 else math.inf
        return gain < _within(_SHARE_OF_GAP * self._gap, _LEAST_GAIN, _AMPLE_GAIN)


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
