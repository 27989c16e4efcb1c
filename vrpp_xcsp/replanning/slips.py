"""Warnings of where the port differs from the plan in force in a way that may not be meant."""

from __future__ import annotations

from datetime import datetime, timedelta

from ..common.errors import quoted
from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..plans.model import Plan, PlannedCall, Rotation
from ..plans.upgrade import earliest_of
from ..port.clock import Clock
from ..port.from_sheet import TimeAlone
from ..port.model import Call, Port, Vessel
from .bookings import Booking


def warn_of_slips(clock: Clock, vessel: Vessel, rotation: Rotation, bookings: list[Booking], now: int) -> None:
    if gone := [each.planned for each in bookings if each.call is None]:
        _of_lost_terms(vessel, rotation, now)
        _of_new_calls(clock, vessel, bookings, [planned for planned in gone if planned.start < now])
    if clock.origin and clock.step_minutes:
        for booking in bookings:
            if booking.call and not booking.call.has_facts:
                _of_another_day(clock, vessel, booking.call, booking.planned, rotation)


def warn_of_times_not_read_as_of(now: int, port: Port, plan: Plan) -> None:
    """A program may have read the sheets without saying when it would replan them."""
    clock = port.clock
    if port.grid.is_read_as_of_now or not (clock.step_minutes and port.grid.times_alone):
        return
    known = {
        (each.vessel, each.terminal, each.column, _time_of_day(each, plan.moment(0))) for each in plan.times_alone or []
    }
    for each in port.grid.times_alone:
        step = each.minute // clock.step_minutes
        is_new = (each.vessel, each.terminal, each.column, _time_of_day(each, clock.moment(0))) not in known
        if is_new and clock.day(step) < clock.day(now):
            subject = f"{each.column} of {' at '.join(filter(None, [each.vessel, each.terminal]))}"
            warn_about(
                NoticeKind.ASSUMED,
                subject,
                "the %s has no date, and is read as %s. To read it as of now, give `now` to read_port too",
                *(subject, clock.time(step)),
            )


def _time_of_day(alone: TimeAlone, start: datetime | None) -> int:
    return (alone.minute + (start.hour * 60 + start.minute if start else 0)) % (24 * 60)


def _of_lost_terms(vessel: Vessel, rotation: Rotation, now: int) -> None:
    rest = rotation.rests_until if (rotation.rests_until or now) > now else None
    for what, had, has in (
        ("due time", rotation.due, vessel.due),
        ("exit", rotation.exit, vessel.exit),
        ("rest", rest, vessel.rests or None),
    ):
        if had is not None and has is None:
            name = quoted(vessel.name)
            message = f"%s has lost its {what}, perhaps with a row, and is planned without one"
            warn_about(NoticeKind.SUSPECT, name, message, name)


def _of_new_calls(clock: Clock, vessel: Vessel, bookings: list[Booking], gone: list[PlannedCall]) -> None:
    """Where one call is gone and another is new at the same terminal, they may be meant as one."""
    booked = {booking.call.name for booking in bookings if booking.call}
    new = {call.terminal for call in vessel.calls if call.name not in booked and not call.has_facts}
    for planned in (each for each in gone if each.terminal in new):
        warn_about(
            NoticeKind.ASSUMED,
            f"{vessel.name} at {planned.terminal}",
            "%s at %s: its call there is taken for a new one, and not for that of %s. If it is that one, give it "
            "the 'call id' %s",
            *(vessel.name, planned.terminal, clock.time(planned.start), quoted(planned.name)),
        )


def _of_another_day(clock: Clock, vessel: Vessel, call: Call, planned: PlannedCall, rotation: Rotation) -> None:
    """A time without a date follows the vessel's ready time, so a delay past midnight takes it along."""
    day = timedelta(days=1) / timedelta(minutes=clock.step_minutes or 1)
    earliest = earliest_of(rotation, planned, call, day)
    for read, was in (call.earliest, earliest), (call.latest, planned.latest):
        if read and was and abs(read - was) >= day / 2 and (days := (clock.day(read) - clock.day(was)).days):
            shift = f"{'a day' if abs(days) == 1 else f'{abs(days)} days'} {'later' if days > 0 else 'earlier'}"
            warn_about(
                NoticeKind.SUSPECT,
                f"{vessel.name} at {call.name}",
                "%s at %s: its window is now read %s than in the plan in force: %s, and not %s. "
                "If that is not meant, give it a date",
                *(vessel.name, call.name, shift, clock.time(read), clock.time(was)),
            )
            return
