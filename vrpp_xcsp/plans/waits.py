"""Why a vessel lies idle before a call. Each moment is put down to what kept the call from starting just then."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, takewhile
from typing import NamedTuple

from ..common.wording import in_a_row
from ..port.model import Call, Port
from ..port.occupancy import Timeline
from ..port.resources import berths_at
from .model import Plan, PlannedCall


class Cause(NamedTuple):
    name: str
    """In a summary."""
    waits_for: str


CAUSES = {
    "berth": Cause("berths taken", "a berth"),
    "closure": Cause("closures", "a closure to end"),
    "window": Cause("windows", "its window to open"),
    "slot": Cause("rounded start times", "the next time at which a call can start"),
    "preference": Cause("preferred times", "its preferred time"),
    "booking": Cause("booked times", "its booked time"),
    "past": Cause("late actual starts", "its actual start"),
    "replanning": Cause("replanning", "the new plan"),
    "slack": Cause("slack", "nothing, as it could start sooner"),
}
_MOST_NAMED = 6
_PARTS_OF_AN_HOUR = {15: "quarter of an hour", 30: "half hour", 60: "full hour"}


@dataclass
class Wait:
    steps: Counter[str] = field(default_factory=Counter)
    """By cause, in the order in which they first hold."""
    full: list[tuple[int, int]] = field(default_factory=list)
    """The periods in which other vessels had all the berths."""


class _Barred(NamedTuple):
    start: int
    end: int
    cause: str


class _LineUp:
    """A terminal's calls in a plan, indexed by time."""

    def __init__(self, port: Port, terminal: str, calls: list[tuple[int, int, str]]) -> None:
        """`calls` has each one's start, end and vessel."""
        self._calls = sorted(calls)
        self._ended_by = list(accumulate((end for _, end, _ in self._calls), max))
        berths = Timeline[int](port, berths_at(terminal))
        for number, (start, end, _) in enumerate(self._calls):
            berths.add(number, start, end)
        shortages = berths.shortages()
        self._barred = _merged(
            _Barred(start, end, "berth" if any_open else "closure") for start, end, any_open in shortages
        )
        self._barred_ends = [each.end for each in self._barred]

    def barred_between(self, since: int, until: int) -> Iterator[_Barred]:
        later = (self._barred[at] for at in range(bisect_right(self._barred_ends, since), len(self._barred)))
        return takewhile(lambda each: each.start < until, later)

    def holders(self, periods: Sequence[tuple[int, int]]) -> Iterator[str]:
        for since, until in periods:
            for at in range(bisect_right(self._ended_by, since), bisect_left(self._calls, (until,))):
                if self._calls[at][1] > since:
                    yield self._calls[at][2]


def _merged(periods: Iterator[_Barred]) -> list[_Barred]:
    merged: list[_Barred] = []
    for each in periods:
        if merged and (merged[-1].end, merged[-1].cause) == (each.start, each.cause):
            each = each._replace(start=merged.pop().start)
        merged.append(each)
    return merged


class Waits:
    def __init__(self, port: Port, plan: Plan) -> None:
        self._port, self._plan = port, plan
        calls = defaultdict(list)
        for rotation in plan.vessels:
            for call in (*rotation.calls, *(rotation.earlier or [])):
                calls[call.terminal].append((call.start, call.departure, rotation.name))
        self._line_ups = {name: _LineUp(port, name, own) for name, own in calls.items() if name in port.terminal_number}
        self._changed = {(each.vessel, each.name) for each in plan.changes or []}
        self._words = {name: cause.waits_for for name, cause in CAUSES.items()} | {"slot": _next_slot(port)}

    def before(self, vessel: str, planned: PlannedCall, call: Call | None, reachable: int, after_slot: int) -> Wait:
        """`call` is None if the port no longer has it. `after_slot` is that of the vessel's call before."""
        wait, moment, start = Wait(), reachable, planned.start

        def until(end: int, cause: str) -> None:
            nonlocal moment
            if (end := min(end, start)) > moment:
                wait.steps[cause] += end - moment
                moment = end

        def freely_until(end: int) -> None:
            """A berth is free, so from the next slot on it is the plan that makes it wait."""
            if self._plan.now is not None and not self._plan.is_past(planned):
                until(min(self._plan.now, end), "replanning")
            edges = self._port.edges.get(planned.terminal, ())
            slot = max(bisect_left(edges, moment), after_slot + 1)
            until(min(edges[slot], end) if slot < len(edges) else moment, "slot")
            until(end, self._choice(vessel, planned, call))

        until((call or planned).earliest or moment, "window")
        line_up, service = self._line_ups.get(planned.terminal), max(planned.departure - start, 1)
        for barred in line_up.barred_between(moment, start) if line_up and moment < start else ():
            # A call that starts less than its length before would run into it.
            freely_until(barred.start - service + 1)
            if barred.cause == "berth":
                wait.full.append((max(barred.start, moment), min(barred.end, start)))
            until(barred.end, barred.cause)
        freely_until(start)
        return wait

    def _choice(self, vessel: str, planned: PlannedCall, call: Call | None) -> str:
        if planned.past in ("actual", "done"):
            return "past"
        if self._plan.objective != "port-time" and call and call.preferences:
            return "preference"
        return "booking" if self._plan.now is not None and (vessel, planned.name) not in self._changed else "slack"

    def in_words(self, wait: Wait, vessel: str, terminal: str) -> str | None:
        """Such as `Alk to leave the berth, then a closure to end`."""
        words = {cause: self._words[cause] for cause in wait.steps}
        if wait.full and (
            holders := in_a_row(_distinct(self._line_ups[terminal].holders(wait.full), vessel), _MOST_NAMED)
        ):
            words["berth"] = f"{holders} to leave the berth"
        return ", then ".join(words.values()) or None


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
