"""How our inner loops are declared to numba, and loaded from its cache. Importing this imports numba."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, TypeVar

import numba
from numba.core import event

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime no array is allocated or has its references counted, which would take longer than the work.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_entries: list[tuple[Any, tuple[Any, ...]]] = []


def kernel(function: Function) -> Function:
    """Declares a function that only other kernels call."""
    return _on_wide_numbers(numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))  # type: ignore[no-any-return]


def inlined(function: Function) -> Function:
    """Declares a kernel that is copied into its callers, since passing its arrays would take longer than its work."""
    dispatcher = numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return _on_wide_numbers(dispatcher)  # type: ignore[no-any-return]


def _on_wide_numbers(dispatcher: Any) -> Any:
    """Pass every integer as an int64, or numba compiles the function again for each width and for each constant."""
    template = dispatcher.get_call_template

    def widened(types: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        wide = (numba.int64 if isinstance(each, numba.types.Integer) else numba.types.unliteral(each) for each in types)
        return template(tuple(wide), keywords)

    dispatcher.get_call_template = widened
    return dispatcher


def entry(*examples: object) -> Callable[[Function], Function]:
    """Declares a kernel that Python calls, with arguments like the examples. It is cached, and releases the GIL."""

    def declare(function: Function) -> Function:
        dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
        dispatcher._cache = KernelCache(function.__module__, function.__name__)
        _entries.append((dispatcher, tuple(map(numba.typeof, examples))))
        return dispatcher  # type: ignore[no-any-return]

    return declare


def entry_names() -> set[str]:
    return {dispatcher.__name__ for dispatcher, _ in _entries}


def compile_entries(modules: Sequence[str]) -> None:
    """Import the modules, and compile each entry in their packages that the cache does not have."""
    packages = tuple(str(import_module(module).__package__) for module in modules)
    for dispatcher, types in _entries:
        if dispatcher.py_func.__module__.startswith(packages) and not dispatcher.signatures:
            dispatcher.compile(types)
            dispatcher.disable_compile()


def load_entries(modules: Sequence[str]) -> bool:
    """The same without compiling anything. Returns whether the cache had every entry, undamaged."""
    try:
        with event.install_listener("numba:compile", _Refusal()):
            compile_entries(modules)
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
