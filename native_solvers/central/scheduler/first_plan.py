"""A plan in plain Python, for a run that may end before the kernels are compiled."""

from __future__ import annotations

import numpy as np

from ...runtime.budget import Budget
from .shop import Shop, Slots
from .state import first_order


def book_in_turn(shop: Shop, budget: Budget) -> Slots | None:
    """Each task takes the first slot with free capacity. None if some task finds no such slot."""
    lanes = [int.from_bytes(lane.astype("<u8").tobytes(), "little") for lane in shop.empty.T]
    barred = [int.from_bytes(row.astype("<u8").tobytes(), "little") for row in shop.barred.T]

    def lasts(step: int, slot: int) -> int:
        return int(step if step >= 0 else shop.steps[-step, slot])

    slots, before = np.zeros(len(shop.tasks), np.int32), None
    for number in first_order(shop):
        budget.check()
        task = shop.tasks[number]
        first, own = int(task["first"]), range(task["lane"], task["lane"] + task["lanes"])
        if before is not None and shop.tasks[before]["route"] == task["route"]:
            first = max(
                first, int(slots[before]) + lasts(shop.gaps[shop.tasks[before]["gaps"] + number], slots[before])
            )
        for slot in range(first, task["last"] + 1):
            held = (1 << lasts(task["hold"], slot)) - 1 << slot
            if not (lanes[task["lane"]] & held or barred[task["barred"]] >> slot & 1):
                break
        else:
            return None
        for lane in own:
            lanes[lane] |= held & lanes[lane + 1] if lane + 1 in own else held
        slots[number], before = slot, number
    return slots
