"""Recognises an agent's private problem as a schedule, from what its constraints allow.

A schedule has three parts. For a vessel they are its calls, its sailing times, and the time at which it leaves:

- jobs, which are the variables of one allDifferent;
- gaps, which are hard constraints that say how soon one job can follow another;
- at most one finish: a private variable that the jobs push up, and whose cost never falls as it rises.

A constraint that gives one variable a least value is read from its formula. Any other is tabulated, which takes the
square of the number of slots.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..model.constraints import FORBIDDEN, Constraint, Costs, Formula, Integers, Table
from ..model.global_constraints import AllDifferent
from ..model.half_planes import Linear, half_planes
from ..model.problem import EXACT_IN_FLOAT64
from ..model.thresholds import thresholds
from .horizon import Horizon, Need
from .prepared import BLOCK_CELLS, Factor, Prepared, union
from .schedule import BYTES_PER_CELL

_LARGEST_TABLE = 50_000_000
"""In cells. A larger one would recognise longer horizons, and take more time and memory."""
_MASK_COPIES = 4

Reading = TypeVar("Reading")


class _NotASchedule(Exception):
    pass


class _Threshold(NamedTuple):
    """By slot. It is lowered so that it never falls, which does no harm at slots that the job cannot take."""

    least: Integers
    is_lowered: NDArray[np.bool]

    @classmethod
    def of(cls, stated: Integers) -> _Threshold:
        least = np.minimum.accumulate(stated[::-1])[::-1]
        return cls(least, least < stated)


class Recogniser:
    """Reads each pattern of constraint once, on the values that any agent could give it."""

    def __init__(self, prepared: Prepared, lone_jobs: set[int], common_slots: Integers | None = None) -> None:
        """A schedule of one job has no allDifferent to show its job, so those jobs are given as `lone_jobs`.

        An agent that has prepared only its own part is told the slots of all, so that equal patterns are read once.
        """
        self._prepared = prepared
        self._lone_jobs, self._common_slots = lone_jobs, common_slots
        self._in_jobs = variables_under(prepared, AllDifferent) | lone_jobs

    @cached_property
    def _slots(self) -> Integers:
        own, common = self._union(self._in_jobs), self._common_slots
        if common is not None:
            own = union([own, common], self._prepared.budget)
        return self._prepared.workspace.array(common if common is not None and len(own) == len(common) else own)

    @cached_property
    def _other_values(self) -> Integers:
        return self._prepared.workspace.array(self._union(set(range(len(self._prepared.sizes))) - self._in_jobs))

    def _once(self, key: Hashable, read: Callable[[], Reading]) -> Reading:
        """The key has all that the reading depends on, apart from the slots."""
        cache, key = self._prepared.cache, (id(self._slots), key)
        if key not in cache:
            cache[key] = read()
        reading: Reading = cache[key]
        return reading

    def _union(self, variables: set[int]) -> Integers:
        return union(map(self._prepared.domains.__getitem__, variables), self._prepared.budget)

    def horizon(self, variables: list[int], shared: list[int], factors: list[Factor]) -> Horizon | None:
        """The schedule that the private factors state, or None. The `shared` variables also use some capacity."""
        pairs = [factor for factor in factors if not isinstance(factor.constraint, AllDifferent)]
        try:
            jobs = self._jobs(variables, factors)
            finish = _finish(variables, shared, jobs)
            self._check_size(jobs, pairs)
            gaps, needs = self._read_pairs(pairs, jobs, finish)
        except _NotASchedule:
            return None
        horizon = Horizon(self._prepared, self._slots, jobs, gaps, finish, needs)
        return horizon if _never_falls(horizon.finish_costs) else None

    def _jobs(self, variables: list[int], factors: list[Factor]) -> list[int]:
        different = [factor for factor in factors if isinstance(factor.constraint, AllDifferent)]
        if len(different) == 1 and _has_only_variables(different[0]):
            return different[0].variables
        lone = [variable for variable in variables if variable in self._lone_jobs]
        if different or len(lone) != 1:
            raise _NotASchedule
        return lone

    def _check_size(self, jobs: list[int], pairs: list[Factor]) -> None:
        """The other constraints must be binary, and the schedule's largest table must be of a size that we can hold."""
        if any(len(factor.variables) != 2 for factor in pairs):
            raise _NotASchedule
        if len(jobs) ** (2 if pairs else 1) * len(self._slots) > _LARGEST_TABLE:
            raise _NotASchedule

    def _read_pairs(
        self, pairs: list[Factor], jobs: list[int], finish: int | None
    ) -> tuple[list[tuple[int, int, Integers]], list[tuple[int, Need]]]:
        """A constraint on two jobs is a gap in each direction. One on a job and the finish is that job's need."""
        row = {job: number for number, job in enumerate(jobs)}
        gaps, needs = [], []
        for factor in pairs:
            a, b = factor.variables
            if finish is not None and finish in (a, b):
                needs.append((row[b if a == finish else a], self._need(factor, finish)))
            else:
                there, back = self._gaps(factor)
                gaps += [(row[a], row[b], there), (row[b], row[a], back)]
        return gaps, needs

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

    def _gaps(self, factor: Factor) -> tuple[Integers, Integers]:
        """For each slot of one job, the first slot in which the other can follow it; and the same the other way."""
        key = "gaps", factor.constraint.pattern
        both_ways = self._once(key, lambda: self._gaps_in_formula(factor)) or self._gaps_in_thresholds(factor)
        if (both_ways := both_ways or self._once((key, "table"), lambda: self._gaps_in_table(factor))) is None:
            raise _NotASchedule
        return both_ways

    def _gaps_in_formula(self, factor: Factor) -> tuple[Integers, Integers] | None:
        """Reads y - x >= gap, x - y >= gap, or the choice of the two. An order that is left out gets an endless gap."""
        planes = _half_planes(factor)
        if not planes or not all(map(_is_gap, planes)):
            return None
        there, back = (
            min((-constant for _, y, constant in planes if y == sign), default=EXACT_IN_FLOAT64) for sign in (1, -1)
        )
        slots = self._slots
        return slots.searchsorted(slots + there), slots.searchsorted(slots + back)

    def _gaps_in_thresholds(self, factor: Factor) -> tuple[Integers, Integers] | None:
        """Reads y >= f(x), x >= g(y), or the choice of the two, where f and g lead to a later slot."""
        slots, (of_x, of_y), found = self._slots, self._thresholds(factor), []
        for threshold, first in zip((of_y, of_x), factor.variables, strict=True):
            if threshold and not (self._holds_for(threshold, first) and (threshold.least > slots).all()):
                return None
            found.append(slots.searchsorted(threshold.least) if threshold else np.full(len(slots), len(slots)))
        return (found[0], found[1]) if of_x or of_y else None

    def _thresholds(self, factor: Factor) -> list[_Threshold | None]:
        """One for each of the two variables, if the constraint gives it a least value by the other's slot."""

        def read() -> list[_Threshold | None]:
            formula = factor.constraint
            found = (thresholds(formula, self._slots) if isinstance(formula, Formula) else None) or {}
            return [_Threshold.of(found[name]) if name in found else None for name in formula.scope]

        return self._once(("thresholds", factor.constraint.pattern), read)

    def _holds_for(self, threshold: _Threshold, job: int) -> bool:
        return not threshold.is_lowered[self._slots.searchsorted(self._prepared.domains[job])].any()

    def _gaps_in_table(self, factor: Factor) -> tuple[Integers, Integers] | None:
        if (allowed := self._allowed(factor, [self._slots, self._slots])) is None:
            return None
        there, back = _first_allowed(np.triu(allowed, 1)), _first_allowed(np.triu(allowed.T, 1))
        return None if there is None or back is None else (there, back)

    def _need(self, factor: Factor, finish: int) -> Need:
        finish_is_first = factor.variables[0] == finish
        key = "need", factor.constraint.pattern, finish_is_first
        need = self._once(key, lambda: self._need_in_formula(factor, finish_is_first))
        if need is None:
            need = self._need_in_thresholds(factor, finish_is_first)
        if need is None:
            values = self._other_values if isinstance(factor.constraint, Formula) else self._prepared.domains[finish]
            need = self._once((key, id(values)), lambda: self._need_in_table(factor, finish_is_first, values))
        if need is None:
            raise _NotASchedule
        return need

    def _need_in_formula(self, factor: Factor, finish_is_first: bool) -> Need | None:
        """Reads finish >= length * slot + base."""
        planes = _half_planes(factor)
        if len(planes) != 1:
            return None
        first, second, constant = planes[0]
        of_finish, of_slot = (first, second) if finish_is_first else (second, first)
        largest = abs(of_slot) * (int(np.abs(self._slots).max()) + 1) + abs(constant)
        if of_finish != 1 or of_slot > 0 or largest >= EXACT_IN_FLOAT64:
            return None
        return -of_slot * self._slots - constant

    def _need_in_thresholds(self, factor: Factor, finish_is_first: bool) -> Need | None:
        """Reads finish >= f(slot)."""
        of_finish, of_job = self._thresholds(factor)[:: 1 if finish_is_first else -1]
        is_need = of_finish and not of_job and self._holds_for(of_finish, factor.variables[finish_is_first])
        return of_finish.least if of_finish and is_need else None

    def _need_in_table(self, factor: Factor, finish_is_first: bool, values: Integers) -> Need | None:
        allowed = self._allowed(factor, [values, self._slots] if finish_is_first else [self._slots, values])
        first = None if allowed is None else _first_allowed(allowed.T if finish_is_first else allowed)
        return None if first is None else np.append(values, values[-1] + 1)[first]


