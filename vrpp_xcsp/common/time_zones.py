"""Time zones, and the moments that a change of clocks skips or repeats."""

from __future__ import annotations

from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from .errors import nearest, quoted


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
