"""Limits on time and memory, which the solvers check as they go."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from .interrupts import cancel_event, raise_pending
from .machine import memory, resident_bytes
from .result import Result, Status

MB = 2**20
INTERRUPTED = "interrupted"
_SECONDS_BETWEEN_MEMORY_CHECKS = 0.03
"""A look at the memory takes about 0.3 ms, and numpy can fill 30 MB in this time."""
_SECONDS_BETWEEN_FULL_CHECKS = 0.5
_UNCHECKED_BYTES = 4 * MB


class Stop(Exception):
    """A solver cannot go on."""

    def __init__(self, status: Status, detail: str) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail

    def result(self, solver: str) -> Result:
        return Result(solver=solver, status=self.status, detail=self.detail)


class Declined(Stop):
    """An algorithm has found, before its real work, that the problem does not suit it."""


STOPS = (Stop, KeyboardInterrupt, MemoryError)


def as_stop(error: BaseException) -> Stop:
    """Any of STOPS as a status and a reason. Ctrl-C counts as a time limit."""
    if isinstance(error, Stop):
        return error
    if isinstance(error, MemoryError):
        return Stop(Status.OUT_OF_MEMORY, "the machine's memory is full")
    return Stop(Status.TIMEOUT, INTERRUPTED)


class Budget:
    """A time limit in seconds, counted from now, and a limit in MB on the memory of this process."""

    def __init__(self, time_limit: float | None = None, memory_limit: float | None = None) -> None:
        self.started = perf_counter()
        self.deadline = math.inf if time_limit is None else self.started + time_limit
        self.memory_limit = memory_limit
        self.why_enough: Callable[[], str | None] = lambda: None
        """Called some 30 times a second. If it gives a reason, the run ends as it would at a time limit."""
        self.may_end_early = False
        """Whether `why_enough` may well answer long before the deadline."""
        self.at_full_strength: float = 0
        """From when, in elapsed seconds, a lack of progress counts. It is infinite while a solver is being compiled."""
        self._checked_size, self._next_full_check = 0, 0.0
        self._cancel = cancel_event()
        self._meanwhile: Callable[[], None] | None = None
        self._next_check = min(self.started + _SECONDS_BETWEEN_MEMORY_CHECKS, self.deadline)

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.started

    @property
    def remaining(self) -> float:
        return 0 if self._is_cancelled else max(self.deadline - perf_counter(), 0)

    @property
    def _is_cancelled(self) -> bool:
        return self._cancel is not None and self._cancel.is_set()

    @contextmanager
    def starting_up(self) -> Iterator[None]:
        """Leaves the start of a JVM or the import of a library out of `elapsed`. The deadline stands."""
        before = perf_counter()
        try:
            yield
        finally:
            self.started += perf_counter() - before

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        deadline = self.deadline
        self.deadline = min(deadline, perf_counter() + seconds)
        self._next_check = min(self._next_check, self.deadline)
        try:
            yield
        finally:
            self.deadline = deadline

    @contextmanager
    def alongside(self, work: Callable[[], None] | None) -> Iterator[None]:
        """Call `work` some 30 times a second, from within whatever code checks this budget."""
        earlier, self._meanwhile = self._meanwhile, work
        try:
            yield
        finally:
            self._meanwhile = earlier

    def free_bytes(self) -> float:
        """What may still be allocated. Without a limit, a tenth of the machine's memory is left alone."""
        machine = memory()
        free = machine.available - min(machine.total / 10, machine.available / 2)
        if self.memory_limit is None:
            return free
        return min(free, self.memory_limit * MB - resident_bytes())

    def has_room_for(self, size: float) -> bool:
        return size <= _UNCHECKED_BYTES or size <= self.free_bytes()

    def reserve(self, size: float) -> None:
        """Stop before a step that would allocate more bytes than are free, since it cannot be stopped halfway."""
        self.check()
        if not self.has_room_for(size):
            raise Stop(
                Status.OUT_OF_MEMORY, f"the next step needs {size / MB:,.0f} MB, and would pass the memory limit"
            )

    def check_time(self) -> None:
        raise_pending()
        if self._is_cancelled:
            raise Stop(Status.TIMEOUT, INTERRUPTED)
        if perf_counter() >= self.deadline:
            raise Stop(Status.TIMEOUT, "the time limit was reached")

    def check(self) -> None:
        now = perf_counter()
        if now >= self._next_check:
            self.check_time()
            if work := self._meanwhile:
                with self.alongside(None):
                    work()
            if reason := self.why_enough():
                raise Stop(Status.TIMEOUT, reason)
            self._next_check = min(perf_counter() + _SECONDS_BETWEEN_MEMORY_CHECKS, self.deadline)
            self._check_memory(now)

    def _check_memory(self, now: float) -> None:
        """The machine's free memory is slow to look up, so that waits until this process has grown, or a while."""
        size = resident_bytes()
        if size > self._checked_size + _UNCHECKED_BYTES or now >= self._next_full_check or self.memory_limit:
            self._checked_size, self._next_full_check = size, now + _SECONDS_BETWEEN_FULL_CHECKS
            if self.free_bytes() < 0:
                raise Stop(Status.OUT_OF_MEMORY, "the memory limit was reached")
