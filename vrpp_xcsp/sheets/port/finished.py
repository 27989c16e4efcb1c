"""Rows of calls that are over. An export keeps them as they were last typed, so a flaw in one refuses no sheet."""

from __future__ import annotations

from datetime import datetime, timedelta

from ...common import limits
from ...common.notices import NoticeKind, notify
from ...common.typed.values import DAY
from ...common.wording import all_rows_named
from ..tables.row import Row
from .draft import CallDraft, PortDraft, VesselDraft
from .time_grid import named_times

_LONGEST_MARGIN = 7 * DAY


def leave_out_distant(port: PortDraft) -> None:
    """If the slots cannot span all rows, the finished ones that lie far from the open work go."""
    reach, times = limits.SLOTS * port.slot_length - DAY, named_times(port)
    if not times or (port.end or max(times)) - (port.start or min(times)) <= reach:
        return
    if not (open_times := [time for vessel in port.vessels for time in _open_times(vessel)]):
        return
    first, last = min(open_times), max(open_times)
    margin = max(min((reach - (last - first)) / 4, _LONGEST_MARGIN), timedelta(0))
    for vessel in port.vessels:
        for call in [each for each in vessel.calls if each.row.is_finished]:
            own = [*call.times, *(vessel.times if vessel.is_finished else [])]
            if any(not first - margin <= time <= last + margin for time in own):
                call.row.pass_over("it lies too far from the open calls for the slots to reach")
                _remove(call, vessel)
    port.vessels = [vessel for vessel in port.vessels if vessel.calls]


def _open_times(vessel: VesselDraft) -> list[datetime]:
    calls = [call for call in vessel.calls if not call.row.is_finished]
    return [*vessel.times, *(time for call in calls for time in call.times)] if calls else []


def _remove(call: CallDraft, vessel: VesselDraft) -> None:
    vessel.calls.remove(call)
    for other in vessel.calls:
        other.after = [name for name in other.after if name != call.name]


def warn_of_passed_over(rows: list[Row], port: PortDraft) -> None:
    """One warning for all of a table's finished rows that could not be used as they stand."""
    if not (flawed := [row for row in rows if row.passed_over]):
        return
    kept = {call.row for call in port.calls}
    for row in flawed:
        row.used.update(range(len(row.cells)))
    gone = [row.number for row in flawed if row not in kept]
    if len(gone) == len(flawed):
        outcome = "left out"
    else:
        outcome = "that part is passed over" + f", and {all_rows_named(gone)} left out" * bool(gone)
    first, where = flawed[0], all_rows_named(row.number for row in flawed)
    what = f"finished, but not usable as typed, so {outcome}. In row {first.number}, {first.passed_over}"
    notify(NoticeKind.IGNORED, first.place, f"{first.place}, {where}: {what}")
