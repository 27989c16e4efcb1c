"""Where a plan has a vessel. Replanning, the checker and the figures all ask here."""

from __future__ import annotations

from ..port.model import Port, Vessel
from ..port.translation import Model
from .model import Plan, PlannedCall, Position, Rotation


def as_it_came(plan: Plan, vessel: Vessel, rotation: Rotation) -> Vessel:
    """With the ready time and the entry that the plan counts from.

    They are the plan's own where the port has lost them, and a vessel was in port by the time that it was first served.
    """
    if not (past := plan.past_of(rotation)) and plan.now is None:
        return vessel
    ready = vessel.ready if vessel.ready or rotation.ready is None else rotation.ready
    ready = min([ready, *(call.start for call in past)])
    return vessel.model_copy(update={"ready": ready, "entry": vessel.entry or rotation.entry})


def last_known(past: list[PlannedCall], entry: str | None, ready: int) -> Position:
    """At the end of its last past call or, without one, at its entry."""
    last = max(reversed(past), key=lambda call: call.departure, default=None)
    return Position(place=last.terminal, since=last.departure) if last else Position(place=entry, since=ready)


def sailing(port: Port, origin: str | None, destination: str | None, model: Model = "sailable") -> int:
    """A place that the port does not have, or no longer, is taken to be near."""
    known = port.terminal_number
    return port.sailing(origin, destination, model) if origin in known and destination in known else 0


def sailed_on(port: Port, position: Position, destination: str, departure: int) -> Position:
    if destination == position.place:
        return position
    leg = sailing(port, position.place, destination)
    return Position(place=destination, since=departure + leg, sailed=position.sailed + leg)
