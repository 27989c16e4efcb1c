"""Compiles our kernels once, in a process of its own, so that a run can go on meanwhile and end in time."""

from __future__ import annotations

import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ...runtime.budget import MB, Budget, Stop
from ...runtime.notices import log
from ...runtime.result import Status
from .cache_folders import CannotCompile, folders_with, writable_folder

MODULES = {
    "scheduler": ("native_solvers.central.scheduler.search", "native_solvers.central.compiled.subset_kernel"),
    "edac": ("native_solvers.central.edac.searching",),
}
"""Between them they import every kernel of a solver. Each solver's are compiled apart, so none waits for another's."""
BYTES_FOR_NUMBA = 150 * MB
_SECONDS_BETWEEN_LOOKS = 0.05
_OPTIONS = {"NUMBA_OPT": "2", "NUMBA_LOOP_VECTORIZE": "0"}
"""More optimising takes longer, and makes our kernels no quicker."""


class Compilation:
    """Starts at once, unless the cache has the kernels. Raises CannotCompile."""

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self._process: subprocess.Popen[bytes] | None = None
        was_compiled = bool(folders_with(solver))
        if was_compiled and self._load():
            return
        self._folder = writable_folder()
        if was_compiled:
            log.info("compiling the solver `%s` again, since its cache is damaged or is for another processor", solver)
        else:
            log.info("compiling the solver `%s`, once for this installation; that takes 10 to 20 s", solver)
        self._start(takes_shortcut=True)

    def _start(self, takes_shortcut: bool) -> None:
        self._takes_shortcut, path = takes_shortcut, list(map(str, sys.path))
        call = f"fill_cache({self._solver!a}, {takes_shortcut})"
        code = f"import sys; sys.path[:] = {path!a}; from {__package__}.kernels import *; {call}"
        try:
            self._errors = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
            # In a session of its own, or on Windows a process group, it gets no Ctrl-C.
            # It ends when its input closes, however we end.
            self._process = subprocess.Popen(
                [sys.executable, "-c", code],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=self._errors,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                env=os.environ | _OPTIONS,
            )
        except OSError as error:
            raise CannotCompile(str(error)) from None

    def _load(self) -> bool:
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
            raise CannotCompile("NUMBA_DISABLE_JIT is set")
        try:
            from .kernels import load_entries

            return load_entries(self._solver)
        except MemoryError:
            raise
        except Exception as error:  # We use some of numba's internals, which a new version may change.
            raise CannotCompile(f"{type(error).__name__}: {error}") from error

    def is_done(self, wait: float | None = 0) -> bool:
        """The kernels are then loaded."""
        if process := self._process:
            try:
                process.wait(wait)
            except subprocess.TimeoutExpired:
                return False
            said = self._reap(process)
            if process.returncode and self._takes_shortcut:
                self._start(takes_shortcut=False)
                return self.is_done(wait)
            if process.returncode:
                raise CannotCompile(said.rpartition("\n")[2] or f"the compiler ended with code {process.returncode}")
            if not self._load():
                raise CannotCompile(f"what was just compiled cannot be loaded from {self._folder}")
        return True

    def _reap(self, process: subprocess.Popen[bytes]) -> str:
        """Returns its errors."""
        self._process = None
        with self._errors as errors:
            process.communicate()
            errors.seek(0)
            return errors.read().decode(errors="replace").strip()

    def close(self) -> None:
        """Each kernel that is finished stays in the cache."""
        if process := self._process:
            process.kill()
            self._reap(process)
            log.info("the run ended before compiling did; the next run goes on with it, and so does `vrpp compile`")


@contextmanager
def compiling(solver: str, budget: Budget) -> Iterator[Compilation]:
    """Meanwhile a lack of progress does not count."""
    compilation = Compilation(solver)
    budget.at_full_strength = math.inf
    try:
        yield compilation
    finally:
        compilation.close()
        budget.at_full_strength = budget.elapsed


def wait_for_kernels(solver: str, budget: Budget) -> None:
    budget.reserve(BYTES_FOR_NUMBA)
    try:
        with compiling(solver, budget) as compilation:
            while not compilation.is_done(_SECONDS_BETWEEN_LOOKS):
                budget.check()
    except CannotCompile as error:
        raise Stop(Status.ERROR, f"{solver} cannot be compiled: {error}") from None


def compile_now() -> list[Path]:
    """All solvers at the same time. Returns the folders that hold them, or raises CannotCompile."""
    with ExitStack() as stack:
        for compilation in [stack.enter_context(closing(Compilation(solver))) for solver in MODULES]:
            # On Windows, Ctrl-C cannot end a wait that has no time limit.
            while not compilation.is_done(_SECONDS_BETWEEN_LOOKS):
                pass
    return list(dict.fromkeys(folder for solver in MODULES for folder in folders_with(solver)))
