"""How far a constraint is from holding, so that a local search can tell which way to go."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .constraints import FORBIDDEN, Bindings, Column, Constraint, Costs, Intensional, Table
from .global_constraints import AllDifferent, Cumulative, WeightedSum

_BYTES_PER_COMPUTED_CELL, _BYTES_PER_LISTED_VALUE, _BYTES_PER_STACKED_VALUE = 48, 40, 32
"""With their working copies. A listed value is a Python object."""

Reserve = Callable[[float], None]
"""Is told how many bytes the next step needs, and raises to stop it."""


def costs_and_violations(constraint: Constraint, columns: Sequence[Column], reserve: Reserve) -> tuple[Costs, Costs]:
    """For a column per scope variable, all of which broadcast. A violation is 0 where it holds, and else 1 or more."""
    shape = np.broadcast_shapes(*map(np.shape, columns))
    if isinstance(constraint, Intensional):
        reserve(_BYTES_PER_COMPUTED_CELL * math.prod(shape))
        value = Bindings(zip(constraint.scope, columns, strict=True))
        if (degrees := _graded(constraint, value, shape, reserve)) is not None:
            return np.zeros(shape), np.zeros(shape) + degrees
        holds, costs = constraint.evaluate(value)
        return np.zeros(shape) + np.where(holds, costs, 0), np.zeros(shape) + np.logical_not(holds)
    reserve(_BYTES_PER_LISTED_VALUE * (len(columns) + 1) * math.prod(shape))
    rows = zip(*[np.broadcast_to(column, shape).ravel().tolist() for column in columns], strict=True)
    if isinstance(constraint, Table):
        listed = [constraint.relation.lookup.get(row, constraint.relation.default) for row in rows]
    else:
        listed = [constraint.cost(dict(zip(constraint.scope, row, strict=True))) for row in rows]
    table = np.reshape(listed, shape)
    return np.where(table == FORBIDDEN, 0.0, table), (table == FORBIDDEN).astype(np.float64)


def _graded(constraint: Intensional, value: Bindings, shape: tuple[int, ...], reserve: Reserve) -> Costs | None:
    def stacked(terms: Sequence[str | int]) -> Costs:
        reserve(_BYTES_PER_STACKED_VALUE * len(terms) * math.prod(shape))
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
                reserve(0)  # Many tasks on wide domains take long enough to pass a time limit.
                degree += np.maximum((heights * ((starts <= start) & (start < ends))).sum(axis=0) - limit, 0)
        case _:
            return None
    return degree
