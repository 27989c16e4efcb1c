"""Recognises an agent's private problem as a schedule, from what its constraints allow.

A difference of two variables is read from its formula. Any other constraint is tabulated, which takes the square of
the number of slots.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..model.constraints import FORBIDDEN, Constraint, Formula, Integers, Table
from ..model.global_constraints import AllDifferent, Cumulative
from ..model.half_planes import half_planes
from ..model.problem import EXACT_IN_FLOAT64
from .horizon import Horizon, Need
from .prepared import BLOCK_CELLS, Factor, Prepared, union
from .schedule import BYTES_PER_CELL

_LARGEST_TABLE = 50_000_000
_MASK_COPIES = 4


class Recogniser:
    """Reads each pattern of constraint once, on the values that any agent could give it."""

    def __init__(self, prepared: Prepared, lone_jobs: set[int] | None = None) -> None:
        """One job needs no allDifferent. By default a lone job is a task whose agent has only a finish besides."""
        self._prepared = prepared
        in_jobs = variables_under(prepared, AllDifferent)
        if lone_jobs is None:
            owned = Counter(prepared.agents)
            tasks = variables_under(prepared, Cumulative) - in_jobs
            lone_jobs = {variable for variable in tasks if owned[prepared.agents[variable]] == 2}
        self._lone_jobs = lone_jobs
        self._in_jobs = in_jobs | lone_jobs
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
            self._patterns[key] = self._gaps_in_formula(factor) or self._gaps_in_table(factor)
        return self._patterns[key]

    def _gaps_in_formula(self, factor: Factor) -> tuple[Integers, Integers] | None:
        """Of y - x >= gap, x - y >= gap, or the choice between the two."""
        planes = half_planes(factor.constraint) if isinstance(factor.constraint, Formula) else None
        if not planes or not all(x == -y and abs(x) == 1 and -EXACT_IN_FLOAT64 < rest < 0 for x, y, rest in planes):
            return None
        slots = self._slots
        there, back = (
            slots.searchsorted(slots + min((-rest for _, y, rest in planes if y == sign), default=EXACT_IN_FLOAT64))
            for sign in (1, -1)
        )
        return there, back

    def _gaps_in_table(self, factor: Factor) -> tuple[Integers, Integers] | None:
        if (allowed := self._allowed(factor, [self._slots, self._slots])) is None:
            return None
        there, back = _thresholds(np.triu(allowed, 1)), _thresholds(np.triu(allowed.T, 1))
        return None if there is None or back is None else (there, back)

    def _need(self, factor: Factor, finish: int) -> Need | None:
        values = self._other_values if isinstance(factor.constraint, Formula) else self._prepared.domains[finish]
        finish_is_first = factor.variables[0] == finish
        key = factor.constraint.pattern, finish_is_first, id(values)
        if key not in self._needs:
            need = self._need_in_formula(factor, finish_is_first)
            self._needs[key] = self._need_in_table(factor, finish_is_first, values) if need is None else need
        return self._needs[key]

    def _need_in_formula(self, factor: Factor, finish_is_first: bool) -> Need | None:
        """Of finish >= length * slot + base."""
        planes = half_planes(factor.constraint) if isinstance(factor.constraint, Formula) else None
        if not planes or len(planes) > 1:
            return None
        first, second, rest = planes[0]
        of_finish, of_slot = (first, second) if finish_is_first else (second, first)
        largest = abs(of_slot) * (int(np.abs(self._slots).max()) + 1) + abs(rest)
        return -of_slot * self._slots - rest if of_finish == 1 and of_slot <= 0 and largest < EXACT_IN_FLOAT64 else None

    def _need_in_table(self, factor: Factor, finish_is_first: bool, values: Integers) -> Need | None:
        allowed = self._allowed(factor, [values, self._slots] if finish_is_first else [self._slots, values])
        first = None if allowed is None else _thresholds(allowed.T if finish_is_first else allowed)
        return None if first is None else np.append(values, values[-1] + 1)[first]


def variables_under(prepared: Prepared, kind: type[Constraint]) -> set[int]:
    return {each for factor in prepared.factors if isinstance(factor.constraint, kind) for each in factor.variables}


def _has_only_variables(factor: Factor) -> bool:
    return isinstance(factor.constraint, AllDifferent) and factor.constraint.items == factor.constraint.scope


def _thresholds(allowed: NDArray[np.bool]) -> Integers | None:
    """Each row's first allowed column, if all from there on are allowed and it never falls from row to row."""
    first: Integers = allowed.shape[1] - allowed.sum(axis=1)
    is_suffix = (allowed == (np.arange(allowed.shape[1]) >= first[:, None])).all()
    return first if is_suffix and (first[1:] >= first[:-1]).all() else None
