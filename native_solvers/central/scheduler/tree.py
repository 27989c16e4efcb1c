"""Where the branch and bound stands, so that it can go on from there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN
from .shop import Records, Shop, Slots, Timeline

NO_SLOT = 2**30

WALK = np.dtype(
    [
        ("depth", "i8"),
        ("is_new", "?"),  # Whether the node at that depth is yet to be opened.
        ("cutoff", "f8"),
        ("least_cut", "f8"),  # The least bound of a node that was cut off.
        ("least", "f8"),  # The cost of `Tree.best`.
    ],
    align=True,
)
LEVEL = np.dtype([("task", "i4"), ("slot", "i4"), ("too_late", "i4")], align=True)
"""The choice that is being tried, and the slot from which on none is."""


class Tree(NamedTuple):
    walk: Records
    """One record."""
    levels: Records
    choices: Slots
    """By depth and task: the next slot to try."""
    slots: Slots
    best: Slots
    booked: Timeline


def new_tree(shop: Shop) -> Tree:
    count = len(shop.tasks)
    walk = np.array([(-1, False, FORBIDDEN, FORBIDDEN, FORBIDDEN)], WALK)
    slots, choices = np.full(count, NO_SLOT, np.int32), np.zeros((count + 1, count), np.int32)
    return Tree(walk, np.zeros(count + 1, LEVEL), choices, slots, slots.copy(), shop.empty.copy())
