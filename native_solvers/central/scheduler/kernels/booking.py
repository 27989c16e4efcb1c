"""From an order of booking to slots and their cost, and the bookkeeping that all moves share."""

from __future__ import annotations

import math

import numpy as np

from ....model.constraints import FORBIDDEN
from ...compiled.kernels import entry, inlined, kernel
from ...compiled.references import by_reference
from ..shop import NEVER, NO_TASK, Records, Shop, Slots, Timeline, no_shop
from ..state import ShopState, new_state
from .timeline import book, copy_slots, end_of, first_fit, later

SHOP = no_shop()
STATE = new_state(SHOP, 0)


@inlined
def draw(state: ShopState) -> float:
    """From 0 up to 1, by Marsaglia's xorshift."""
    run = state.run[0]
    run.random ^= run.random << np.uint64(13)
    run.random ^= run.random >> np.uint64(7)
    run.random ^= run.random << np.uint64(17)
    return np.int64(run.random >> np.uint64(11)) / 2**53


@inlined
def draw_below(state: ShopState, stop: int) -> int:
    return int(draw(state) * stop)


@inlined
def draw_tolerance(state: ShopState, temperature: float) -> float:
    """The most that a move may add to the cost, by the Metropolis rule."""
    return -temperature * math.log(1 - draw(state))


@inlined
def gap(shop: Shop, first: int, second: int) -> int:
    return shop.gaps[np.uint32(shop.tasks[np.uint32(first)].gaps + np.int64(second))]  # type: ignore[no-any-return]


@inlined
def arrival(shop: Shop, before: int, slot: int, task: int) -> int:
    """The first slot for a task that follows another, which is in `slot`."""
    first: int = shop.tasks[np.uint32(task)].first
    return first if before == NO_TASK else max(first, later(shop, gap(shop, before, task), slot))


@inlined
def finish_cost(shop: Shop, task: Records, slot: int) -> float:
    column = shop.finishes[task.finishes, np.uint32(min(slot, shop.finishes.shape[1] - 1))]
    return shop.finish_costs[task.route, np.uint32(column)]  # type: ignore[no-any-return]


@inlined
def slot_cost(shop: Shop, task: Records, slot: int) -> float:
    return shop.costs[task.costs, np.uint32(min(slot, shop.costs.shape[1] - 1))] if task.costs else 0.0


@inlined
def booking_cost(shop: Shop, state: ShopState, task: Records, booking: Records) -> float:
    cost = slot_cost(shop, task, booking.slot)
    if booking.slot > task.last:
        cost += state.run[0].penalty * (booking.slot - task.last + state.run[0].usual_hold)
    if booking.after != NO_TASK:
        return cost
    finish = finish_cost(shop, task, booking.slot)
    return cost + (finish if shop.routes[task.route].is_plain else _dearest_finish(shop, state, task.route))


@kernel
def _dearest_finish(shop: Shop, state: ShopState, route: int) -> float:
    finish = -FORBIDDEN
    for number in range(shop.routes[route].first, shop.routes[route].stop):
        finish = max(finish, finish_cost(shop, shop.tasks[number], state.bookings[number].slot))
    return finish


@inlined
def remember(state: ShopState, task: int) -> None:
    """Before a booking changes, so that the change can be undone."""
    run = state.run[0]
    change, booking = state.journal[np.uint64(run.changes)], state.bookings[np.uint32(task)]
    change.task = task
    _copy_booking(booking, change.was)
    run.changes += 1


@inlined
def undo(state: ShopState) -> None:
    run = state.run[0]
    while run.changes:
        run.changes -= 1
        change = state.journal[np.uint64(run.changes)]
        _copy_booking(change.was, state.bookings[change.task])


@inlined
def _copy_booking(source: Records, target: Records) -> None:
    target.cost, target.slot, target.wish = source.cost, source.slot, source.wish
    target.before, target.after = source.before, source.after


@kernel
def sort_by_slot(state: ShopState, first: int, stop: int) -> None:
    """The order is nearly sorted already, which suits insertion."""
    order, bookings = state.order, state.bookings
    for place in range(first + 1, stop):
        task = order[place]
        while place > first and bookings[order[place - 1]].slot > bookings[task].slot:
            order[place] = order[place - 1]
            place -= 1
        order[place] = task
    for place in range(first, stop):
        state.notes[order[place]].place = place


@kernel
def keep_if_best(shop: Shop, state: ShopState) -> None:
    run = state.run[0]
    if run.cost >= run.least:
        return
    for number in range(len(shop.tasks)):
        if state.bookings[number].slot > shop.tasks[number].last:
            return
    for number in range(len(shop.tasks)):
        state.best[number] = state.bookings[number].slot
    run.least = run.cost


@kernel
def book_all(shop: Shop, state: ShopState) -> None:
    """Work the plan out afresh from its order and wishes. It is then booked on the `trial` timeline."""
    bookings, run = state.bookings, state.run[0]
    copy_slots(shop.empty, state.trial, 0, end_of(state.trial))
    for route in state.route_notes:
        route.latest = NO_TASK
    for number in state.order:
        task, booking = shop.tasks[number], bookings[number]
        route = state.route_notes[task.route]
        booking.before, booking.after, route.latest = route.latest, NO_TASK, number
        if booking.before != NO_TASK:
            bookings[booking.before].after = number
        reached = arrival(shop, booking.before, bookings[booking.before].slot, number)
        booking.slot = first_fit(shop, state.trial, task, max(reached, booking.wish))
        book(shop, state.trial, task, booking.slot)
    run.cost = 0
    for number in range(len(shop.tasks)):
        task, booking = shop.tasks[number], bookings[number]
        booking.cost = booking_cost(shop, state, task, booking)
        run.cost += booking.cost
        last = state.route_notes[task.route].latest
        ending, slot = shop.tasks[last], bookings[last].slot
        state.notes[number].slope = finish_cost(shop, ending, slot + 1) - finish_cost(shop, ending, slot)
    sort_by_slot(state, 0, len(state.order))
    keep_if_best(shop, state)


@entry(SHOP, STATE.trial, STATE.best)
def cost_of(shop: Shop, scratch: Timeline, slots: Slots) -> float:
    """Check each task against all of its route. The search checks only the one before, which is enough in a port."""
    shop, total = by_reference(shop), 0.0
    copy_slots(shop.empty, scratch, 0, end_of(scratch))
    for route in shop.routes:
        finish = -FORBIDDEN
        for first in range(route.first, route.stop):
            for second in range(route.first, route.stop):
                if first != second and slots[first] <= slots[second]:
                    step = gap(shop, first, second)
                    if step == NEVER or later(shop, step, slots[first]) > slots[second]:
                        return FORBIDDEN
            task, slot = shop.tasks[first], slots[first]
            if first_fit(shop, scratch, task, slot) != slot:
                return FORBIDDEN
            book(shop, scratch, task, slot)
            total, finish = total + slot_cost(shop, task, slot), max(finish, finish_cost(shop, task, slot))
        total += finish
    return total
