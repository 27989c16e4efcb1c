"""Why a vessel lies idle before a call. Each moment is put down to what kept the call from starting just then."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, takewhile
from typing import NamedTuple

from ..common.wording import in_a_row
from ..port.model import AnnouncedCall, Call, Port, Vessel
from ..port.resources import Kind, Resource
from ..port.rules import slot_at, terminal_cost_between, terminal_costs, work_starts
from .model import Plan, PlannedCall
from .usage import Usage, demands_in_plan


class Cause(NamedTuple):
    name: str
    """In a summary."""
    waits_for: str


CAUSES = {
    "berth": Cause("berths taken", "a berth"),
    "quay": Cause("too little quay", "enough metres of quay"),
    "cranes": Cause("too few cranes", "enough cranes"),
    "closure": Cause("closures", "a closure to end"),
    "break": Cause("breaks", "a break to end"),
    "rest": Cause("rests", "its rest to end"),
    "window": Cause("windows", "its window to open"),
    "slot": Cause("rounded start times", "the next time at which a call can start"),
    "preference": Cause("preferred times", "its preferred time"),
    "cost": Cause("cheaper shifts", "a cheaper shift"),
    "booking": Cause("booked times", "its booked time"),
    "past": Cause("late actual starts", "its actual start"),
    "replanning": Cause("replanning", "the new plan"),
    "operator": Cause("operators' own reasons", "the time that its operator chose"),
    "slack": Cause("slack", "nothing, as it could start sooner"),
}
SHORTAGES: dict[Kind, str] = {"berths": "berth", "quay": "quay", "cranes": "cranes"}
"""The cause, if too little of each is free."""
_BY_HOLDERS = {
    "berth": "{} to leave the berth",
    "quay": "metres of quay, taken by {}",
    "cranes": "cranes, at work for {}",
}
_MOST_NAMED = 6
_PARTS_OF_AN_HOUR = {15: "quarter of an hour", 30: "half hour", 60: "full hour"}


@dataclass
class Wait:
    steps: Counter[str] = field(default_factory=Counter)
    """By cause, in the order in which they first hold."""
    short: dict[Resource, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))
    """The periods in which other vessels left it too little."""


class _Barred(NamedTuple):
    start: int
    end: int
    cause: str


class _LineUp:
    """Who holds one resource in a plan, indexed by time."""

    def __init__(self, usage: Usage, resource: Resource) -> None:
        self._kind, self._profile = resource.kind, usage.profiles[resource]
        self._calls = sorted((start, end, holder) for start, end, _, holder in usage.timelines[resource].holdings())
        self._ended_by = list(accumulate((end for _, end, _ in self._calls), max))
        self._barred: dict[int, list[_Barred]] = {}

    def barred_between(self, amount: int, since: int, until: int) -> Iterator[_Barred]:
        if (barred := self._barred.get(amount)) is None:
            barred = self._barred[amount] = _merged(
                _Barred(start, end, SHORTAGES[self._kind] if capacity or self._kind != "berths" else "closure")
                for start, end, capacity, held in self._profile
                if held + amount > capacity
            )
        later = (barred[at] for at in range(bisect_right(barred, since, key=lambda each: each.end), len(barred)))
        return takewhile(lambda each: each.start < until, later)

    def holders(self, periods: Sequence[tuple[int, int]]) -> Iterator[str]:
        for since, until in periods:
            for at in range(bisect_right(self._ended_by, since), bisect_left(self._calls, (until,))):
                if self._calls[at][1] > since:
                    yield self._calls[at][2].vessel


def _merged(periods: Iterator[_Barred]) -> list[_Barred]:
    merged: list[_Barred] = []
    for each in periods:
        if merged and (merged[-1].end, merged[-1].cause) == (each.start, each.cause):
            each = each._replace(start=merged.pop().start)
        merged.append(each)
    return merged


class Waits:
    def __init__(self, port: Port, plan: Plan, usage: Usage) -> None:
        self._port, self._plan = port, plan
        self._line_ups = {resource: _LineUp(usage, resource) for resource in usage.timelines}
        self._changed = {(each.vessel, each.name) for each in plan.changes or []}
        self._words = {name: cause.waits_for for name, cause in CAUSES.items()} | {"slot": _next_slot(port)}

    def before(self, vessel: Vessel, planned: PlannedCall, call: Call | None, reachable: int, after_slot: int) -> Wait:
        """`call` is None if the port no longer has it. `after_slot` is that of the vessel's call before."""
        wait, moment, start = Wait(), reachable, planned.start

        def until(end: int, cause: str) -> None:
            nonlocal moment
            if (end := min(end, start)) > moment:
                wait.steps[cause] += end - moment
                moment = end

        def freely_until(end: int) -> None:
            """Nothing bars it, so from the next slot on it is the plan that makes it wait."""
            if self._plan.now is not None and not self._plan.is_past(planned):
                until(min(self._plan.now, end), "replanning")
            edges = self._port.edges.get(planned.terminal, ())
            slot = max(bisect_left(edges, moment), after_slot + 1)
            until(min(edges[slot], end) if slot < len(edges) else moment, "slot")
            until(end, self._choice(vessel.name, planned, call, moment))

        until((call or planned).earliest or moment, "window")
        bars = self._bars(vessel, planned, call, moment) if moment < start else ()
        for first, barred, resource in sorted(bars, key=lambda each: (each[0], each[1].start)):
            freely_until(first)
            if resource and barred.cause != "closure" and moment < min(barred.end, start):
                wait.short[resource].append((max(barred.start, moment), min(barred.end, start)))
            until(barred.end, barred.cause)
        freely_until(start)
        return wait

    def _bars(
        self, vessel: Vessel, planned: PlannedCall, call: Call | None, since: int
    ) -> Iterator[tuple[int, _Barred, Resource | None]]:
        """The periods that bar it before its start, each with the first start from which it would run into that."""
        port, terminal, until = self._port, planned.terminal, planned.start
        if terminal not in port.terminal_number:
            return
        service = max(planned.departure - until - pause_of(port, planned, until), 1)
        for resource, amount, _, changeover in demands_in_plan(port, vessel, call, planned):
            for barred in self._line_ups[resource].barred_between(amount, since, until):
                yield work_starts(port, terminal, barred.start - changeover, service) + 1, barred, resource
        for start, end in port.terminal(terminal).breaks:
            if since < end and start < until:
                yield start, _Barred(start, end, "break"), None
        for start, end in vessel.rests:
            if since < end and start < until:
                yield work_starts(port, terminal, start, service) + 1, _Barred(start, end, "rest"), None

    def _choice(self, vessel: str, planned: PlannedCall, call: Call | None, moment: int) -> str:
        """Why it does not start at a moment at which it could."""
        if planned.past in ("actual", "done"):
            return "past"
        if self._plan.objective != "port-time" and call and call.preferences:
            return "preference"
        if call and moment < planned.start and (costs := terminal_costs(self._port, call)) is not None:
            cost = terminal_cost_between(self._port, call.terminal, planned.start, planned.departure)
            if costs[max(slot_at(self._port, call.terminal, moment), 1) - 1] > cost:
                return "cost"
        if self._plan.now is not None and (vessel, planned.name) not in self._changed:
            return "booking"
        return "operator" if isinstance(call, AnnouncedCall) else "slack"

    def in_words(self, wait: Wait, vessel: str) -> str | None:
        """Such as `Alk to leave the berth, then a closure to end`."""
        words = {cause: self._words[cause] for cause in wait.steps}
        for resource, periods in wait.short.items():
            cause = SHORTAGES[resource.kind]
            if holders := in_a_row(_distinct(self._line_ups[resource].holders(periods), vessel), _MOST_NAMED):
                words[cause] = _BY_HOLDERS[cause].format(holders)
            if cause != "cranes" and self._port.terminal(resource.terminal).changeover:
                words[cause] += " (with changeover)"
        return ", then ".join(words.values()) or None


def pause_of(port: Port, call: PlannedCall, since: int) -> int:
    """For how long breaks stop its work from then on. A real call may have worked through one."""
    if call.terminal not in port.terminal_number:
        return 0
    overlaps = (min(call.departure, end) - max(since, start) for start, end in port.terminal(call.terminal).breaks)
    return min(sum(each for each in overlaps if each > 0), max(call.departure - call.start - call.handling, 0))


def _next_slot(port: Port) -> str:
    """By the clock if all slots start, say, on the hour and the half hour."""
    first, minutes = port.clock.moment(0), (port.slot_length or 0) * (port.step_minutes or 0)
    is_even = not any(terminal.windows for terminal in port.terminals)
    if first and is_even and minutes in _PARTS_OF_AN_HOUR and first.minute % minutes == 0:
        return f"the next {_PARTS_OF_AN_HOUR[minutes]}, when a call can start"
    return CAUSES["slot"].waits_for


def _distinct(names: Iterator[str], own: str) -> Iterator[str]:
    seen = {own}
    for name in names:
        if name not in seen:
            seen.add(name)
            yield name
