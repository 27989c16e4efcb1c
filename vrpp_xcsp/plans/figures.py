"""Time in port, split into handling, sailing and waiting; and lateness."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..port.first_come import baseline
from ..port.model import Port, Vessel
from ..port.rules import cost_of_lateness, lateness
from .model import Plan, PlannedCall, Rotation, Summary
from .position import as_it_came, last_known, sailing
from .upgrade import position_of
from .usage import Usage
from .waits import Waits, pause_of


class Stay(NamedTuple):
    """From `ready` until it leaves. Waiting is all that is neither handling nor sailing."""

    time_in_port: int
    handling: int
    sailing: int
    waiting: int


@dataclass(frozen=True)
class Voyage:
    vessel: Vessel
    """As it came."""
    rotation: Rotation
    """With what follows from its calls: when it can be at each, how long it waits, when it leaves and how late."""
    legs: list[int]
    """The sailing time before each call."""
    way_out: int
    stay: Stay
    waiting: Counter[tuple[str, str]]
    """By terminal and cause."""


def voyages(port: Port, plan: Plan, usage: Usage) -> list[Voyage]:
    """Worked out afresh, since a stored plan may lack the figures."""
    vessels, waits = {vessel.name: vessel for vessel in port.vessels}, Waits(port, plan, usage)
    return [
        _Logbook(port, plan, as_it_came(plan, vessels[each.name], each), each, waits).voyage() for each in plan.vessels
    ]


class _Logbook:
    """Follows one vessel from call to call.

    No hour counts twice: a real barge may beat the sailing table, and the paper's model lets calls overlap.
    """

    def __init__(self, port: Port, plan: Plan, vessel: Vessel, rotation: Rotation, waits: Waits) -> None:
        self._port, self._plan, self._vessel, self._rotation, self._waits = port, plan, vessel, rotation, waits
        self._past, self._ahead = plan.past_of(rotation), [call for call in rotation.calls if not plan.is_past(call)]
        own = {call.name: call for call in vessel.calls}
        self._of_the_port = {id(call): own.get(call.name) for call in rotation.calls}
        """The port's call for each planned one, but for the past calls that it no longer has."""
        self._place, self._free_at, self._slot = vessel.entry, vessel.ready, 0
        self._handling = self._sailing = 0
        self._waiting = Counter[tuple[str, str]]()

    def voyage(self) -> Voyage:
        calls = [*self._past, *self._ahead]
        entries = {id(call): self._enter(call, is_first=call is calls[0]) for call in calls}
        figured, legs = zip(*(entries[id(call)] for call in self._rotation.calls), strict=True)
        leaves = self._leaves()
        way_out, total = leaves - self._free_at, leaves - self._vessel.ready
        sailed = self._sailing + way_out
        stay = Stay(total, self._handling, sailed, total - self._handling - sailed)
        late = int(lateness(self._vessel, np.array(leaves)))
        figures = {"calls": list(figured), "leaves": leaves, "late": late or None, "waiting": stay.waiting}
        return Voyage(self._vessel, self._rotation.model_copy(update=figures), list(legs), way_out, stay, self._waiting)

    def _enter(self, call: PlannedCall, is_first: bool) -> tuple[PlannedCall, int]:
        """The call with its figures, and how long the vessel sails to it."""
        free_at = self._free_at
        direct = sailing(self._port, self._place, call.terminal, "sailable" if is_first else self._plan.model)
        detour, not_before = self._way_to(call, direct)
        reachable = min(max(not_before, free_at + direct + detour), call.start)
        leg = max(min(direct + detour, call.start - free_at), 0)
        waits_for = self._wait_before(call, reachable)
        if reachable > free_at + leg:
            # Until it was replanned, it lay somewhere else.
            self._waiting[call.terminal, "replanning"] += reachable - free_at - leg
        self._sailing += leg
        self._serve(call)
        idle = call.start - reachable
        figures = {"reachable": reachable, "idle": idle, "waits_for": waits_for, "detour": detour or None}
        return call.model_copy(update=figures), leg

    def _way_to(self, call: PlannedCall, direct: int) -> tuple[int, int]:
        """Its detour, and when it can be there at the soonest. A replanning finds it somewhere on the way."""
        port, plan, vessel = self._port, self._plan, self._vessel
        if plan.now is None or not self._ahead or call is not self._ahead[0]:
            return call.detour or 0, self._free_at
        position = position_of(port, plan, self._rotation, last_known(self._past, vessel.entry, vessel.ready))
        onward = sailing(port, position.place, call.terminal)
        there = position.since if position.place == call.terminal else position.free_at(plan.now) + onward
        return max(position.sailed + onward - direct, 0), there

    def _wait_before(self, call: PlannedCall, reachable: int) -> str | None:
        """Counts it by cause, and returns it in words."""
        if reachable >= call.start:
            return None
        wait = self._waits.before(self._vessel, call, self._of_the_port.get(id(call)), reachable, self._slot)
        self._waiting.update({(call.terminal, cause): steps for cause, steps in wait.steps.items()})
        return self._waits.in_words(wait, self._vessel.name)

    def _serve(self, call: PlannedCall) -> None:
        begins = max(call.start, self._free_at)
        if paused := pause_of(self._port, call, begins):
            self._waiting[call.terminal, "break"] += paused
        self._handling += max(call.departure - begins, 0) - paused
        self._slot = call.slot if id(call) in self._of_the_port else 0
        if call.departure >= self._free_at:
            self._place, self._free_at = call.terminal, call.departure

    def _leaves(self) -> int:
        """In the paper's model, any of its calls can be the one after which it is last out of the port."""
        ends = [(self._place, self._free_at)]
        if self._plan.model == "paper":
            ends += [(call.terminal, call.departure) for call in (*self._past, *self._ahead)]
        return max(departure + sailing(self._port, terminal, self._vessel.exit) for terminal, departure in ends)


