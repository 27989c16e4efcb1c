"""Of the plans that are as good, one in which no call waits without a cause."""

from __future__ import annotations

import numpy as np

from .commitments import Commitments
from .model import Port
from .rules import Slots, first_slot_after, held_slots, legs_of, possible_slots, with_a_berth
from .translation import Objective


def compacted(port: Port, slots: Slots, objective: Objective, commitments: Commitments) -> Slots:
    """Each call moves up to the first slot with a berth once its vessel is there, unless its slot is worth something.

    One pass in the order of the slots is enough: a call that moves frees nothing before its own slot.
    """
    free = {name: np.array([0, *berths]) for name, berths in port.berths.items()}
    turns = []
    for number, (vessel, own) in enumerate(zip(port.vessels, slots, strict=True)):
        for at, (call, slot) in enumerate(zip(vessel.calls, own, strict=True)):
            free[call.terminal][slot : held_slots(port, call, slot).stop] -= 1
            turns.append((slot, number, at))
    slots, previous = [list(own) for own in slots], dict[int, int]()
    legs = [legs_of(port, vessel, "sailable") for vessel in port.vessels]
    for slot, number, at in sorted(turns):
        vessel, own, first = port.vessels[number], slots[number], 1
        call, before, previous[number] = vessel.calls[at], previous.get(number), at
        if before is not None:
            first = int(first_slot_after(port, legs[number](vessel.calls[before], call))[own[before] - 1])
        anchor = commitments.anchors.get((vessel.name, call.name))
        if first >= slot or (anchor and anchor.slot == slot) or (objective == "preference" and call.preferences):
            continue
        berths, possible = free[call.terminal], possible_slots(port, vessel, call)
        berths[slot : held_slots(port, call, slot).stop] += 1
        own[at] = slot = int(with_a_berth(port, call, possible[(first <= possible) & (possible <= slot)], berths)[0])
        berths[slot : held_slots(port, call, slot).stop] -= 1
    return slots
