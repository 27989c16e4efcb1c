"""A plan's figures, added up once more from its calls."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator

from ..model import FROZEN_FACTOR, PlannedCall
from ..upgrade import splits_time_as_we_do
from .case import Case, VesselCase
from .claims import Totals


def recount(case: Case) -> tuple[Totals, list[str]]:
    """The totals, and what the rotations misstate."""
    plan, totals, misstated = case.plan, Totals(), []
    totals.is_split_known = case.model == plan.model and splits_time_as_we_do(plan)
    for change in plan.changes or []:
        if change.was is not None and change.start is not None:
            is_frozen = change.was < (plan.now or 0) + (plan.freeze or 0)
            totals.cost_of_changes += (plan.change_cost or 0) * (FROZEN_FACTOR if is_frozen else 1)
    for stay in (each for each in case.stays if each.known):
        faults = list(_add(case, stay, totals))
        if len(stay.known) == len(stay.vessel.calls) == len(stay.rotation.calls) and case.model == plan.model:
            misstated += [f"{stay.vessel.name}: {fault}" for fault in faults]
    return totals, misstated


def _add(case: Case, stay: VesselCase, totals: Totals) -> Iterator[str]:
    vessel, rotation, leaves = stay.vessel, stay.rotation, case.leaves(stay)
    late = 0 if vessel.due is None else max(leaves - vessel.due, 0)
    totals.time_in_port += leaves - vessel.ready
    totals.late += late
    totals.cost_of_lateness += late * (vessel.late_cost or 0)
    for call, planned in stay.known:
        totals.preference += call.preferences[planned.slot - 1] if call.preferences and planned.slot else 0
        totals.cost_of_terminals += _cost_of_terminal(case, planned)
        if not case.plan.is_past(planned):
            wait = max(planned.wait, 0)
            totals.waiting_utility += call.waiting_utility[: wait + 1][-1] if call.waiting_utility else -wait

    yield from _differs("leaving", rotation.leaves, leaves, case.time)
    if rotation.leaves is not None or rotation.late is not None:
        yield from _differs("lateness", rotation.late or 0, late, case.duration)
    busy = totals.handling + totals.sailing
    yield from _add_split(case, stay, leaves, totals)
    waiting = leaves - vessel.ready - (totals.handling + totals.sailing - busy)
    yield from _differs("waiting", rotation.waiting, waiting, case.duration)


def _cost_of_terminal(case: Case, planned: PlannedCall) -> int:
    """For its own slot, and for each later one that starts before it departs."""
    costs, starts = case.terminal_of(planned).slot_costs, case.windows[planned.terminal][1:]
    if not costs or planned.departure <= planned.start:
        return 0
    return sum(costs[max(planned.slot - 1, 0) : bisect_left(starts, planned.departure)])


def _add_split(case: Case, stay: VesselCase, leaves: int, totals: Totals) -> Iterator[str]:
    vessel, rotation = stay.vessel, stay.rotation
    place, free, own = vessel.entry, vessel.ready, {id(call) for call in rotation.calls}
    for number, call in enumerate([*stay.past, *stay.ahead]):
        leg, reachable = _way_to(case, stay, call, case.sailing(place, call.terminal, is_leg=number > 0), free)
        totals.sailing += max(min(leg, call.start - free), 0)
        begins = max(call.start, free)
        paused = min(case.time_in_breaks(call, begins), max(call.departure - call.start - call.handling, 0))
        totals.handling += max(call.departure - begins, 0) - paused
        if totals.is_split_known and id(call) in own:
            yield from _differs(f"reaching {call.name}", call.reachable, reachable, case.time)
            yield from _differs(f"idle time at {call.name}", call.idle, call.start - reachable, case.duration)
        if call.departure >= free:
            place, free = call.terminal, call.departure
    totals.sailing += leaves - free


def _way_to(case: Case, stay: VesselCase, call: PlannedCall, direct: int, free: int) -> tuple[int, int]:
    """How long the vessel sails to a call, and when it can be there."""
    if case.plan.now is None or not stay.ahead or call is not stay.ahead[0]:
        leg = direct + (call.detour or 0)
        return leg, min(free + leg, call.start)
    position, onward = stay.position, case.sailing(stay.position.place, call.terminal)
    leg = max(position.sailed + onward, direct)
    there = position.since if position.place == call.terminal else position.free_at(case.plan.now) + onward
    return leg, min(max(free + leg, there), call.start)


def _differs(what: str, given: int | None, actual: int, show: Callable[[int], str]) -> Iterator[str]:
    if given is not None and given != actual:
        yield f"its {what} is given as {show(given)}, but is {show(actual)}"