class Waiting:
    """Of all vessels together. The largest part comes first."""

    def __init__(self, found: Iterable[Voyage]) -> None:
        self.steps, by_terminal, by_cause = Counter[tuple[str, str]](), Counter[str](), Counter[str]()
        for (terminal, cause), steps in (part for voyage in found for part in voyage.waiting.items()):
            self.steps[terminal, cause] += steps
            by_terminal[terminal] += steps
            by_cause[cause] += steps
        self.by_terminal, self.by_cause = dict(by_terminal.most_common()), dict(by_cause.most_common())


def with_summary(port: Port, plan: Plan) -> Plan:
    """And with each rotation's figures. One operator's part has none of the terminals'."""
    found = voyages(port, plan, usage := Usage(port, plan))
    first_come = baseline(port.without(plan.left_out_keys), plan.model) if plan.has_baseline else None
    waiting = Waiting(found)
    late = sum(each.rotation.late or 0 for each in found)
    cost = sum(int(cost_of_lateness(each.vessel, np.array(each.rotation.leaves))) for each in found)
    by_terminal = usage.figures()
    of_terminals = sum(each.cost or 0 for each in by_terminal.values())
    summary = Summary(
        **{part: sum(getattr(each.stay, part) for each in found) for part in Stay._fields},
        first_come_time_in_port=first_come.time_in_port if first_come else None,
        late=late or None,
        cost_of_lateness=cost if late else None,
        cost_of_terminals=of_terminals if any(each.slot_costs for each in port.terminals) else None,
        waiting_by_cause=waiting.by_cause,
        waiting_by_terminal=waiting.by_terminal,
        by_terminal=None if plan.operator else by_terminal,
    )
    return plan.model_copy(update={"vessels": list(map(_with_its_terms, found)), "summary": summary})


def _with_its_terms(voyage: Voyage) -> Rotation:
    """What the port says of the vessel and its calls, for the next replanning."""
    vessel, calls = voyage.vessel, {call.name: call for call in voyage.vessel.calls}

    def noted(planned: PlannedCall) -> PlannedCall:
        call = calls[planned.name]
        terms = {key: value for key in ("earliest", "latest", "sequence") if (value := getattr(call, key)) is not None}
        return planned.model_copy(update=terms) if terms else planned

    ready = vessel.ready if voyage.rotation.ready is None else voyage.rotation.ready
    terms = {"ready": ready, "entry": vessel.entry, "due": vessel.due, "exit": vessel.exit}
    terms["rests_until"] = max((until for _, until in vessel.rests), default=None)
    return voyage.rotation.model_copy(update={**terms, "calls": list(map(noted, voyage.rotation.calls))})
