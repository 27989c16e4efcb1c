"""Results and numbers in words."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import groupby, islice
from typing import Protocol

from .text import printable

_MOST_LISTED = 12
_MOST_RUNS_OF_ROWS = 60
_SHORTEST_RUN = 4


class SolverOutcome(Protocol):
    """A solver's result, or a layer's."""

    @property
    def status(self) -> str: ...
    @property
    def objective(self) -> float | None: ...
    @property
    def bound(self) -> float | None: ...
    @property
    def detail(self) -> str | None: ...


def gap_percent(objective: float, bound: float, settled: float = 0) -> float:
    """As a share of the objective or, where that is 0, of the bound; both without what is `settled`."""
    return 100 * abs(objective - bound) / (abs(objective - settled) or abs(bound - settled) or 1)


def gap(objective: float, bound: float, settled: float = 0) -> str:
    return f"{gap_percent(objective, bound, settled):.2f}%" + " of what is open" * bool(settled)


def outcome(result: SolverOutcome, measure: str, show: Callable[[float], str], settled: float = 0) -> str:
    """Such as `feasible, objective 9, bound 8, gap 11.11% (interrupted)`."""
    parts = [str(result.status)]
    if result.objective is not None:
        parts.append(f"{measure} {show(result.objective)}")
        if result.bound is not None and result.bound != result.objective:
            parts.append(f"bound {show(result.bound)}, gap {gap(result.objective, result.bound, settled)}")
    return ", ".join(parts) + (f" ({printable(result.detail)})" if result.detail else "")


def in_a_row(names: Iterable[str], most: int | None = None) -> str:
    """Such as `A, B and C`, or with at `most` two, `A, B and others`. It reads no further than it needs."""
    *first, last = list(islice(names, None if most is None else most + 1)) or [""]
    return f"{', '.join(first)} and {'others' if len(first) == most else last}" if first else last


def compact(value: float) -> str:
    """Three significant digits, such as 4.92k."""
    rounded = float(f"{value:.3g}")
    for suffix, unit in ("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3):
        if abs(rounded) >= unit:
            return f"{rounded / unit:g}{suffix}"
    return f"{rounded:g}"


def listed(items: Iterable[object], most: int = _MOST_LISTED) -> str:
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def rows_named(numbers: Iterable[int], most: int = _MOST_LISTED) -> str:
    numbers = sorted(set(numbers))
    return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers, most)}"


def all_rows_named(numbers: Iterable[int]) -> str:
    """Such as `rows 2 to 40, 43`."""
    numbers = sorted(set(numbers))
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    parts = [part for run in runs for part in ([f"{run[0]} to {run[-1]}"] if len(run) >= _SHORTEST_RUN else run)]
    return f"row{'s' if len(numbers) > 1 else ''} {listed(parts, _MOST_RUNS_OF_ROWS)}"
