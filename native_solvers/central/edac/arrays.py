"""A network of tables as flat arrays of whole costs from 0 up, and the arrays in which the kernels work."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...model.constraints import FORBIDDEN, Costs, Integers
from ...model.problem import EXACT_IN_FLOAT64
from ...structure.cost_network import CostNetwork

HARD = 2**60
"""The cost of a forbidden tuple. It is far above any upper bound, and far below an overflow."""
LOWER_BOUND = 0
"""Its cell in a search's `memory`. The records below name the other cells."""


def _record(*fields: str, **others: str) -> Any:
    return np.dtype([*((name, "i8") for name in fields), *others.items()], align=True)


VARIABLE = _record("size", "first_arc", "last_arc", "count", "is_open", "costs")
"""The last three are cells: of how many values it has left, of whether it is unassigned, and of its first cost."""
FUNCTION = _record("table", "first_member", "last_member", "open_count", "origin", strength="f8")
"""`origin` is the cell that says where the table starts, given its assigned variables."""
ARC = _record("variable", "function", "stride", "open_count", "shifts")
"""A variable's place in a function. From `shifts` on, the cells hold what the function has given to each value."""


class FlatGraph(NamedTuple):
    variables: Any
    functions: Any
    arcs: Any
    """By variable."""
    members: Integers
    """The arcs again, by function."""
    own_costs: Integers
    """By cell."""
    tables: Integers


class CostLayout(NamedTuple):
    graph: FlatGraph
    unit: float
    constant: float
    """A total in the graph stands for `constant + unit * total`."""
    upper_bound: int
    """More than any solution costs."""
    cells: int


def lay_out(costs: CostNetwork, is_exact: bool) -> CostLayout:
    """Unless the costs are exact, they are rounded down, each by less than a float's error on their sum."""
    spread = costs.spread()
    unit = 1 if is_exact or not spread else 2.0 ** math.ceil(math.log2(spread / EXACT_IN_FLOAT64))
    sizes = np.array(costs.sizes, np.int64)
    variables = np.zeros(len(sizes), VARIABLE)
    variables["size"], variables["count"] = sizes, 1 + np.cumsum(sizes + 2) - sizes - 2
    variables["is_open"], variables["costs"] = variables["count"] + 1, variables["count"] + 2
    own = [
        np.zeros(1, np.int64),
        *(part for each in costs.unary for part in (np.zeros(2, np.int64), _whole(each, unit))),
    ]
    own_costs = np.concatenate(own)

    distinct = {id(table): table for _, table in costs.tables}
    costs.budget.reserve(3 * sum(each.nbytes for each in distinct.values()))
    starts = dict(zip(distinct, np.cumsum([0, *(each.size for each in distinct.values())]).tolist(), strict=False))
    least = {key: float(each.min()) for key, each in distinct.items()}
    whole = {key: _whole(each, unit) for key, each in distinct.items()}
    strengths = {key: _strength(each) for key, each in whole.items()}
    arities = np.array([len(scope) for scope, _ in costs.tables], np.int64)
    functions = np.zeros(len(arities), FUNCTION)
    functions["table"] = [starts[id(table)] for _, table in costs.tables]
    functions["strength"] = [strengths[id(table)] for _, table in costs.tables]
    functions["last_member"] = np.cumsum(arities)
    functions["first_member"] = functions["last_member"] - arities
    functions["open_count"] = len(own_costs) + np.arange(len(arities))
    functions["origin"] = functions["open_count"] + len(arities)

    arcs = np.zeros(arities.sum(), ARC)
    arcs["variable"] = [variable for scope, _ in costs.tables for variable in scope]
    arcs["function"] = np.repeat(np.arange(len(arities)), arities)
    arcs["stride"] = [math.prod(table.shape[axis + 1 :]) for _, table in costs.tables for axis in range(table.ndim)]
    arcs["open_count"] = functions["open_count"][arcs["function"]]
    widths, first_shift = sizes[arcs["variable"]], len(own_costs) + 2 * len(arities)
    arcs["shifts"] = first_shift + np.cumsum(widths) - widths
    by_variable = arcs["variable"].argsort(kind="stable")
    degrees = np.bincount(arcs["variable"], minlength=len(sizes))
    variables["last_arc"] = np.cumsum(degrees)
    variables["first_arc"] = variables["last_arc"] - degrees

    tables = np.concatenate([np.zeros(0, np.int64), *whole.values()])
    graph = FlatGraph(variables, functions, arcs[by_variable], by_variable.argsort(), own_costs, tables)
    constant = sum(float(each.min()) for each in costs.unary) + sum(least[id(table)] for _, table in costs.tables)
    return CostLayout(graph, unit, constant, int(spread / unit) + 1, first_shift + int(widths.sum()))


