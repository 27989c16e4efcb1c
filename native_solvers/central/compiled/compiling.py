"""Compiles our kernels once, in a process of its own, so that a run can go on meanwhile and still end in time.

If the run ends first, so does that process, and the next run goes on from the kernels that were finished. The longest
takes several seconds, so runs that are all shorter never get past it. `compile_now` does all of it ahead.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...runtime.budget import MB, Budget, Stop
from ...runtime.notices import log
from ...runtime.result import Status
from .cache_folders import CannotCompile, folders_with, writable_folder

if TYPE_CHECKING:
    from frodo_runner.process import Worker

MODULES = {
    "scheduler": ("native_solvers.central.scheduler.search", "native_solvers.central.compiled.subset_kernel"),
    "edac": ("native_solvers.central.edac.searching",),
}
"""Between them they import every kernel of a solver. Each solver's are compiled apart, so none waits for another's."""
BYTES_FOR_NUMBA = 150 * MB
"""What is reserved for numba and the kernels: the size that the benchmark `crowd` measures, with a margin."""
_SECONDS_BETWEEN_LOOKS = 0.05
_OPTIONS = {"NUMBA_OPT": "2", "NUMBA_LOOP_VECTORIZE": "0"}
"""More optimising takes longer, and makes our kernels no quicker."""


class Compilation:
    """Loads a solver's kernels from the cache, or else starts to compile them. Raises CannotCompile."""

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self._compiler: Worker | None = None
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
        from frodo_runner.process import Worker

        self._takes_shortcut = takes_shortcut
        try:
            self._compiler = Worker(f"{__package__}.kernel_compiler", _OPTIONS, self._folder)
        except OSError as error:
            raise CannotCompile(str(error)) from None
        self._compiler.send((self._solver, MODULES[self._solver], takes_shortcut))

    def _load(self) -> bool:
        if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
            raise CannotCompile("NUMBA_DISABLE_JIT is set")
        try:
            from .kernels import load_entries

            return load_entries(MODULES[self._solver])
        except MemoryError:
            raise
        except Exception as error:  # We use some of numba's internals, which a new version may change.
            raise CannotCompile(f"{type(error).__name__}: {error}") from error

    def is_done(self, wait: float | None = 0) -> bool:
        """Whether the kernels are loaded, after waiting up to so many seconds for the compiler."""
        if not (compiler := self._compiler):
            return True
        from frodo_runner.process import WorkerDied

        failure = None
        try:
            compiler.receive(wait)
        except TimeoutError:
            return False
        except WorkerDied as death:
            failure = compiler.last_line() or f"the compiler {death}"
        self._compiler = None
        compiler.kill()
        if failure and self._takes_shortcut:
            self._start(takes_shortcut=False)
            return self.is_done(wait)
        if failure or not self._load():
            raise CannotCompile(failure or f"what was just compiled cannot be loaded from {self._folder}")
        return True

    def close(self) -> None:
        """Each kernel that is finished stays in the cache."""
        if compiler := self._compiler:
            self._compiler = None
            compiler.kill()
            log.info("the run ended before compiling did; the next run goes on with it, and so does `vrpp compile`")


@contextmanager
def compiling(solver: str, budget: Budget) -> Iterator[Compilation]:
    """While it compiles, a lack of progress is no reason to end the run."""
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
    """Compile all solvers at the same time. Returns the folders that hold them, or raises CannotCompile."""
    with ExitStack() as stack:
        for compilation in [stack.enter_context(closing(Compilation(solver))) for solver in MODULES]:
            # On Windows, Ctrl-C cannot end a wait that has no time limit.
            while not compilation.is_done(_SECONDS_BETWEEN_LOOKS):
                pass
    return list(dict.fromkeys(folder for solver in MODULES for folder in folders_with(solver)))
