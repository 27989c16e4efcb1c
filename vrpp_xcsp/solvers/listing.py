"""The solvers and their parameters, for `--help`. Plug-ins are imported in a worker, where they can do no harm."""

from __future__ import annotations

from collections.abc import Iterator
from time import monotonic

from frodo_runner.process import Worker, WorkerDied, serve
from native_solvers.registry import added_names
from native_solvers.runtime import setting

from ..common.errors import InputError
from .registry import find_solver, solver_names

_SECONDS_TO_IMPORT = 20

Rows = list[tuple[str, str]]


def listing() -> Iterator[tuple[str, str]]:
    added, worker = added_names(), None
    for name in solver_names():
        if name not in added:
            yield from _rows(name)
            continue
        worker = worker if worker and worker.is_alive else Worker(__name__)
        yield from _rows_from(worker, name)


def _rows_from(worker: Worker, name: str) -> Rows:
    deadline = monotonic() + _SECONDS_TO_IMPORT

    def check() -> None:
        if monotonic() > deadline:
            raise TimeoutError(f"took more than {_SECONDS_TO_IMPORT} s")

    try:
        rows: Rows = worker.call(name, check)
    except (WorkerDied, TimeoutError) as error:
        worker.kill()
        return [(name, f"{name} cannot be loaded: the process that imported it {error}")]
    return rows


def _rows(name: str) -> Rows:
    try:
        solver = find_solver(name)
    except InputError as error:
        return [(name, str(error))]
    parameters = [(f"  {setting(each.name, each.default)}", each.help or "") for each in solver.parameters]
    return [(name, solver.summary + ("" if solver.can_prove else "; proves nothing")), *parameters]


if __name__ == "__main__":
    serve(_rows)
