"""The most calls of a group that fit, as an integer programme for HiGHS: a 0-1 variable for each call and slot.

Its linear bound sees at once that a terminal is overbooked, which a search learns only by trying every choice.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, combinations, product
from math import ceil, inf, isfinite

import numpy as np

from native_solvers import Budget

from ..port.call_index import CallIndex
from ..port.draft_plan import DraftPlan
from ..port.resources import Resource, capacities
from ..port.slot_sets import members
from .branch_and_bound import Fit

_MOST_VARIABLES, _MOST_ENTRIES = 6000, 300_000
"""HiGHS cannot be interrupted, and past these sizes it is slow to look at the time."""
_LEAST_SECONDS, _SECONDS_IF_SMALL, _SECONDS_IF_LARGE, _MOST_VARIABLES_IF_SMALL = 0.1, 2, 0.7, 2000
"""A large one that is not solved at once seldom is, and the repair makes more of the time."""
_TOLERANCE = 1e-3

Row = tuple[dict[int, int], int]
"""Variables with their coefficients, and the most that they may add up to."""


def is_small_enough(calls: CallIndex, group: Sequence[int]) -> bool:
    return sum(calls.domain[each].bit_count() for each in group) <= _MOST_VARIABLES


def solve_programme(calls: CallIndex, group: Sequence[int], budget: Budget) -> Fit | None:
    """None if it is too large, or time is too short."""
    if not is_small_enough(calls, group) or budget.remaining < _LEAST_SECONDS:
        return None
    choices = [(call, slot) for call in group for slot in members(calls.domain[call])]
    rows, entries = [], 0
    for row in _Rows(calls, choices).all():
        budget.check()
        if sum(row[0].values()) > row[1]:
            rows.append(row)
            entries += len(row[0])
        if entries > _MOST_ENTRIES:
            return None
    if not rows:
        return None
    seconds = _SECONDS_IF_SMALL if len(choices) <= _MOST_VARIABLES_IF_SMALL else _SECONDS_IF_LARGE
    seconds = min(max(budget.remaining, _LEAST_SECONDS), seconds)
    values, most = _maximise([calls.weight[call] for call, _ in choices], rows, seconds)
    draft = DraftPlan(calls)
    draft.keep(dict(choice for choice, value in zip(choices, values, strict=False) if value > 0.5))
    loss = calls.loss(each for each in group if each not in draft.booked)
    return Fit(draft.booked, loss, max(ceil(calls.loss(group) - most - _TOLERANCE), 0) if isfinite(most) else 0)


def _maximise(weights: list[int], rows: list[Row], seconds: float) -> tuple[list[float], float]:
    """The best values that were found, if any, and what no values can beat."""
    import highspy  # scipy has HiGHS too, but takes as long to load as a small port takes to plan.

    model, size = highspy.HighsLp(), len(weights)
    model.num_col_, model.num_row_ = size, len(rows)
    model.col_cost_, model.col_lower_, model.col_upper_ = -np.array(weights, dtype=float), np.zeros(size), np.ones(size)
    model.integrality_ = [highspy.HighsVarType.kInteger] * size
    model.row_lower_, model.row_upper_ = np.zeros(len(rows)), np.array([limit for _, limit in rows], dtype=float)
    matrix, columns = model.a_matrix_, [variable for row, _ in rows for variable in row]
    matrix.format_, matrix.start_ = highspy.MatrixFormat.kRowwise, [0, *accumulate(len(row) for row, _ in rows)]
    matrix.index_, matrix.value_ = columns, [float(each) for row, _ in rows for each in row.values()]

    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    # Where it undoes its presolve, HiGHS can write to standard output all the same.
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", float(seconds))
    solver.passModel(model)
    solver.run()
    if not (solution := solver.getSolution()).value_valid:
        return [], inf
    return list(solution.col_value), -solver.getInfo().mip_dual_bound


def _at_most_one(variables: Iterable[int]) -> Row:
    return dict.fromkeys(variables, 1), 1


class _Rows:
    def __init__(self, calls: CallIndex, choices: Sequence[tuple[int, int]]) -> None:
        self._calls = calls
        self._variables: dict[int, dict[int, int]] = defaultdict(dict)
        """By call and slot."""
        for variable, (call, slot) in enumerate(choices):
            self._variables[call][slot] = variable

    def all(self) -> Iterator[Row]:
        yield from (_at_most_one(own.values()) for own in self._variables.values())
        yield from self._capacities()
        for rotation in dict.fromkeys(self._calls.rotation[each] for each in self._variables):
            if len(own := [each for each in rotation if each in self._variables]) > 1:
                yield from self._vessel(own)

    def _capacities(self) -> Iterator[Row]:
        calls, holders = self._calls, defaultdict[tuple[Resource, int], dict[int, int]](dict)
        for call, own in self._variables.items():
            for hold, (slot, variable) in product(calls.holds[call], own.items()):
                for held in members(hold.holding(slot)):
                    holders[hold.resource, held][variable] = hold.amount
        return ((row, capacities(calls.port)[resource][slot - 1]) for (resource, slot), row in holders.items())

    def _vessel(self, own: list[int]) -> Iterator[Row]:
        """It is busy with one call at a time. Pairs get rows only where they exclude more than that does."""
        calls, busy = self._calls, defaultdict(list)
        free_from = {}
        for call in own:
            for slot, variable in self._variables[call].items():
                free_from[call, slot] = min(calls.first_after(call, slot, other) for other in own if other != call)
                for each in range(slot, free_from[call, slot]):
                    busy[each].append(variable)
        yield from map(_at_most_one, busy.values())
        for call, other in combinations(own, 2):
            for slot, variable in self._variables[call].items():
                barred = list(members(calls.domain[other] & ~calls.leaves_free(call, slot, other)))
                if any(each >= free_from[call, slot] or slot >= free_from[other, each] for each in barred):
                    yield _at_most_one([variable, *(self._variables[other][each] for each in barred)])