def variables_under(prepared: Prepared, kind: type[Constraint]) -> set[int]:
    return {each for factor in prepared.factors if isinstance(factor.constraint, kind) for each in factor.variables}


def _finish(variables: list[int], shared: list[int], jobs: list[int]) -> int | None:
    """The one variable that is no job, if there is one. It must be private."""
    others = set(variables).difference(jobs)
    if len(others) > 1 or not others.isdisjoint(shared):
        raise _NotASchedule
    return others.pop() if others else None


def _half_planes(factor: Factor) -> list[Linear]:
    """Empty unless the constraint is a choice between linear inequalities."""
    return (half_planes(factor.constraint) or []) if isinstance(factor.constraint, Formula) else []


def _is_gap(plane: Linear) -> bool:
    x, y, constant = plane
    return x == -y and abs(x) == 1 and -EXACT_IN_FLOAT64 < constant < 0


def _never_falls(values: Costs | Integers) -> bool:
    return not (values[1:] < values[:-1]).any()


def _has_only_variables(factor: Factor) -> bool:
    return isinstance(factor.constraint, AllDifferent) and factor.constraint.items == factor.constraint.scope


def _first_allowed(allowed: NDArray[np.bool]) -> Integers | None:
    """Each row's first allowed column. None unless all later columns are allowed too, and the result never falls."""
    first: Integers = allowed.shape[1] - allowed.sum(axis=1)
    is_suffix = (allowed == (np.arange(allowed.shape[1]) >= first[:, None])).all()
    return first if is_suffix and _never_falls(first) else None
