"""Between steps and clock times. Steps are elapsed time, so a change of clocks moves only their labels."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from ..common.errors import nearest, quoted


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = available_timezones()
        for each in known:
            if each.casefold() == name.casefold():
                return ZoneInfo(each)
        raise ValueError(f"unknown time zone {quoted(name)}{nearest(name, known)}") from None


def instant(moment: datetime, zone: tzinfo | None) -> datetime:
    """The moment in UTC. Without a zone or an offset, clocks are taken never to change."""
    if moment.tzinfo is None and zone is not None:
        first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
        if first.utcoffset() != second.utcoffset():
            if first.astimezone(UTC) > second.astimezone(UTC):
                raise ValueError(f"{moment:%Y-%m-%d %H:%M} does not exist in {zone}: the clocks go forward")
            spellings = " or ".join(each.isoformat(" ", "minutes") for each in (first, second))
            raise ValueError(f"{moment:%Y-%m-%d %H:%M} comes twice in {zone}; write {spellings}")
        moment = first
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def comes_twice(moment: datetime) -> bool:
    return moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset()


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
