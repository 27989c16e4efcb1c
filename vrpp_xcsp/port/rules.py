"""A port's rules, each said once: which slots a call may take, which berths it holds, and when a vessel leaves.

The translator, the conflicts, the first-come baseline and the figures all ask here. The checker alone keeps its own
version, so that a mistake in one shows in the other.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .model import Call, OpenCall, Port, Vessel
from .translation import Model, Objective

Steps = NDArray[np.int64]
"""A time or a slot for each of the slots 1 to P, at positions 0 to P-1."""
Slots = list[list[int]]
"""For each vessel, the slot of each of its calls."""


def last_held(port: Port, terminal: str, service: int) -> Steps:
    """A call holds a berth from its own slot up to the last one that starts before its service ends."""
    starts = port.starts[terminal]
    return port.remember(("last held", terminal, service), lambda: starts.searchsorted(starts + service))


def held_slots(port: Port, call: Call, slot: int) -> range:
    return range(slot, int(last_held(port, call.terminal, call.service)[slot - 1]) + 1)


def with_a_berth(port: Port, call: Call, slots: Steps, free: Steps) -> Steps:
    """Those of the slots from which it finds a berth throughout. `free` has its terminal's in slot k at position k."""
    full_so_far, last = (free <= 0).cumsum(), last_held(port, call.terminal, call.service)[slots - 1]
    vacant: Steps = slots[full_so_far[last] == full_so_far[slots - 1]]
    return vacant


def sailing_in(port: Port, vessel: Vessel, terminal: str) -> int:
    return port.sailing(vessel.entry, terminal) if vessel.entry else 0


def sailing_out(port: Port, vessel: Vessel, terminal: str) -> int:
    return port.sailing(terminal, vessel.exit) if vessel.exit else 0


def possible_slots(port: Port, vessel: Vessel, call: Call) -> Steps:
    """Those that run into no closed slot, lie in the call's window, and let the vessel get in and out in time.

    Sailing by way of other calls is never quicker, so the way in and the way out bound every call.
    """
    closed, starts = port.closed_so_far[call.terminal], port.starts[call.terminal]
    possible = closed[last_held(port, call.terminal, call.service)] == closed[:-1]
    possible &= starts >= max(vessel.ready + sailing_in(port, vessel, call.terminal), call.earliest or 0)
    if isinstance(call, OpenCall):
        possible &= (starts >= call.soonest) | (starts == call.booked)
    if call.latest is not None:
        possible &= starts + call.service <= call.latest
    if vessel.hard_due is not None:
        possible &= leaving_after(port, vessel, call) <= vessel.hard_due
    slots: Steps = possible.nonzero()[0] + 1
    return slots


class Leg(NamedTuple):
    """All that decides how soon one call of a vessel can follow another."""

    origin: str
    destination: str
    duration: int | None
    """From the start of the one to the arrival for the other. None if any later slot will do."""
    is_allowed: bool


def legs_of(port: Port, vessel: Vessel, model: Model | None) -> Callable[[Call, Call], Leg]:
    """Without a model, neither service nor sailing counts, as in the paper's upper layer."""
    before = vessel.predecessors()

    def leg(m: Call, n: Call) -> Leg:
        duration = m.service + port.sailing(m.terminal, n.terminal, model) if model else None
        return Leg(m.terminal, n.terminal, duration, n.name not in before[m.name])

    return leg


def first_slot_after(port: Port, leg: Leg) -> Steps:
    """For each slot of the one call, the first later slot that the other can take, or P+1."""
    return port.remember(leg, lambda: _first_slot_after(port, leg))


def _first_slot_after(port: Port, leg: Leg) -> Steps:
    if not leg.is_allowed:
        return np.full(port.slots, port.slots + 1)
    first = np.arange(2, port.slots + 2)
    if leg.duration is None:
        return first
    return np.maximum(port.starts[leg.destination].searchsorted(port.starts[leg.origin] + leg.duration) + 1, first)


def leaving_after(port: Port, vessel: Vessel, call: Call) -> Steps:
    """When the vessel leaves the port, if this is its last call."""
    return port.starts[call.terminal] + (call.service + sailing_out(port, vessel, call.terminal))


def lateness(vessel: Vessel, leaves: Steps) -> Steps:
    return leaves * 0 if vessel.due is None else np.maximum(leaves - vessel.due, 0)


def worth_of_leaving(vessel: Vessel, leaves: Steps, objective: Objective) -> Steps:
    """What leaving at each of these times adds to the objective."""
    penalty = (vessel.late_cost or 0) * lateness(vessel, leaves)
    return leaves - vessel.ready + penalty if objective == "port-time" else -penalty


def leaves_at(port: Port, vessel: Vessel, slots: Sequence[int]) -> int:
    calls = zip(vessel.calls, slots, strict=True)
    return max(int(leaving_after(port, vessel, call)[slot - 1]) for call, slot in calls)


def time_in_port(port: Port, slots: Slots) -> int:
    return sum(leaves_at(port, vessel, own) - vessel.ready for vessel, own in zip(port.vessels, slots, strict=True))


def objective_of(
    port: Port,
    slots: Slots,
    objective: Objective,
    worth: Callable[[Vessel, Steps, Objective], Steps] = worth_of_leaving,
) -> int:
    total = 0
    for vessel, own in zip(port.vessels, slots, strict=True):
        total += int(worth(vessel, np.array(leaves_at(port, vessel, own)), objective))
        if objective == "preference":
            total += sum(call.preference(slot) for call, slot in zip(vessel.calls, own, strict=True))
    return total
