"""A planner's rules for a synthetic port, drawn around a booking so that the port keeps a plan."""

from __future__ import annotations

from ..common.draws import Draw
from .first_come import book_first_come
from .model import Call, Port, Terminal, Vessel
from .rules import departure, leaves_at

LOCK = "Lock"


def with_rules(port: Port, draw: Draw) -> Port | None:
    """None if first come, first served finds no booking to draw them around."""
    if all(terminal.name != LOCK for terminal in port.terminals):
        port = _with_a_lock(port)
    port = port.with_vessels([_through_the_lock(vessel, draw) for vessel in port.vessels])
    if (slots := book_first_come(port)) is None:
        return None
    return port.with_vessels([_around(port, *each, draw) for each in zip(port.vessels, slots, strict=True)])


def _with_a_lock(port: Port) -> Port:
    to_lock = [1 + time for time in port.travel[-1]]
    return Port(
        **{key: getattr(port, key) for key in ("name", "description", "slots", "slot_length", "vessels")},
        terminals=[*port.terminals, Terminal(name=LOCK, capacity=0)],
        travel=[*([*row, time] for row, time in zip(port.travel, to_lock, strict=True)), [*to_lock, 0]],
    )


def _through_the_lock(vessel: Vessel, draw: Draw) -> Vessel:
    """One in five also comes back to its first terminal, to load."""
    calls = list(vessel.calls)
    if len(calls) > 1 and draw.between(1, 5) == 1:
        discharge, load = (f"{calls[0].terminal} {what}" for what in ("discharge", "load"))
        calls[-1] = calls[-1].model_copy(update={"terminal": calls[0].terminal, "id": load, "after": [discharge]})
        calls[0] = calls[0].model_copy(update={"id": discharge})
    return vessel.model_copy(update={"entry": LOCK, "exit": LOCK, "calls": calls})


def _around(port: Port, vessel: Vessel, slots: list[int], draw: Draw) -> Vessel:
    length = port.slot_length or 1

    def with_window_or_order(call: Call, slot: int) -> Call:
        start, kind = port.edges[call.terminal][slot], draw.between(1, 10)
        latest = departure(port, call, slot) + length * draw.between(0, 4)
        earlier = [other.name for other, own in zip(vessel.calls, slots, strict=True) if own < slot]
        if kind == 1:
            return call.model_copy(update={"earliest": max(start - length * draw.between(0, 3), 0), "latest": latest})
        if kind == 2:
            return call.model_copy(update={"latest": latest})
        if kind == 3 and earlier and not call.after:
            return call.model_copy(update={"after": draw.shuffled(earlier)[:1]})
        return call

    changes: dict[str, object] = {"calls": list(map(with_window_or_order, vessel.calls, slots))}
    if draw.between(1, 3) == 1:
        due = max(leaves_at(port, vessel, slots) - length * draw.between(0, 6), vessel.ready)
        changes |= {"due": due, "late_cost": draw.between(1, 5)}
    return vessel.model_copy(update=changes)
