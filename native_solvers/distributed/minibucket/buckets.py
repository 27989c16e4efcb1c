"""Mini-bucket elimination with moment matching: DPOP's UTIL phase in tables of a limited size.

A. Ihler, N. Flerova, R. Dechter and L. Otten, "Join-graph based cost-shifting schemes", UAI 2012.

Where joining all of a variable's tables would pass the limit, it splits them into mini-buckets and minimises itself
out of each. That lets it take another value in each, so what it sends is a lower bound on DPOP's table. Before that
it shifts costs among the mini-buckets until they agree on what each value is worth. The shifts add up to zero for
each value, so no total changes, and they are multiples of a grain, so sums stay exact.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN
from ...runtime.budget import Budget
from ...structure.cost_network import CostTable
from ..dpop.joins import Array, join


def partition(scopes: Sequence[Sequence[int]], sizes: Sequence[int], most_cells: int) -> list[list[int]]:
    """The numbers of the tables in each mini-bucket. The widest go first, each where it adds the fewest cells."""
    buckets: list[tuple[set[int], int, list[int]]] = []
    for number in sorted(range(len(scopes)), key=lambda each: -len(scopes[each])):
        scope = scopes[number]
        best, least = None, math.inf
        for place, (variables, cells, _) in enumerate(buckets):
            growth = math.prod([sizes[each] for each in scope if each not in variables])
            if growth < least and (growth == 1 or cells * growth <= most_cells):
                best, least = place, growth
        if best is None:
            buckets.append((set(scope), math.prod([sizes[each] for each in scope]), [number]))
        else:
            variables, cells, members = buckets[best]
            buckets[best] = variables.union(scope), cells * int(least), [*members, number]
    return [members for _, _, members in buckets]


class Need(NamedTuple):
    """How many cells an elimination joins in all, and how many it holds at once."""

    joined: int
    at_once: int
    is_split: bool


def cells_needed(scopes: Iterable[Sequence[int]], sizes: Sequence[int], most_cells: int, budget: Budget) -> Need:
    """What eliminating the variables from the last to the first would take, from the scopes alone."""
    buckets: list[list[Sequence[int]]] = [[(variable,)] for variable in range(len(sizes))]
    for scope in scopes:
        buckets[max(scope)].append(scope)
    joined = kept = widest = 0
    is_split = False
    for variable in reversed(range(len(sizes))):
        budget.check()
        groups, here = partition(buckets[variable], sizes, most_cells), 0
        for group in groups:
            rest = list({each for number in group for each in buckets[variable][number]} - {variable})
            here += math.prod([sizes[each] for each in rest])
            if rest:
                buckets[max(rest)].append(rest)
        joined, kept = joined + here * sizes[variable], kept + here
        widest, is_split = max(widest, here * sizes[variable]), is_split or len(groups) > 1
    return Need(joined, kept + widest, is_split)


def eliminate_first(
    tables: Sequence[CostTable], sizes: Sequence[int], most_cells: int, cap: float, grain: float, budget: Budget
) -> list[CostTable]:
    """A table for each mini-bucket, without the variable that is first in all scopes. Scopes are in falling order.

    A cost of `cap` or more belongs to no solution that is still wanted, and so becomes FORBIDDEN.
    """
    groups = partition([scope for scope, _ in tables], sizes, most_cells)
    joined = [_joined([tables[number] for number in group], sizes, budget) for group in groups]
    if len(joined) > 1:
        shifts = _matching(np.array([costs.reshape(len(costs), -1).min(axis=1) for _, costs in joined]), cap, grain)
        for (_, costs), shift in zip(joined, shifts, strict=True):
            costs += shift.reshape((-1,) + (1,) * (costs.ndim - 1))
    messages = []
    for scope, costs in joined:
        least = np.asarray(costs.min(axis=0))
        least[least >= cap] = FORBIDDEN
        messages.append(CostTable(scope[1:], least))
    return messages


def _joined(tables: Sequence[CostTable], sizes: Sequence[int], budget: Budget) -> CostTable:
    scope = tuple(sorted({variable for own, _ in tables for variable in own}, reverse=True))
    budget.reserve(2 * tables[0].costs.itemsize * math.prod(sizes[variable] for variable in scope))
    aligned = [
        costs.reshape([sizes[variable] if variable in own else 1 for variable in scope]) for own, costs in tables
    ]
    return CostTable(scope, join(aligned, [sizes[variable] for variable in scope], budget))


def _matching(marginals: Array, cap: float, grain: float) -> Array:
    """By mini-bucket and value: what to add, so that each has an equal share of the value's least cost."""
    totals = marginals.sum(axis=0)
    is_alive = totals < cap
    totals, marginals = np.where(is_alive, totals, 0), np.where(is_alive, marginals, 0)
    shares = np.tile(totals // (grain * len(marginals)) * grain, (len(marginals), 1))
    shares[0] = totals - shares[1:].sum(axis=0)
    return np.where(is_alive, shares - marginals, FORBIDDEN)
