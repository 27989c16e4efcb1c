"""A port's rules, each said once: which slots a call may take, what it holds, and when a vessel leaves.

The translator, the conflicts, the first-come baseline and the figures all ask here. The checker alone keeps its own
version, so that a mistake in one shows in the other.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .model import Call, OpenCall, Port, Vessel
from .resources import Resource, berths_at
from .translation import Model, Objective

Steps = NDArray[np.int64]
"""A time or a slot for each of the slots 1 to P, at positions 0 to P-1."""
Slots = list[list[int]]
"""For each vessel, the slot of each of its calls."""


def slot_at(port: Port, terminal: str, moment: int) -> int:
    """The last slot that has started by then, or 0."""
    return max(bisect_right(port.edges[terminal], moment) - 1, 0)


def slot_starting_at(port: Port, terminal: str, moment: int) -> int | None:
    slot = slot_at(port, terminal, moment)
    return slot if slot and port.edges[terminal][slot] == moment else None


class Demand(NamedTuple):
    """A call takes an amount of a resource, for so many steps from its start."""

    resource: Resource
    amount: int
    steps: int


def demands_of(call: Call) -> tuple[Demand, ...]:
    return (Demand(berths_at(call.terminal), 1, call.service),)


def last_held(port: Port, terminal: str, service: int) -> Steps:
    """A call holds a berth from its own slot up to the last one that starts before its service ends."""
    starts = port.starts[terminal]
    return port.remember(("last held", terminal, service), lambda: starts.searchsorted(starts + service))


def sailing_in(port: Port, vessel: Vessel, terminal: str) -> int:
    return port.sailing(vessel.entry, terminal) if vessel.entry else 0


def sailing_out(port: Port, vessel: Vessel, terminal: str) -> int:
    return port.sailing(terminal, vessel.exit) if vessel.exit else 0


class Limit(NamedTuple):
    time: int
    rule: Literal["ready", "earliest", "latest", "due"]
    """The key of the port that sets it."""


def first_start(port: Port, vessel: Vessel, call: Call) -> Limit:
    """Sailing by way of other calls is never quicker, so the way in bounds every call."""
    there = vessel.ready + sailing_in(port, vessel, call.terminal)
    is_by_window = call.earliest is not None and call.earliest > there
    return Limit(call.earliest or 0, "earliest") if is_by_window else Limit(there, "ready")


def last_end(port: Port, vessel: Vessel, call: Call) -> Limit | None:
    """The way out bounds every call in the same way. None if only the port's last slot limits it."""
    limits = [] if call.latest is None else [Limit(call.latest, "latest")]
    if vessel.hard_due is not None:
        limits.append(Limit(vessel.hard_due - sailing_out(port, vessel, call.terminal), "due"))
    return min(limits, key=lambda each: each.time, default=None)


def keeps_window(call: Call, start: float, end: float) -> bool:
    """A window's edge at step 0 is taken for none, since a time before the port's start stands as 0."""
    return (call.earliest or start) <= start and end <= (call.latest or end)


def has_window_or_order(call: Call) -> bool:
    return bool(call.earliest or call.latest is not None or call.after)


def possible_slots(port: Port, vessel: Vessel, call: Call) -> Steps:
    """Those that run into no closed slot, and lie between the call's first start and its last end."""
    closed, starts = port.closed_so_far[call.terminal], port.starts[call.terminal]
    possible = closed[last_held(port, call.terminal, call.service)] == closed[:-1]
    possible &= starts >= first_start(port, vessel, call).time
    if isinstance(call, OpenCall):
        possible &= (starts >= call.soonest) | (starts == call.booked)
    if end := last_end(port, vessel, call):
        possible &= starts + call.service <= end.time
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


def cost_of_lateness(vessel: Vessel, leaves: Steps) -> Steps:
    return (vessel.late_cost or 0) * lateness(vessel, leaves)


def pays_for_leaving(vessel: Vessel, objective: Objective) -> bool:
    """Whether the time at which it leaves bears on the objective."""
    return objective == "port-time" or bool(vessel.late_cost and vessel.due is not None)


def worth_of_leaving(vessel: Vessel, leaves: Steps, objective: Objective) -> Steps:
    """What leaving at each of these times adds to the objective."""
    penalty = cost_of_lateness(vessel, leaves)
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
