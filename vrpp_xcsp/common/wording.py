"""Results and numbers in words."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Protocol

from .text import printable


class Outcome(Protocol):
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


def outcome(result: Outcome, measure: str, show: Callable[[float], str], settled: float = 0) -> str:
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
