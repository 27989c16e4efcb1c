"""First come, first served: the booking that a port gets without planning."""

from __future__ import annotations

from bisect import bisect_left

from ..options import Model
from .model import Call, Port, Vessel

Slots = list[list[int]]
"""For each vessel, the slot of each of its calls."""


def held_slots(port: Port, call: Call, slot: int) -> range:
    """The slots in which a call that starts in `slot` holds a berth."""
    edges = port.edges[call.terminal]
    return range(slot, bisect_left(edges, edges[slot] + call.service))


def book_first_come(port: Port, model: Model = "sailable") -> Slots | None:
    """Vessels book in order of readiness, each taking next the call that it can start soonest.

    None if that leaves a vessel without a slot or past its due time.
    """
    free = {name: [0, *berths] for name, berths in port.berths.items()}
    booked: Slots = [[0] * len(vessel.calls) for vessel in port.vessels]
    for vessel, slots in sorted(zip(port.vessels, booked, strict=True), key=lambda pair: pair[0].ready):
        if not _book(port, vessel, slots, free, model):
            return None
    return booked


def _book(port: Port, vessel: Vessel, slots: list[int], free: dict[str, list[int]], model: Model) -> bool:
    now, here, last_slot = vessel.ready, None, 0
    waiting = dict(enumerate(vessel.calls))
    while waiting:
        offers = []
        for position, call in waiting.items():
            edges = port.edges[call.terminal]
            arrival = now + (port.sailing(here, call.terminal, model) if here else 0)
            for slot in range(max(bisect_left(edges, arrival), last_slot + 1), port.slots + 1):
                if all(free[call.terminal][held] for held in held_slots(port, call, slot)):
                    offers.append((edges[slot], position, slot))
                    break
        if len(offers) < len(waiting):
            return False
        start, position, last_slot = min(offers)
        call = waiting.pop(position)
        for held in held_slots(port, call, last_slot):
            free[call.terminal][held] -= 1
        now, here, slots[position] = start + call.service, call.terminal, last_slot
    return vessel.due is None or now <= vessel.due


def time_in_port(port: Port, slots: Slots) -> int:
    return sum(
        max(port.edges[call.terminal][slot] + call.service for call, slot in zip(vessel.calls, own, strict=True))
        - vessel.ready
        for vessel, own in zip(port.vessels, slots, strict=True)
    )
