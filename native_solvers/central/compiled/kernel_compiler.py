"""The worker process that compiles a solver's kernels into the cache. `Compilation` starts it."""

from __future__ import annotations

import gc
from collections.abc import Sequence
from typing import Any

from filelock import FileLock
from numba.core import codegen

from frodo_runner.process import serve

from .cache_folders import mark_as_compiled, writable_folder
from .kernels import compile_entries, entry_names


def fill_cache(request: tuple[str, Sequence[str], bool]) -> None:
    solver, modules, takes_shortcut = request
    gc.disable()
    if takes_shortcut:
        _optimise_entries_only()
    # The workers of a batch may all come at once.
    with FileLock(writable_folder() / f"{solver}.lock"):
        compile_entries(modules)
        mark_as_compiled(solver)


def _optimise_entries_only() -> None:
    """numba makes optimised machine code of each kernel, and again within each caller. Only an entry's is ever run.

    Sparing it that nearly halves the time. It has no option for this, so we reach into it: only in the process that
    compiles, which runs no kernel, and is started again without this if a new numba makes it fail.
    """
    library, finalize = codegen.JITCodeLibrary, codegen.JITCodeLibrary.finalize

    def finalize_entries(self: Any) -> None:
        if self.name in entry_names():
            finalize(self)
        else:
            for callee in dict.fromkeys(self._linking_libraries):
                self._final_module.link_in(callee._get_module_for_linking(), preserve=True)
            self._finalized = True

    library.finalize, codegen.JITCPUCodegen.set_env = finalize_entries, lambda *_: None


if __name__ == "__main__":
    serve(fill_cache)
