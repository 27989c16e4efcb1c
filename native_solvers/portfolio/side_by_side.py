"""How a compiled search joins a solver that is running. Each generator takes a step when that one looks at its budget.

The search has a thread of its own, since its kernels leave Python's lock alone. With one core it takes its turn there.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

from ..central.compiled.cache_folders import CannotCompile
from ..central.compiled.compiling import BYTES_FOR_NUMBA, compiling
from ..runtime.budget import Budget
from ..runtime.machine import usable_cores
from ..runtime.notices import NoticeKind, notify

_SECONDS_WORTH_LOADING = 1.25
"""With less time left, the second that numba takes to load is better spent on the solver that is running."""
_SECONDS_TO_GET_THE_LOCK = 0.0002
"""The search needs it between its slices, and Python's usual 5 ms would waste a third of its time."""

Work = Callable[[float], None]
"""Does one short slice, and is told what share of a core it has."""


class Proved(Exception):
    """Ends the running solver, once the two together have a proof."""


def kernels_in_time(joiner: str, running: str, budget: Budget) -> Generator[None, None, bool]:
    """Returns whether the joiner's kernels are loaded."""
    if budget.remaining < _SECONDS_WORTH_LOADING or not budget.has_room_for(2 * BYTES_FOR_NUMBA):
        return False
    try:
        with compiling(joiner, budget) as compilation:
            while not compilation.is_done():
                yield
    except CannotCompile as error:
        notify(NoticeKind.FALLBACK, joiner, f"`{running}` goes on alone, since `{joiner}` cannot be compiled: {error}")
        return False
    return True


def beside(work: Work, share: Callable[[], float], threads: int | None, budget: Budget) -> Generator[None, None, None]:
    """Until it is closed. `share` is what it gets if there is only one core."""
    return _on_its_own_core(work) if (threads or usable_cores()) > 1 else _by_turns(work, share, budget)


def _on_its_own_core(work: Work) -> Generator[None, None, None]:
    has_ended, interval = threading.Event(), sys.getswitchinterval()

    def keep_working() -> None:
        while not has_ended.is_set():
            work(1)

    with ThreadPoolExecutor(1, "search") as pool:
        try:
            sys.setswitchinterval(min(interval, _SECONDS_TO_GET_THE_LOCK))
            working = pool.submit(keep_working)
            while not working.done():
                yield
            working.result()
        finally:
            has_ended.set()
            sys.setswitchinterval(interval)


def _by_turns(work: Work, share: Callable[[], float], budget: Budget) -> Generator[None, None, None]:
    owed = 0.0
    while True:
        left = perf_counter()
        yield
        own, began = share(), perf_counter()
        owed += (began - left) * own / (1 - own)
        while perf_counter() - began < owed:
            budget.check_time()
            work(own)
        owed -= perf_counter() - began
