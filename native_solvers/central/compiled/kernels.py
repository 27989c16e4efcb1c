"""How our inner loops are declared to numba, and loaded from its cache. Importing this imports numba."""

from __future__ import annotations

import gc
import os
import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core import codegen, event

from .cache_folders import mark_as_compiled, writable_folder
from .compiling import MODULES
from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime no array is allocated or has its references counted, which would take longer than the work.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_entries: list[tuple[Any, tuple[Any, ...]]] = []


def kernel(function: Function) -> Function:
    """For other kernels to call."""
    return _on_wide_numbers(numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))  # type: ignore[no-any-return]


def inlined(function: Function) -> Function:
    """The same, where passing the arrays would take longer than the work."""
    dispatcher = numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return _on_wide_numbers(dispatcher)  # type: ignore[no-any-return]


def _on_wide_numbers(dispatcher: Any) -> Any:
    """Else numba compiles a function again for each width of integer, and for each constant, that it is called with."""
    template = dispatcher.get_call_template

    def widened(types: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        wide = (numba.int64 if isinstance(each, numba.types.Integer) else numba.types.unliteral(each) for each in types)
        return template(tuple(wide), keywords)

    dispatcher.get_call_template = widened
    return dispatcher


def entry(*examples: object) -> Callable[[Function], Function]:
    """For Python to call, with arguments of these types. It is cached, and lets other threads run."""

    def declare(function: Function) -> Function:
        dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
        dispatcher._cache = KernelCache(function.__module__, function.__name__)
        _entries.append((dispatcher, tuple(map(numba.typeof, examples))))
        return dispatcher  # type: ignore[no-any-return]

    return declare


def compile_entries(solver: str) -> None:
    packages = tuple(str(import_module(module).__package__) for module in MODULES[solver])
    for dispatcher, types in _entries:
        if dispatcher.py_func.__module__.startswith(packages) and not dispatcher.signatures:
            dispatcher.compile(types)
            dispatcher.disable_compile()


def fill_cache(solver: str, takes_shortcut: bool) -> None:
    """The work of the process that `Compilation` starts."""
    _end_with_parent()
    gc.disable()
    if takes_shortcut:
        _optimise_entries_only()
    # The workers of a batch may all come at once.
    with FileLock(writable_folder() / f"{solver}.lock"):
        compile_entries(solver)
        mark_as_compiled(solver)


def _end_with_parent() -> None:
    """The parent holds the other end of our input.

    On Windows, loading scipy's libraries waits for any read of descriptor 0 to end. So a duplicate is read instead.
    """
    from_parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(from_parent, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _optimise_entries_only() -> None:
    """numba makes optimised machine code of each kernel, and again within each caller. Only an entry's is ever run.

    Sparing it that nearly halves the time. It has no option for this, so we reach into it: only in the process that
    compiles, which runs no kernel, and is started again without this if a new numba makes it fail.
    """
    library, finalize = codegen.JITCodeLibrary, codegen.JITCodeLibrary.finalize

    def finalize_entries(self: Any) -> None:
        if self.name in {each.__name__ for each, _ in _entries}:
            finalize(self)
        else:
            for callee in dict.fromkeys(self._linking_libraries):
                self._final_module.link_in(callee._get_module_for_linking(), preserve=True)
            self._finalized = True

    library.finalize, codegen.JITCPUCodegen.set_env = finalize_entries, lambda *_: None


def load_entries(solver: str) -> bool:
    """From the cache alone. Returns whether it has them all, undamaged."""
    try:
        with event.install_listener("numba:compile", _Refusal()):
            compile_entries(solver)
    except _NotCached:
        return False
    return True


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _: object) -> None:
        if threading.current_thread() is self._thread:
            raise _NotCached

    def on_end(self, _: object) -> None:
        pass
