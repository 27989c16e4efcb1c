"""An objective that the user did not choose may pass over a part of what the port says."""

from __future__ import annotations

from ..common.errors import count, log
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
        log.warning(
            "the preferred times of %s are not used, since the plan in force was made for the shortest stay. "
            "--objective preference plans for them instead",
            names,
        )
    elif others and (in_force or port.default_objective) == "preference":
        cause = f"the plan follows the preferred times of {names}" if preferring else "the objective is preference"
        log.warning(
            "%s, so time in port does not count, and %s without a preferred time may go anywhere. "
            "--objective port-time plans for the shortest stay instead",
            *(cause, count(others, "call")),
        )