def _whole(costs: Costs, unit: float) -> Integers:
    flat = costs.ravel()
    return np.where(flat == FORBIDDEN, HARD, np.floor((flat - flat.min()) / unit)).astype(np.int64)


def _strength(costs: Integers) -> float:
    """Their deviation, with a forbidden tuple at twice the largest cost."""
    return float(np.minimum(costs, 2 * costs.max(where=costs < HARD, initial=0) + 1).std())


PROGRESS = _record(
    *("upper_bound", "root_bound", "pruned_at", "has_failed", "culprit", "last_conflict", "solutions"),
    *("free_count", "queued", "raised_count", "highest_rank", "waiting_count", "visit"),
    *("depth", "discrepancies", "most_discrepancies", "trail_size", "epoch", "work", "work_limit", "is_over"),
    *("is_polishing", "is_star", "work_before"),
    random="u8",
    widest="f8",
)
NOTE = _record(
    "rank", "is_queued", "is_raised", "is_waiting", "needs_sweep", "needs_check", "support", "visit", pull="f8"
)
SHAPE = _record(work="f8", successes="f8")
"""What the neighbourhoods of one shape have taken and given."""
DECISION = _record("variable", "low", "high", "trail_size", "discrepancies")
"""It keeps the values from `low` to `high`. Its refutation keeps the others."""


class SearchState(NamedTuple):
    """A branch and bound over the `free` variables, with the others as they are in `best`."""

    progress: Any
    memory: Integers
    """All that backtracking restores."""
    stamps: Integers
    trail: Integers
    values: Integers
    places: Integers
    """By cell: each domain with the values that are left in front, and each value's place in it."""
    supports: Integers
    """By cell of a shift: the other variable's value with which it last cost nothing."""
    mates: Integers
    """By arc of a function with two open variables: the other's arc."""
    weights: Integers
    """By function: how often it has ended a branch."""
    notes: Any
    """By variable."""
    best: Integers
    free: Integers
    """In the order in which they gather costs."""
    queue: Integers
    raised: Integers
    """The variables that have lost values, and those whose costs have risen."""
    waiting: Integers
    """Those that have changed in `best` since a neighbourhood around them was last searched."""
    region: Integers
    frontier: Integers
    """The variables in a growing region, and those next to it."""
    shapes: Any
    decisions: Any
    gains: Integers

    @classmethod
    def of(cls, graph: FlatGraph, cells: int, seed: int) -> SearchState:
        """The seed is not 0."""
        sizes, firsts, count = graph.variables["size"], graph.variables["costs"], len(graph.variables)
        widest, progress = int(sizes.max(initial=0)), np.zeros(1, PROGRESS)
        progress["random"], progress["highest_rank"], progress["is_over"], progress["widest"] = seed, -1, 1, 20
        every_cell = np.arange(len(graph.own_costs))
        values = every_cell - firsts[firsts.searchsorted(every_cell, side="right") - 1]
        memory, stamps, supports = np.zeros((3, cells), np.int64)
        best, free, queue, raised, waiting, region, frontier = np.zeros((7, count), np.int64)
        return cls(
            progress=progress,
            memory=memory,
            stamps=stamps,
            trail=np.empty(8 * cells, np.int64),
            values=values,
            places=values.copy(),
            supports=supports,
            mates=np.zeros(len(graph.arcs), np.int64),
            weights=np.ones(len(graph.functions), np.int64),
            notes=np.zeros(count, NOTE),
            best=best,
            free=free,
            queue=queue,
            raised=raised,
            waiting=waiting,
            region=region,
            frontier=frontier,
            shapes=np.ones(2, SHAPE),
            decisions=np.zeros(count * (widest.bit_length() + 1), DECISION),
            gains=np.zeros(2 * widest, np.int64),
        )


NUMBERS = np.zeros(0, np.int64)
NO_GRAPH = FlatGraph(np.zeros(0, VARIABLE), np.zeros(0, FUNCTION), np.zeros(0, ARC), NUMBERS, NUMBERS, NUMBERS)
NO_SEARCH = SearchState.of(NO_GRAPH, 0, 1)
"""These tell numba the types."""
