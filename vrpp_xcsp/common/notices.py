"""This package's notices, which go to its own logger."""

from __future__ import annotations

import logging
from functools import partial

from native_solvers import runtime
from native_solvers.runtime import Notice, NoticeKind, collect_notices, without_notices

__all__ = ["Notice", "NoticeKind", "collect_notices", "log", "notify", "without_notices"]

log = logging.getLogger("vrpp_xcsp")
notify = partial(runtime.notify, logger=log)
