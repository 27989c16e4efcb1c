"""Booking greedily: vessels take turns in a given order, and each books around all that came before it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence

from .call_index import Booked, CallIndex
from .draft_plan import DraftPlan
from .rules import first_slot_after, has_window_or_order, last_end, legs_of
from .slot_sets import highest, lowest
from .translation import Model

_MOST_DEAD_ENDS = 300
"""For a vessel with windows or an order, which may have to pass over the call that it can start soonest."""

Turn = Sequence[int]
"""Some calls of one vessel."""


def book_greedily(draft: DraftPlan, order: Iterable[Turn], book: Callable[[DraftPlan, Turn], bool]) -> bool:
    """`book` gets those calls of each turn that have no slot yet. If it fails, no later turn is taken."""
    turns = ([call for call in turn if call not in draft.booked] for turn in order)
    return all(book(draft, turn) for turn in turns if turn)


def by_readiness(calls: CallIndex) -> list[range]:
    return sorted(calls.rotations, key=lambda own: calls.vessel[own[0]].ready)


def by_deadline(calls: CallIndex, among: Iterable[int]) -> list[list[int]]:
    """The vessel whose slots end soonest has the first turn, with those of its calls that are among these."""
    chosen = set(among)
    turns = filter(None, ([call for call in own if call in chosen] for own in calls.rotations))
    return sorted(turns, key=lambda turn: min(highest(calls.domain[call]) for call in turn))


def with_a_deadline(calls: CallIndex) -> set[int]:
    """The calls that must end by a given time, and those that must come before one of them."""
    found = set()
    for rotation in calls.rotations:
        vessel = calls.vessel[rotation[0]]
        ending = {call.name for call in vessel.calls if last_end(calls.port, vessel, call)}
        before = vessel.predecessors()
        ending = ending.union(*(before[name] for name in ending))
        found |= {each for each in rotation if calls.call[each].name in ending}
    return found


def book_soonest_first(draft: DraftPlan, turn: Turn, model: Model | None, pins: dict[int, int] | None = None) -> bool:
    """Books all of the calls or none, always taking next the one that can start soonest.

    The `model` gives the sailing times between them. `pins` has the only slots that some of them may take.
    """
    calls, pins = draft.calls, pins or {}
    vacant = {call: draft.vacant(call) & pins.get(call, -1) for call in turn}
    is_bound = pins or any(has_window_or_order(calls.call[call]) for call in turn)
    booked = _first_rotation(draft, vacant, model, _MOST_DEAD_ENDS if is_bound else 0)
    draft.book_all(booked or {})
    return booked is not None


def _first_rotation(draft: DraftPlan, vacant: dict[int, int], model: Model | None, dead_ends: int) -> Booked | None:
    """Depth first, until it has met more than so many dead ends."""
    calls = draft.calls
    port, leg = calls.port, legs_of(calls.port, calls.vessel[min(vacant)], model)

    def next_calls(booked: Booked, reachable: dict[int, int]) -> Iterator[tuple[Booked, dict[int, int]]]:
        starts = ((port.edges[calls.terminal[call]][lowest(slots)], call) for call, slots in reachable.items())
        for _, call in sorted(starts):
            slot = lowest(reachable[call])
            legs = {other: leg(calls.call[call], calls.call[other]) for other in reachable if other != call}
            if all(each.is_allowed for each in legs.values()):
                firsts = {other: first_slot_after(port, own).item(slot - 1) for other, own in legs.items()}
                later = {other: vacant[other] >> at << at for other, at in firsts.items()}
                yield (more := {**booked, call: slot}), _beside(draft, more, later)

    stack: list[Iterator[tuple[Booked, dict[int, int]]]] = [iter([({}, vacant)])]
    while stack and dead_ends >= 0:
        booked, reachable = next(stack[-1], (None, {}))
        if booked is None:
            stack.pop()
        elif not all(reachable.values()):
            dead_ends -= 1
        elif reachable:
            stack.append(next_calls(booked, reachable))
        else:
            return booked
    return None


def _beside(draft: DraftPlan, own: Booked, vacant: dict[int, int]) -> dict[int, int]:
    """A vessel can be in its own way at a terminal: by a changeover, or where it needs no time between its calls."""
    terminal = draft.calls.terminal
    if {terminal[call] for call in own}.isdisjoint(terminal[call] for call in vacant):
        return vacant
    draft.book_all(own)
    left = {call: draft.with_capacity(call, slots) for call, slots in vacant.items()}
    draft.unbook_all(own)
    return left
