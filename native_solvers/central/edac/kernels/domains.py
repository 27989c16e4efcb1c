"""The domains and the unary costs of a search, with a trail by which every change is undone."""

from __future__ import annotations

from ...compiled.kernels import inlined, kernel
from ..arrays import HARD, LOWER_BOUND, FlatGraph, SearchState


@inlined
def write(search: SearchState, cell: int, value: int) -> None:
    """A cell goes on the trail once between two decisions."""
    progress = search.progress[0]
    if search.stamps[cell] != progress.epoch:
        search.stamps[cell] = progress.epoch
        search.trail[progress.trail_size], search.trail[progress.trail_size + 1] = cell, search.memory[cell]
        progress.trail_size += 2
    search.memory[cell] = value


@inlined
def undo(search: SearchState, trail_size: int) -> None:
    progress = search.progress[0]
    for at in range(progress.trail_size - 2, trail_size - 1, -2):
        search.memory[search.trail[at]] = search.trail[at + 1]
    progress.trail_size = trail_size
    progress.epoch += 1


@inlined
def slack(search: SearchState) -> int:
    """A value that costs this much belongs to no better solution."""
    return search.progress[0].upper_bound - search.memory[LOWER_BOUND]  # type: ignore[no-any-return]


@kernel
def announce(search: SearchState, number: int, has_lost_values: int) -> None:
    """A variable has fewer values that cost nothing, so others may have lost their supports in it."""
    progress, note = search.progress[0], search.notes[number]
    if has_lost_values and not note.is_queued:
        note.is_queued, search.queue[progress.queued] = 1, number
        progress.queued += 1
    if not note.is_raised:
        note.is_raised, search.raised[progress.raised_count] = 1, number
        progress.raised_count += 1
    note.needs_sweep, progress.highest_rank = 1, max(progress.highest_rank, note.rank)


@kernel
def remove(graph: FlatGraph, search: SearchState, number: int, value: int) -> None:
    """It changes places with the last value that is left, so a loop that removes must run backwards."""
    variable = graph.variables[number]
    first, last = variable.costs, search.memory[variable.count] - 1
    place, other = search.places[first + value], search.values[first + last]
    search.values[first + place], search.places[first + other] = other, place
    search.values[first + last], search.places[first + value] = value, last
    write(search, variable.count, last)
    announce(search, number, 1)


@kernel
def settle(graph: FlatGraph, search: SearchState, number: int) -> None:
    """Node consistency: its least cost goes to the lower bound, and each value that costs too much is removed."""
    variable, memory, values, progress = graph.variables[number], search.memory, search.values, search.progress[0]
    first, count, least = variable.costs, memory[variable.count], HARD
    for at in range(count):
        least = min(least, memory[first + values[first + at]])
    progress.work += count
    if least >= slack(search):
        progress.has_failed = 1
        return
    if least:
        write(search, LOWER_BOUND, memory[LOWER_BOUND] + least)
    too_much = slack(search)
    for at in range(count - 1, -1, -1):
        value = values[first + at]
        if memory[first + value] - least >= too_much:
            remove(graph, search, number, value)
        elif least:
            write(search, first + value, memory[first + value] - least)
