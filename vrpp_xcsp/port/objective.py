"""An objective that the user did not choose may pass over a part of what the port says."""

from __future__ import annotations

from ..common.errors import count
from ..common.notices import NoticeKind, notify
from ..common.option_names import option
from ..common.wording import in_a_row
from .model import Port
from .translation import Objective

_MOST_NAMED = 3


def warn_of_default_objective(port: Port, in_force: Objective | None = None) -> None:
    """`in_force` is that of the plan in force, which goes before the port's own default."""
    calls = [(vessel, call) for vessel in port.vessels for call in vessel.calls if not call.has_facts]
    preferring = [f"{vessel.name} at {call.name}" for vessel, call in calls if call.preferences]
    others, names = len(calls) - len(preferring), in_a_row(preferring, _MOST_NAMED)
    if preferring and in_force == "port-time":
        notify(
            NoticeKind.IGNORED,
            port.name,
            f"the preferred times of {names} are not used, since the plan in force was made for the shortest stay. "
            f"Use {option('objective', 'preference')} to plan for them instead",
        )
    elif others and (in_force or port.default_objective) == "preference":
        cause = f"the plan follows the preferred times of {names}" if preferring else "the objective is preference"
        notify(
            NoticeKind.IGNORED,
            port.name,
            f"{cause}, so time in port does not count, "
            f"and {count(others, 'call')} without a preferred time may go anywhere. "
            f"Use {option('objective', 'port-time')} to plan for the shortest stay instead",
        )
