"""Existential directional arc consistency (EDAC).

S. de Givry, F. Heras, M. Zytnicki and J. Larrosa, "Existential arc consistency: getting closer to full arc
consistency in weighted CSPs", IJCAI 2005.

Costs move from functions to values, from values to functions, and from a variable to the lower bound. What one gains
another loses, and nothing goes below 0. So every assignment keeps its total, and none is below the lower bound,
wherever the propagation stops. A table is never written to: an arc's shifts say what has been taken out of it.
A function takes part once only two of its variables are open.
"""

from __future__ import annotations

from ...compiled.kernels import inlined, kernel
from ..arrays import HARD, LOWER_BOUND, FlatGraph, SearchState
from .domains import announce, remove, settle, slack, write

_MOST_PASSES, _MOST_WORK = 200, 2 * 10**7
"""Around a cycle of hard constraints the bound can rise a unit at a time, and a node cannot be interrupted."""


@kernel
def propagate(graph: FlatGraph, search: SearchState) -> None:
    progress, passes, until = search.progress[0], 0, search.progress[0].work + _MOST_WORK
    while not progress.has_failed:
        if progress.queued:
            progress.queued -= 1
            number = search.queue[progress.queued]
            search.notes[number].is_queued = 0
            _revise_neighbours(graph, search, number)
        elif progress.pruned_at != slack(search):
            progress.pruned_at = slack(search)
            for rank in range(progress.free_count):
                if search.memory[graph.variables[search.free[rank]].is_open]:
                    settle(graph, search, search.free[rank])
            progress.has_failed |= slack(search) <= 0
        elif (
            passes == _MOST_PASSES or progress.work > until or not (progress.highest_rank >= 0 or progress.raised_count)
        ):
            break
        elif progress.highest_rank >= 0:
            passes += 1
            _sweep(graph, search)
        else:
            passes += 1
            _check_existence(graph, search)
    clear_queues(search)


@kernel
def clear_queues(search: SearchState) -> None:
    progress = search.progress[0]
    for at in range(progress.queued):
        search.notes[search.queue[at]].is_queued = 0
    for at in range(progress.raised_count):
        search.notes[search.raised[at]].is_raised = 0
    for rank in range(progress.highest_rank + 1):
        search.notes[search.free[rank]].needs_sweep = 0
    progress.queued, progress.raised_count, progress.highest_rank = 0, 0, -1


@inlined
def _revise_neighbours(graph: FlatGraph, search: SearchState, number: int) -> None:
    """Arc consistency, after a variable has lost values. With one left it is assigned, and leaves its functions."""
    variable, memory = graph.variables[number], search.memory
    if not memory[variable.is_open]:
        return
    is_assigned, value = memory[variable.count] == 1, search.values[variable.costs]
    if is_assigned:
        settle(graph, search, number)
        write(search, variable.is_open, 0)
    for arc in range(variable.first_arc, variable.last_arc):
        own = graph.arcs[arc]
        open_count = memory[own.open_count]
        if search.progress[0].has_failed:
            return
        if open_count == 2:
            _find_supports(graph, search, search.mates[arc], 0)
        if is_assigned and open_count >= 2:
            write(search, own.open_count, open_count - 1)
            origin = graph.functions[own.function].origin
            write(search, origin, memory[origin] + own.stride * value)
            if open_count == 3:
                pair_up(graph, search, own.function)


@kernel
def pair_up(graph: FlatGraph, search: SearchState, function: int) -> None:
    """A function has just two open variables."""
    first = second = -1
    for member in range(graph.functions[function].first_member, graph.functions[function].last_member):
        number = graph.arcs[graph.members[member]].variable
        if search.memory[graph.variables[number].is_open]:
            first, second = second, graph.members[member]
            announce(search, number, 1)
    search.mates[first], search.mates[second] = second, first


@inlined
def _sweep(graph: FlatGraph, search: SearchState) -> None:
    """Directional arc consistency: costs flow towards the variables that come first."""
    progress, memory = search.progress[0], search.memory
    while progress.highest_rank >= 0 and not progress.has_failed:
        rank = progress.highest_rank
        progress.highest_rank -= 1
        note, variable = search.notes[search.free[rank]], graph.variables[search.free[rank]]
        is_due, note.needs_sweep = note.needs_sweep and memory[variable.is_open], 0
        for arc in range(variable.first_arc, variable.last_arc if is_due else 0):
            mate = search.mates[arc]
            is_earlier = search.notes[graph.arcs[mate].variable].rank < rank
            if memory[graph.arcs[arc].open_count] == 2 and is_earlier and not progress.has_failed:
                _find_supports(graph, search, mate, 1)


@inlined
def _check_existence(graph: FlatGraph, search: SearchState) -> None:
    """Existential arc consistency: a variable needs one value of cost 0 that has a full support in every neighbour.

    Where it has none, moving its neighbours' costs to it raises the lower bound.
    """
    progress, memory = search.progress[0], search.memory
    for at in range(progress.raised_count):
        note, variable = search.notes[search.raised[at]], graph.variables[search.raised[at]]
        note.is_raised, note.needs_check = 0, 1
        for arc in range(variable.first_arc, variable.last_arc):
            if memory[graph.arcs[arc].open_count] == 2:
                search.notes[graph.arcs[search.mates[arc]].variable].needs_check = 1
    progress.raised_count = 0
    for rank in range(progress.free_count):
        number = search.free[rank]
        note, variable = search.notes[number], graph.variables[number]
        if note.needs_check and memory[variable.is_open] and not progress.has_failed:
            note.needs_check = 0
            if not _has_support(graph, search, number):
                progress.visit += 1
                for arc in range(variable.first_arc, variable.last_arc):
                    if _leads_to_new_neighbour(graph, search, arc) and not progress.has_failed:
                        _find_supports(graph, search, arc, 1)


