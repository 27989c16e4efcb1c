"""When a run has done enough, short of a proof and of its limits."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable

from native_solvers import Progress

from ..common.wording import gap_percent
from .settings import Settings

_LEAST_SECONDS, _SECONDS_PER_PERCENT = 3, 8
"""A wide gap is worth a longer wait."""
_LEAST_GAIN, _LEAST_SHARE_OF_GAP = 0.1, 0.1
"""What the second half of a run must take off the gap to earn more time: in points, and as a share."""


class StoppingRule:
    def __init__(self, settings: Settings, elapsed: Callable[[], float]) -> None:
        self._settings = settings
        self._elapsed = elapsed
        self._times = [0.0]
        self._gaps = [math.inf]
        """In percent, from each of those times on."""

    def note(self, progress: Progress) -> None:
        if progress.objective is not None and progress.bound is not None:
            self._gaps.append(gap_percent(progress.objective, progress.bound))
            self._times.append(self._elapsed())

    def why_enough(self) -> str | None:
        gap, now = self._gaps[-1], self._elapsed()
        if self._settings.gap is not None and gap <= self._settings.gap:
            return f"the gap is within {self._settings.gap:g}%"
        if self._settings.stop_when_stalled and now >= max(_LEAST_SECONDS, _SECONDS_PER_PERCENT * gap):
            gain = self._gaps[bisect_right(self._times, now / 2) - 1] - gap
            if gain < max(_LEAST_GAIN, _LEAST_SHARE_OF_GAP * gap):
                return "more time is unlikely to help"
        return None
