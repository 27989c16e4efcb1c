"""Trying a move. Only the tasks that it disturbs are booked again, so its cost does not grow with the horizon.

The tasks before the `cursor` stay booked. From there the moved tasks are merged into the order. A task looks for a
slot only if its route or its resource has been disturbed, and the trial ends with the last such disturbance. It is
given up as soon as the delays that are under way look like costing more than can be tolerated.
"""

from __future__ import annotations

import numpy as np

from ...compiled.kernels import inlined, kernel
from ..shop import NO_TASK, Records, Shop
from ..state import ShopState
from .booking import arrival, booking_cost, keep_if_best, remember, sort_by_slot, undo
from .timeline import book, copy_slots, end_of, first_fit, later

_WEIGHT_OF_DELAYS = 0.5
"""How much of a delay is taken to reach the route's finish. More gives up sooner, on good moves too."""


@inlined
def _disturb_task(state: ShopState, task: int, expected: float) -> int:
    """Returns the slot up to which the trial must then go on."""
    note = state.notes[np.uint32(task)]
    note.disturbed, note.expected = state.run[0].trial, expected
    return state.bookings[np.uint32(task)].slot  # type: ignore[no-any-return]


@inlined
def _disturb_resource(shop: Shop, state: ShopState, task: Records, slot: int) -> int:
    """The same for the resource of a task that has come to this slot, or gone from it."""
    lane, until = state.lanes[task.lane], later(shop, task.hold, slot)
    if lane.disturbed != state.run[0].trial or lane.until < until:
        lane.disturbed, lane.until = state.run[0].trial, until
    return until


@kernel
def _link(shop: Shop, state: ShopState, count: int, cursor: int) -> tuple[int, int]:
    """Give the routes their new order, and put the tasks that move in `merged`, by key.

    Returns how many those are, and the slot up to which the trial must go on.
    """
    bookings, stops, moved, until = state.bookings, state.stops, 0, 0
    before = NO_TASK
    for index in range(count):
        stop = stops[index]
        task, booking, note = shop.tasks[stop.task], bookings[stop.task], state.notes[stop.task]
        if index == 0 or shop.tasks[stops[index - 1].task].route != task.route:
            before = state.route_notes[task.route].latest
            if before != NO_TASK:
                remember(state, before)
                bookings[before].after = stop.task
        is_last = index + 1 == count or shop.tasks[stops[index + 1].task].route != task.route
        after = NO_TASK if is_last else np.int64(stops[index + 1].task)
        is_moved = stop.key != 2 * note.place or stop.wish != booking.wish
        if is_moved or booking.before != before or booking.after != after:
            remember(state, stop.task)
            booking.before, booking.after, booking.wish = before, after, stop.wish
            until = max(until, _disturb_task(state, stop.task, 0.0))
        if is_moved:
            note.moved = state.run[0].trial
            until = max(until, _disturb_resource(shop, state, task, booking.slot))
            place = moved
            while place and state.merged[place - 1].key > stop.key:
                state.merged[place].key = state.merged[place - 1].key
                state.merged[place].task = state.merged[place - 1].task
                place -= 1
            state.merged[place].key, state.merged[place].task = stop.key, stop.task
            moved += 1
        before = np.int64(stop.task)  # type: ignore[assignment]
    return moved, until


@inlined
def _rebook(shop: Shop, state: ShopState, number: int) -> tuple[float, float, int]:
    """Returns what that adds to the cost, what it is likely to add further along the route, and `until`."""
    task, booking = shop.tasks[number], state.bookings[number]
    reached = arrival(shop, booking.before, state.bookings[booking.before].slot, number)
    was, slot = booking.slot, first_fit(shop, state.trial, task, max(reached, booking.wish))
    expected, until = 0.0, 0
    remember(state, number)
    if slot != was:
        booking.slot = slot
        until = _disturb_resource(shop, state, task, max(slot, was))
        if booking.after != NO_TASK:
            delay = arrival(shop, number, max(slot, was), booking.after) - state.bookings[np.uint32(booking.after)].slot
            if delay > 0 or (delay == 0 and slot < was):
                expected = state.notes[number].slope * (slot - was if slot < was else _WEIGHT_OF_DELAYS * delay)
                until = max(until, _disturb_task(state, booking.after, expected))
    if not shop.routes[task.route].is_plain and booking.after != NO_TASK:
        until = max(until, _disturb_task(state, booking.after, expected))
    cost, booking.cost = booking.cost, booking_cost(shop, state, task, booking)
    return booking.cost - cost, expected, until


@kernel
def try_move(shop: Shop, state: ShopState, cursor: int, count: int, tolerance: float) -> None:
    """The first `count` stops are what is left of one or two routes, in their new order. Keeps the move if it may."""
    run, order = state.run[0], state.order
    run.trial += 1
    moved, until = _link(shop, state, count, cursor)
    place, merged, booked, added, expected = cursor, 0, 0, 0.0, 0.0
    first, stop, is_kept = end_of(state.trial), 0, moved > 0
    while is_kept:
        if merged < moved and (state.merged[merged].key <= 2 * place or place == len(order)):
            number = np.uint32(state.merged[merged].task)
            merged += 1
        elif place == len(order):
            break
        else:
            number = np.uint32(order[np.uint64(place)])
            place += 1
            if state.notes[number].moved == run.trial:
                continue
            if merged == moved and state.bookings[number].slot > until:
                break
        task, booking, note = shop.tasks[number], state.bookings[number], state.notes[number]
        lane = state.lanes[task.lane]
        is_disturbed = note.disturbed == run.trial
        # A task that waits a little longer may now fit into the gap that was left.
        if is_disturbed or (lane.disturbed == run.trial and booking.slot <= lane.until + run.usual_hold):
            expected -= note.expected if is_disturbed else 0.0
            more, likely, felt = _rebook(shop, state, number)  # type: ignore[arg-type]
            added, expected, until = added + more, expected + likely, max(until, felt)
            is_kept = merged < moved or added + expected <= tolerance
        first, stop = min(first, booking.slot), max(stop, book(shop, state.trial, task, booking.slot))
        state.sequence[np.uint64(booked)] = number
        booked += 1
    copy_slots(state.booked, state.trial, first, stop)
    if is_kept and added <= tolerance:
        _keep(shop, state, cursor, booked, added)
    else:
        undo(state)


@kernel
def _keep(shop: Shop, state: ShopState, cursor: int, booked: int, added: float) -> None:
    for index in range(booked):
        state.order[cursor + index] = state.sequence[index]
    sort_by_slot(state, cursor, cursor + booked)
    state.run[0].changes = 0
    state.run[0].cost += added
    keep_if_best(shop, state)
