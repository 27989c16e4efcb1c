"""Plans of early releases. What they did not record is worked out here, from their calls and from the port.

That cannot be done when the file is read, since it takes the port. A plan that a user writes by hand may lack the same.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..port.model import Call, Port, Vessel
from ..port.rules import keeps_window, lateness
from .model import Plan, PlannedCall, Position, Rotation
from .position import as_it_came, sailed_on, sailing


def upgraded(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation) -> Rotation:
    """With its entry, its ready time, and when and how late it leaves."""
    if not rotation.has_terms:
        rotation = rotation.model_copy(update={"entry": vessel.entry, "ready": _ready(port, plan, vessel, rotation)})
    if rotation.leaves is None and rotation.calls:
        leaves = rotation.calls[-1].departure + sailing(port, rotation.calls[-1].terminal, vessel.exit)
        rotation = rotation.model_copy(update={"leaves": leaves, "late": int(lateness(vessel, np.array(leaves)))})
    return rotation


def _ready(port: Port, plan: Plan, vessel: Vessel, rotation: Rotation) -> int:
    first = rotation.calls[0]
    if is_ready_time_the_ports(rotation):
        return min(vessel.ready, first.arrival)
    via = None if plan.is_past(first) else rotation.under_way_to
    legs = pairwise(filter(None, [vessel.entry, via, first.terminal]))
    return (first.reachable or 0) - sum(sailing(port, *leg) for leg in legs)


def is_ready_time_the_ports(rotation: Rotation) -> bool:
    """Whether nothing in the plan tells it, so that the port as it now stands has to."""
    return not rotation.has_terms and rotation.calls[0].reachable is None


def position_of(port: Port, plan: Plan, rotation: Rotation, origin: Position) -> Position:
    """`origin` is where it was last known. Early releases recorded no more than where it was bound from there."""
    if rotation.position:
        return rotation.position
    is_under_way = rotation.under_way_to and plan.now is not None
    return sailed_on(port, origin, str(rotation.under_way_to), origin.since) if is_under_way else origin


def earliest_of(rotation: Rotation, planned: PlannedCall, call: Call, day: float) -> int | None:
    """The call's earliest start when the plan was made. A `day` is so many steps.

    Without a record, it was a day off the port's if the planned start fits the window only so.
    """
    if rotation.has_terms:
        return planned.earliest
    if not call.earliest or keeps_window(call, planned.start, planned.start):
        return None
    closes = call.latest or call.earliest + day / 4
    shifts = (by for by in (day, -day) if call.earliest <= planned.start + by <= closes)
    return next((round(call.earliest - by) for by in shifts), None)


def as_counted(plan: Plan, vessel: Vessel, rotation: Rotation) -> tuple[Vessel, int]:
    """The vessel as the plan's own figures count it, and the ready time before which it cannot have been served.

    Early releases counted from the port's start, even for a vessel that was served before it.
    """
    came = as_it_came(plan, vessel, rotation)
    if rotation.ready is None:
        return vessel, vessel.ready or came.ready
    return came, vessel.ready or rotation.ready


def splits_time_as_we_do(plan: Plan) -> bool:
    """Early releases split a stay into its parts otherwise, where calls overlap or a vessel turns."""
    return all(each.has_terms for each in plan.vessels) or (plan.model == "sailable" and plan.now is None)
