"""A batch's pool on a Dask cluster."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from time import monotonic
from typing import Any

from native_solvers import Status

from ...common.errors import InputError, missing_extra
from ...common.notices import NoticeKind, notify
from ...common.option_names import option
from .pools import Pool
from .supervisor import run_on_cluster
from .worker import BatchTask, FinishedRun

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 15
"""Long enough for Dask to restart a worker that died."""


@contextmanager
def cluster_pool(address: str, jobs: int | None) -> Iterator[Pool]:
    if find_spec("distributed") is None:
        raise InputError(missing_extra(option("scheduler"), "cluster"))
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"the scheduler at {address}: cannot connect: {error}") from None
    with client:
        if not client.nthreads():
            notify(NoticeKind.FALLBACK, address, "the scheduler has no workers yet; the batch waits for them")
        cluster = _DaskCluster(client, address, jobs)
        yield Pool(cluster.submit, cluster.collect, cluster.width)


def _sealed(task: BatchTask) -> Callable[[], tuple[str, Any]]:
    """Dask sends a nested function whole, so neither the scheduler nor a worker needs our package to unpack it."""
    payload = pickle.dumps((run_on_cluster, task))

    def run() -> tuple[str, Any]:
        from distributed import get_worker

        worker = get_worker()
        try:
            function, argument = pickle.loads(payload)
        except (ImportError, AttributeError) as error:
            return worker.address, str(error)
        return worker.address, pickle.dumps(function(argument, worker.state.nthreads))

    return run


class _DaskCluster:
    """Dask gives the task of a worker that dies to another. We do the same for a worker that cannot run ours."""

    def __init__(self, client: Any, address: str, jobs: int | None) -> None:
        self._client = client
        self._address = address
        self._jobs = jobs
        self._unfit: dict[str, str] = {}
        self._fit: list[str] = []
        self._last_seen: float | None = None

    def submit(self, task: BatchTask) -> Any:
        preferred = {"workers": self._fit, "allow_other_workers": True} if self._unfit and self._fit else {}
        return self._client.submit(_sealed(task), pure=False, **preferred)

    def collect(self, future: Any) -> FinishedRun | None:
        try:
            worker, answer = future.result()
        except Exception as error:  # Whatever went wrong on the cluster costs this one row.
            self.width()
            return FinishedRun({"status": Status.ERROR, "detail": f"{type(error).__name__}: {error}"[:500]})
        if isinstance(answer, bytes):
            finished: FinishedRun = pickle.loads(answer)
            return finished
        if worker not in self._unfit:
            self._unfit[worker] = (
                f"the worker {worker} cannot run our tasks ({answer}); install this release of vrpp-xcsp there"
            )
            notify(NoticeKind.FALLBACK, worker, self._unfit[worker])
        self.width()
        return None

    def width(self) -> int:
        try:
            threads = self._client.nthreads() if self._client.status == "running" else None
        except OSError:
            threads = None
        if threads is None:
            raise self._stopped("the connection was lost")
        self._fit = [worker for worker in threads if worker not in self._unfit]
        if self._fit:
            self._last_seen = monotonic()
        elif threads:
            raise self._stopped(f"no worker can take a run: {self._unfit[next(iter(threads))]}")
        elif self._last_seen and monotonic() - self._last_seen > _SECONDS_WITHOUT_WORKERS:
            raise self._stopped("no worker is left")
        return self._jobs or 2 * max(sum(threads[worker] for worker in self._fit), 1)

    def _stopped(self, cause: str) -> InputError:
        return InputError(f"the scheduler at {self._address}: {cause}; the same command goes on from here")
