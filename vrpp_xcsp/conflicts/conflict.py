"""A set of calls that cannot all be served, even with no other call in the port, and what several such sets imply."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Conflict(NamedTuple):
    calls: tuple[int, ...]
    overload: int = 1
    """How many of them must be left out, at least."""

    def implies(self, other: Conflict) -> bool:
        return (
            self.overload >= other.overload and len(self.calls) <= len(other.calls) and {*self.calls} <= {*other.calls}
        )


def clusters(conflicts: Sequence[Conflict]) -> list[list[Conflict]]:
    """Conflicts that share a call, also by way of others."""
    by_call = defaultdict(list)
    for number, conflict in enumerate(conflicts):
        for call in conflict.calls:
            by_call[call].append(number)
    found, seen = [], set[int]()
    for first in range(len(conflicts)):
        cluster, waiting = [], [first]
        while waiting:
            if (number := waiting.pop()) not in seen:
                seen.add(number)
                cluster.append(conflicts[number])
                waiting += [other for call in conflicts[number].calls for other in by_call.pop(call, [])]
        found.append(cluster)
    return [cluster for cluster in found if cluster]


def worst_apart(conflicts: Iterable[Conflict]) -> list[Conflict]:
    """Those with the greatest overload that share no call, so that their overloads add up."""
    taken, found = set[int](), []
    for each in sorted(conflicts, key=lambda each: (-each.overload, len(each.calls))):
        if taken.isdisjoint(each.calls):
            taken.update(each.calls)
            found.append(each)
    return found
