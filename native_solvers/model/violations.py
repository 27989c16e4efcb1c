"""How far a constraint is from holding, so that a local search can tell which way to go."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .constraints import FORBIDDEN, Bindings, Column, Constraint, Costs, Intensional, Table
from .global_constraints import AllDifferent, Cumulative, WeightedSum

Reserve = Callable[[float], None]
"""Is told how many bytes the next step needs, and raises to stop it."""


def costs_and_violations(constraint: Constraint, columns: Sequence[Column], reserve: Reserve) -> tuple[Costs, Costs]:
    """For a column per scope variable, all of which broadcast. A violation is 0 where it holds, and else 1 or more."""
    shape = np.broadcast_shapes(*map(np.shape, columns))
    reserve((48 if isinstance(constraint, Intensional) else 40 * (len(columns) + 1)) * math.prod(shape))
    if isinstance(constraint, Intensional):
        value = Bindings(zip(constraint.scope, columns, strict=True))
        if (degrees := _graded(constraint, value, shape, reserve)) is not None:
            return np.zeros(shape), np.zeros(shape) + degrees
        holds, costs = constraint.evaluate(value)
        return np.zeros(shape) + np.where(holds, costs, 0), np.zeros(shape) + np.logical_not(holds)
    rows = zip(*[np.broadcast_to(column, shape).ravel().tolist() for column in columns], strict=True)
    if isinstance(constraint, Table):
        listed = [constraint.relation.lookup.get(row, constraint.relation.default) for row in rows]
    else:
        listed = [constraint.cost(dict(zip(constraint.scope, row, strict=True))) for row in rows]
    table = np.reshape(listed, shape)
    return np.where(table == FORBIDDEN, 0.0, table), (table == FORBIDDEN).astype(np.float64)


def _graded(constraint: Intensional, value: Bindings, shape: tuple[int, ...], reserve: Reserve) -> Costs | None:
    def stacked(terms: Sequence[str | int]) -> Costs:
        reserve(32 * len(terms) * math.prod(shape))
        rows = np.empty((len(terms), *shape))
        for row, term in enumerate(terms):
            rows[row] = value[term]
        return rows

    degree: Costs
    match constraint:
        case AllDifferent(items=items):
            degree = (np.diff(np.sort(stacked(items), axis=0), axis=0) == 0).sum(axis=0, dtype=np.float64)
        case WeightedSum(summands=summands, comparison=comparison, limit=limit) if comparison != "ne":
            distance = np.abs(sum(weight * value[term] for weight, term in summands) - limit)
            largest = max(1, *(abs(weight) for weight, _ in summands))
            degree = np.where(constraint.evaluate(value)[0], 0, 1 + distance / largest)
        case Cumulative(tasks=tasks, comparison="le", limit=int(limit)) if limit >= 0:
            starts, durations, heights = map(stacked, zip(*tasks, strict=True))
            ends, degree = starts + durations, np.zeros(shape)
            for start in starts:
                reserve(0)
                degree += np.maximum((heights * ((starts <= start) & (start < ends))).sum(axis=0) - limit, 0)
        case _:
            return None
    return degree
