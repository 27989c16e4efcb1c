"""Regions of the constraint graph, in two shapes. Each kernel fills `region`, and returns its size."""

from __future__ import annotations

import numpy as np

from ...compiled.kernels import inlined, kernel
from ..arrays import FlatGraph, SearchState


@inlined
def draw(search: SearchState) -> float:
    """From 0 up to 1, by Marsaglia's xorshift."""
    progress = search.progress[0]
    bits = progress.random ^ progress.random << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    progress.random = bits ^ bits << np.uint64(17)
    return np.int64(progress.random >> np.uint64(11)) / 2**53


@kernel
def cluster(graph: FlatGraph, search: SearchState, first: int, most: int) -> int:
    """From one variable, it adds by and large the neighbour that is most tied to it."""
    progress, frontier, notes = search.progress[0], search.frontier, search.notes
    progress.visit += 1
    size, candidates, frontier[0], notes[first].visit = 0, 1, first, progress.visit
    while candidates and size < most:
        chosen, strongest = 0, -1.0
        for at in range(candidates):
            pull = notes[frontier[at]].pull * draw(search)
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


@kernel
def star(graph: FlatGraph, search: SearchState, first: int, centres: int, most: int) -> int:
    """A few variables with common neighbours, and those neighbours as far as no two of them are tied.

    It is easy to search however large it is, so a variable can change together with all that depend on it.
    """
    progress, notes, region = search.progress[0], search.notes, search.region
    progress.visit += 1
    size, region[0], notes[first].visit = 1, first, progress.visit
    for _ in range(centres - 1):
        other = _any_neighbour(graph, search, _any_neighbour(graph, search, first))
        if notes[other].visit != progress.visit:
            region[size], notes[other].visit, size = other, progress.visit, size + 1
    for at in range(size):
        centre = graph.variables[region[at]]
        degree, start = centre.last_arc - centre.first_arc, int(draw(search) * 2**30)
        for step in range(degree):
            function = graph.functions[graph.arcs[centre.first_arc + (start + step) % degree].function]
            for member in range(function.first_member, function.last_member):
                other = graph.arcs[graph.members[member]].variable
                if notes[other].visit != progress.visit and size < most:
                    region[size], size = other, size + 1
                    _mark_with_neighbours(graph, search, other)
    return size


@inlined
def _any_neighbour(graph: FlatGraph, search: SearchState, number: int) -> int:
    variable = graph.variables[number]
    own = graph.arcs[variable.first_arc + int(draw(search) * (variable.last_arc - variable.first_arc))]
    function = graph.functions[own.function]
    member = function.first_member + int(draw(search) * (function.last_member - function.first_member - 1))
    member += graph.arcs[graph.members[member]].variable >= number
    return graph.arcs[graph.members[member]].variable  # type: ignore[no-any-return]


@inlined
def _mark_with_neighbours(graph: FlatGraph, search: SearchState, number: int) -> None:
    progress = search.progress[0]
    for arc in range(graph.variables[number].first_arc, graph.variables[number].last_arc):
        function = graph.functions[graph.arcs[arc].function]
        for member in range(function.first_member, function.last_member):
            search.notes[graph.arcs[graph.members[member]].variable].visit = progress.visit
        progress.work += 2
