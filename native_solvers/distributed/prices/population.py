"""Several replicas of a group of agents' columns, which are all repaired at once under a penalty for overload.

This is the descent of `repair.py`, for agents that answer many sets of prices for little more than the cost of one.
Each replica has prices of its own. After each sweep the better replicas are copied over the worse, as in population
annealing. A cell that stays overloaded gains weight, as in the breakout method, so that one stubborn conflict does not
call for a penalty that freezes all the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from ...model.constraints import FORBIDDEN, Costs, Integers
from .master import AgentColumn, Master
from .messages import Offers

_REPLICAS = 20
"""More give the selection more to choose from, and make each sweep slower."""
_PRICE_RISE, _PRICE_FALL = 0.3, 0.25
"""The share of the penalty by which a price rises per unit of overload, and falls per unit of spare capacity."""
_FORGETTING = 0.01
"""The share of the way by which prices return to the bound's after each sweep."""
_NOISE = 0.06
"""Each price varies at random by about this share, so that copies of one replica drift apart."""
_DISCOUNT = 0.5
"""How much of the penalty a cell with spare capacity takes off its price."""
_RESTING = 0.8
"""The chance that an agent whose column fits sits out a sweep, which leaves the time to those in conflict."""
_SELECTED_PENALTY = 0.4
"""How much of the penalty counts against a replica. More keeps those that fit soonest, and not the cheapest."""
_MOST_SPARE_CAPACITY = 2**20
"""More would change no price. Without this cap, the huge capacity of the dummy cell 0 would overflow a float32."""

_each = np.arange(_REPLICAS)


def _copies(values: NDArray[np.generic]) -> NDArray[np.generic]:
    return np.repeat(values[:, None], _REPLICAS, axis=1)


