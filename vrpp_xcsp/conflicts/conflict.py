"""A set of calls that cannot all be served, even with no other call in the port, and what several such sets imply."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Conflict(NamedTuple):
    calls: tuple[int, ...]
    excess: int = 1
    """How many of them must be left out, at least."""

    def implies(self, other: Conflict) -> bool:
        return self.excess >= other.excess and len(self.calls) <= len(other.calls) and {*self.calls} <= {*other.calls}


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
    """Those with the greatest excess that share no call, so that their excesses add up."""
    taken, found = set[int](), []
    for each in sorted(conflicts, key=lambda each: (-each.excess, len(each.calls))):
        if taken.isdisjoint(each.calls):
            taken.update(each.calls)
            found.append(each)
    return found
