"""A plan in force on the port's clock, and the moment from which it is planned again."""

from __future__ import annotations

from bisect import bisect_right
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import ceil, floor
from typing import TypeVar

from ..common import limits
from ..common.errors import InputError
from ..common.option_names import option
from ..common.schemas import Schema
from ..common.typed.values import DAY, is_time_of_day
from ..plans.model import MARGIN, Plan, Rotation
from ..port.given_times import When, step_at
from ..port.model import Port

S = TypeVar("S", bound=Schema)

_TIMES = frozenset({"arrival", "start", "departure", "reachable", "earliest", "since", "leaves", "ready", "now"})
_DEADLINES = frozenset({"latest", "due", "rests_until"})
_LENGTHS = frozenset({"wait", "service", "detour", "sailed"})


class PlanClock:
    """The plan's step s is the port's step `shift + scale * s`."""

    def __init__(self, port: Port, plan: Plan) -> None:
        self._port, self._source = port, plan.source
        self._shift, self._scale = _shift_and_scale(plan, port)
        self._begins = ceil(self._shift)
        self._refuse_other_slots(plan)
        self.plan = self._converted(plan).model_copy(
            update={"vessels": list(map(self._rotation, plan.all_rotations)), "without_calls": None}
        )

    def _converted(self, item: S) -> S:
        if self._shift == 0 and self._scale == 1:
            return item
        given = {key: value for key, value in vars(item).items() if isinstance(value, int)}
        update = {key: ceil(self._shift + self._scale * given[key]) for key in _TIMES & given.keys()}
        update |= {key: floor(self._shift + self._scale * given[key]) for key in _DEADLINES & given.keys()}
        return item.model_copy(update=update | {key: ceil(self._scale * given[key]) for key in _LENGTHS & given.keys()})

    def _rotation(self, rotation: Rotation) -> Rotation:
        parts = {key: list(map(self._converted, getattr(rotation, key) or [])) for key in ("calls", "earlier")}
        position = rotation.position and self._converted(rotation.position)
        return self._converted(rotation).model_copy(update={**parts, "position": position})

    def _refuse_other_slots(self, plan: Plan) -> None:
        for rotation in plan.vessels:
            for call in (each for each in rotation.calls if not plan.is_past(each)):
                edges, start = self._port.edges.get(call.terminal), self._shift + self._scale * call.start
                if edges and edges[1] < start < edges[-1] and edges[(slot := bisect_right(edges, start)) - 1] != start:
                    between = " and ".join(self._port.clock.time(edge) for edge in edges[slot - 1 : slot + 1])
                    raise InputError(
                        f"{self._source}: {rotation.name} at {call.name}: the clocks cannot be matched: the call "
                        f"starts between the port's slots at {between}. "
                        "Keep the slot length, and move the port's start by whole slots"
                    )

    def now(self, when: When | None) -> int:
        """By default the present. It may lie a little outside the plan and, with a date, any time after."""
        clock, planned_at, last = self._port.clock, self.plan.now, self.plan.ends
        first = self._begins if planned_at is None else planned_at
        if when is None and clock.origin is None:
            raise InputError(f"{option('now')}: is needed, since the port has no clock")
        now = step_at(clock, present(self._port) if when is None else when, "now", first)
        if not any(each.calls for each in self.plan.vessels):
            last = max(last, now)
        if when is None and not first <= now <= last:
            raise self.outside(now, "the present, {}, is", f"; give {option('now')}")
        is_too_soon = now < first - self._steps_in(MARGIN) * (planned_at is None)
        # Past the plan's end, a time alone may as well be meant for the day before.
        is_in_doubt = is_time_of_day(when) and now - last > max(first - (now - self._steps_in(DAY)), 0)
        if is_too_soon or is_in_doubt or now > limits.LARGEST_TIME:
            raise self.outside(now)
        return now

    def _steps_in(self, length: timedelta) -> int:
        """0 without a clock."""
        clock = self._port.clock
        return length // timedelta(minutes=clock.step_minutes) if clock.origin and clock.step_minutes else 0

    def is_long_over(self, now: int) -> bool:
        last_slot = 0 if self._port.start else max(edges[-1] for edges in self._port.edges.values())
        return now > max(self.plan.ends + self._steps_in(MARGIN), last_slot)

    def outside(self, now: int, subject: str = "{} is", advice: str = "") -> InputError:
        time, planned_at = self._port.clock.time, self.plan.now
        try:
            shown = time(now)
        except OverflowError:
            shown = f"step {now}"
        since = f"runs from {time(self._begins)}" if planned_at is None else f"was replanned at {time(planned_at)}"
        cause = f"{subject.format(shown)} outside the plan, which {since} and ends at {time(self.plan.ends)}"
        return InputError(f"{option('now')}: {cause}{advice}")


def present(port: Port) -> datetime:
    """A port without a time zone is taken to be where this machine is."""
    return datetime.now(port.clock.zone).replace(second=0, microsecond=0)


def _shift_and_scale(plan: Plan, port: Port) -> tuple[Fraction, Fraction]:
    start, own = port.clock.moment(0), plan.moment(0)
    mismatch = f"{plan.source}: the clocks cannot be matched"
    if (own is None) != (start is None):
        has, lacks = ("plan", "port") if start is None else ("port", "plan")
        raise InputError(f"{mismatch}: the {has} has a date and time, and the {lacks} has none")
    scale = Fraction(plan.step_minutes, port.step_minutes) if plan.step_minutes and port.step_minutes else Fraction(1)
    if own is None or start is None:
        return Fraction(0), scale
    if (own.tzinfo is None) != (start.tzinfo is None):
        has, lacks = ("plan", "port") if own.tzinfo else ("port", "plan")
        raise InputError(f"{mismatch}: the {has} has a time zone, and the {lacks} has none")
    apart = own.astimezone(UTC) - start.astimezone(UTC) if own.tzinfo else own - start
    return Fraction(apart // timedelta(seconds=1), 60 * (port.step_minutes or 1)), scale
