"""Annealing on the order of booking. A cursor sweeps the order, and a move is drawn for the task under it."""

from __future__ import annotations

from ...compiled.kernels import entry, inlined, kernel
from ...compiled.references import by_reference
from ..shop import NEVER, NO_TASK, Shop
from ..state import ShopState
from .booking import SHOP, STATE, arrival, book_all, draw, draw_below, draw_tolerance, gap
from .timeline import book, copy_slots, end_of
from .trials import try_move

_SHARE_OF_ROUTES = 0.35
"""A share of the moves for a task whose route's order is free."""
_SHARE_OF_WHOLE_ROUTES = 0.07
"""A share of the moves in a queue. They are slow and seldom kept, but one task seldom changes who leaves first."""
_FURTHER_RIVAL = 0.5
"""The chance to pass over one more task in the resource's queue. Far moves are slow and seldom kept, but break jams."""
_DRAGGING = 0.4
"""The chance that a task takes the rest of its route along, where it could pass it."""
_SKIPPING_THE_HOPELESS = 0.8
"""A rival that starts as it arrives cannot go sooner, so letting it pass mostly changes nothing."""
_LONGEST_LOOK = 2000


@entry(SHOP, STATE, 0.0, 0)
def reorder(shop: Shop, state: ShopState, temperature: float, sweeps: int) -> None:
    shop, state = by_reference(shop), by_reference(state)
    for _ in range(sweeps):
        book_all(shop, state)
        copy_slots(shop.empty, state.booked, 0, end_of(shop.empty))
        copy_slots(shop.empty, state.trial, 0, end_of(shop.empty))
        for route in state.route_notes:
            route.latest = NO_TASK
        for cursor in range(len(state.order)):
            count = _draw_move(shop, state, cursor)
            if count:
                try_move(shop, state, cursor, count, draw_tolerance(state, temperature))
            number = state.order[cursor]
            task, slot = shop.tasks[number], state.bookings[number].slot
            book(shop, state.booked, task, slot)
            book(shop, state.trial, task, slot)
            state.route_notes[task.route].latest = number


@inlined
def _draw_move(shop: Shop, state: ShopState, cursor: int) -> int:
    """Fills the stops, and returns how many there are."""
    number = state.order[cursor]
    task = shop.tasks[number]
    if task.costs and draw(state) < state.run[0].share_of_wishes:
        return _wish_anew(shop, state, cursor)
    if shop.routes[task.route].is_free and state.bookings[number].after != NO_TASK and draw(state) < _SHARE_OF_ROUTES:
        return _change_route(shop, state, cursor)
    return _pass_a_rival(shop, state, cursor)


@kernel
def _list_route(shop: Shop, state: ShopState, member: int, count: int) -> int:
    """Add what is left of this task's route to the stops, as it stands. Returns their number."""
    done = state.route_notes[shop.tasks[member].route].latest
    while state.bookings[member].before != done:
        member = state.bookings[member].before
    while member != NO_TASK:
        stop = state.stops[count]
        stop.task, stop.key, stop.wish = member, 2 * state.notes[member].place, state.bookings[member].wish
        member = state.bookings[member].after
        count += 1
    return count


@inlined
def _swap(state: ShopState, first: int, second: int) -> None:
    """The keys stay where they are."""
    a, b = state.stops[first], state.stops[second]
    a.task, b.task, a.wish, b.wish = b.task, a.task, b.wish, a.wish


@kernel
def _shift(shop: Shop, state: ShopState, index: int, key: int, first: int, stop: int, drags: bool) -> None:
    """Give a stop a new key, among those of its route from `first` up to `stop`. It takes along what it cannot pass."""
    stops = state.stops
    way = 1 if key > stops[index].key else -1
    while first <= index + way < stop and (key - stops[index + way].key) * way > 0:
        if not drags and gap(shop, stops[max(index, index + way)].task, stops[min(index, index + way)].task) != NEVER:
            _swap(state, index, index + way)
            stops[index].key = stops[index + way].key
        else:
            stops[index].key, drags = key, True
        index += way
    stops[index].key = key


