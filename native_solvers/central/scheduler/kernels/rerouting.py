"""Ruin and recreate: a few routes that stand in each other's way are taken out, and each finds its best way back.

Nothing else gives way, so a whole route can change at once. That finds the tight rotations which single moves break.
G. Schrimpf and others, "Record breaking optimization results using the ruin and recreate principle", 2000.
"""

from __future__ import annotations

import numpy as np

from ....model.constraints import FORBIDDEN
from ...compiled.kernels import entry, inlined, kernel
from ...compiled.references import by_reference
from ..shop import NO_TASK, Records, Shop, Timeline
from ..state import LARGEST_GROUP, ShopState
from .booking import (
    SHOP,
    STATE,
    arrival,
    book_all,
    booking_cost,
    draw,
    draw_below,
    draw_tolerance,
    finish_cost,
    keep_if_best,
    remember,
    slot_cost,
    sort_by_slot,
    undo,
)
from .timeline import book, first_fit, unbook

_NODES_PER_TASK, _NODES_PER_TASK_ALONE = 3, 100
"""A longer search finds better routes, but many rough tries do more than few good ones."""
_NOISE = 0.4
"""In usual holds, on the order in which next tasks are tried."""
_LESS = 1e-12
_TRIES_FOR_A_GROUP = 30
_LONGEST_LOOK = 2000


@entry(SHOP, STATE, 0.0, 0)
def reroute(shop: Shop, state: ShopState, temperature: float, tries: int) -> None:
    shop, state = by_reference(shop), by_reference(state)
    book_all(shop, state)
    for _ in range(tries):
        _try_group(shop, state, _draw_group(shop, state), draw_tolerance(state, temperature))
    sort_by_slot(state, 0, len(state.order))


@kernel
def _draw_group(shop: Shop, state: ShopState) -> int:
    """One route, and then neighbours of the group in some queue. They head `state.sequence`; returns their number."""
    group, size, wanted = state.sequence, 1, 1 + draw_below(state, LARGEST_GROUP)
    group[0] = shop.tasks[draw_below(state, len(shop.tasks))].route
    for _ in range(_TRIES_FOR_A_GROUP):
        if size == wanted:
            break
        route = shop.routes[group[draw_below(state, size)]]
        number = route.first + draw_below(state, route.stop - route.first)
        place, way, rival = state.notes[number].place, -1 if draw(state) < 2 / 3 else 1, group[0]
        for other in range(place + way, min(max(place + way * _LONGEST_LOOK, -1), len(state.order)), way):
            if shop.tasks[state.order[other]].lane == shop.tasks[number].lane:
                rival = shop.tasks[state.order[other]].route
                if draw(state) < 0.5:
                    break
        is_new = True
        for member in range(size):
            is_new &= group[member] != rival
        if is_new:
            other = size if draw(state) < 0.5 else draw_below(state, size + 1)
            group[size] = rival
            group[size], group[other] = group[other], group[size]
            size += 1
    return size


@kernel
def _try_group(shop: Shop, state: ShopState, size: int, tolerance: float) -> None:
    """A route is only worth having if it leaves the later ones at least what they would cost alone."""
    group, slack = state.sequence, tolerance
    for member in range(size):
        route = shop.routes[group[member]]
        for number in range(route.first, route.stop):
            remember(state, number)
            slack += state.bookings[number].cost
            unbook(shop, state.trial, shop.tasks[number], state.bookings[number].slot)
        note = state.route_notes[group[member]]
        if note.cost_alone == FORBIDDEN:
            note.cost_alone = _find_route(shop, state, shop.empty, group[member], FORBIDDEN, _NODES_PER_TASK_ALONE)
            note.cost_alone = 0 if note.cost_alone == FORBIDDEN else note.cost_alone
        slack -= note.cost_alone
    for member in range(size):
        slack += state.route_notes[group[member]].cost_alone
        slack -= _find_route(shop, state, state.trial, group[member], slack, _NODES_PER_TASK)
        if slack < 0:
            _put_back(shop, state, member)
            return
        _book_route(shop, state, group[member])
    state.run[0].changes = 0
    state.run[0].cost += tolerance - slack
    keep_if_best(shop, state)


