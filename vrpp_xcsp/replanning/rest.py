"""A vessel with only its open calls, which starts where its past has left it."""

from __future__ import annotations

from ..common import limits
from ..plans.model import PlannedCall
from ..plans.position import sailing
from ..port.model import Call, OpenCall, Vessel
from ..port.rules import slot_starting_at
from .history import History


def rest_of(history: History, now: int | None) -> Vessel | None:
    """None if it has no open call."""
    if not (calls := history.in_turn(history.open_calls)):
        return None
    vessel, position = history.vessel, history.position(now)[0]
    entry = position.place if position.place in history.port.terminal_number else None
    rest = vessel.with_only(calls).model_copy(update={"entry": entry, "ready": position.free_at(now)})
    if history.model == "paper":
        return _as_in_the_paper(history, rest, now or 0)
    if slot := _last_slot(history):
        return rest.model_copy(
            update={"calls": [_narrowed(call, history.port.edges[call.terminal][slot] + 1) for call in rest.calls]}
        )
    return rest


def _last_slot(history: History) -> int:
    """A vessel's slots rise, which with uneven windows asks more than that its times do."""
    past = (each for each in history.past if each.call and each.end > each.start)
    return max((slot_starting_at(history.port, each.terminal, each.start) or 0 for each in past), default=0)


def _as_in_the_paper(history: History, rest: Vessel, now: int) -> Vessel:
    """The paper's plans need not leave time to sail.

    A call may keep such a slot while all has gone as planned. Any other must be one that the vessel can reach.
    """
    port, vessel, slot = history.port, history.vessel, _last_slot(history)
    ways = [(rest.entry, rest.ready), *((each.terminal, each.end) for each in history.past)]
    is_as_planned = all(each.is_as_planned for each in history.past)
    booked = {name: each.planned for name, each in history.booked.items() if each.planned.start >= now}

    def narrowed(call: Call) -> Call:
        reached = max(free + sailing(port, place, call.terminal) for place, free in ways)
        soonest = max(reached, port.edges[call.terminal][slot] + 1)
        if not (is_as_planned and (planned := booked.get(call.name))):
            return _narrowed(call, soonest)
        return _narrowed(
            call, limits.LARGEST_TIME if _must_precede_the_past(history, call, planned) else soonest, planned.start
        )

    coming = {"entry": None, "ready": max(vessel.ready, now)} if history.past else {}
    return vessel.model_copy(update={**coming, "calls": list(map(narrowed, rest.calls))})


def _must_precede_the_past(history: History, call: Call, planned: PlannedCall) -> bool:
    """With uneven windows, the paper's model lets a later slot start sooner."""
    before = history.vessel.predecessors()
    later = (each.call for each in history.past if each.booking and each.booking.planned.slot > planned.slot)
    return any(each and call.name in before[each.name] for each in later)


def _narrowed(call: Call, soonest: int, booked: int | None = None) -> Call:
    narrowed = OpenCall.model_construct(**dict(call), soonest=soonest, booked=booked)
    narrowed.keep(call.from_sheet)
    return narrowed