@kernel
def _pass_a_rival(shop: Shop, state: ShopState, cursor: int) -> int:
    """The task goes behind a later one in its resource's queue, or that one goes ahead of it, or both."""
    number, rival = state.order[cursor], NO_TASK
    task = shop.tasks[number]
    for place in range(cursor + 1, min(cursor + _LONGEST_LOOK, len(state.order))):
        if shop.tasks[state.order[place]].lane == task.lane:
            rival = state.order[place]
            if draw(state) >= _FURTHER_RIVAL:
                break
    if rival == NO_TASK or shop.tasks[rival].route == task.route:
        return 0
    if draw(state) < _SHARE_OF_WHOLE_ROUTES:
        return _trade_times(shop, state, cursor, rival)
    booking = state.bookings[rival]
    is_hopeless = arrival(shop, booking.before, state.bookings[booking.before].slot, rival) == booking.slot
    if is_hopeless and draw(state) < _SKIPPING_THE_HOPELESS:
        return 0
    kind, count = draw(state), 0
    if kind < 0.6:
        count = _list_route(shop, state, number, 0)
        _shift(shop, state, 0, 2 * state.notes[rival].place + 1, 0, count, draw(state) < _DRAGGING)
    if kind >= 0.4:
        first, count = count, _list_route(shop, state, rival, count)
        for index in range(first, count):
            if state.stops[index].task == rival:
                state.stops[index].wish = 0
                _shift(shop, state, index, 2 * cursor - 1, first, count, draw(state) < _DRAGGING)
                break
    return count


@kernel
def _trade_times(shop: Shop, state: ShopState, cursor: int, rival: int) -> int:
    """The same for all that is left of the two routes, which keep their pace."""
    number, kind = state.order[cursor], draw_below(state, 3)
    lead = state.bookings[rival].slot - state.bookings[number].slot
    own = _list_route(shop, state, number, 0) if kind != 0 else 0
    count = _list_route(shop, state, rival, own) if kind != 1 else own
    for index in range(count):
        stop = state.stops[index]
        stop.key = _key_of_slot(state, cursor, state.bookings[stop.task].slot + (lead + 1 if index < own else -lead))
        stop.wish = 0
    return count


@kernel
def _change_route(shop: Shop, state: ShopState, cursor: int) -> int:
    """Among the task and some of those after it: move one to the other end, or swap the ends, reverse or rotate."""
    stops, count = state.stops, _list_route(shop, state, state.order[cursor], 0)
    last = 1 + draw_below(state, count - 1)
    last = last if draw(state) < 0.5 else 1 + draw_below(state, last)
    kind = draw_below(state, 9)
    if kind < 6:
        index, key = (0, stops[last].key + 1) if kind < 3 else (last, 2 * cursor - 1)
        stops[index].wish = 0
        _shift(shop, state, index, key, 0, count, False)
        return count
    if kind == 6:
        _swap(state, 0, last)
    elif kind == 7:
        for index in range((last + 1) // 2):
            _swap(state, index, last - index)
    else:
        for _ in range(1 + draw_below(state, last)):
            for index in range(last):
                _swap(state, index, index + 1)
    for index in range(last + 1):
        stops[index].key, stops[index].wish = stops[index].key - 1, 0
        for earlier in range(index):
            if gap(shop, stops[earlier].task, stops[index].task) == NEVER:
                return 0
    return count


@kernel
def _wish_anew(shop: Shop, state: ShopState, cursor: int) -> int:
    """The task, or the rest of its route, asks for its favourite slot or for the first; or the task for any slot."""
    stops, count = state.stops, _list_route(shop, state, state.order[cursor], 0)
    kind = draw_below(state, 5)
    if kind == 0:
        for index in range(count):
            stops[index].wish = 0
        return count
    for number in range(count if kind == 1 else 1):
        # Shifting reorders the stops, so each is found again by its place before the move.
        member = state.order[cursor]
        for _ in range(number):
            member = state.bookings[member].after
        index = 0
        while stops[index].task != member:
            index += 1
        task = shop.tasks[member]
        wish = (
            task.favourite
            if kind <= 2
            else 0
            if kind == 3
            else task.first + draw_below(state, task.last - task.first + 1)
        )
        stops[index].wish = wish
        if wish:
            _shift(shop, state, index, _key_of_slot(state, cursor, wish), 0, count, False)
    return count


@inlined
def _key_of_slot(state: ShopState, cursor: int, slot: int) -> int:
    """Just before the first task that does not start sooner."""
    low, high = cursor, len(state.order)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if state.bookings[state.order[middle]].slot < slot else (low, middle)
    return 2 * low - 1
