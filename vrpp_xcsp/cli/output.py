"""Exit codes, JSON and progress."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import click

from native_solvers import Progress, Status

from ..solvers.settings import Settings
from ..text import gap

FAULT_FOUND, BAD_INPUT, INFEASIBLE, LIMIT_REACHED, SOLVER_FAILED = 1, 2, 3, 4, 5
EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.FEASIBLE: 0,
    Status.INFEASIBLE: INFEASIBLE,
    Status.TIMEOUT: LIMIT_REACHED,
    Status.OUT_OF_MEMORY: LIMIT_REACHED,
    Status.ERROR: SOLVER_FAILED,
}

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 2.0


def show(as_json: bool, document: Any, lines: Iterable[str]) -> None:
    click.echo(json.dumps(document, indent=2) if as_json else "\n".join(lines))


@contextmanager
def showing_progress(
    settings: Settings, format_value: Callable[[float], str] = "{:,.10g}".format
) -> Iterator[Settings]:
    """The best value, the bound and the gap on standard error, once a run has taken a second."""
    started = time.monotonic()
    next_line = started + _QUIET_SECONDS
    is_terminal = sys.stderr.isatty()
    has_shown = False

    def report(progress: Progress) -> None:
        nonlocal next_line, has_shown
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
                parts.append(f"gap {gap(objective, bound)}")
        line = "  ".join(parts)
        click.echo(
            f"\r\x1b[K{line}  (Ctrl-C keeps the best so far)" if is_terminal else line, nl=not is_terminal, err=True
        )
        next_line, has_shown = now + (0.2 if is_terminal else _SECONDS_BETWEEN_LINES), True

    try:
        yield replace(settings, on_progress=report)
    finally:
        if is_terminal and has_shown:
            click.echo("\r\x1b[K", nl=False, err=True)
