"""A port's rules, each said once: which slots a call may take, what it holds, and when a vessel leaves.

The translator, the conflicts, the first-come baseline and the figures all ask here. The checker alone keeps its own
version, so that a mistake in one shows in the other.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .model import AnnouncedCall, Call, OpenCall, Port, Vessel
from .resources import Resource, berths_at, capacities
from .translation import Model, Objective

Steps = NDArray[np.int64]
"""A time or a slot for each of the slots 1 to P, at positions 0 to P-1."""
Flags = NDArray[np.bool]
"""A truth value for each of those slots."""
Moment = TypeVar("Moment", int, Steps)
Slots = list[list[int]]
"""For each vessel, the slot of each of its calls."""


def slot_at(port: Port, terminal: str, moment: int) -> int:
    """The last slot that has started by then, or 0."""
    return max(bisect_right(port.edges[terminal], moment) - 1, 0)


def slot_starting_at(port: Port, terminal: str, moment: int) -> int | None:
    slot = slot_at(port, terminal, moment)
    return slot if slot and port.edges[terminal][slot] == moment else None


def work_ends(port: Port, terminal: str, start: Moment, service: int) -> Moment:
    return end_with_pauses(port.terminal(terminal).breaks, start, service)


def end_with_pauses(breaks: Sequence[tuple[int, int]], start: Moment, service: int) -> Moment:
    """Work pauses in the breaks. If it ends just as one starts, it is not delayed."""
    if not breaks:
        return start + service
    since, until = np.array(sorted(breaks)).T
    paused = np.append(0, (until - since).cumsum())
    # On a clock that stands still during the breaks, the work takes just its service time.
    work_since, over = since - paused[:-1], until.searchsorted(start, side="right")
    begins = np.minimum(start - paused[over], np.append(work_since, np.iinfo(np.int64).max)[over])
    ends: Steps = begins + service + paused[work_since.searchsorted(begins + service)]
    return int(ends) if isinstance(start, int) else ends


def work_starts(port: Port, terminal: str, end: int, service: int) -> int:
    """The latest start from which the work ends by then."""
    start = end - service
    for since, until in sorted(port.terminal(terminal).breaks, reverse=True):
        if since < end and start < until:
            start -= min(until, end) - since
    return start


def is_in_a_break(port: Port, terminal: str, moment: int) -> bool:
    return any(since <= moment < until for since, until in port.terminal(terminal).breaks)


def departures(port: Port, terminal: str, service: int) -> Steps:
    """When a call departs. That never falls from one slot to the next."""
    key = "departures", terminal, service
    return port.remember(key, lambda: work_ends(port, terminal, port.starts[terminal], service))


def departure(port: Port, call: Call, slot: int) -> int:
    return int(departures(port, call.terminal, call.service)[slot - 1])


class Demand(NamedTuple):
    """A call takes an amount of a resource from its start until it departs, and for the changeover after that."""

    resource: Resource
    amount: int
    service: int
    changeover: int = 0


def demands_of(port: Port, vessel: Vessel, call: Call) -> list[Demand]:
    """The first is for its berth, and it holds nothing for longer than that."""
    terminal = port.terminal(call.terminal)
    demands = [Demand(berths_at(call.terminal), 1, call.service, terminal.changeover)]
    if terminal.quay is not None and vessel.length:
        demands.append(Demand(Resource(call.terminal, "quay"), vessel.length, call.service, terminal.changeover))
    if terminal.cranes is not None and call.cranes:
        demands.append(Demand(Resource(call.terminal, "cranes"), call.cranes, call.service))
    return demands


def last_held(port: Port, demand: Demand) -> Steps:
    """A call holds a resource from its own slot up to the last one that starts before it is free again."""
    terminal, service, changeover = demand.resource.terminal, demand.service, demand.changeover
    key = "last held", terminal, service, changeover
    return port.remember(
        key, lambda: port.starts[terminal].searchsorted(departures(port, terminal, service) + changeover)
    )


def has_enough(port: Port, demand: Demand) -> Flags:
    """Whether the empty terminal has enough for it, in every slot that it would hold."""

    def derive() -> Flags:
        short_so_far = np.append(0, (np.array(capacities(port)[demand.resource]) < demand.amount).cumsum())
        enough: Flags = short_so_far[last_held(port, demand)] == short_so_far[:-1]
        return enough

    return port.remember(("has enough", demand), derive)


def starts_in_a_break(port: Port, terminal: str) -> Flags:
    starts = port.starts[terminal]
    return port.remember(
        ("in a break", terminal), lambda: _overlaps(port.terminal(terminal).breaks, starts, starts + 1)
    )


def overlaps_a_rest(port: Port, vessel: Vessel, call: Call) -> Flags:
    return _overlaps(vessel.rests, port.starts[call.terminal], departures(port, call.terminal, call.service))


def _overlaps(intervals: Sequence[tuple[int, int]], starts: Steps, ends: Steps) -> Flags:
    found = np.zeros(len(starts), dtype=bool)
    for since, until in intervals:
        found[ends.searchsorted(since, side="right") : starts.searchsorted(until)] = True
    return found


def terminal_costs(port: Port, call: Call) -> Steps | None:
    """What the call costs its terminal. None if the terminal has no costs."""
    if not port.terminal(call.terminal).slot_costs:
        return None

    def derive() -> Steps:
        so_far, ends = _costs_so_far(port, call.terminal), departures(port, call.terminal, call.service)
        costs: Steps = so_far[port.starts[call.terminal].searchsorted(ends)] - so_far[:-1]
        return costs

    return port.remember(("terminal costs", call.terminal, call.service), derive)


def terminal_cost_between(port: Port, terminal: str, start: int, end: int) -> int:
    """The same for a call that has its times. If it starts between two edges, it pays for the earlier slot too."""
    if not port.terminal(terminal).slot_costs or end <= start:
        return 0
    so_far, first = _costs_so_far(port, terminal), max(slot_at(port, terminal, start), 1)
    return int(so_far[port.starts[terminal].searchsorted(end)] - so_far[first - 1])


def _costs_so_far(port: Port, terminal: str) -> Steps:
    """At position k, those of the slots 1 to k."""
    return port.remember(
        ("costs so far", terminal), lambda: np.cumsum([0, *(port.terminal(terminal).slot_costs or [])])
    )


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
    """Those that the call could take if it were alone in the port."""
    starts = port.starts[call.terminal]
    possible = (starts >= first_start(port, vessel, call).time) & ~starts_in_a_break(port, call.terminal)
    for demand in demands_of(port, vessel, call):
        possible &= has_enough(port, demand)
    if vessel.rests:
        possible &= ~overlaps_a_rest(port, vessel, call)
    if isinstance(call, OpenCall):
        possible &= (starts >= call.soonest) | (starts == call.booked)
    if isinstance(call, AnnouncedCall):
        possible &= np.isin(np.arange(1, port.slots + 1), call.possible)
    if end := last_end(port, vessel, call):
        possible &= departures(port, call.terminal, call.service) <= end.time
    slots: Steps = possible.nonzero()[0] + 1
    return slots


class Leg(NamedTuple):
    """All that decides how soon one call of a vessel can follow another."""

    origin: str
    destination: str
    service: int
    """At the origin."""
    sailing: int | None
    """None if any later slot will do."""
    is_allowed: bool


def legs_of(port: Port, vessel: Vessel, model: Model | None) -> Callable[[Call, Call], Leg]:
    """Without a model, neither service nor sailing counts, as in the paper's upper layer."""
    before = vessel.predecessors()

    def leg(m: Call, n: Call) -> Leg:
        service, sailing = (m.service, port.sailing(m.terminal, n.terminal, model)) if model else (0, None)
        return Leg(m.terminal, n.terminal, service, sailing, n.name not in before[m.name])

    return leg


