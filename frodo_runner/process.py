"""A child process that answers requests, can be killed at any time, and never outlives its parent.

It knows nothing of Java. FRODO, toulbar2, the runs of a batch and numba's compiler each get one. What it prints goes to
a temporary file, from which the parent can quote.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any, NoReturn

import psutil

_POLL_SECONDS = 0.1
_KEPT_OUTPUT_BYTES = 20_000
_END = object()


class WorkerDied(Exception):
    def __init__(self, exit_code: int) -> None:
        super().__init__(f"was killed by signal {-exit_code}" if exit_code < 0 else f"exited with code {exit_code}")
        self.exit_code = exit_code


def _forward(stream: IO[bytes], messages: queue.SimpleQueue[Any], at_end: Callable[[], None]) -> None:
    """Read messages on a thread, so that waiting for one can time out on every platform."""

    def read() -> None:
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), stream:
            while True:
                messages.put(pickle.load(stream))
        at_end()

    threading.Thread(target=read, daemon=True).start()


class Worker:
    """Runs `python -m module`, whose main part calls `serve`.

    `environment` is added to ours. `folder` takes the place of the system's temporary folder, for what it prints.
    """

    def __init__(self, module: str, environment: Mapping[str, str] | None = None, folder: Path | None = None) -> None:
        self._output = tempfile.TemporaryFile("a+b", buffering=0, dir=folder)  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env={**os.environ, **(environment or {}), "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is the parent's to handle. Windows has process groups in place of sessions.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        self._requests = self._process.stdin
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        _forward(self._process.stdout, self._replies, partial(self._replies.put, _END))
        self.kill = weakref.finalize(self, _kill, self._process, self._output, os.getpid())
        """Also called when the worker is no longer referred to, and at exit."""

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def resident_bytes(self) -> int:
        """0 once it has ended."""
        with suppress(psutil.Error):
            process = psutil.Process(self.pid)
            # On Windows, the Python of a virtual environment is a small launcher, whose child does the work.
            children = process.children() if sys.platform == "win32" else []
            return sum(each.memory_info().rss for each in (process, *children))
        return 0

    def call(self, request: object, check: Callable[[], None]) -> Any:
        """The reply to a request. While it waits it calls `check`, which may raise to give up."""
        self.send(request)
        while True:
            with suppress(TimeoutError):
                return self.receive(_POLL_SECONDS)
            check()

    def send(self, request: object) -> None:
        # The worker writes at the position that it shares with us, so truncating alone would leave a gap of zeros.
        self._output.seek(0)
        self._output.truncate()
        with suppress(OSError):
            pickle.dump(request, self._requests)
            self._requests.flush()

    def receive(self, seconds: float | None) -> Any:
        """The next reply. Raises TimeoutError if none comes in this time, and WorkerDied if none ever will."""
        try:
            reply = self._replies.get(timeout=seconds)
        except queue.Empty:
            raise TimeoutError from None
        if reply is _END:
            raise WorkerDied(self._process.wait())
        return reply

    def output(self) -> str:
        """The start of what it has printed since the last request."""
        self._output.seek(0)
        return (self._output.read(_KEPT_OUTPUT_BYTES) or b"").decode(errors="replace")

    def last_line(self) -> str:
        """The last line that it has printed since the last request. After a crash, that usually names the error."""
        self._output.seek(max(self._output.seek(0, os.SEEK_END) - _KEPT_OUTPUT_BYTES, 0))
        return (self._output.read() or b"").decode(errors="replace").strip().rpartition("\n")[2]


def _kill(process: subprocess.Popen[bytes], output: IO[bytes], parent: int) -> None:
    # A fork of the parent must leave the parent's worker alone.
    if os.getpid() == parent:
        process.kill()
        process.wait()
        output.close()
        assert process.stdin
        with suppress(OSError):
            process.stdin.close()


def serve(handle: Callable[[Any], Any]) -> None:
    """The worker's side: answer requests until the parent is gone."""
    # On Windows, loading scipy's libraries waits for any read of descriptor 0 to end. So a duplicate is read instead.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    _forward(requests, inbox, lambda: exit_at_once(0))
    threading.Thread(target=_exit_with, args=(os.getppid(),), daemon=True).start()
    while True:
        pickle.dump(handle(inbox.get()), replies)
        replies.flush()


def _exit_with(parent: int) -> None:
    """The end of the input is not enough: a fork of the parent may keep the pipe open."""
    while os.getppid() == parent:
        time.sleep(0.5)
    exit_at_once(0)


def exit_at_once(code: int) -> NoReturn:
    """A JVM can hang in a normal exit. On Windows it can also hang in `os._exit`, which lets libraries clean up."""
    if sys.platform == "win32":
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.TerminateProcess(this_process, code)
    os._exit(code)
