"""What the reader of sheets takes from the plan in force when it reads a port for replanning."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial

from ..common.errors import InputError
from ..common.time_zones import instant
from ..common.typed.values import DAY, MINUTE
from ..common.typed.words import name_key
from ..plans.model import MARGIN, Plan, Rotation
from ..port.clock import Clock
from ..port.given_times import step_at
from .port.dating import RecalledTime, Subject
from .port.draft import GridSpacing, InForce

_SECOND, _ANY_STAY = timedelta(seconds=1), 365 * DAY


def in_force(plan: Plan, now: str | datetime | None) -> InForce | None:
    """None if it has no clock or no calls."""
    if not ((first := plan.moment(0)) and plan.step_minutes and plan.is_made):
        return None
    start, step = instant(first, None), plan.step_minutes * MINUTE

    def at(steps: int) -> datetime:
        return instant(plan.moment(steps) or first, None)

    ready, stays, times = {}, defaultdict(list), defaultdict(list)
    for rotation in plan.all_rotations:
        given = [rotation.ready, *(each for call in rotation.calls[:1] for each in (call.reachable, call.arrival))]
        if known := [each for each in given if each is not None]:
            ready[name_key(rotation.name)] = at(known[0])
        for call in rotation.calls:
            stays[name_key(rotation.name), name_key(call.terminal)].append((at(call.start), at(call.departure)))
        for subject, steps, sooner, later in _rounded_times(rotation, step):
            times[subject].append(RecalledTime(at(steps) - sooner, at(steps) + later))
    for each in plan.times_alone or []:
        exact = start + each.minute * MINUTE
        times[Subject(each.vessel, each.terminal, each.column).by_meaning].append(
            RecalledTime(exact, exact + MINUTE - _SECOND)
        )
    spacing = GridSpacing(step, plan.slot_minutes * MINUTE) if plan.slot_minutes else None
    has_latest = any(call.latest is not None for rotation in plan.vessels for call in rotation.calls)
    return InForce(
        start, at(plan.ends) + MARGIN, ready, stays, spacing, has_latest, dict(times), partial(_now, plan, now)
    )


def _rounded_times(rotation: Rotation, step: timedelta) -> Iterator[tuple[Subject, int, timedelta, timedelta]]:
    """Each with how much sooner and later it may have been typed. They serve where a plan has no exact record."""
    none, almost = timedelta(0), step - _SECOND
    # The sheet has a visit's voyage in a column of its own.
    for vessel in {name_key(name) for name in (rotation.name, re.sub(r" \([^()]*\)$", "", rotation.name))}:
        opening = [(Subject(vessel, "", "ready"), rotation.ready)]
        closing = [(Subject(vessel, "", "due"), rotation.due)]
        for call in rotation.calls:
            opening.append((Subject(vessel, name_key(call.terminal), "earliest"), call.earliest))
            closing.append((Subject(vessel, name_key(call.terminal), "latest"), call.latest))
        # A time before the port's start stands as 0.
        yield from ((subject, at, almost if at else MARGIN, none) for subject, at in opening if at is not None)
        yield from ((subject, at, none, almost) for subject, at in closing if at is not None)
        if not rotation.has_terms:
            # Without a record, each of them may have been there, on any day.
            yield from ((subject, 0, DAY, _ANY_STAY) for subject, _ in (*opening, *closing))


def _now(plan: Plan, now: str | datetime | None, zone: tzinfo | None) -> datetime | None:
    """None too if it cannot be read, which the replanning will report."""
    if now is None or not (first := plan.moment(0)):
        return None
    clock = Clock(instant(first, None), plan.step_minutes, zone or first.tzinfo)
    if isinstance(now, datetime) and not clock.zone:
        now = now.replace(tzinfo=None)
    try:
        found = clock.moment(step_at(clock, now, "now", plan.now or 0))
    except (InputError, OverflowError):
        return None
    return found and found.replace(tzinfo=found.tzinfo or UTC)
