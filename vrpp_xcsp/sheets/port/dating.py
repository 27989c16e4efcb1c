"""On which day a time without a date falls when a plan is in force.

Without a plan, `16:00` is on the day when the vessel is ready. A planner who types it on the second day means that
day, but a time that was typed on the first day must not move on each morning. So a plan records how each such time was
read. A time that the plan knows keeps its day, and a new one is read as of now.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from math import ceil, floor
from typing import NamedTuple

from ...common.typed.values import DAY, HOUR

NEAR = 6 * HOUR
"""How far an actual time may lie from the planned one to be on its day. Wider would put a call that was made far
ahead of its plan on the day after."""
_LAST_NIGHT = 3 * HOUR
"""Shortly after midnight, a time this recent is yesterday's."""
_LONGEST_AGO = 12 * HOUR
"""A time that was over longer ago than this is tomorrow's."""

_SAME_MEANING = {
    **dict.fromkeys(("window", "window start", "appointment"), "earliest"),
    **dict.fromkeys(("cut-off", "window end"), "latest"),
    "done": "actual end",
}


class Subject(NamedTuple):
    """What a time is of. The names are keys, and empty where they do not apply."""

    vessel: str
    terminal: str
    column: str

    @property
    def by_meaning(self) -> Subject:
        return self._replace(column=_SAME_MEANING.get(self.column, self.column))


class RecalledTime(NamedTuple):
    """Where a time lay when the plan in force was made. One that the plan has only in steps lay within a range."""

    first: datetime
    last: datetime


Lead = Callable[[datetime], timedelta]
"""By how much a moment comes after the time in question, if that is on the first day on which it could be."""


@dataclass
class Dating:
    """Days count from the first on which a time could be. No time is ever put earlier than it `usually` is."""

    known: dict[Subject, list[RecalledTime]] = field(default_factory=dict)
    now: datetime | None = None
    """With the port's own offset from UTC."""
    taken: dict[tuple[Subject, datetime], None] = field(default_factory=dict)
    """Each reading, for the next plan to record."""

    @property
    def since_midnight(self) -> timedelta:
        return self.now - self.now.replace(hour=0, minute=0, second=0, microsecond=0) if self.now else timedelta(0)

    def known_day(self, subject: Subject, lead: Lead, usually: int) -> int | None:
        ranges = ((lead(each.first) / DAY, lead(each.last) / DAY) for each in self.known.get(subject.by_meaning, []))
        return min((day for first, last in ranges if (day := max(ceil(first), usually)) <= last), default=None)

    def day_ahead(self, lead: Lead, usually: int, length: timedelta) -> int:
        """For a new time that is still to come, or a period of this length that may have begun."""
        if self.now is None:
            return usually
        today = min(max(self.since_midnight, _LAST_NIGHT), _LONGEST_AGO + length)
        return max(usually, ceil((lead(self.now) - max(today, length - timedelta.resolution)) / DAY))

    def day_behind(self, lead: Lead, usually: int, planned: Sequence[datetime]) -> int:
        """For a new actual time: the first that is not far ahead of the plan or, without one, the last before now."""
        if self.now is None:
            return usually
        last = floor(lead(self.now) / DAY)
        first = min((ceil((lead(each) - NEAR) / DAY) for each in planned), default=last)
        return max(usually, min(first, last))
