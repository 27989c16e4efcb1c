"""Branch and bound for a private problem of any other shape."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....model.constraints import FORBIDDEN, Costs
from ....structure.prepared import Factor, Prepared

_TABULATED_CELLS = 2**16
"""A constraint up to this size is tabulated once. A larger one is computed when needed, which saves memory."""


class BranchAndBound:
    """Depth first, on the variable with fewest values left, with forward checking.

    A constraint's least cost is counted from the start, and the rest goes to its last open variable. The cost so
    far plus each open variable's cheapest value is therefore a lower bound.
    """

    def __init__(self, prepared: Prepared, variables: list[int], factors: list[Factor]) -> None:
        self._prepared = prepared
        self._variables = variables
        self._factors_of: dict[int, list[Factor]] = {variable: [] for variable in variables}
        self._lower_bound = 0.0
        zeros = np.zeros(max(prepared.sizes[variable] for variable in variables))
        self._costs = {
            variable: prepared.unary.get(variable, zeros[: prepared.sizes[variable]]) for variable in variables
        }
        self._tables: dict[Factor, Costs] = {}
        for factor in factors:
            if len(factor.scope) == 1:
                self._costs[factor.scope[0]] = self._costs[factor.scope[0]] + factor.table()
                continue
            self._lower_bound += factor.least_cost()
            for variable in factor.scope:
                self._factors_of[variable].append(factor)

    def solve(self, prices: dict[int, Costs], cutoff: float, effort: int) -> tuple[float, float, dict[int, int] | None]:
        """The best cost found, a lower bound, and the values. The two meet unless `effort` steps were too few."""
        self._prepared.budget.reserve(sum(each.nbytes for each in prices.values()))
        costs = {
            variable: own + prices[variable] if variable in prices else own for variable, own in self._costs.items()
        }
        lower_bound = self._lower_bound + _least(costs)
        best, found = cutoff, None
        stack = [(lower_bound, self._branches({}, costs, self._lower_bound))]
        while stack and effort:
            self._prepared.budget.check()
            branch = next(stack[-1][1], None) if stack[-1][0] < best else None
            if branch is None:
                stack.pop()
                continue
            bound, chosen, left, spent = branch
            if bound >= best:
                continue
            effort -= 1
            if left:
                stack.append((bound, self._branches(chosen, left, spent)))
            else:
                best, found = bound, chosen
        return best if found else FORBIDDEN, lower_bound if stack else best, found

    def cost_of(self, values: dict[int, int]) -> float:
        total = sum(float(self._costs[variable][value]) for variable, value in values.items())
        for first, factors in self._factors_of.items():
            others = {variable: value for variable, value in values.items() if variable != first} if factors else {}
            total += sum(float(self._slice(each, others)[values[first]]) for each in factors if each.scope[0] == first)
        return total

    def _branches(
        self, chosen: dict[int, int], costs: dict[int, Costs], spent: float
    ) -> Iterator[tuple[float, dict[int, int], dict[int, Costs], float]]:
        """Each value of one open variable, cheapest first, with the bound that it gives."""
        variable = min(costs, key=lambda each: np.count_nonzero(costs[each] != FORBIDDEN))
        own = costs[variable]
        for value in own.argsort(kind="stable").tolist():
            if own[value] == FORBIDDEN:
                return
            extended = {**chosen, variable: value}
            left = {other: each for other, each in costs.items() if other != variable}
            for factor in self._factors_of[variable]:
                self._check_forward(factor, extended, left)
            yield spent + own[value] + _least(left), extended, left, spent + own[value]

    def _check_forward(self, factor: Factor, chosen: dict[int, int], left: dict[int, Costs]) -> None:
        waiting = [variable for variable in factor.scope if variable in left]
        if len(waiting) == 1:
            self._prepared.budget.check()
            left[waiting[0]] = left[waiting[0]] + (self._slice(factor, chosen) - factor.least_cost())

    def _slice(self, factor: Factor, chosen: dict[int, int]) -> Costs:
        if factor.cells > _TABULATED_CELLS:
            return factor.table(chosen)
        if factor not in self._tables:
            self._tables[factor] = factor.table()
        return self._tables[factor][tuple([chosen.get(variable, slice(None)) for variable in factor.scope])]


def _least(costs: dict[int, Costs]) -> float:
    return sum(float(each.min()) for each in costs.values())
