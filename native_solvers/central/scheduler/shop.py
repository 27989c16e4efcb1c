"""A problem of a port's kind as a shop: tasks that follow each other along routes, and share resources.

Slots count from the first that any task can take. A *step* says how many slots something lasts: a positive number is
that many from any slot, a negative one names a row of `Shop.steps`, and NEVER forbids one task to follow another.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.constraints import Costs
from ...runtime.budget import Declined
from ...runtime.result import Status

Records = Any
"""A structured array, whose fields the kernels read as attributes."""
Slots = NDArray[np.int32]
Bits = NDArray[np.uint64]
Timeline = Bits
"""By word of 64 slots, and lane. Lane i of a resource has a bit for each slot that can take at most i more tasks.

A resource that takes demands is a counter instead: its lane i has binary digit i of what is free, inverted. Adding a
height to that number carries out of the last lane in just those slots in which less is free.
"""

NEVER = 0
NO_TASK = -1
MOST_TASKS_IN_A_SET = 62
"""Sets of a route's tasks are the bits of an integer."""
SPARE_WORDS = 2
"""At the end of a timeline. They stay empty, so that every search for a free slot ends."""

TASK = np.dtype(
    [
        ("route", "u4"),
        ("lane", "u4"),  # The first of its resource. Tasks that compete for anything have the same.
        ("lanes", "i4"),
        ("hold", "i4"),  # The step for which it holds the resource. None of its demands lasts longer.
        ("demand", "u4"),  # The first of its own in `Shop.demands`.
        ("demands", "u4"),
        ("first", "i4"),
        ("last", "i4"),
        ("favourite", "i4"),  # Its first cheapest slot.
        ("gaps", "i4"),  # Plus another task's number, the place in `Shop.gaps` of the step from this task to that.
        ("least_gap", "i4"),
        ("barred", "u4"),  # Rows in the shop's tables of these names. Row 0 bars, or costs, nothing.
        ("costs", "u4"),
        ("finishes", "u4"),
        ("needs", "i8"),  # The tasks of its route that must come before it.
    ],
    align=True,
)
DEMAND = np.dtype([("lane", "u4"), ("lanes", "u4"), ("height", "u8"), ("hold", "i4")], align=True)
"""What a task takes of a further resource."""
ROUTE = np.dtype(
    [
        ("first", "i4"),  # Its tasks' numbers.
        ("stop", "i4"),
        ("way_out", "u4"),  # The task that would let it finish soonest, were that the last.
        ("is_free", "?"),  # Whether their order is a matter of choice.
        ("is_plain", "?"),  # Whether they fit a set, and each is over before the next starts.
    ],
    align=True,
)


class NotAShop(Declined):
    def __init__(self, reason: str) -> None:
        super().__init__(Status.ERROR, f"scheduler needs a problem of a port's kind, but {reason}")


class Shop(NamedTuple):
    tasks: Records
    routes: Records
    gaps: Slots
    steps: Slots
    """By row and slot."""
    barred: Bits
    """By word and row, as in a timeline: the holes in a task's domain."""
    costs: Costs
    """By row and slot."""
    finishes: Slots
    """By row and slot: the column of `finish_costs` to which a task in that slot pushes its route."""
    finish_costs: Costs
    """By route and column."""
    empty: Timeline
    demands: Records


def pays_for_finishing(shop: Shop) -> bool:
    return bool((shop.finish_costs[:, -1] > shop.finish_costs[:, 0]).any())


class ShopPlan(NamedTuple):
    cost: float
    slots: Slots
    """By task."""


def no_shop() -> Shop:
    """Has the types of any other."""
    table, bits = np.zeros((0, 0), np.int32), np.zeros((0, 0), np.uint64)
    costs = np.zeros((0, 0))
    tasks, routes, demands = (np.zeros(0, each) for each in (TASK, ROUTE, DEMAND))
    return Shop(tasks, routes, np.zeros(0, np.int32), table, bits, costs, table, costs, bits, demands)


def packed(bits: NDArray[np.bool]) -> Bits:
    return np.packbits(bits, bitorder="little").view("<u8").astype(np.uint64)
