"""A vessel's past and its newly planned calls as one rotation, and how that differs from the plan in force."""

from __future__ import annotations

from collections.abc import Iterator

from ..plans.model import Change, PlannedCall, Rotation
from ..port.rules import slot_at
from .history import History
from .past_calls import PastCall


def whole_rotation(history: History, planned: list[PlannedCall], now: int | None) -> Rotation:
    vessel, (position, has_set_out) = history.match.vessel, history.position(now)
    before, made, past = vessel.predecessors(), set[str](), []
    for past_call in history.past:
        if call := past_call.call:
            past.append(_as_past(history, past_call, call.id, call.service, not before[call.name] <= made))
            made.add(call.name)
    earlier = [
        each.booking.planned.model_copy(update={"departure": each.end, "past": "done"})
        for each in history.past
        if each.booking and not each.call
    ]
    return Rotation(
        name=vessel.name,
        calls=[*past, *planned],
        ready=vessel.ready,
        entry=vessel.entry,
        position=position,
        under_way_to=position.place if has_set_out else None,
        earlier=earlier or None,
    )


def _as_past(history: History, past_call: PastCall, call_id: str | None, service: int, is_early: bool) -> PlannedCall:
    old, start = past_call.booking and past_call.booking.planned, past_call.start
    wait = old.wait if old and old.start == start else 0
    return PlannedCall(
        terminal=past_call.terminal,
        call=call_id,
        slot=slot_at(history.port, past_call.terminal, start),
        arrival=start - wait,
        wait=wait,
        start=start,
        departure=past_call.end,
        detour=old.detour if old else None,
        past=past_call.basis,
        service=None if past_call.end - start == service else service,
        out_of_order=is_early or None,
    )


def changes_of(history: History, planned: list[PlannedCall]) -> Iterator[Change]:
    bookings = history.booked
    for call in planned:
        booking = bookings.get(call.name)
        was, reason = (booking.planned.start, history.reopened.get(booking)) if booking else (None, None)
        if was != call.start:
            yield Change(
                vessel=history.name, terminal=call.terminal, call=call.call, was=was, start=call.start, reason=reason
            )
    made = {call.name for call in planned}
    for left_out in (each for each in history.open_calls if each.name in bookings and each.name not in made):
        was = bookings[left_out.name].planned.start
        yield Change(vessel=history.name, terminal=left_out.terminal, call=left_out.id, was=was)


def dropped_from(histories: list[History], gone: list[Rotation], now: int) -> Iterator[Change]:
    """A call that is gone is dropped if it was open, and simply over if it was past."""
    dropped = [(h.name, each.planned) for h in histories for each in h.ahead if not (each.call or each.is_recorded)]
    dropped += [
        (rotation.name, call) for rotation in gone for call in rotation.calls if call.start >= now and not call.past
    ]
    return (Change(vessel=name, terminal=call.terminal, call=call.call, was=call.start) for name, call in dropped)
