"""Between steps and clock times. Steps are elapsed time, so a change of clocks moves only their labels."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo

from ..common.time_zones import comes_twice, find_zone, instant


@dataclass(frozen=True)
class Clock:
    origin: datetime | None = None
    """Step 0, in UTC."""
    step_minutes: int | None = None
    zone: tzinfo | None = None

    @classmethod
    def of(cls, start: datetime | None, step_minutes: int | None, timezone: str | None) -> Clock:
        if start is None:
            return cls(None, step_minutes)
        zone = find_zone(timezone) if timezone else start.tzinfo
        return cls(instant(start, zone), step_minutes, zone)

    def moment(self, step: float) -> datetime | None:
        """The local date and time, with its offset if the zone is known."""
        if self.origin is None or self.step_minutes is None:
            return None
        moment = self.origin + timedelta(seconds=round(60 * step * self.step_minutes))
        return moment.astimezone(self.zone) if self.zone else moment.replace(tzinfo=None)

    def day(self, step: int) -> date:
        return (self.moment(step) or datetime.min).date()

    def time(self, step: float) -> str:
        moment = self.moment(step)
        if moment is None:
            return str(step)
        return f"{moment:%a %d %H:%M %Z}" if comes_twice(moment) else f"{moment:%a %d %H:%M}"

    def duration(self, steps: float) -> str:
        if self.step_minutes is None:
            return f"{steps:,.0f}"
        hours, minutes = divmod(abs(round(steps * self.step_minutes)), 60)
        return f"{'-' if steps < 0 else ''}{hours}:{minutes:02}"

    @property
    def unit(self) -> str:
        return "steps" if self.step_minutes is None else "hours"
