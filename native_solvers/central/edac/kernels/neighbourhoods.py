"""Large neighbourhood search, and the kernels that Python calls."""

from __future__ import annotations

from ....model.constraints import Integers
from ...compiled.kernels import entry, inlined
from ...compiled.references import by_reference
from ..arrays import HARD, NO_GRAPH, NO_SEARCH, NUMBERS, FlatGraph, SearchState
from .branching import EXHAUSTED, NEEDS_TRAIL, PAUSED, branch, set_free
from .regions import cluster, draw, star

_DISCREPANCIES = 2
_USUAL_WORK, _MOST_WORK = 30_000, 10**6
"""The work for one neighbourhood. A wider or deeper search finds a little more, but many small ones find it sooner."""
_SMALLEST_SHARE = 0.2
"""The smallest cluster, as a share of the widest. The widest adapts, so that it takes about the usual work."""
_FEWEST_IN_A_CLUSTER, _MOST_IN_A_CLUSTER, _ADAPTING = 3, 100, 1.01
_MOST_CENTRES, _MOST_IN_A_STAR = 8, 1000
_WORK_PER_SETUP = 3
"""Where setting a search up takes long, it gets so many times that."""


@entry(NO_GRAPH, NO_SEARCH, 0, 0)
def grow(graph: FlatGraph, search: SearchState, first: int, most: int) -> int:
    return cluster(by_reference(graph), by_reference(search), first, most)


@entry(NO_GRAPH, NO_SEARCH, 0)
def begin(graph: FlatGraph, search: SearchState, size: int) -> None:
    set_free(by_reference(graph), by_reference(search), size)


@entry(NO_GRAPH, NO_SEARCH, 0, True)
def advance(graph: FlatGraph, search: SearchState, work: int, descends: bool) -> int:
    """Go on with a search, up to its work limit. A descent then searches around each variable that is waiting."""
    graph, search = by_reference(graph), by_reference(search)
    progress = search.progress[0]
    until = progress.work + work
    while not progress.is_over or (descends and progress.waiting_count):
        if progress.work >= until:
            return PAUSED
        if progress.is_over:
            _begin_neighbourhood(graph, search)
        state = branch(graph, search, min(until, progress.work_limit))
        if state == NEEDS_TRAIL:
            return state
        progress.is_over = state == EXHAUSTED or progress.work >= progress.work_limit
        if progress.is_over and descends:
            _take_stock(search)
    return EXHAUSTED


@inlined
def _begin_neighbourhood(graph: FlatGraph, search: SearchState) -> None:
    """A variable waits until it has had a cluster."""
    progress = search.progress[0]
    at = int(draw(search) * progress.waiting_count)
    first = search.waiting[at]
    clusters, stars = search.shapes[0], search.shapes[1]
    # Each shape's share of the work follows how often it has paid for that work.
    progress.is_star = progress.is_polishing and stars.work**2 / stars.successes < clusters.work**2 / clusters.successes
    progress.work_before = progress.work
    if progress.is_star:
        size = star(graph, search, first, 1 + int(draw(search) * _MOST_CENTRES), _MOST_IN_A_STAR)
    else:
        progress.waiting_count -= 1
        search.waiting[at], search.notes[first].is_waiting = search.waiting[progress.waiting_count], 0
        size = cluster(
            graph, search, first, max(int(progress.widest * _SMALLEST_SHARE ** draw(search)), _FEWEST_IN_A_CLUSTER)
        )
    set_free(graph, search, size)
    progress.most_discrepancies = _DISCREPANCIES
    progress.work_limit = progress.work + max(_MOST_WORK, _WORK_PER_SETUP * (progress.work - progress.work_before))


@inlined
def _take_stock(search: SearchState) -> None:
    progress = search.progress[0]
    shape, work = search.shapes[progress.is_star], progress.work - progress.work_before
    # From a new solution almost any move succeeds, which says nothing of its shape.
    if progress.is_polishing:
        shape.work += work
        shape.successes += progress.solutions > 0
    if not progress.is_star:
        widest = progress.widest / _ADAPTING**2 if work > _USUAL_WORK else progress.widest * _ADAPTING
        progress.widest = min(max(widest, _FEWEST_IN_A_CLUSTER), len(search.best), _MOST_IN_A_CLUSTER)


@entry(NO_GRAPH, NUMBERS)
def total_cost(graph: FlatGraph, values: Integers) -> int:
    """HARD if they are no solution."""
    total = 0
    for number in range(len(values)):
        total = min(total + graph.own_costs[graph.variables[number].costs + values[number]], HARD)
    for function in graph.functions:
        cell = function.table
        for member in range(function.first_member, function.last_member):
            arc = graph.arcs[graph.members[member]]
            cell += arc.stride * values[arc.variable]
        total = min(total + graph.tables[cell], HARD)
    return total
