"""Rewrite constraints as tables with the same solutions and the same costs."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import accumulate, combinations

import numpy as np

from native_solvers import (
    FORBIDDEN,
    AllDifferent,
    Budget,
    Constraint,
    Cumulative,
    Diff2,
    Problem,
    Relation,
    Table,
    Task,
)
from native_solvers.model import Costs, Integers, load_profile

MOST_CELLS = 30_000_000
_MOST_PARTS = 300_000
_CELLS_OF_A_SMALL_TABLE = 10_000
"""A `cumulative` with a high limit stays one table up to this size, which takes fewer constraints."""
_BYTES_PER_CELL = 40


class TooLargeForTables(Exception):
    pass


def tabulate(
    problem: Problem,
    wanted: Callable[[Constraint], bool] = lambda each: not isinstance(each, Table),
    budget: Budget | None = None,
) -> Problem:
    """A global constraint becomes many small tables where it is a conjunction, and else one."""
    budget = budget or Budget()
    arrays: dict[Hashable, Integers] = {}
    relations: dict[Hashable, tuple[Relation | None, Constraint]] = {}
    constraints: list[Constraint] = []
    cells = 0
    for whole in problem.constraints:
        if not wanted(whole):
            constraints.append(whole)
            continue
        for part in _parts(whole, problem):
            budget.check()
            # A constraint on constants alone still needs a scope.
            scope = part.scope or (problem.variables[0].name,)
            domains = [problem.domains[name] for name in scope]
            key = part.pattern, *map(id, domains)
            if key not in relations:
                cells += math.prod(map(len, domains))
                if cells > MOST_CELLS or len(scope) > 32:
                    raise TooLargeForTables(f"{whole.name} takes the tables past {MOST_CELLS:,} cells")
                budget.reserve(_BYTES_PER_CELL * math.prod(map(len, domains)))
                columns = [arrays.setdefault(id(domain), np.array(domain)) for domain in domains]
                costs = part.table(columns) if part.scope else np.full(len(columns[0]), part.table([]))
                relations[key] = relation_of(costs, columns), part
            if relation := relations[key][0]:
                constraints.append(Table(part.name, scope, relation, owner=whole.owner))
            if len(constraints) > _MOST_PARTS + len(problem.constraints):
                raise _too_many_parts(whole)
    return replace(problem, constraints=tuple(constraints))


def relation_of(costs: Costs, columns: list[Integers]) -> Relation | None:
    """Lists the tuples that are not free, or those that are allowed if fewer. None if all are free."""
    if not costs.any():
        return None
    default = FORBIDDEN if 0 < np.count_nonzero(costs != FORBIDDEN) < np.count_nonzero(costs) else 0
    listed = np.nonzero(costs != default)
    tuples = np.column_stack([column[at] for column, at in zip(columns, listed, strict=True)])
    return Relation(tuples, costs[listed], default)


def _too_many_parts(constraint: Constraint) -> TooLargeForTables:
    return TooLargeForTables(f"{constraint.name} takes the number of tables past {_MOST_PARTS:,}")


def _parts(constraint: Constraint, problem: Problem) -> Iterator[Constraint]:
    parts: Iterator[Constraint]
    match constraint:
        case AllDifferent(items=items):
            parts = (replace(constraint, items=pair) for pair in combinations(items, 2))
        case Diff2(rectangles=rectangles):
            parts = (replace(constraint, rectangles=pair) for pair in combinations(rectangles, 2))
        case Cumulative(comparison="le", limit=int()):
            is_small = math.prod(len(problem.domains[name]) for name in constraint.scope) <= _CELLS_OF_A_SMALL_TABLE
            parts = _overloads(constraint, is_small)
        case _:
            yield constraint
            return
    for number, part in enumerate(parts, start=1):
        yield replace(part, name=f"{constraint.name}_{number}")  # type: ignore[type-var]


def _overloads(constraint: Cumulative, is_small: bool) -> Iterator[Constraint]:
    """Any overload is already one among `size` moving tasks, so the subsets of that size say it all."""
    fixed = tuple(task for task in constraint.tasks if not any(isinstance(term, str) for term in task))
    moving = [task for task in constraint.tasks if any(isinstance(term, str) for term in task)]
    assert isinstance(constraint.limit, int)
    size = _most_in_an_overload(moving, fixed, constraint.limit)
    if size >= len(moving) or (is_small and constraint.limit >= len(moving)):
        yield constraint
        return
    if math.comb(len(moving), size) > _MOST_PARTS:
        raise _too_many_parts(constraint)
    for subset in combinations(moving, size):
        yield replace(constraint, tasks=subset + fixed)


def _most_in_an_overload(moving: list[Task], fixed: tuple[Task, ...], limit: int) -> int:
    """So many of the moving tasks are too much wherever all of them together are."""
    total = sum(task.height if isinstance(task.height, int) else math.inf for task in moving)
    free = [limit - level for level in load_profile((int(a), int(a) + int(b), int(c)) for a, b, c in fixed)[1].tolist()]
    most_free = max((each for each in free if each < total), default=0)
    # A task that adds to an overload has a height of at least 1.
    heights = sorted(max(task.height, 1) if isinstance(task.height, int) else 1 for task in moving)
    return bisect_right(list(accumulate(heights)), most_free) + 1
