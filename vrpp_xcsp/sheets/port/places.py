"""Places that vessels pass without a call. They hold nobody up, whatever their hours."""

from __future__ import annotations

from typing import Any

from ...common.errors import nearest, quoted
from ...common.notices import NoticeKind, notify
from ...common.typed import values
from ...common.typed.opening_hours import open_share
from ...common.typed.words import name_key
from ...common.wording import all_rows_named
from .draft import PortDraft

_HOW_TO_STATE_A_LOCK = (
    "To state a lock, list it among the terminals with its chambers as berths. Give each passage a row of calls, "
    "with the time that it takes as handling, and number the vessel's rows in a column 'sequence'"
)


def closed_terminal(port: PortDraft, cell: Any) -> str:
    """The one that a closure names. Raises ValueError."""
    name = values.name(cell)
    try:
        return port.terminal_named(name)
    except ValueError as error:
        is_slip = nearest(name, [each.name for each in port.terminals.values()])
        raise ValueError(f"{error}" + f". {_HOW_TO_STATE_A_LOCK}" * (not is_slip)) from None


def warn_of_closed_places(port: PortDraft) -> None:
    """A terminal that has berths, and that no vessel enters or leaves by, may just have no calls today."""
    called, gates = {call.terminal for call in port.calls}, port.gates()
    for place in port.terminals.values():
        if place.name in called or (place.most("berths") and name_key(place.name) not in gates):
            continue
        unused = [f"closures ({all_rows_named(each.row for each in place.closures)})"] * bool(place.closures)
        unused += ["opening hours"] * (open_share(place.opening_hours) < 1)
        unused += ["shifts"] * bool(place.shifts)
        if unused:
            row, what = place.row, f"{quoted(place.name)} has no calls, so its {' and '.join(unused)} hold no vessel up"
            notify(NoticeKind.IGNORED, row.place, f"{row.place}, row {row.number}: {what}. {_HOW_TO_STATE_A_LOCK}")
