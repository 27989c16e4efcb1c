"""The five global constraints. All are hard."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np

from .constraints import Bindings, Constraint, Intensional, Ranges, Term, range_of
from .expression import COMPARISONS


def _all_known(terms: Iterable[Term], known: Container[str]) -> bool:
    return all(not isinstance(term, str) or term in known for term in terms)


def _varies(value: object) -> bool:
    return isinstance(value, np.ndarray)


@dataclass(frozen=True)
class AllDifferent(Intensional):
    name: str
    items: tuple[Term, ...]
    owner: str | None = field(default=None, kw_only=True)

    def terms(self) -> Iterable[object]:
        return self.items

    @property
    def pattern(self) -> Hashable:
        return AllDifferent, *self.anonymous(self.items)

    def evaluate(self, value: Bindings) -> tuple[Any, Any]:
        values = [value[item] for item in self.items]
        fixed = [item for item in values if not _varies(item)]
        grids = [item for item in values if _varies(item)]
        holds: Any = len(set(fixed)) == len(fixed)
        for count, grid in enumerate(grids):
            if fixed:
                holds = holds & (grid[..., None] != np.array(fixed)).all(axis=-1)
            for earlier in grids[:count]:
                holds = holds & (grid != earlier)
        return holds, 0

    def relaxed(self, known: Container[str], ranges: Ranges) -> Constraint | None:
        items = tuple(item for item in self.items if not isinstance(item, str) or item in known)
        return replace(self, items=items) if len(items) > 1 else None


@dataclass(frozen=True)
class WeightedSum(Intensional):
    """The sum of weight times term, compared with `limit` by eq, ne, lt, le, gt or ge."""

    name: str
    summands: tuple[tuple[int, Term], ...]
    comparison: str
    limit: int
    owner: str | None = field(default=None, kw_only=True)

    def terms(self) -> Iterable[object]:
        return (term for _, term in self.summands)

    @property
    def pattern(self) -> Hashable:
        weights = tuple(weight for weight, _ in self.summands)
        return WeightedSum, self.comparison, self.limit, weights, *self.anonymous(self.terms())

    def evaluate(self, value: Bindings) -> tuple[Any, Any]:
        total = sum(weight * value[term] for weight, term in self.summands)
        return COMPARISONS[self.comparison](total, self.limit), 0

    def relaxed(self, known: Container[str], ranges: Ranges) -> Constraint | None:
        kept, least, most = [], 0, 0
        for weight, term in self.summands:
            if _all_known([term], known):
                kept.append((weight, term))
            else:
                ends = [weight * end for end in range_of(term, ranges)]
                least, most = least + min(ends), most + max(ends)
        if self.comparison == "eq":
            return _SumBetween(self.name, tuple(kept), self.limit - most, self.limit - least)
        if self.comparison == "ne":
            return None
        rest = least if self.comparison in ("le", "lt") else most
        return replace(self, summands=tuple(kept), limit=self.limit - rest)


@dataclass(frozen=True)
class _SumBetween(Intensional):
    name: str
    summands: tuple[tuple[int, Term], ...]
    low: int
    high: int

    def terms(self) -> Iterable[object]:
        return (term for _, term in self.summands)

    def evaluate(self, value: Bindings) -> tuple[Any, Any]:
        total = sum(weight * value[term] for weight, term in self.summands)
        return (self.low <= total) & (total <= self.high), 0


class Task(NamedTuple):
    start: Term
    duration: Term
    height: Term


@dataclass(frozen=True)
class Cumulative(Intensional):
    """The peak load of the tasks is at most (`le`) or exactly (`eq`) `limit`. Sizes are never negative."""

    name: str
    tasks: tuple[Task, ...]
    limit: Term
    comparison: str = "le"
    owner: str | None = field(default=None, kw_only=True)

    def terms(self) -> Iterable[object]:
        return chain(*self.tasks, [self.limit])

    @property
    def pattern(self) -> Hashable:
        return Cumulative, self.comparison, *self.anonymous(self.terms())

    def evaluate(self, value: Bindings) -> tuple[Any, Any]:
        fixed: list[tuple[Any, Any, Any]] = []
        moving: list[tuple[Any, Any, Any]] = []
        for task in self.tasks:
            start = value[task.start]
            end, height = start + value[task.duration], value[task.height]
            (moving if _varies(end) or _varies(height) else fixed).append((start, end, height))
        instants, levels = load_profile(fixed)

        def load_at(instant: Any) -> Any:
            load = levels[instants.searchsorted(instant, side="right")]
            for start, end, height in moving:
                load = load + height * ((start <= instant) & (instant < end))
            return load

        # The load can only peak where some task starts.
        axes = max((np.ndim(part) for task in moving for part in task), default=0)
        peak = load_at(instants.reshape((-1,) + (1,) * axes)).max(axis=0) if fixed else 0
        for start, _, _ in moving:
            peak = np.maximum(peak, load_at(start))
        return COMPARISONS[self.comparison](peak, value[self.limit]), 0

    def relaxed(self, known: Container[str], ranges: Ranges) -> Constraint | None:
        tasks = tuple(task for task in self.tasks if _all_known(task, known))
        limit = self.limit if _all_known([self.limit], known) else range_of(self.limit, ranges)[1]
        if sum(range_of(task.height, ranges)[1] for task in tasks) <= range_of(limit, ranges)[0]:
            return None
        return Cumulative(self.name, tasks, limit)


def load_profile(tasks: Iterable[tuple[int, int, int]]) -> tuple[Any, Any]:
    """The instants at which the load changes, and the load before the first and after each."""
    change: dict[int, int] = {}
    for start, end, height in tasks:
        change[start] = change.get(start, 0) + height
        change[end] = change.get(end, 0) - height
    instants = sorted(change)
    levels = [0]
    for instant in instants:
        levels.append(levels[-1] + change[instant])
    return np.array(instants, dtype=np.int64), np.array(levels)


@dataclass(frozen=True)
class Element(Intensional):
    """`result` equals the item at `index`, counted from 1. An item that is a range matches any value in it."""

    name: str
    index: Term
    items: tuple[Term | range, ...]
    result: Term
    owner: str | None = field(default=None, kw_only=True)

    def terms(self) -> Iterable[object]:
        return self.index, *self.items, self.result

    def evaluate(self, value: Bindings) -> tuple[Any, Any]:
        index, result = value[self.index], value[self.result]
        holds: Any = False
        for position, item in enumerate(self.items, start=1):
            if isinstance(item, range):
                matches = (item.start <= result) & (result < item.stop)
            else:
                matches = value[item] == result
            holds = holds | ((index == position) & matches)
        return holds, 0


class Rectangle(NamedTuple):
    x: Term
    y: Term
    width: Term
    height: Term


@dataclass(frozen=True)
class Diff2(Intensional):
    """Of any two rectangles, one lies wholly to the left of the other or wholly below it."""

    name: str
    rectangles: tuple[Rectangle, ...]
    owner: str | None = field(default=None, kw_only=True)

    def terms(self) -> Iterable[object]:
        return chain(*self.rectangles)

    def evaluate(self, value: Bindings) -> tuple[Any, Any]:
        boxes = [
            (value[x], value[x] + value[width], value[y], value[y] + value[height])
            for x, y, width, height in self.rectangles
        ]
        holds: Any = True
        for a, b in combinations(boxes, 2):
            holds = holds & ((a[1] <= b[0]) | (b[1] <= a[0]) | (a[3] <= b[2]) | (b[3] <= a[2]))
        return holds, 0

    def relaxed(self, known: Container[str], ranges: Ranges) -> Constraint | None:
        rectangles = tuple(rectangle for rectangle in self.rectangles if _all_known(rectangle, known))
        return replace(self, rectangles=rectangles) if len(rectangles) > 1 else None
