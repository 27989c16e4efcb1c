"""Exit codes, JSON and progress."""

from __future__ import annotations

import json
import math
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from native_solvers import Progress, Status
from native_solvers.runtime import interrupts

from ..common.wording import gap
from ..solvers.settings import Settings

FAULT_FOUND, BAD_INPUT, INFEASIBLE, LIMIT_REACHED, FAILED = 1, 2, 3, 4, 5
EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.FEASIBLE: 0,
    Status.INFEASIBLE: INFEASIBLE,
    Status.TIMEOUT: LIMIT_REACHED,
    Status.OUT_OF_MEMORY: LIMIT_REACHED,
    Status.ERROR: FAILED,
}

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 2.0


class OutputLost(Exception):
    pass


def say(text: str) -> None:
    """To standard output."""
    try:
        if sys.stdout is None:
            raise OutputLost("standard output is closed")
        click.echo(text)
    except OSError as error:
        raise OutputLost(f"standard output cannot be written: {error.strerror or error}") from None


def tell(text: str, end: str = "\n") -> None:
    """To standard error. No run is given up for want of it."""
    with suppress(OSError, ValueError):
        click.echo(text + end, nl=False, err=True)


def show(as_json: bool, document: object, lines: Iterable[str]) -> None:
    say(json.dumps(document, indent=2) if as_json else "\n".join(lines))


def deliver(
    files: Mapping[Path, Callable[[Path], None]],
    show: Callable[[], None],
    spare: tuple[str, Callable[[Path], None]] | None = None,
    whole: Collection[Path] = (),
) -> None:
    """Write the files and then show the result, whichever of these fail.

    The files that hold the `whole` result come first, and no signal stops them. If none is stored and anything fails
    or is interrupted, a `spare` copy is written.
    """
    errors: list[Exception] = []

    def attempt(step: Callable[..., None], *arguments: object) -> bool:
        try:
            step(*arguments)
        except Exception as error:
            errors.append(error)
            return False
        return True

    def write_spare(name: str, write: Callable[[Path], None]) -> None:
        path = Path(tempfile.mkdtemp(prefix="vrpp-"), name)
        write(path)
        tell(f"The result is kept in {path}")

    written = [path for path in whole if attempt(files[path], path)]
    is_stored, is_interrupted = bool(written), False
    try:
        with interrupts.at_once():
            written.extend(path for path in files if path not in whole and attempt(files[path], path))
            attempt(show)
    except KeyboardInterrupt:
        is_interrupted = True
    if spare and not is_stored and (errors or is_interrupted):
        attempt(write_spare, *spare)
    if is_interrupted:
        missing = ", ".join(str(path) for path in files if path not in written)
        tell(f"Interrupted, so not written: {missing}" if missing else "Interrupted.")
    if errors:
        raise ExceptionGroup("the result was not handed over whole", errors)
    if is_interrupted:
        raise click.exceptions.Exit(LIMIT_REACHED)


def time_left(settings: Settings, since: float) -> Settings:
    """Reading the input counts against the time limit."""
    return settings.within((settings.time_limit or math.inf) - (time.monotonic() - since))


@contextmanager
def showing_progress(
    settings: Settings, format_value: Callable[[float], str] = "{:,.10g}".format
) -> Iterator[Settings]:
    """The best value, the bound and the gap on standard error, once a run has taken a second."""
    started = time.monotonic()
    next_line = started + _QUIET_SECONDS
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    width = 0

    def report(progress: Progress) -> None:
        nonlocal next_line, width
        now = time.monotonic()
        if now < next_line:
            return
        objective, bound = progress.objective, progress.bound
        parts = [
            f"{now - started:5.1f} s",
            "no solution yet" if objective is None else f"best {format_value(objective)}",
        ]
        if bound is not None:
            parts.append(f"bound {format_value(bound)}")
            if objective is not None:
                parts.append(f"gap {gap(objective, bound, progress.settled)}")
        line = "  ".join(parts)
        if is_terminal:
            # Spaces cover the line before, since Windows' older console would print an escape code as text.
            line = f"{line}  (Ctrl-C keeps the best so far)".ljust(width)
            width = len(line)
            tell(f"\r{line}", "")
        else:
            tell(line)
        next_line = now + (0.2 if is_terminal else _SECONDS_BETWEEN_LINES)

    try:
        yield replace(settings, on_progress=report)
    finally:
        if width:
            tell(f"\r{' ' * width}\r", "")


def measures_line(metrics: Mapping[str, Any]) -> str:
    """Those of a result's or a layer's measures that it has."""
    measures = {
        "rounds": metrics.get("rounds"),
        "messages": metrics.get("messages"),
        "of them for bookkeeping": (metrics.get("messages") or 0) - (metrics.get("algorithm_messages") or 0) or None,
        "of them lost": metrics.get("lost_messages") or None,
        "bytes": metrics.get("bytes"),
        "bytes on the wire": metrics.get("wire_bytes"),
        "messages within agents": metrics.get("internal_messages"),
        "non-concurrent checks": metrics.get("nccc"),
        "ms simulated": metrics.get("simulated_ms"),
        "ms wall": metrics.get("wall_ms"),
    }
    return ", ".join(f"{round(value, 1):,} {name}" for name, value in measures.items() if value is not None)
