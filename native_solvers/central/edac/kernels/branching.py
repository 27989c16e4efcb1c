"""Depth-first branch and bound over some of the variables. It can pause after any node.

A decision keeps some of a variable's values, and its refutation the others. With a limit on the refutations along a
path, this is limited discrepancy search, which proves nothing.
"""

from __future__ import annotations

from ...compiled.kernels import inlined, kernel
from ..arrays import HARD, LOWER_BOUND, FlatGraph, SearchState
from .consistency import clear_queues, pair_up, propagate
from .domains import announce, remove, undo

PAUSED, EXHAUSTED, NEEDS_TRAIL = range(3)
_WIDEST_UNSPLIT = 10
"""A wider domain is halved, since neighbouring values often fail for one reason."""


@kernel
def set_free(graph: FlatGraph, search: SearchState, size: int) -> None:
    """Start anew on so many variables of the region. The upper bound is what their functions cost in `best`."""
    progress, memory, free, total = search.progress[0], search.memory, search.region, 0
    clear_queues(search)
    for rank in range(progress.free_count):
        memory[graph.variables[search.free[rank]].is_open] = 0
    for rank in range(size):
        variable = graph.variables[free[rank]]
        search.free[rank], search.notes[free[rank]].rank = free[rank], rank
        memory[variable.is_open], memory[variable.count] = 1, variable.size
        for cell in range(variable.costs, variable.costs + variable.size):
            memory[cell] = graph.own_costs[cell]
        total = min(total + memory[variable.costs + search.best[free[rank]]], HARD)
        announce(search, free[rank], 1)
    for rank in range(size):
        for arc in range(graph.variables[free[rank]].first_arc, graph.variables[free[rank]].last_arc):
            total = min(total + _open(graph, search, arc), HARD)
    progress.upper_bound, progress.free_count, progress.pruned_at = total, size, -HARD
    progress.last_conflict = progress.culprit = -1
    memory[LOWER_BOUND] = progress.root_bound = progress.has_failed = progress.is_over = 0
    progress.depth = progress.discrepancies = progress.trail_size = progress.solutions = 0


@inlined
def _open(graph: FlatGraph, search: SearchState, arc: int) -> int:
    """Returns the function's cost in `best` for one of its arcs, and 0 for the others."""
    own, memory = graph.arcs[arc], search.memory
    function, variable = graph.functions[own.function], graph.variables[own.variable]
    origin, offset, open_count, last = function.table, 0, 0, arc
    for member in range(function.first_member, function.last_member):
        each = graph.arcs[graph.members[member]]
        if memory[graph.variables[each.variable].is_open]:
            offset, open_count, last = (
                offset + each.stride * search.best[each.variable],
                open_count + 1,
                graph.members[member],
            )
        else:
            origin += each.stride * search.best[each.variable]
    memory[function.open_count], memory[function.origin] = open_count, origin
    for value in range(variable.size):
        memory[own.shifts + value] = 0
        if open_count == 1:
            cost = memory[variable.costs + value] + graph.tables[origin + own.stride * value]
            memory[variable.costs + value] = min(cost, HARD)
    search.progress[0].work += variable.size
    if open_count == 2 and arc == last:
        pair_up(graph, search, own.function)
    return graph.tables[origin + offset] if arc == last else 0


@kernel
def branch(graph: FlatGraph, search: SearchState, until: int) -> int:
    """Each solution below the upper bound goes into `best`, and becomes the upper bound."""
    progress = search.progress[0]
    while progress.work < until:
        if progress.trail_size + 4 * len(search.memory) > len(search.trail):
            return NEEDS_TRAIL
        propagate(graph, search)
        if progress.has_failed and progress.culprit >= 0:
            search.weights[progress.culprit] += 1
        elif not progress.has_failed and not progress.depth:
            progress.root_bound = search.memory[LOWER_BOUND]
        if progress.has_failed or not _decide(graph, search):
            while progress.depth and search.decisions[progress.depth - 1].discrepancies >= progress.most_discrepancies:
                progress.depth -= 1
            if not progress.depth:
                return EXHAUSTED
            _refute(graph, search)
    return PAUSED


@kernel
def _restrict(graph: FlatGraph, search: SearchState, depth: int, keeps_inside: int) -> None:
    decision, progress = search.decisions[depth], search.progress[0]
    variable = graph.variables[decision.variable]
    for at in range(search.memory[variable.count] - 1, -1, -1):
        value = search.values[variable.costs + at]
        if (decision.low <= value <= decision.high) != keeps_inside:
            remove(graph, search, decision.variable, value)
    progress.has_failed, progress.culprit = 0, -1


@inlined
def _refute(graph: FlatGraph, search: SearchState) -> None:
    progress = search.progress[0]
    progress.depth -= 1
    decision = search.decisions[progress.depth]
    undo(search, decision.trail_size)
    progress.discrepancies, progress.last_conflict, progress.pruned_at = (
        decision.discrepancies + 1,
        decision.variable,
        -HARD,
    )
    _restrict(graph, search, progress.depth, 0)


@inlined
def _decide(graph: FlatGraph, search: SearchState) -> bool:
    """If no variable is open, it records the solution instead, and returns False."""
    progress, memory = search.progress[0], search.memory
    number = _next_variable(graph, search)
    if number < 0:
        for rank in range(progress.free_count):
            _keep(search, search.free[rank], search.values[graph.variables[search.free[rank]].costs])
        progress.upper_bound = memory[LOWER_BOUND]
        progress.solutions += 1
        return False
    variable = graph.variables[number]
    first, count, value = variable.costs, memory[variable.count], search.notes[number].support
    least, most = variable.size, 0
    for at in range(count):
        each = search.values[first + at]
        least, most = min(least, each), max(most, each)
        if search.places[first + value] >= count or memory[first + each] < memory[first + value]:
            value = each
    low = high = value
    if count > _WIDEST_UNSPLIT:
        middle = (least + most) // 2
        low, high = (least, middle) if value <= middle else (middle + 1, most)
    decision = search.decisions[progress.depth]
    decision.variable, decision.low, decision.high = number, low, high
    decision.trail_size, decision.discrepancies = progress.trail_size, progress.discrepancies
    progress.depth += 1
    progress.epoch += 1
    _restrict(graph, search, progress.depth - 1, 1)
    return True


@inlined
def _keep(search: SearchState, number: int, value: int) -> None:
    progress, note = search.progress[0], search.notes[number]
    if search.best[number] != value and not note.is_waiting:
        note.is_waiting, search.waiting[progress.waiting_count] = 1, number
        progress.waiting_count += 1
    search.best[number] = value


@inlined
def _next_variable(graph: FlatGraph, search: SearchState) -> int:
    """That of the last conflict, or else the one with the fewest values for the weight of its functions."""
    progress, memory = search.progress[0], search.memory
    if progress.last_conflict >= 0 and memory[graph.variables[progress.last_conflict].is_open]:
        return progress.last_conflict  # type: ignore[no-any-return]
    progress.last_conflict, chosen, best = -1, -1, -1.0
    for rank in range(progress.free_count):
        variable, weight = graph.variables[search.free[rank]], 0
        if memory[variable.is_open]:
            for arc in range(variable.first_arc, variable.last_arc):
                weight += search.weights[graph.arcs[arc].function] * (memory[graph.arcs[arc].open_count] >= 2)
            progress.work += variable.last_arc - variable.first_arc
            if weight / memory[variable.count] > best:
                chosen, best = search.free[rank], weight / memory[variable.count]
    progress.work += progress.free_count
    return chosen
