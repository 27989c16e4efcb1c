"""What the annealing keeps: the current plan, the best one, and its working arrays.

A plan is an order of booking. Each task in turn takes the first free slot once its route has brought it there, even if
that fills an earlier gap. A task whose slots differ in cost may also wish to start no sooner than some slot. Every
valid plan is such an order, with wishes where needed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN
from .shop import MOST_TASKS_IN_A_SET, NEVER, NO_TASK, Records, Shop, ShopPlan, Slots, Timeline

BOOKING = np.dtype(
    [
        ("cost", "f8"),  # Of its slot, of running past its last one, and of the finish if it ends its route.
        ("slot", "i4"),
        ("wish", "i4"),
        ("before", "i4"),  # Its neighbours on its route.
        ("after", "i4"),
    ],
    align=True,
)
NOTE = np.dtype(
    [
        ("place", "i4"),  # In the order.
        ("moved", "i8"),  # The number of the last trial that gave it a new place,
        ("disturbed", "i8"),  # and of the last in which it was reached at another time.
        ("expected", "f8"),  # What that is likely to add to its route's cost.
        ("slope", "f8"),  # What one more slot costs its route.
    ],
    align=True,
)
CHANGE = np.dtype([("task", "u4"), ("was", BOOKING)], align=True)
STOP = np.dtype([("task", "u4"), ("key", "i4"), ("wish", "i4")], align=True)
"""A task in a move. With a key of 2p it keeps its place p in the order, and with 2p - 1 it goes just before that."""
LANE = np.dtype([("disturbed", "i8"), ("until", "i4")], align=True)
NODE = np.dtype(
    [
        ("task", "i4"),  # The last of a partial route,
        ("slot", "i4"),  # and its slot.
        ("depth", "i4"),
        ("ahead", "i4"),  # The least gaps of the tasks that are left, added up.
        ("done", "i8"),
        ("cost", "f8"),
        ("bound", "f8"),
        ("rank", "f8"),
    ],
    align=True,
)
ROUTE_NOTE = np.dtype([("latest", "i4"), ("cost_alone", "f8")], align=True)
"""Its last task that is booked, and what it would cost in an empty shop, once a short search has looked."""
RUN = np.dtype(
    [
        ("random", "u8"),
        ("trial", "i8"),
        ("changes", "i8"),  # How many the journal holds.
        ("cost", "f8"),
        ("least", "f8"),
        ("penalty", "f8"),  # For each slot by which a task is past its last one.
        ("usual_hold", "f8"),
        ("share_of_wishes", "f8"),  # Of the moves for a task that has a cost for its slot.
    ],
    align=True,
)

LARGEST_GROUP = 3
"""Of routes that are taken out together. Larger groups are seldom put back as well as they were."""


class ShopState(NamedTuple):
    run: Records
    """One record."""
    order: Slots
    bookings: Records
    notes: Records
    route_notes: Records
    best: Slots
    booked: Timeline
    """The tasks before the place that the search has reached in the order."""
    trial: Timeline
    lanes: Records
    journal: Records
    stops: Records
    merged: Records
    sequence: Slots
    nodes: Records


def new_state(shop: Shop, seed: int) -> ShopState:
    count, longest = len(shop.tasks), int((shop.routes["stop"] - shop.routes["first"]).max(initial=0))
    run = np.zeros(1, RUN)
    run["random"], run["least"] = np.random.SeedSequence(abs(seed)).generate_state(1, np.uint64) | 1, FORBIDDEN
    return ShopState(
        run,
        np.array(first_order(shop), dtype=np.int32),
        np.zeros(count, BOOKING),
        np.zeros(count, NOTE),
        np.full(len(shop.routes), np.array((NO_TASK, FORBIDDEN), ROUTE_NOTE)),
        np.zeros(count, np.int32),
        shop.empty.copy(),
        shop.empty.copy(),
        np.zeros(shop.empty.shape[1], LANE),
        np.zeros(count + (LARGEST_GROUP + 2) * (longest + 1), CHANGE),
        np.zeros(2 * longest, STOP),
        np.zeros(2 * longest, STOP),
        np.zeros(count + LARGEST_GROUP + 2 * longest, np.int32),
        np.zeros((min(longest, MOST_TASKS_IN_A_SET) + 1) ** 2, NODE),
    )


def start_from(shop: Shop, state: ShopState, plan: ShopPlan) -> None:
    """A task wishes for its slot only if an earlier slot costs more. Any other task may as well move earlier."""
    highest_so_far = np.maximum.accumulate(shop.costs, axis=1)
    rows = shop.tasks["costs"]
    state.bookings["wish"] = np.where(shop.costs[rows, plan.slots] < highest_so_far[rows, plan.slots], plan.slots, 0)
    state.order[:] = plan.slots.argsort(kind="stable")
    state.run["least"] = plan.cost


def first_order(shop: Shop) -> list[int]:
    """Routes book one after the other, the earliest first."""
    routes = sorted(shop.routes, key=lambda route: shop.tasks["first"][route["first"] : route["stop"]].min())
    return [task for route in routes for task in _in_order(shop, route, shop.tasks["last"])]


def order_of_favourites(shop: Shop) -> Slots:
    """A task that has none comes as soon as it can, once its route has begun."""
    tasks, keys = shop.tasks, shop.tasks["favourite"].copy()
    order: Slots = np.zeros_like(keys)
    for route in shop.routes:
        own = slice(route["first"], route["stop"])
        if len(favourites := keys[own][tasks["costs"][own] > 0]):
            keys[own] = np.maximum(keys[own], favourites.min())
        order[own] = _in_order(shop, route, keys)
        keys[own].sort()
    return np.asarray(order[keys.argsort(kind="stable")])


def _in_order(shop: Shop, record: Records, urgencies: Slots) -> list[int]:
    """A route's tasks, the most urgent first, as far as their order allows."""
    route = range(record["first"], record["stop"])
    waits_for = shop.gaps[shop.tasks["gaps"][route.start : route.stop, None] + np.array(route)] == NEVER
    urgency = urgencies[route.start : route.stop]
    left, order = np.ones(len(route), dtype=bool), []
    for _ in route:
        order.append(int(np.lexsort((urgency, waits_for[:, left].any(axis=1), ~left))[0]))
        left[order[-1]] = False
    return [route[each] for each in order]
