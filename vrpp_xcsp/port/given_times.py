"""Times that a command is given: whole steps or, for a port with a clock, as they are written in a sheet."""

from __future__ import annotations

from datetime import datetime, time, timedelta

from ..common.errors import InputError, quoted
from ..common.option_names import option
from ..common.typed import values
from ..common.typed.dates import Calendar, evident_order
from .clock import Clock

When = int | str | datetime
HowLong = int | str | timedelta


def step_at(clock: Clock, when: When, name: str, since: int = 0) -> int:
    """The first step that is no sooner. A time alone is the first such time that gives the step `since` or a later."""
    try:
        if isinstance(when, int) or clock.origin is None or not clock.step_minutes:
            return _whole_steps(when)
        calendar, step = Calendar(clock.zone, evident_order([when])), timedelta(minutes=clock.step_minutes)
        day = calendar.local(clock.origin + since * step).date()
        if values.is_time_of_day(when):
            before = calendar.local(clock.origin + (since - 1) * step)
            day = before.date() + values.DAY * (datetime.combine(before, time()) + values.time_of_day(when) <= before)
        moment = calendar.moment(when, day=day)
        return -((clock.origin - moment) // step)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{option(name)}: {str(error).partition(', or give')[0].partition('; give a time zone')[0]}"
        ) from None


def steps_in(clock: Clock, length: HowLong, name: str) -> int:
    """Rounded up."""
    try:
        if isinstance(length, int) or clock.origin is None or not clock.step_minutes:
            return values.count(_whole_steps(length))
        return -(-values.duration(length, None) // timedelta(minutes=clock.step_minutes))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{option(name)}: {error}") from None


def _whole_steps(value: object) -> int:
    try:
        return values.whole_number(value)
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a whole number of steps, and the port has no clock") from None
