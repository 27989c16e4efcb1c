"""How a compiled search gets its time: on a core of its own, or by turns with the solver that is running.

Each generator takes one step whenever that solver checks its budget, and works until it is closed.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

from ..runtime.budget import Budget
from ..runtime.machine import usable_cores

_SECONDS_TO_GET_THE_LOCK = 0.0002
"""The search needs Python's lock between its slices, and the usual wait of 5 ms would waste a third of its time."""

Work = Callable[[float], None]
"""Does one short slice of a search. Its argument is the share of a core that the search has."""


def beside(work: Work, share: Callable[[], float], threads: int | None, budget: Budget) -> Generator[None, None, None]:
    """A thread pays, since the kernels release Python's lock. `share` is the search's part of a single core."""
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
