"""What every run needs: its limits, its parameters, its result, and the check that makes a result a proof."""

from .budget import INTERRUPTED, MB, STOPS, Stop, as_stop
from .machine import memory, resident_bytes, usable_cores
from .notices import Notice, NoticeKind, collect_notices, log, notify, without_notices
from .observer import Observer
from .parameters import Value, resolve, setting
from .proof import conclude, conclude_from_reports, why_no_solution, with_last_state
from .result import INCOMPLETE, STALLED, START, Claim, ended_by_itself
from .trace import Trace

# What `vrpp_xcsp` uses, beside the public names. It is not promised to other programs.
__all__ = [
    "INCOMPLETE",
    "INTERRUPTED",
    "MB",
    "STALLED",
    "START",
    "STOPS",
    "Claim",
    "Notice",
    "NoticeKind",
    "Observer",
    "Stop",
    "Trace",
    "Value",
    "as_stop",
    "collect_notices",
    "conclude",
    "conclude_from_reports",
    "ended_by_itself",
    "log",
    "memory",
    "notify",
    "resident_bytes",
    "resolve",
    "setting",
    "usable_cores",
    "why_no_solution",
    "with_last_state",
    "without_notices",
]
