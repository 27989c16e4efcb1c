"""The grid of steps and slots that sheets are rounded to: where it starts, and how fine it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

from ...common import limits
from ...common.notices import NoticeKind, notify
from ...common.typed.values import MINUTE
from ...common.wording import all_rows_named
from .draft import CallDraft, GridSpacing, PortDraft

_FOR_APPOINTMENTS = [
    GridSpacing(step * MINUTE, slot * MINUTE) for step, slot in ((15, 15), (5, 30), (5, 15), (5, 10), (5, 5))
]
"""Each has all the slots of the default grid. Steps of 10 minutes would round a quarter of an hour up."""
_FINER_MINUTES = 30, 15, 5, 1


def named_times(port: PortDraft) -> list[datetime]:
    of_vessels = [time for vessel in port.vessels for time in vessel.times]
    return of_vessels + [time for call in port.calls for time in call.times]


def _actual_times(port: PortDraft) -> list[datetime]:
    return [each for call in port.calls for each in (call.facts.started, call.facts.finished) if each]


def start_of(port: PortDraft) -> datetime | None:
    """By default a slot before the first vessel is ready, so that it can be served at once; else a midnight."""
    if port.start:
        return port.start
    in_force = port.in_force
    ready = [vessel.ready.value for vessel in port.vessels if vessel.ready] + _actual_times(port)
    for vessel in (each for each in port.vessels if not each.ready):
        if in_force and vessel.recalled_ready:
            ready.append(max(vessel.recalled_ready, in_force.start + port.slot_length))
        else:
            ready += [call.earliest for call in vessel.calls if call.earliest]
    if in_force:
        # On the plan's own grid, which need not fit a whole number of times into a day.
        first = min(ready, default=in_force.start + port.slot_length)
        return first - (first - in_force.start) % port.slot_length - port.slot_length
    if not (times := ready or named_times(port)):
        return None
    first = min(times)
    local = port.calendar.local(first)
    since_midnight = local - datetime.combine(local, time())
    return first - (since_midnight % port.slot_length + port.slot_length if ready else since_midnight)


def respaced(port: PortDraft, spacing: GridSpacing) -> PortDraft:
    """A number of slots that is set covers as much time as before."""
    slots = port.slots and -(-port.slots * port.slot_length // spacing.slot_length)
    return replace(port, step=spacing.step, slot_length=spacing.slot_length, slots=slots)


def _can_take(port: PortDraft, spacing: GridSpacing) -> bool:
    """Lists with a value for each slot or step hold for one grid only."""
    if any(each.windows or each.slot_costs for each in port.terminals.values()) or any(
        call.preferences for call in port.calls
    ):
        return False
    if spacing.step != port.step and any(call.waiting_utility for call in port.calls):
        return False
    port, start = respaced(port, spacing), start_of(port)
    last = port.end or max(named_times(port), default=None)
    needed = port.slots or ((last - start) // port.slot_length + 2 if start and last else 0)
    return needed <= limits.SLOTS


def fitted_to_appointments(port: PortDraft) -> PortDraft:
    """On the coarsest grid that fits as many of them as any does, and that has the slots of the plan in force."""
    if port.sets_spacing:
        return port
    in_force = port.in_force and port.in_force.spacing
    base = (
        respaced(port, in_force) if in_force and in_force in _FOR_APPOINTMENTS and _can_take(port, in_force) else port
    )
    if not (misfits := _misfits(base)):
        return base
    finer = (each for each in _FOR_APPOINTMENTS if not (base.step % each.step or base.slot_length % each.slot_length))
    ports = [base, *(respaced(port, each) for each in finer if _can_take(port, each))]
    best = min(ports, key=lambda each: len(_misfits(each)))
    if fitted := sorted({call.row.number for call in misfits} - {call.row.number for call in _misfits(best)}):
        place = misfits[0].row.place
        what = f"the appointment does not fit {_in_words(base)}, so the port is planned with {_in_words(best)}"
        notify(NoticeKind.ASSUMED, place, f"{place}, {all_rows_named(fitted)}: {what}")
    return best


def _in_words(port: PortDraft) -> str:
    return f"slots of {port.slot_length // MINUTE} minutes and steps of {port.step // MINUTE}"


def _misfits(port: PortDraft) -> list[CallDraft]:
    """The open calls whose window has no slot, by itself."""
    start = start_of(port)

    def down(moment: datetime, length: timedelta) -> datetime:
        return moment - (moment - (start or moment)) % length

    def fits(call: CallDraft, opens: datetime) -> bool:
        latest, appointment = call.window.latest, call.window.appointment
        first = down(opens - timedelta.resolution, port.slot_length) + port.slot_length
        ends = first + -(-call.handling // port.step) * port.step
        return appointment in (None, first) and (latest is None or ends <= down(latest, port.step))

    return [call for call in port.calls if call.earliest and not any(call.facts) and not fits(call, call.earliest)]


def finer_spacings(port: PortDraft) -> Iterator[GridSpacing]:
    """Shorter slots first, and then shorter steps too."""
    lengths = [minutes * MINUTE for minutes in _FINER_MINUTES]
    found = [
        GridSpacing(port.step, each)
        for each in (*lengths, port.step)
        if port.slot_length > each and not each % port.step
    ]
    found += [GridSpacing(each, each) for each in lengths if each < port.step]
    return (each for each in dict.fromkeys(found) if _can_take(port, each))
