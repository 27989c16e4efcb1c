"""First come, first served: the booking that a port gets without planning."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .commitments import Anchor, Commitments
from .model import Port, Vessel
from .rules import (
    Slots,
    Steps,
    first_slot_after,
    held_slots,
    legs_of,
    objective_of,
    possible_slots,
    time_in_port,
    with_a_berth,
)
from .translation import Model

_MOST_TRIES = 300
"""For a vessel with windows or an order, which may have to pass over the call that it can start soonest."""


class Baseline(NamedTuple):
    time_in_port: int
    with_late_costs: int


def book_first_come(port: Port, model: Model = "sailable") -> Slots | None:
    """Vessels book in order of readiness, each taking next the call that it can start soonest.

    None if that leaves a vessel without a slot or past a hard due time.
    """
    return book_around(port, model, Commitments())


def book_around(port: Port, model: Model, commitments: Commitments) -> Slots | None:
    """The same, once every vessel that can still keep its anchored slots has taken them."""
    free = {name: np.array([1, *berths]) for name, berths in port.berths.items()}
    in_turn = sorted(port.vessels, key=lambda vessel: vessel.ready)
    booked = {}
    for vessel in in_turn:
        anchors = [commitments.anchors.get((vessel.name, call.name)) for call in vessel.calls]
        # A plan under the paper's model need not leave time to sail.
        spacing = None if model == "paper" and all(anchors) else model
        if any(anchors) and (kept := book_vessel(port, vessel, free, spacing, anchors)):
            booked[vessel.name] = kept
    for vessel in in_turn:
        if not (found := booked.get(vessel.name) or book_vessel(port, vessel, free, model)):
            return None
        booked[vessel.name] = found
    return [booked[vessel.name] for vessel in port.vessels]


def first_come(port: Port, model: Model) -> Slots | None:
    """The same, booked only once for a port: its planner, its summary and its check all ask."""
    return port.remember(("first come", model), lambda: book_first_come(port, model))


def baseline(port: Port, model: Model) -> Baseline | None:
    slots = first_come(port, model)
    return Baseline(time_in_port(port, slots), objective_of(port, slots, "port-time")) if slots else None


def book_vessel(
    port: Port, vessel: Vessel, free: dict[str, Steps], model: Model | None, anchors: Sequence[Anchor | None] = ()
) -> list[int] | None:
    """Its slots, which are taken off the berths that are `free` by terminal and slot."""
    calls, leg = vessel.calls, legs_of(port, vessel, model)
    vacant = {}
    for position, call in enumerate(calls):
        vacant[position] = with_a_berth(port, call, possible_slots(port, vessel, call), free[call.terminal])
        if anchors and (anchor := anchors[position]):
            vacant[position] = vacant[position][vacant[position] == anchor.slot]

    def next_calls(
        booked: dict[int, int], reachable: dict[int, Steps]
    ) -> Iterator[tuple[dict[int, int], dict[int, Steps]]]:
        for _, position in sorted((port.edges[calls[each].terminal][own[0]], each) for each, own in reachable.items()):
            slot = int(reachable[position][0])
            legs = {each: leg(calls[position], calls[each]) for each in reachable if each != position}
            if all(each.is_allowed for each in legs.values()):
                firsts = {each: first_slot_after(port, own)[slot - 1] for each, own in legs.items()}
                yield (
                    {**booked, position: slot},
                    {each: vacant[each][vacant[each].searchsorted(firsts[each]) :] for each in legs},
                )

    is_bound = anchors or any(call.earliest or call.latest is not None or call.after for call in calls)
    tries = _MOST_TRIES if is_bound else 0
    stack: list[Iterator[tuple[dict[int, int], dict[int, Steps]]]] = [iter([({}, vacant)])]
    while stack and tries >= 0:
        booked, reachable = next(stack[-1], (None, {}))
        if booked is None:
            stack.pop()
        elif not all(map(len, reachable.values())):
            tries -= 1
        elif reachable:
            stack.append(next_calls(booked, reachable))
        else:
            held = [(call.terminal, held_slots(port, call, booked[position])) for position, call in enumerate(calls)]
            # Only calls that need leave no time for each other can overlap.
            taken = Counter((terminal, slot) for terminal, slots in held for slot in slots) if model is None else {}
            if all(count <= free[terminal][slot] for (terminal, slot), count in taken.items()):
                for terminal, slots in held:
                    free[terminal][slots] -= 1
                return [booked[position] for position in range(len(calls))]
    return None
