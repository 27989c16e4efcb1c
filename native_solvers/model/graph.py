"""The connected parts of a constraint graph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def connected(items: Iterable[int], links: Iterable[Sequence[int]]) -> list[list[int]]:
    """The items in groups, such that each link lies within one group."""
    group_of = {item: [item] for item in items}
    for link in links:
        group = group_of[link[0]]
        for item in link:
            other = group_of[item]
            if other is not group:
                if len(other) > len(group):
                    group, other = other, group
                group += other
                for member in other:
                    group_of[member] = group
    return [sorted(group) for group in {id(group): group for group in group_of.values()}.values()]
