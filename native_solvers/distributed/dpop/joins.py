"""Joining and projecting tables in blocks, which stay in the cache and let a limit be checked often."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.constraints import Table
from ...runtime.budget import Budget
from ...structure.prepared import BLOCK_CELLS, Factor

Array = NDArray[Any]

_SMALL_CELLS = 2**11
"""Up to this size, arranging blocks takes longer than the join."""
_RUN_CELLS = 2**8
"""An innermost run of this length makes numpy's overhead per run negligible."""
_CELLS_PER_LISTED_TUPLE = 16


def _axes_to_loop(shape: Sequence[int], cells_per_entry: int = 1) -> int:
    """How many leading axes to loop over for the rest to fit a block. The last axis is never looped."""
    axes = 0
    while axes < len(shape) - 1 and cells_per_entry * math.prod(shape[axes:]) > BLOCK_CELLS:
        axes += 1
    return axes


def tabulate(factor: Factor, dtype: np.dtype[Any]) -> Array:
    # Each block of a listed table would mean another pass over all its tuples.
    tuples = len(factor.constraint.relation.costs) if isinstance(factor.constraint, Table) else 0
    if factor.cells <= max(BLOCK_CELLS, _CELLS_PER_LISTED_TUPLE * tuples):
        return factor.table().astype(dtype, copy=False)
    shape = [factor.prepared.sizes[variable] for variable in factor.scope]
    table = np.empty(shape, dtype)
    for index in np.ndindex(*shape[: _axes_to_loop(shape)]):
        factor.prepared.budget.check()
        table[index] = factor.table(dict(zip(factor.scope, index, strict=False)))
    return table


def along_first_axis(table: Array, index: Sequence[int]) -> Array:
    """The table with the axes after its first fixed at `index`, as far as that goes."""
    key: Any = slice(None), *[at if size > 1 else 0 for at, size in zip(index, table.shape[1:], strict=False)]
    part: Array = table[key]
    return part


def minimise_first_axis(tables: Sequence[Array], shape: Sequence[int], budget: Budget) -> Array:
    """The least sum of the tables over their first axis. They broadcast to `shape`, which is never stored."""
    cells = math.prod(shape)
    tables = sorted(tables, key=lambda table: table.size)
    if cells <= _SMALL_CELLS:
        least: Array = np.minimum.reduce(reduce(np.add, tables))
        return least

    result = np.empty(shape[1:], tables[0].dtype)
    for index, total in _sums_in_blocks(tables, shape, budget):
        np.minimum.reduce(total, out=result[index])
    return result


def join(tables: Sequence[Array], shape: Sequence[int], budget: Budget) -> Array:
    """The sum of the tables, which broadcast to `shape`."""
    tables = sorted(tables, key=lambda table: table.size)
    result = np.empty(shape, tables[0].dtype)
    if result.size <= _SMALL_CELLS or len(shape) == 1:
        result[...] = reduce(np.add, tables)
    else:
        for index, total in _sums_in_blocks(tables, shape, budget):
            along_first_axis(result, index)[...] = total
    return result


def _sums_in_blocks(
    tables: Sequence[Array], shape: Sequence[int], budget: Budget
) -> Iterator[tuple[tuple[int, ...], Array]]:
    """Each block has the whole first axis, and comes with its index on the axes after that."""
    looped = _axes_to_loop(shape[1:], shape[0])
    block = np.empty([shape[0], *shape[1 + looped :]], tables[0].dtype)
    parts = [_Blocks(table, block.shape) for table in _merged(tables, min(math.prod(shape) // 4, 8 * BLOCK_CELLS))]
    for index in np.ndindex(*shape[1 : 1 + looped]):
        budget.check()
        total = parts[0].at(index)
        for part in parts[1:]:
            total = np.add(total, part.at(index), out=block)
        yield index, total


def _merged(tables: Sequence[Array], most_cells: int) -> list[Array]:
    """The same sum in fewer tables, none of the new ones larger than `most_cells`."""
    merged: list[Array] = []
    for table in tables:
        sizes = [math.prod(map(max, table.shape, other.shape)) for other in merged]
        if sizes and min(sizes) <= most_cells:
            table = table + merged.pop(sizes.index(min(sizes)))
        merged.append(table)
    return merged


class _Blocks:
    """A table's share of each block.

    numpy is slow when the innermost run of axes is short. So where the table uses some of the block's last axes
    and not others, its share is spread along all of them by one look-up.
    """

    def __init__(self, table: Array, block_shape: Sequence[int]) -> None:
        self._table = table
        axes = 1
        while axes < len(block_shape) - 1 and math.prod(block_shape[-axes:]) < _RUN_CELLS:
            axes += 1
        own, self._run = table.shape[-axes:], tuple(block_shape[-axes:])
        self._spreading: Array | None = None
        if 1 < math.prod(own) < math.prod(self._run):
            self._spreading = np.broadcast_to(np.arange(math.prod(own)).reshape(own), self._run).ravel()
            if table.size * len(self._spreading) <= 8 * BLOCK_CELLS * math.prod(own):
                self._table, self._spreading = self._spread(table), None

    def at(self, index: Sequence[int]) -> Array:
        part = along_first_axis(self._table, index)
        return part if self._spreading is None else self._spread(part)

    def _spread(self, table: Array) -> Array:
        assert self._spreading is not None
        leading = table.shape[: -len(self._run)]
        return table.reshape(*leading, -1).take(self._spreading, axis=-1, mode="clip").reshape(*leading, *self._run)