@kernel
def _book_route(shop: Shop, state: ShopState, route: int) -> None:
    for number in range(shop.routes[route].first, shop.routes[route].stop):
        task, booking = shop.tasks[number], state.bookings[number]
        book(shop, state.trial, task, booking.slot)
        booking.cost = booking_cost(shop, state, task, booking)


@kernel
def _put_back(shop: Shop, state: ShopState, rerouted: int) -> None:
    for member in range(rerouted):
        route = shop.routes[state.sequence[member]]
        for number in range(route.first, route.stop):
            unbook(shop, state.trial, shop.tasks[number], state.bookings[number].slot)
    for index in range(state.run[0].changes):
        change = state.journal[index]
        book(shop, state.trial, shop.tasks[change.task], change.was.slot)
    undo(state)


@kernel
def _find_route(
    shop: Shop, state: ShopState, timeline: Timeline, route: int, most: float, nodes_per_task: int
) -> float:
    """Depth first, into the free capacity. Its bookings then hold the cheapest found, of a cost up to `most`."""
    first, size = shop.routes[route].first, shop.routes[route].stop - shop.routes[route].first
    if not shop.routes[route].is_plain:
        return FORBIDDEN
    root, path = state.nodes[0], state.stops
    root.task, root.depth, root.done, root.cost, root.ahead = NO_TASK, 0, 0, 0, 0
    for number in range(first, first + size):
        root.ahead += shop.tasks[number].least_gap
    top, left, least = _expand(shop, state, timeline, route, 0, most), nodes_per_task * size, FORBIDDEN
    while top and left:
        top -= 1
        node = state.nodes[top]
        if node.bound > most:
            continue
        path[node.depth - 1].task, path[node.depth - 1].key = node.task, node.slot
        if node.depth < size:
            top, left = _expand(shop, state, timeline, route, top, most), left - 1
            continue
        least, most = node.bound, node.bound - _LESS * abs(node.bound) - _LESS
        for index in range(size):
            booking = state.bookings[path[index].task]
            booking.slot = path[index].key
            booking.wish = booking.slot if booking.slot == shop.tasks[path[index].task].favourite else 0
            booking.after = NO_TASK if index + 1 == size else first
    return least


@inlined
def _expand(shop: Shop, state: ShopState, timeline: Timeline, route: int, top: int, most: float) -> int:
    """Replace the node at `top` by each task that can come next, the most promising on top. Returns the height."""
    first, stop, parent, bottom = shop.routes[route].first, shop.routes[route].stop, state.nodes[top], top
    latest, slot, depth, done, cost, ahead = (
        parent.task,
        parent.slot,
        parent.depth,
        parent.done,
        parent.cost,
        parent.ahead,
    )
    way_out = shop.tasks[shop.routes[route].way_out]
    for number in range(np.uint32(first), np.uint32(stop)):
        task, bit = shop.tasks[number], 1 << (np.int64(number) - first)
        if done & bit or task.needs & ~done:
            continue
        start = first_fit(shop, timeline, task, arrival(shop, latest, slot, number))
        if start > task.last or cost + finish_cost(shop, task, start) > most:
            return bottom
        rank = start + _NOISE * state.run[0].usual_hold * draw(state)
        while True:
            bound = own = cost + slot_cost(shop, task, start)
            if depth + 1 == stop - first:
                bound += finish_cost(shop, task, start)
            else:
                bound += finish_cost(shop, way_out, max(start + ahead - way_out.least_gap, 0))
            if bound <= most:
                node = _insert(state, bottom, top, rank)
                node.task, node.slot, node.depth, node.done = number, start, depth + 1, done | bit
                node.cost, node.bound, node.ahead = own, bound, ahead - task.least_gap
                top += 1
            if start >= task.favourite:
                break
            # It may also wait for its favourite slot.
            start, rank = first_fit(shop, timeline, task, task.favourite), rank - 1
            if start > task.last or cost + slot_cost(shop, task, start) >= own:
                break
    return top


@inlined
def _insert(state: ShopState, bottom: int, top: int, rank: float) -> Records:
    nodes = state.nodes
    while top > bottom and nodes[np.uint64(top - 1)].rank < rank:
        nodes[np.uint64(top)] = nodes[np.uint64(top - 1)]
        top -= 1
    nodes[np.uint64(top)].rank = rank
    return nodes[np.uint64(top)]
