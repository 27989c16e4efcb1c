"""What each value of a variable would cost it, given the values that its neighbours have sent.

A variable's row is made from its own constraints and those values alone. Rows of many variables are stacked only so
that one numpy call makes them all.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...model.constraints import FORBIDDEN, Column, Costs, Integers
from ...structure.cost_network import Computed, CostNetwork

States = Integers
"""By variable and replica: the position of its value."""

SPARE_ROWS = 960
"""A block is padded to its busiest variable. Adding this many rows of zeros costs about as much as another block."""
_LARGEST_BLOCK = 2**17
"""In costs gathered at once for one replica, which should stay in the cache."""


class _Arc(NamedTuple):
    """A table as one of its variables sees it: rows of costs, one for each combination of the others' values."""

    first_row: int
    others: Sequence[int] = ()
    strides: Sequence[int] = ()


@dataclass(frozen=True)
class VariableBlock:
    """Variables with similar domains and about equally many constraints."""

    variables: Integers
    rows: Costs
    first_rows: Integers
    """By depth and variable. A variable's own costs are at depth 0, and its tables follow in their order."""
    steps: list[tuple[Integers, Integers]]
    """In the same shape: another variable of each table, and how many rows on each of its values leads."""
    computed: list[tuple[int, int, Computed]]
    """Each with the place in the block, and the domain's size, of one of its variables."""
    penalty: float

    def row_numbers(self, states: States) -> Integers:
        """By depth, variable and replica."""
        index = self.first_rows
        for others, strides in self.steps:
            step = states.take(others, axis=0)
            step *= strides
            index = np.add(step, index, out=step)
        return index

    def costs(self, states: States, out: Costs | None = None) -> Costs:
        """By variable, replica and value. Past the end of a domain it is FORBIDDEN."""
        costs: Costs = np.add.reduce(self.rows.take(self.row_numbers(states), axis=0), out=out)
        for place, size, constraint in self.computed:
            own = self.variables[place]
            costs[place, :, :size] += conditional_costs(constraint, own, size, states, self.penalty)
        return costs


def conditional_costs(constraint: Computed, own: int, size: int, states: States, penalty: float) -> Costs:
    """By replica and value of its `own` variable."""
    positions: dict[int, Column] = {variable: states[variable][:, None] for variable in constraint.scope}
    positions[own] = np.arange(size)[None]
    return softened_at(constraint, positions, penalty)


def softened_at(constraint: Computed, positions: Mapping[int, Column], penalty: float) -> Costs:
    """From 0 up, with a `penalty` for each degree by which it is broken."""
    costs, violations = constraint.evaluate(positions)
    return np.where(violations > 0, penalty * violations, costs - constraint.factor.least_cost())


def price_range(constraint: Computed, penalty: float) -> tuple[float, float]:
    """Its least and greatest cost, as far as they are known. If those are equal, the latter is that of a breach."""
    least, most = constraint.factor.cost_range()
    return least, most if most > least else least + penalty


def softened(table: Costs, penalty: float) -> Costs:
    """From 0 up, with a `penalty` where it forbids."""
    least = table.min()
    return np.where(table == FORBIDDEN, penalty, table - (0 if least == FORBIDDEN else least))


class Neighbourhoods:
    def __init__(self, network: CostNetwork, penalty: float, dtype: DTypeLike = np.float64) -> None:
        self._network = network
        self._penalty = penalty
        self._sizes = sizes = network.sizes
        widths: dict[int, int] = defaultdict(int)
        for size in sizes:
            widths[size.bit_length()] = max(widths[size.bit_length()], size)
        self._width = [widths[size.bit_length()] for size in sizes]
        self._pieces = {width: [np.zeros((1, width), dtype)] for width in widths.values()}
        self._row_count = dict.fromkeys(self._pieces, 1)
        self._arcs = [[_Arc(self._add_rows(variable, own, FORBIDDEN))] for variable, own in enumerate(network.unary)]
        stored: dict[tuple[int, int, int], int] = {}
        for scope, table in network.tables:
            for axis, variable in enumerate(scope):
                key = id(table), axis, self._width[variable]
                if key not in stored:
                    stored[key] = self._add_rows(variable, np.moveaxis(table, axis, -1), 0)
                others = scope[:axis] + scope[axis + 1 :]
                strides = [math.prod(sizes[each] for each in others[place + 1 :]) for place in range(len(others))]
                self._arcs[variable].append(_Arc(stored[key], others, strides))
        network.budget.reserve(sum(8 * width * count for width, count in self._row_count.items()))
        self._rows = {width: np.concatenate(self._pieces.pop(width)) for width in self._row_count}
        self._computed: list[list[Computed]] = [[] for _ in sizes]
        for constraint in network.computed:
            for variable in constraint.scope:
                self._computed[variable].append(constraint)

    def checks_of(self, variable: int) -> int:
        """The constraint checks that its row takes."""
        tables = len(self._arcs[variable]) - (not self._network.unary[variable].any())
        return self._sizes[variable] * (tables + len(self._computed[variable]))

    def checks(self, variables: Iterable[int]) -> int:
        """The constraint checks that the busiest agent makes for these variables' rows."""
        by_agent: dict[str, int] = defaultdict(int)
        for each in variables:
            by_agent[self._network.agents[each]] += self.checks_of(each)
        return max(by_agent.values(), default=0)

    def blocks(self, variables: Iterable[int], spare_rows: int = SPARE_ROWS) -> Iterator[VariableBlock]:
        group: list[int] = []
        spare = 0
        for variable in sorted(variables, key=lambda each: (self._width[each], -len(self._arcs[each]))):
            if group:
                depth, width = len(self._arcs[group[0]]), self._width[group[0]]
                spare += depth - len(self._arcs[variable])
                is_full = spare > spare_rows + len(group) or len(group) * depth * width > _LARGEST_BLOCK
                if is_full or width != self._width[variable]:
                    yield self._block(group)
                    group, spare = [], 0
            group.append(variable)
        if group:
            yield self._block(group)

    def _add_rows(self, variable: int, table: Costs, padding: float) -> int:
        width, size = self._width[variable], self._sizes[variable]
        self._network.budget.reserve(32 * table.size)
        rows = np.full((table.size // size, width), padding, self._pieces[width][0].dtype)
        rows[:, :size] = softened(table, self._penalty).reshape(-1, size)
        self._pieces[width].append(rows)
        self._row_count[width] += len(rows)
        return self._row_count[width] - len(rows)

    def _block(self, group: list[int]) -> VariableBlock:
        self._network.budget.check()
        arity = max(len(arc.others) for variable in group for arc in self._arcs[variable])
        shape = max(arity, 1), len(self._arcs[group[0]]), len(group)
        first_rows, others, strides = (np.zeros(each, dtype=np.int64) for each in (shape[1:], shape, shape))
        for place, variable in enumerate(group):
            for depth, arc in enumerate(self._arcs[variable]):
                first_rows[depth, place] = arc.first_row
                others[: len(arc.others), depth, place] = arc.others
                strides[: len(arc.others), depth, place] = arc.strides
        computed = [(place, self._sizes[v], each) for place, v in enumerate(group) for each in self._computed[v]]
        rows = self._rows[self._width[group[0]]]
        steps = list(zip(others, strides[..., None], strict=True))
        return VariableBlock(np.array(group), rows, first_rows[..., None], steps, computed, self._penalty)
