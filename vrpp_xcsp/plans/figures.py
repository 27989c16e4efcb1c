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
from .waits import Waits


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


def voyages(port: Port, plan: Plan) -> list[Voyage]:
    """Worked out afresh, since a stored plan may lack the figures."""
    vessels, waits = {vessel.name: vessel for vessel in port.vessels}, Waits(port, plan)
    return [_voyage(port, plan, as_it_came(plan, vessels[each.name], each), each, waits) for each in plan.vessels]


def _voyage(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation, waits: Waits) -> Voyage:
    """No hour counts twice: a real barge may beat the sailing table, and the paper's model lets calls overlap."""
    past, ahead = plan.past_of(rotation), [call for call in rotation.calls if not plan.is_past(call)]
    position = position_of(port, plan, rotation, last_known(past, vessel.entry, vessel.ready))
    figured: dict[int, tuple[PlannedCall, int]] = {}
    place, free, handling, sailed = vessel.entry, vessel.ready, 0, 0
    own, waiting, slot = {call.name: call for call in vessel.calls}, Counter[tuple[str, str]](), 0
    for call in *past, *ahead:
        direct = sailing(port, place, call.terminal, plan.model if figured else "sailable")
        detour, reachable = call.detour or 0, free
        if plan.now is not None and ahead and call is ahead[0]:
            onward = sailing(port, position.place, call.terminal)
            detour = max(position.sailed + onward - direct, 0)
            reachable = position.since if position.place == call.terminal else position.free_at(plan.now) + onward
        reachable = min(max(reachable, free + direct + detour), call.start)
        leg = max(min(direct + detour, call.start - free), 0)
        is_listed, waits_for = not any(call is each for each in rotation.earlier or []), None
        if reachable < call.start:
            wait = waits.before(vessel.name, call, own[call.name] if is_listed else None, reachable, slot)
            waiting.update({(call.terminal, cause): steps for cause, steps in wait.steps.items()})
            waits_for = waits.in_words(wait, vessel.name, call.terminal)
        if reachable > free + leg:
            # Until it was replanned, it lay somewhere else.
            waiting[call.terminal, "replanning"] += reachable - free - leg
        slot = call.slot if is_listed else 0
        update = {
            "reachable": reachable,
            "idle": call.start - reachable,
            "waits_for": waits_for,
            "detour": detour or None,
        }
        figured[id(call)] = call.model_copy(update=update), leg
        handling, sailed = handling + max(call.departure - max(call.start, free), 0), sailed + leg
        if call.departure >= free:
            place, free = call.terminal, call.departure
    ends = [(place, free), *((call.terminal, call.departure) for call in (*past, *ahead) if plan.model == "paper")]
    leaves = max(departure + sailing(port, terminal, vessel.exit) for terminal, departure in ends)
    calls, legs = zip(*(figured[id(call)] for call in rotation.calls), strict=True)
    late = int(lateness(vessel, np.array(leaves)))
    total, sailed = leaves - vessel.ready, sailed + leaves - free
    stay = Stay(total, handling, sailed, total - handling - sailed)
    figures = {"calls": list(calls), "leaves": leaves, "late": late or None, "waiting": stay.waiting}
    return Voyage(vessel, rotation.model_copy(update=figures), list(legs), leaves - free, stay, waiting)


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
    """And with each rotation's figures. First come, first served is no match for a plan that has a past."""
    found = voyages(port, plan)
    first_come = None if plan.has_past else baseline(port.without(plan.left_out_keys), plan.model)
    waiting = Waiting(found)
    late = sum(each.rotation.late or 0 for each in found)
    cost = sum(int(cost_of_lateness(each.vessel, np.array(each.rotation.leaves))) for each in found)
    summary = Summary(
        **{part: sum(getattr(each.stay, part) for each in found) for part in Stay._fields},
        first_come_time_in_port=first_come.time_in_port if first_come else None,
        late=late or None,
        cost_of_lateness=cost if late else None,
        waiting_by_cause=waiting.by_cause,
        waiting_by_terminal=waiting.by_terminal,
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
    return voyage.rotation.model_copy(update={**terms, "calls": list(map(noted, voyage.rotation.calls))})
