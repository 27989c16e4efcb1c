"""What a terminal has only so much of, how much that is when, and the periods in which it has less than at its best."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Literal, NamedTuple, get_args

from ..common.errors import count
from .model import Port

Kind = Literal["berths", "quay", "cranes"]
KIND_WORDS: dict[Kind, str] = {"berths": "berths", "quay": "metres of quay", "cranes": "cranes"}


class Resource(NamedTuple):
    terminal: str
    kind: Kind


class Period(NamedTuple):
    """One in which a resource's capacity does not change."""

    start: int
    end: int
    capacity: int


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


def amount_of(kind: Kind, amount: int) -> str:
    return f"{amount:,} m" if kind == "quay" else count(amount, kind.removesuffix("s"))


def berths_at(terminal: str) -> Resource:
    return Resource(terminal, "berths")


def capacities(port: Port) -> dict[Resource, Sequence[int]]:
    """Each resource's capacity in the slots 1 to P, at positions 0 to P-1. One without a limit is not among them."""
    return port.remember("capacities", lambda: _capacities(port))


def _capacities(port: Port) -> dict[Resource, Sequence[int]]:
    found: dict[Resource, Sequence[int]] = {}
    for each in port.terminals:
        supplies: dict[Kind, int | list[int] | None] = {
            "berths": each.capacity,
            "quay": each.quay,
            "cranes": each.cranes,
        }
        found |= {Resource(each.name, kind): port.by_slot(own) for kind, own in supplies.items() if own is not None}
    return found


def resources_at(port: Port, terminal: str) -> list[Resource]:
    """Its berths come first."""
    return [each for kind in get_args(Kind) if (each := Resource(terminal, kind)) in capacities(port)]


def periods_of(port: Port, resource: Resource) -> list[Period]:
    """In the order of time. The last slot is taken to be as long as the one before."""
    return port.remember(("periods", resource), lambda: _periods(port, resource))


def _periods(port: Port, resource: Resource) -> list[Period]:
    edges = port.edges[resource.terminal]
    bounds, found, first = [*edges[1:], 2 * edges[-1] - edges[-2]], [], 0
    for capacity, run in groupby(capacities(port)[resource]):
        after = first + len(list(run))
        found.append(Period(bounds[first], bounds[after], capacity))
        first = after
    return found


def closures_of(port: Port, terminal: str) -> list[Closure]:
    """The periods in which it has fewer berths than at its best, or none."""
    periods = periods_of(port, berths_at(terminal))
    most = max(each.capacity for each in periods)
    return [Closure(start, end, most - berths, most) for start, end, berths in periods if berths < most or not most]
