"""Large neighbourhood search, and the kernels that Python calls."""

from __future__ import annotations

import numpy as np

from ...model.constraints import Integers
from ...runtime.kernels import entry, inlined, kernel
from ...runtime.references import by_reference
from ..layout import HARD, NO_GRAPH, NO_SEARCH, NUMBERS, Graph, Search
from .branching import EXHAUSTED, NEEDS_TRAIL, PAUSED, branch, set_free

_DISCREPANCIES = 2
_USUAL_WORK, _MOST_WORK = 10**5, 10**6
"""Of one neighbourhood. Wider or deeper searches find a little more each, and take much longer than further ones."""
_SMALLEST_SHARE = 0.2
"""Of the widest neighbourhood, which follows the usual work."""
_FEWEST_VARIABLES, _MOST_VARIABLES, _ADAPTING = 3, 100, 1.01


@inlined
def _draw(search: Search) -> float:
    """From 0 up to 1, by Marsaglia's xorshift."""
    progress = search.progress[0]
    bits = progress.random ^ progress.random << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    progress.random = bits ^ bits << np.uint64(17)
    return np.int64(progress.random >> np.uint64(11)) / 2**53


@kernel
def _grow(graph: Graph, search: Search, first: int, most: int) -> int:
    """A region: from one variable, add by and large the neighbour that is most tied to it. Returns its size."""
    progress, frontier, notes = search.progress[0], search.frontier, search.notes
    progress.visit += 1
    size, candidates, frontier[0], notes[first].visit = 0, 1, first, progress.visit
    while candidates and size < most:
        chosen, strongest = 0, -1.0
        for at in range(candidates):
            pull = notes[frontier[at]].pull * _draw(search)
            if pull > strongest:
                chosen, strongest = at, pull
        progress.work += candidates
        number, candidates = frontier[chosen], candidates - 1
        frontier[chosen], search.region[size], size = frontier[candidates], number, size + 1
        for arc in range(graph.variables[number].first_arc, graph.variables[number].last_arc):
            function = graph.functions[graph.arcs[arc].function]
            for member in range(function.first_member, function.last_member):
                other = graph.arcs[graph.members[member]].variable
                if notes[other].visit != progress.visit:
                    frontier[candidates], notes[other].pull, notes[other].visit = other, 0, progress.visit
                    candidates += 1
                notes[other].pull += function.strength
    return size


@entry(NO_GRAPH, NO_SEARCH, 0, 0)
def grow(graph: Graph, search: Search, first: int, most: int) -> int:
    return _grow(by_reference(graph), by_reference(search), first, most)


@entry(NO_GRAPH, NO_SEARCH, 0)
def begin(graph: Graph, search: Search, size: int) -> None:
    set_free(by_reference(graph), by_reference(search), size)


@entry(NO_GRAPH, NO_SEARCH, 0, True)
def advance(graph: Graph, search: Search, work: int, descends: bool) -> int:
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
            was_costly = progress.work_limit - progress.work < _MOST_WORK - _USUAL_WORK
            widest = progress.widest / _ADAPTING**2 if was_costly else progress.widest * _ADAPTING
            progress.widest = min(max(widest, _FEWEST_VARIABLES), len(search.best), _MOST_VARIABLES)
    return EXHAUSTED


@inlined
def _begin_neighbourhood(graph: Graph, search: Search) -> None:
    progress = search.progress[0]
    at = int(_draw(search) * progress.waiting_count)
    progress.waiting_count -= 1
    first, search.waiting[at] = search.waiting[at], search.waiting[progress.waiting_count]
    search.notes[first].is_waiting = 0
    size = max(int(progress.widest * _SMALLEST_SHARE ** _draw(search)), _FEWEST_VARIABLES)
    set_free(graph, search, _grow(graph, search, first, size))
    progress.most_discrepancies, progress.work_limit = _DISCREPANCIES, progress.work + _MOST_WORK


@entry(NO_GRAPH, NUMBERS)
def total_cost(graph: Graph, values: Integers) -> int:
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
