"""A plan in plain Python, for a run that may end before the kernels are compiled."""

from __future__ import annotations

import numpy as np

from ...runtime.budget import Budget
from .shop import Records, Shop, Slots
from .state import first_order


def book_in_turn(shop: Shop, budget: Budget) -> Slots | None:
    """Each task takes the first slot with free capacity. None if some task finds no such slot."""
    lanes = [int.from_bytes(lane.astype("<u8").tobytes(), "little") for lane in shop.empty.T]
    barred = [int.from_bytes(row.astype("<u8").tobytes(), "little") for row in shop.barred.T]

    def lasts(step: int, slot: int) -> int:
        return int(step if step >= 0 else shop.steps[-step, slot])

    def held(step: int, slot: int) -> int:
        return (1 << lasts(step, slot)) - 1 << slot

    def with_demands(task: Records, slot: int) -> dict[int, int] | None:
        """The new lanes of its counters. None if one of them overflows."""
        changed = {}
        for lane, digits, height, step in shop.demands[task["demand"] :][: task["demands"]].tolist():
            carry = 0
            for digit in range(digits):
                bits, added = lanes[lane + digit], held(step, slot) * (height >> digit & 1)
                changed[lane + digit], carry = bits ^ added ^ carry, bits & added | carry & (bits | added)
            if carry:
                return None
        return changed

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
            taken = held(task["hold"], slot)
            is_free = not (lanes[task["lane"]] & taken or barred[task["barred"]] >> slot & 1)
            if is_free and (counters := with_demands(task, slot)) is not None:
                break
        else:
            return None
        for lane in own:
            lanes[lane] |= taken & lanes[lane + 1] if lane + 1 in own else taken
        for lane, bits in counters.items():
            lanes[lane] = bits
        slots[number], before = slot, number
    return slots
