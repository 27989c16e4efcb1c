"""What a batch needs of a pool of workers, and the pool that runs on this machine."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from native_solvers.runtime import usable_cores

from .supervisor import Supervisor
from .worker import BatchTask, FinishedRun


@dataclass(frozen=True)
class Pool:
    submit: Callable[[BatchTask], Future[Any]]
    """Returns a future."""
    collect: Callable[[Future[Any]], FinishedRun | None]
    """None if the task did not run, and is to be submitted again."""
    width: Callable[[], int]
    """How many tasks to keep under way."""


@contextmanager
def local_pool(jobs: int | None) -> Iterator[Pool]:
    supervisor = Supervisor()
    jobs = jobs or usable_cores()
    threads = ThreadPoolExecutor(jobs)
    try:
        yield Pool(
            lambda task: threads.submit(supervisor.run, task, jobs), lambda future: future.result(), lambda: 2 * jobs
        )
    finally:
        supervisor.stop()
        threads.shutdown(cancel_futures=True)
        supervisor.close()
