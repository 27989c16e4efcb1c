"""The periods in which a terminal has fewer berths than at its best."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from .model import Port


class Closure(NamedTuple):
    start: int
    end: int
    closed: int
    berths: int
    """With none closed."""

    @property
    def is_whole(self) -> bool:
        return self.closed == self.berths

    @property
    def words(self) -> str:
        return "closed" if self.is_whole else f"{self.closed} of {self.berths} berths closed"


def closures_of(port: Port, terminal: str) -> list[Closure]:
    """In the order of time. The last slot is taken to be as long as the one before."""
    return port.remember(("closures", terminal), lambda: _closures(port, terminal))


def _closures(port: Port, terminal: str) -> list[Closure]:
    berths, edges = port.berths[terminal], port.edges[terminal]
    bounds, most = [*edges[1:], 2 * edges[-1] - edges[-2]], max(berths)
    found, first = [], 0
    for free, run in groupby(berths):
        after = first + len(list(run))
        if free < most or not most:
            found.append(Closure(bounds[first], bounds[after], most - free, most))
        first = after
    return found
