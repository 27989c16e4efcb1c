"""Ctrl-C, and cancelling from another thread, as limits.

Each waits for the next check of the budget, so it cannot strike while a result is handed on.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _State(threading.local):
    """Only the main thread gets signals, and no other may take one from it."""

    is_deferring = is_pending = False
    cancel: threading.Event | None = None


_state = _State()


def _on_signal(*_: object) -> None:
    if _state.is_deferring:
        _state.is_pending = True
    else:
        # Before raising, since the next signal may come while this one is still being caught.
        _state.is_deferring = True
        raise KeyboardInterrupt


def raise_pending() -> None:
    if _state.is_pending:
        _state.is_pending = False
        raise KeyboardInterrupt


@contextmanager
def deferred() -> Iterator[None]:
    """For each signal that would raise KeyboardInterrupt. One that comes too late to stop anything is dropped."""
    if _state.is_deferring or threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) is signal.default_int_handler]
    try:
        _state.is_deferring = True
        for number in numbers:
            signal.signal(number, _on_signal)
        yield
    finally:
        _state.is_deferring = _state.is_pending = False
        for number in numbers:
            signal.signal(number, signal.default_int_handler)


@contextmanager
def at_once() -> Iterator[None]:
    """Within `deferred`, for work that checks no budget: a new signal raises wherever the work is."""
    was_deferring = _state.is_deferring
    try:
        _state.is_deferring = False
        yield
    finally:
        _state.is_deferring = was_deferring


@contextmanager
def cancelled_by(cancel: threading.Event | None) -> Iterator[None]:
    """Each budget that this thread makes meanwhile is spent as soon as the event is set."""
    earlier, _state.cancel = _state.cancel, cancel or _state.cancel
    try:
        yield
    finally:
        _state.cancel = earlier


def cancel_event() -> threading.Event | None:
    return _state.cancel
