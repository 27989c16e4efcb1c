"""A kernel cannot look at the clock or be stopped, so it is given as much work as should fit a slice of time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

_MOST_GROWTH = 8
"""From one slice to the next, since a little work says little about the pace."""


@dataclass
class Paced:
    kernel: Callable[..., int | None]
    """Its last argument is how much work to do. If it finishes early, it returns how much it did."""
    seconds: float = 0
    count: int = 0
    _latest: int = 1
    _per_second: float = 0

    def run(self, seconds: float, *arguments: object) -> None:
        count = max(min(int(seconds * self._per_second), _MOST_GROWTH * self._latest), 1)
        started = perf_counter()
        count = self._latest = self.kernel(*arguments, count) or count
        took = max(perf_counter() - started, 1e-6)
        self.seconds, self.count, self._per_second = self.seconds + took, self.count + count, count / took
