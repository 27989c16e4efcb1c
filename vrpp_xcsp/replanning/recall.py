"""What a port has lost of a vessel, with a row or with a later start, and the plan in force still knows."""

from __future__ import annotations

from ..common.errors import quoted
from ..common.like_warnings import warn_about
from ..common.notices import NoticeKind
from ..plans.model import Position
from ..port.model import Port, Vessel


def recalled(port: Port, vessel: Vessel, coming: Position) -> Vessel:
    """A ready time of 0 stands for the plan's if none is given, or if the port now starts after it."""
    ready, entry, name = vessel.ready, vessel.entry, quoted(vessel.name)
    if vessel.from_sheet.before_start is not None:
        ready = vessel.from_sheet.before_start
    elif "ready" not in vessel.model_fields_set and coming.since:
        ready = coming.since
        warn_about(
            NoticeKind.ASSUMED, name, "%s has no ready time, so the plan's holds: %s", name, port.clock.time(ready)
        )
    elif not ready:
        ready = min(coming.since, 0)
    if entry is None and coming.place in port.terminal_number:
        entry = coming.place
        warn_about(NoticeKind.ASSUMED, name, "%s has no entry, so the plan's holds: %s", name, entry)
    return vessel.model_copy(update={"ready": ready, "entry": entry})
