"""How a command ends when something goes wrong: with a line that says why, and the exit code for it."""

from __future__ import annotations

import atexit
import gc
import io
import logging
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import click

from native_solvers.runtime import log as solvers_log

from ..common.errors import InputError, in_one_line
from ..common.guard import guarding
from ..common.notices import log
from ..common.text import printable
from .flags import with_flags
from .output import BAD_INPUT, FAILED, LIMIT_REACHED, OutputLost, tell

_TRACEBACK = "vrpp.traceback"


class _ToStandardError(logging.Handler):
    def __init__(self, context: click.Context) -> None:
        super().__init__()
        self._context = context

    def emit(self, record: logging.LogRecord) -> None:
        with_traceback = self._context.meta.get(_TRACEBACK)
        if record.exc_info and with_traceback:
            tell("".join(traceback.format_exception(*record.exc_info)))
        if record.levelno < logging.ERROR:
            level = "Warning" if record.levelno >= logging.WARNING else "Note"
            tell(f"{level}: {printable(with_flags(record.getMessage()))}")
        elif with_traceback and not record.exc_info:
            # An error is that of a plug-in, and its result tells of it.
            tell("\n".join(map(printable, record.getMessage().splitlines())))


@contextmanager
def _showing_the_logs(context: click.Context) -> Iterator[None]:
    handler, level = _ToStandardError(context), solvers_log.level
    solvers_log.setLevel(logging.INFO)
    for each in log, solvers_log:
        each.addHandler(handler)
    try:
        yield
    finally:
        solvers_log.setLevel(level)
        for each in log, solvers_log:
            each.removeHandler(handler)


def _traceback_option() -> click.Option:
    def remember(context: click.Context, _: click.Parameter, is_given: bool) -> None:
        context.meta[_TRACEBACK] = is_given or context.meta.get(_TRACEBACK)

    help = "Show where an unforeseen error, or that of a plug-in, arose."
    return click.Option(["--traceback"], is_flag=True, is_eager=True, expose_value=False, callback=remember, help=help)


def _add_traceback_option(command: click.Command) -> None:
    command.params.append(_traceback_option())
    for each in getattr(command, "commands", {}).values():
        _add_traceback_option(each)


class GuardedGroup(click.Group):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        _add_traceback_option(self)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _as_exit_code(ctx):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        # Without a standard error, some libraries cannot even be imported.
        sys.stderr = sys.stderr or io.StringIO()
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding=_encoding_of_output(), errors="backslashreplace")
        # A large problem is millions of objects, which the collector would scan often, and once more at exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        with _showing_the_logs(ctx), _as_exit_code(ctx), _sigterm_as_ctrl_c(), guarding():
            return super().invoke(ctx)


def _encoding_of_output() -> str | None:
    """None keeps Python's choice. On Windows, that would be a code page for `vrpp convert day.xlsx > port.json`.

    A code page lacks most letters, and readers of JSON and XML expect UTF-8.
    """
    return "utf-8" if sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING") else None


@contextmanager
def _as_exit_code(context: click.Context) -> Iterator[None]:
    try:
        yield
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
        _exit(context, error.exit_code)
    except click.exceptions.Exit as finished:
        _exit(context, finished.exit_code)
    except (KeyboardInterrupt, MemoryError) as error:
        tell("Out of memory." if isinstance(error, MemoryError) else "Interrupted.")
        _exit(context, LIMIT_REACHED)
    except Exception as error:
        errors = error.exceptions if isinstance(error, ExceptionGroup) else [error]
        _exit(context, max(_report(each, context.meta.get(_TRACEBACK, False)) for each in errors))


def _report(error: Exception, with_traceback: bool) -> int:
    if isinstance(error, InputError):
        if with_traceback and error.__cause__:
            tell("".join(traceback.format_exception(error.__cause__)))
        lines, code = error.lines(), BAD_INPUT
    elif isinstance(error, OutputLost):
        lines, code = [str(error)], FAILED
    else:
        if with_traceback:
            tell("".join(traceback.format_exception(error)))
        hint = "" if with_traceback else " (unforeseen; --traceback shows where)"
        lines, code = [in_one_line(error) + hint], FAILED
    for line in lines:
        tell(f"Error: {printable(with_flags(line))}")
    return code


def _exit(context: click.Context, code: int) -> NoReturn:
    # Python flushes both streams at exit, and would turn a second failure into exit code 120.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    context.exit(code)


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """Slurm and Docker stop a job with SIGTERM, and it should keep what it has found."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
