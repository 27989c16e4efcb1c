"""Run tasks in worker processes, so that a solver that hangs, crashes or is killed costs only its own row."""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import replace
from time import perf_counter

from frodo_runner.process import Worker, WorkerDied
from native_solvers import Status
from native_solvers.runtime import MB, Stop, usable_cores

from .worker import BatchTask, FinishedRun

_GRACE_SECONDS = 3
_MEMORY_GRACE = 1.25


class Supervisor:
    """Keeps idle workers warm. Any number of threads may call `run`."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._closing = threading.Event()

    def run(self, task: BatchTask, jobs: int = 1) -> FinishedRun:
        """`jobs` is how many runs share this machine's cores."""
        if jobs > 1:
            task = replace(task, settings=replace(task.settings, threads=max(usable_cores() // jobs, 1)))
        worker = self._idle_worker()
        was_warm, started = worker is not None, perf_counter()
        try:
            if worker is None:
                worker = Worker("vrpp_xcsp.experiments.batch.worker")
                worker.call(None, self._check_open)
                started = perf_counter()
            busy = worker
            finished: FinishedRun = worker.call(task, lambda: self._check(busy, task, perf_counter() - started))
            if finished.is_outdated:
                return self.run(task, jobs) if was_warm else finished
            # After a full memory, what the process still holds would count against the next run.
            if finished.row["status"] != Status.OUT_OF_MEMORY:
                self._idle.append(worker)
                worker = None
            return finished
        except WorkerDied as death:
            last_words = worker.output().strip().splitlines()[-1:] if worker else []
            stop = Stop(Status.ERROR, ": ".join([f"the worker {death}", *last_words]))
        except Stop as reached:
            stop = reached
        finally:
            if worker:
                worker.kill()
        return FinishedRun(
            {"status": stop.status, "detail": stop.detail, "wall_ms": round(1000 * (perf_counter() - started), 3)}
        )

    def _idle_worker(self) -> Worker | None:
        with suppress(IndexError):
            while not (worker := self._idle.pop()).is_alive:
                worker.kill()
            return worker
        return None

    def _check_open(self) -> None:
        if self._closing.is_set():
            raise Stop(Status.ERROR, "the batch was stopped")

    def _check(self, worker: Worker, task: BatchTask, seconds: float) -> None:
        """The solvers keep their own limits. This is for when one does not."""
        self._check_open()
        limits = task.settings
        if limits.time_limit and seconds > limits.time_limit + _GRACE_SECONDS:
            raise Stop(Status.TIMEOUT, "the worker overran the time limit, and was ended")
        if limits.memory_limit and worker.resident_bytes() > _MEMORY_GRACE * limits.memory_limit * MB:
            raise Stop(Status.OUT_OF_MEMORY, "the worker overran the memory limit, and was ended")

    def stop(self) -> None:
        """End the runs under way."""
        self._closing.set()

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()


_on_this_machine = Supervisor()


def run_on_cluster(task: BatchTask, jobs: int) -> FinishedRun:
    """What a Dask worker runs. Its subprocesses end when it does."""
    return _on_this_machine.run(task, jobs)
