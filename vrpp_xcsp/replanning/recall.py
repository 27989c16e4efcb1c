"""What a port has lost of a vessel, with a row or with a later start, and the plan in force still knows."""

from __future__ import annotations

from itertools import pairwise

from ..common.errors import log, quoted
from ..plans.model import Plan, Position, Rotation
from ..plans.position import sailing
from ..port.model import Port, Vessel


def coming_of(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation) -> Position:
    """Its entry and its ready time in the plan. Those of an earlier release's plan follow from its first call."""
    if rotation.ready is not None:
        return Position(place=rotation.entry, since=rotation.ready)
    first = rotation.calls[0]
    if first.reachable is None:
        return Position(place=vessel.entry, since=min(vessel.ready, first.arrival))
    via = None if plan.is_past(first) else rotation.under_way_to
    legs = pairwise(filter(None, [vessel.entry, via, first.terminal]))
    return Position(place=vessel.entry, since=first.reachable - sum(sailing(port, *leg) for leg in legs))


def recalled(port: Port, vessel: Vessel, coming: Position) -> Vessel:
    """A ready time of 0 stands for the plan's if none is given, or if the port now starts after it."""
    ready, entry, name = vessel.ready, vessel.entry, quoted(vessel.name)
    if vessel.from_sheet.before_start is not None:
        ready = vessel.from_sheet.before_start
    elif "ready" not in vessel.model_fields_set and coming.since:
        ready = coming.since
        log.warning("%s has no ready time, so the plan's holds: %s", name, port.clock.time(ready))
    elif not ready:
        ready = min(coming.since, 0)
    if entry is None and coming.place in port.terminal_number:
        entry = coming.place
        log.warning("%s has no entry, so the plan's holds: %s", name, entry)
    return vessel.model_copy(update={"ready": ready, "entry": entry})
