"""Recognises an agent's private problem as a schedule, from the tables of its constraints and not their form."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...dpop.joins import BLOCK_CELLS
from ...model.constraints import FORBIDDEN, Formula, Integers, Table
from ...model.global_constraints import AllDifferent, Cumulative
from ...runtime.prepared import Factor, Prepared, union
from .horizon import Horizon, Need
from .schedule import BYTES_PER_CELL

_LARGEST_TABLE = 50_000_000
_MASK_COPIES = 4


class Recogniser:
    """Reads each pattern of constraint once, on the values that any agent could give it."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared = prepared
        in_jobs = {
            variable
            for factor in prepared.factors
            if isinstance(factor.constraint, AllDifferent)
            for variable in factor.variables
        }
        # One job needs no allDifferent: it is a task whose agent has only a finish besides.
        owned = Counter(prepared.agents)
        self._lone_jobs = {
            variable
            for factor in prepared.factors
            if isinstance(factor.constraint, Cumulative)
            for variable in factor.variables
            if owned[prepared.agents[variable]] == 2 and variable not in in_jobs
        }
        self._in_jobs = in_jobs | self._lone_jobs
        self._patterns: dict[Hashable, tuple[Integers, Integers] | None] = {}
        self._needs: dict[Hashable, Need | None] = {}

    @cached_property
    def _slots(self) -> Integers:
        return self._union(self._in_jobs)

    @cached_property
    def _other_values(self) -> Integers:
        return self._union(set(range(len(self._prepared.sizes))) - self._in_jobs)

    def _union(self, variables: set[int]) -> Integers:
        return union(map(self._prepared.domains.__getitem__, variables), self._prepared.budget)

    def horizon(self, variables: list[int], shared: list[int], factors: list[Factor]) -> Horizon | None:
        different = [each for each in factors if isinstance(each.constraint, AllDifferent)]
        jobs = different[0].variables if different else [each for each in variables if each in self._lone_jobs]
        if not (len(different) == 1 and _has_only_variables(different[0]) if different else len(jobs) == 1):
            return None
        row = {job: number for number, job in enumerate(jobs)}
        rest = [variable for variable in variables if variable not in row]
        pairs = [factor for factor in factors if factor not in different]
        if len(rest) > 1 or (rest and rest[0] in shared) or any(len(each.variables) != 2 for each in pairs):
            return None

        prepared, width = self._prepared, len(self._slots)
        if len(jobs) ** (2 if pairs else 1) * width > _LARGEST_TABLE:
            return None
        gaps, needs = [], []
        for factor in pairs:
            a, b = factor.variables
            if a in row and b in row:
                if (both_ways := self._gaps(factor)) is None:
                    return None
                gaps += [(row[a], row[b], both_ways[0]), (row[b], row[a], both_ways[1])]
            elif (need := self._need(factor, rest[0])) is None:
                return None
            else:
                needs.append((row[a if b == rest[0] else b], need))
        horizon = Horizon(prepared, self._slots, jobs, gaps, rest[0] if rest else None, needs)
        return None if (horizon.finish_costs[1:] < horizon.finish_costs[:-1]).any() else horizon

    def _allowed(self, factor: Factor, columns: list[Integers]) -> NDArray[np.bool] | None:
        """Where a hard binary constraint holds. None if it has costs, or cannot be read on these values."""
        constraint = factor.constraint
        if len(columns[0]) * len(columns[1]) > _LARGEST_TABLE:
            return None
        if isinstance(constraint, Formula):
            try:
                ends = [(int(column[0]), int(column[-1])) for column in columns]
                constraint.interval(dict(zip(constraint.scope, ends, strict=True)))
            except OverflowError:
                return None
        budget, (rows, others) = self._prepared.budget, columns
        budget.reserve(_MASK_COPIES * len(rows) * len(others))
        allowed = np.empty((len(rows), len(others)), dtype=bool)
        # Each block of a listed table means another pass over all its tuples.
        cells = max(BLOCK_CELLS, 4 * len(constraint.relation.costs) if isinstance(constraint, Table) else 0)
        step = max(cells // len(others), 1)
        for first in range(0, len(rows), step):
            budget.reserve(BYTES_PER_CELL * min(step, len(rows)) * len(others) / 2)
            table = constraint.table([rows[first : first + step], others])
            if table[table != FORBIDDEN].any():
                return None
            allowed[first : first + step] = table == 0
        return allowed

    def _gaps(self, factor: Factor) -> tuple[Integers, Integers] | None:
        """`earliest` in both directions, if the constraint says no more than that."""
        key = factor.constraint.pattern
        if key not in self._patterns:
            allowed = self._allowed(factor, [self._slots, self._slots])
            there, back = (
                (None, None) if allowed is None else (_thresholds(np.triu(x, 1)) for x in (allowed, allowed.T))
            )
            self._patterns[key] = None if there is None or back is None else (there, back)
        return self._patterns[key]

    def _need(self, factor: Factor, finish: int) -> Need | None:
        domain = self._prepared.domains[finish]
        values = self._other_values if isinstance(factor.constraint, Formula) else domain
        finish_is_first = factor.variables[0] == finish
        key = factor.constraint.pattern, finish_is_first, id(values)
        if key not in self._needs:
            allowed = self._allowed(factor, [values, self._slots] if finish_is_first else [self._slots, values])
            first = None if allowed is None else _thresholds(allowed.T if finish_is_first else allowed)
            self._needs[key] = None if first is None else np.append(values, values[-1] + 1)[first]
        return self._needs[key]


def _has_only_variables(factor: Factor) -> bool:
    return isinstance(factor.constraint, AllDifferent) and factor.constraint.items == factor.constraint.scope


def _thresholds(allowed: NDArray[np.bool]) -> Integers | None:
    """Each row's first allowed column, if all from there on are allowed and it never falls from row to row."""
    first: Integers = allowed.shape[1] - allowed.sum(axis=1)
    is_suffix = (allowed == (np.arange(allowed.shape[1]) >= first[:, None])).all()
    return first if is_suffix and (first[1:] >= first[:-1]).all() else None