@inlined
def _leads_to_new_neighbour(graph: FlatGraph, search: SearchState, arc: int) -> bool:
    """Of two functions on one pair of variables, only the first can have the neighbour's costs."""
    if search.memory[graph.arcs[arc].open_count] != 2:
        return False
    note, visit = search.notes[graph.arcs[search.mates[arc]].variable], search.progress[0].visit
    is_new, note.visit = note.visit != visit, visit
    return is_new  # type: ignore[no-any-return]


@inlined
def _has_support(graph: FlatGraph, search: SearchState, number: int) -> bool:
    variable, note, memory = graph.variables[number], search.notes[number], search.memory
    first, count = variable.costs, memory[variable.count]
    start = min(search.places[first + note.support], count)
    for step in range(count):
        value = search.values[first + (start + step) % count]
        if memory[first + value] == 0:
            search.progress[0].visit += 1
            arc = variable.first_arc
            while arc < variable.last_arc and not (
                _leads_to_new_neighbour(graph, search, arc) and _least_cost(graph, search, arc, value, 1)
            ):
                arc += 1
            if arc == variable.last_arc:
                note.support = value
                return True
    return False


@inlined
def _least_cost(graph: FlatGraph, search: SearchState, arc: int, value: int, is_full: int) -> int:
    """Of a value in a function. For a full support, the other variable's own cost counts too."""
    own, mate, memory, tables = graph.arcs[arc], graph.arcs[search.mates[arc]], search.memory, graph.tables
    other = graph.variables[mate.variable]
    first, count, stride, shifts = other.costs, memory[other.count], mate.stride, mate.shifts
    row, taken = memory[graph.functions[own.function].origin] + own.stride * value, memory[own.shifts + value]
    support = search.supports[own.shifts + value]
    search.progress[0].work += 4
    # It may stem from a time when another variable was the function's second.
    if support < other.size and search.places[first + support] < count:
        cost = tables[row + stride * support] - memory[shifts + support] + is_full * memory[first + support]
        if cost == taken:
            return 0
    least = 2 * HARD
    for at in range(count):
        each = search.values[first + at]
        cost = tables[row + stride * each] - memory[shifts + each] + is_full * memory[first + each]
        if cost < least:
            least, support = cost, each
            if cost == taken:
                break
    search.progress[0].work += count
    search.supports[own.shifts + value] = support
    return least - taken  # type: ignore[no-any-return]


@kernel
def _find_supports(graph: FlatGraph, search: SearchState, arc: int, is_full: int) -> None:
    """Move each value's least cost from the function to the value."""
    own, memory, gains, progress = graph.arcs[arc], search.memory, search.gains, search.progress[0]
    variable = graph.variables[own.variable]
    first, before, gaining = variable.costs, memory[variable.count], 0
    for at in range(before - 1, -1, -1):
        value = search.values[first + at]
        gain = _least_cost(graph, search, arc, value, is_full)
        if gain + memory[first + value] >= slack(search):
            remove(graph, search, own.variable, value)
        elif gain:
            gains[2 * gaining], gains[2 * gaining + 1] = value, gain
            gaining += 1
    if gaining and is_full:
        _extend(graph, search, arc, gaining)
    for at in range(gaining):
        value, gain = gains[2 * at], gains[2 * at + 1]
        if memory[first + value] == 0:
            announce(search, own.variable, 0)
        write(search, own.shifts + value, memory[own.shifts + value] + gain)
        write(search, first + value, memory[first + value] + gain)
    if gaining or memory[variable.count] < before:
        bound = memory[LOWER_BOUND]
        settle(graph, search, own.variable)
        if progress.has_failed or memory[LOWER_BOUND] > bound:
            progress.culprit = own.function


@inlined
def _extend(graph: FlatGraph, search: SearchState, arc: int, gaining: int) -> None:
    """The other variable's values put into the function just what it lacks to pay the gains."""
    own, mate, memory, gains = graph.arcs[arc], graph.arcs[search.mates[arc]], search.memory, search.gains
    other, origin = graph.variables[mate.variable], memory[graph.functions[own.function].origin]
    for place in range(memory[other.count]):
        each = search.values[other.costs + place]
        if memory[other.costs + each]:
            column, lacking = origin + mate.stride * each, -2 * HARD
            for at in range(gaining):
                value = gains[2 * at]
                lacking = max(
                    lacking, gains[2 * at + 1] + memory[own.shifts + value] - graph.tables[column + own.stride * value]
                )
            lacking += memory[mate.shifts + each]
            if lacking > 0:
                write(search, mate.shifts + each, memory[mate.shifts + each] - lacking)
                write(search, other.costs + each, memory[other.costs + each] - lacking)
    search.progress[0].work += gaining * memory[other.count]