class Population:
    """Its tables are by cell and replica. An agent that competes with no other uses no cell, nor need a whole group."""

    def __init__(
        self, master: Master, columns: Mapping[int, AgentColumn], free: Costs, prices: Costs, rng: np.random.Generator
    ) -> None:
        """All replicas start from these columns, by agent, and these prices. They must fit into what is `free`."""
        master.budget.reserve(32 * _REPLICAS * len(prices))
        self._master, self._columns, self._rng = master, columns, rng
        self._base = prices.astype(np.float32)[:, None]
        self._closed = np.where(free < 1, FORBIDDEN, 0).astype(np.float32)[:, None]
        self._weights = np.ones_like(self._base)
        self._prices = _copies(prices).astype(np.float32)
        self._posted = np.zeros_like(self._prices)
        overload = np.maximum(master.load(list(columns.values())) - free, -_MOST_SPARE_CAPACITY)
        self._overload = _copies(overload).astype(np.float32)
        self._active = np.zeros(0, dtype=np.int64)
        """The cells within the group's reach."""
        self._cells: dict[int, Integers] = {a: _copies(column.cells).astype(np.int64) for a, column in columns.items()}
        self._costs: dict[int, Costs] = {agent: np.full(_REPLICAS, column.cost) for agent, column in columns.items()}
        self._offers: dict[int, list[Offers]] = {agent: [] for agent in columns}
        self._held: dict[int, Integers] = {agent: np.full(_REPLICAS, -1) for agent in columns}
        """Which of the agent's offers each replica holds, counted through its batches; -1 for its first column."""

    def sweep(self, penalty: float, growth: float, deadline_shift: int) -> None:
        """Each agent answers the others' columns. Then prices follow the overload, and weights grow with it."""
        is_active = np.zeros(len(self._prices), dtype=bool)
        for agent in self._columns:
            is_active[self._master.footprints[agent].cells] = is_active[self._cells[agent]] = True
        active = self._active = is_active.nonzero()[0]
        prices = self._prices[active]
        noise = self._rng.standard_normal(prices.shape, dtype=np.float32) * _NOISE
        self._posted[active] = prices + noise * (prices + penalty) + self._closed[active]
        answering = (agent for agent in self._rng.permutation(list(self._columns)).tolist() if not self._rests(agent))
        for agents in [list(answering)] if self._master.asks_in_rounds else ([each] for each in answering):
            self._answer(agents, penalty, deadline_shift)

        overload = np.maximum(self._overload[active], -2)
        self._weights[active] += growth * (overload > 0).mean(axis=1, keepdims=True)
        prices = np.maximum(prices + penalty * np.maximum(_PRICE_RISE * overload, _PRICE_FALL * overload), 0)
        self._prices[active] = prices + _FORGETTING * (self._base[active] - prices)

    def _rests(self, agent: int) -> bool:
        if not self._offers[agent] or self._rng.random() >= _RESTING:
            return False
        in_conflict = np.count_nonzero(self._overload[self._cells[agent], _each].max(axis=0, initial=0) > 0)
        return bool(in_conflict < _REPLICAS * self._rng.random())

    def _answer(self, agents: list[int], penalty: float, deadline_shift: int) -> None:
        """Of agents that answer at the same time, a later one moves only where that still pays after the earlier."""
        footprints = self._master.footprints

        def quote(agent: int) -> Costs:
            self._add_load(self._cells[agent], -1)
            total = self._charge(penalty, lambda table: table.take(footprints[agent].cells, axis=0))
            self._add_load(self._cells[agent], 1)
            return total

        def paid_for(cells: Integers) -> Costs:
            return self._charge(penalty, lambda table: np.take_along_axis(table, cells, axis=0))

        for agent, offers in zip(agents, self._master.ask_batches(agents, quote, deadline_shift), strict=True):
            cells, moves, held = footprints[agent].cells, offers.costs != FORBIDDEN, self._cells[agent]
            offered = cells[:, np.arange(cells.shape[1])[:, None], offers.positions * moves].reshape(-1, _REPLICAS)
            self._add_load(held, -1)
            if agent != agents[0]:
                moves &= offers.costs + paid_for(offered) <= self._costs[agent] + paid_for(held)
            self._cells[agent] = offered if moves.all() else _either(moves, offered, held)
            self._costs[agent] = np.where(moves, offers.costs, self._costs[agent])
            self._held[agent] = np.where(moves, len(self._offers[agent]) * _REPLICAS + _each, self._held[agent])
            self._offers[agent].append(offers)
            self._add_load(self._cells[agent], 1)

    def _charge(self, penalty: float, of_the_cells: Callable[[NDArray[np.float32]], NDArray[np.float32]]) -> Costs:
        """What a further use of some cells costs, added up along their first axis."""
        charge = of_the_cells(self._overload) + 0.5
        charge *= np.where(charge > 0, penalty * of_the_cells(self._weights), penalty * _DISCOUNT)
        charge += of_the_cells(self._posted)
        total: Costs = np.maximum(charge, 0, out=charge).sum(axis=0)
        return total

    def _add_load(self, cells: Integers, amount: int) -> None:
        np.add.at(self._overload.reshape(-1), cells * _REPLICAS + _each, np.float32(amount))

    def costs(self) -> tuple[Costs, Costs]:
        """The group's cost in each replica; and the same, but FORBIDDEN where the columns do not fit."""
        costs: Costs = sum(self._costs.values(), np.zeros(_REPLICAS))
        return costs, np.where(self._overload[self._active].max(axis=0, initial=0) > 0, FORBIDDEN, costs)

    def select(self, penalty: float, temperature: float) -> None:
        """Draw the next replicas from these, each with a weight of exp(-cost with penalties / temperature)."""
        active = self._active
        charges = self._base[active] + _SELECTED_PENALTY * penalty * self._weights[active]
        merit = self.costs()[0] + (charges * np.maximum(self._overload[active], 0)).sum(axis=0)
        weights = np.exp((merit.min() - merit) / temperature).cumsum()
        kept = weights.searchsorted((_each + self._rng.random()) / _REPLICAS * weights[-1])
        for table in self._prices, self._overload:
            table[active] = table[active].take(kept, axis=1)
        for agent in self._columns:
            self._cells[agent] = self._cells[agent].take(kept, axis=1)
            self._costs[agent], self._held[agent] = self._costs[agent][kept], self._held[agent][kept]

    def columns(self, replica: int) -> dict[int, AgentColumn]:
        columns = dict(self._columns)
        for agent, held in self._held.items():
            if held[replica] >= 0:
                batch, number = divmod(int(held[replica]), _REPLICAS)
                (positions, others, costs), cells = self._offers[agent][batch], self._cells[agent][:, replica].copy()
                columns[agent] = AgentColumn(
                    positions[:, number], cells, None, float(costs[number]), False, others[:, number]
                )
        return columns


def _either(takes_first: NDArray[np.bool], first: Integers, second: Integers) -> Integers:
    """For each replica, its cells in `first` or in `second`. The shorter list is padded with the dummy cell 0."""
    cells = np.zeros((max(len(first), len(second)), _REPLICAS), dtype=np.int64)
    cells[: len(first), takes_first] = first[:, takes_first]
    cells[: len(second), ~takes_first] = second[:, ~takes_first]
    return cells