def first_slot_after(port: Port, leg: Leg) -> Steps:
    """For each slot of the one call, the first later slot that the other can take, or P+1."""
    return port.remember(leg, lambda: _first_slot_after(port, leg))


def _first_slot_after(port: Port, leg: Leg) -> Steps:
    if not leg.is_allowed:
        return np.full(port.slots, port.slots + 1)
    first = np.arange(2, port.slots + 2)
    if leg.sailing is None:
        return first
    arrivals = departures(port, leg.origin, leg.service) + leg.sailing
    return np.maximum(port.starts[leg.destination].searchsorted(arrivals) + 1, first)


def leaving_after(port: Port, vessel: Vessel, call: Call) -> Steps:
    """When the vessel leaves the port, if this is its last call."""
    return departures(port, call.terminal, call.service) + sailing_out(port, vessel, call.terminal)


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


def cost_of_terminals(port: Port, slots: Slots) -> int:
    return sum(
        int(costs[slot - 1])
        for vessel, own in zip(port.vessels, slots, strict=True)
        for call, slot in zip(vessel.calls, own, strict=True)
        if (costs := terminal_costs(port, call)) is not None
    )


def objective_of(
    port: Port,
    slots: Slots,
    objective: Objective,
    worth: Callable[[Vessel, Steps, Objective], Steps] = worth_of_leaving,
) -> int:
    total = cost_of_terminals(port, slots) * (1 if objective == "port-time" else -1)
    for vessel, own in zip(port.vessels, slots, strict=True):
        total += int(worth(vessel, np.array(leaves_at(port, vessel, own)), objective))
        if objective == "preference":
            total += sum(call.preference(slot) for call, slot in zip(vessel.calls, own, strict=True))
    return total
