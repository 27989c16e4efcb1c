"""Which cells of capacity each value of an agent's shared variables would use, and how much of each."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.constraints import FORBIDDEN, Costs, Integers
from ..runtime.budget import Budget

LONGEST_LISTED_RUN = 16
"""A value that uses up to this many cells lists them. That is quicker than a running sum, but takes more memory."""
_WORKING_COPIES = 6
_EXACT_BITS, _LEAST_EXPONENT = 52, 1000


class Use(NamedTuple):
    """One variable in one constraint: its value at position p uses the entries from `first[p]` up to `stop[p]`."""

    cells: Integers
    amounts: Costs
    first: Integers
    stop: Integers

    @property
    def longest(self) -> int:
        return int((self.stop - self.first).max())


@dataclass(frozen=True)
class Footprint:
    """Its arrays are by entry, variable and position in the domain. The dummy cell 0 pads them."""

    variables: list[int]
    cells: Integers
    amounts: Costs | None
    """None where every amount is 1."""
    sizes: list[int]

    @cached_property
    def _rows(self) -> Integers:
        return np.arange(len(self.variables))

    @cached_property
    def first_values(self) -> Integers:
        """Where each variable's row begins in a flattened array by variable and position."""
        return self._rows * max(self.sizes, default=1)

    @cached_property
    def _by_value(self) -> Integers:
        return self.cells.reshape(len(self.cells), -1)

    def quote(self, unit_prices: Costs, free: Costs | None) -> Costs:
        """Each value's price, given one for each entry of `cells`. FORBIDDEN if it needs more than is `free`."""
        charges = unit_prices if self.amounts is None else unit_prices * self.amounts
        if free is not None:
            charges[free.take(self.cells) < (1 if self.amounts is None else self.amounts)] = FORBIDDEN
        return self._per_value(charges)

    def _per_value(self, charges: Costs) -> Costs:
        total: Costs = charges[0] if len(charges) == 1 else charges.sum(axis=0)
        return total

    def used_by(self, places: Integers) -> tuple[Integers, Costs | None]:
        """The cells and amounts of the values at these places in a flattened quote."""
        cells = self._by_value.take(places, axis=1).ravel()
        return cells, None if self.amounts is None else self.amounts.reshape(len(self.cells), -1)[:, places].ravel()


@dataclass(frozen=True)
class _LongFootprint(Footprint):
    """For values that use many cells. `cells` and `amounts` are flat, and a value's runs go from `first` to `stop`."""

    first: Integers
    stop: Integers

    def _per_value(self, charges: Costs) -> Costs:
        """A run's price is the difference of two entries in a running sum.

        Each charge is first rounded down to a unit in which that sum is exact. An agent is then never charged more
        than the true price, so a bound that rests on its answer stays true.
        """
        is_forbidden, total = charges == FORBIDDEN, np.zeros(self.first.shape)
        if is_forbidden.any():
            charges = np.where(is_forbidden, 0, charges)
            total[self._of_each_run(is_forbidden) > 0] = FORBIDDEN
        unit = math.ldexp(1, max(math.frexp(charges.sum())[1] - _EXACT_BITS, -_LEAST_EXPONENT))
        total += self._of_each_run(np.floor(charges / unit)) * unit
        return super()._per_value(total)

    def _of_each_run(self, entries: NDArray[Any]) -> Costs:
        running = np.zeros(len(entries) + 1)
        np.cumsum(entries, out=running[1:])
        return running.take(self.stop) - running.take(self.first)

    def used_by(self, places: Integers) -> tuple[Integers, Costs | None]:
        chosen = slice(None), self._rows, places - self.first_values
        runs = zip(self.first[chosen].flat, self.stop[chosen].flat, strict=True)
        entries = np.concatenate([np.arange(first, stop) for first, stop in runs])
        return self.cells[entries], None if self.amounts is None else self.amounts[entries]


def footprint_of(uses: Mapping[int, Sequence[Use]], sizes: list[int], budget: Budget) -> Footprint:
    is_long = any(use.longest > LONGEST_LISTED_RUN for own in uses.values() for use in own)
    return (_as_runs if is_long else _listed)(uses, sizes, budget)


def _listed(uses: Mapping[int, Sequence[Use]], sizes: list[int], budget: Budget) -> Footprint:
    loads = [sum((use.stop - use.first for use in own), np.zeros(1, np.int64)) for own in uses.values()]
    shape = max([1, *(int(load.max()) for load in loads)]), len(uses), max(sizes, default=1)
    budget.reserve(_WORKING_COPIES * 8 * shape[0] * shape[1] * shape[2])
    cells, amounts = np.zeros(shape, dtype=np.int64), np.ones(shape)
    for row, own in enumerate(uses.values()):
        filled = np.zeros(sizes[row], dtype=np.int64)
        for use in own:
            budget.check()
            lengths = use.stop - use.first
            within, positions = (np.arange(use.longest)[:, None] < lengths).nonzero()
            entries, places = use.first[positions] + within, (filled[positions] + within, row, positions)
            cells[places], amounts[places] = use.cells[entries], use.amounts[entries]
            filled += lengths
    return Footprint(list(uses), cells, None if (amounts == 1).all() else amounts, sizes)


def _as_runs(uses: Mapping[int, Sequence[Use]], sizes: list[int], budget: Budget) -> Footprint:
    shape = max(map(len, uses.values())), len(uses), max(sizes)
    budget.reserve(_WORKING_COPIES * 8 * shape[0] * shape[1] * shape[2])
    first, stop = np.zeros(shape, dtype=np.int64), np.zeros(shape, dtype=np.int64)
    cells, amounts, entries = [], [], 0
    for row, own in enumerate(uses.values()):
        for number, use in enumerate(own):
            where = number, row, slice(sizes[row])
            first[where], stop[where] = entries + use.first, entries + use.stop
            cells.append(use.cells)
            amounts.append(use.amounts)
            entries += len(use.cells)
    joined = np.concatenate(amounts)
    return _LongFootprint(
        list(uses), np.concatenate(cells), None if (joined == 1).all() else joined, sizes, first, stop
    )
