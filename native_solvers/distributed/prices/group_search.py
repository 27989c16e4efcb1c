"""Finding plans with populations, where the agents take batches.

The search alternates between two things. It builds a whole plan from the bound's columns. Then it improves the
incumbent by large neighbourhood search: a group of agents plans again, while the others keep their columns.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from functools import cached_property
from itertools import chain, repeat

import numpy as np

from ...model.constraints import FORBIDDEN, Costs
from .finder import PlanFinder
from .master import AgentColumn
from .population import Population

_FIRST_SWEEPS, _FIRST_SWEEPS_WITH_A_PARTNER, _LATER_SWEEPS = 24, 150, 300
"""The sweeps for a whole plan. More give a better plan, later. The first is quick, unless another solver has a plan."""
_LARGEST_GROUP, _SETTLED = 250, 200
"""A larger port is planned in groups, in order of time, so that the work grows only in proportion to its size. The
first agents of each group are then settled, and the others join the next group."""
_LARGEST_NEIGHBOURHOOD = 60
"""In agents. A larger one can find more, and takes longer over each try."""
_LEAST_SHARE = 0.15
"""After a quick first plan, neighbourhoods get only this share of the requests that the plan took."""
_FIRST_PENALTY, _LAST_PENALTY, _TEMPERATURE = 0.4, 3, 25
"""In typical prices. A higher temperature keeps the replicas more varied."""
_WEIGHT_GAINED = 40
"""What a cell gains if it is overloaded in every sweep. With more, plans fit sooner and end further from the bound."""
_EXTRA_SWEEPS, _EXTRA_RISE = 12, 1.2
"""A group that does not fit by its last sweep gets this many more. In each, the penalty rises by this factor."""

Columns = dict[int, AgentColumn]


class NeighbourhoodSearch(PlanFinder):
    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(abs(self.seed))

    def sweeps(self) -> Iterator[None]:
        """Whole plans and neighbourhoods by turns, without end."""
        master, incumbent = self.master, self.incumbent
        for sweeps in chain(
            [_FIRST_SWEEPS_WITH_A_PARTNER if incumbent.has_partner else _FIRST_SWEEPS], repeat(_LATER_SWEEPS)
        ):
            before = master.requests
            yield from self._construct(sweeps)
            # Among many agents, a new whole plan is seldom better everywhere than one improved part by part.
            share = _LEAST_SHARE if sweeps == _FIRST_SWEEPS else len(master.agents) / _LARGEST_NEIGHBOURHOOD
            until = master.requests + share * (master.requests - before)
            while incumbent.has_plan and master.requests < until:
                yield from self._improve(incumbent.plan(), max(sweeps // 3, _FIRST_SWEEPS))

    def _in_order_of_time(self, columns: Sequence[AgentColumn]) -> list[int]:
        return sorted(self.master.agents, key=lambda agent: self.master.least_value(agent, columns[agent]))

    def _construct(self, sweeps: int) -> Iterator[None]:
        """Build a whole plan, group by group. A group whose population never fits is booked greedily."""
        master, columns = self.master, dict(enumerate(self.best_round.columns))
        waiting, free = self._in_order_of_time(self.best_round.columns), master.capacity.copy()
        while waiting:
            group = waiting[:_LARGEST_GROUP]
            found = yield from self._anneal({agent: columns[agent] for agent in group}, free, sweeps, FORBIDDEN)
            columns |= found or {}
            settled = group if group == waiting else group[:_SETTLED]
            if not (found or self.book(settled, columns, free)):
                return
            for agent in settled if found else ():
                columns[agent].add_to(free, -1)
            waiting = waiting[len(settled) :]
        self.incumbent.offer(list(columns.values()))

    def _improve(self, plan: Sequence[AgentColumn], sweeps: int) -> Iterator[None]:
        """Plan a group of agents again. They are close in time to one that is likely to cost more than in the bound."""
        master, rng, order = self.master, self._rng, self._in_order_of_time(plan)
        regrets = np.array([max(plan[agent].cost - self.best_round.columns[agent].cost, 0) for agent in order])
        chances = regrets + (regrets.mean() or 1) / 4
        centre = rng.choice(len(order), p=chances / chances.sum())
        largest = min(_LARGEST_NEIGHBOURHOOD, 3 * len(order) // 4 + 1)
        size = rng.integers(largest // 2 + 1, largest + 1)
        distances = np.abs(np.arange(len(order)) - centre) * rng.uniform(0.5, 1, len(order))
        own = {order[place]: plan[order[place]] for place in distances.argsort()[:size]}
        free = master.capacity - master.load(plan) + master.load(list(own.values()))
        if found := (yield from self._anneal(own, free, sweeps, sum(column.cost for column in own.values()))):
            self.incumbent.offer([found.get(agent, column) for agent, column in enumerate(plan)])

    def _anneal(
        self, columns: Columns, free: Costs, sweeps: int, cost_limit: float
    ) -> Generator[None, None, Columns | None]:
        """The cheapest columns found that fit and cost at most `cost_limit`."""
        unit = self.best_round.typical_price or self.incumbent.cost_unit or 1
        population = Population(self.master, columns, free, self.best_round.prices, self._rng)
        penalty, fitted, best = unit * _FIRST_PENALTY, 0.0, None
        for sweep in range(sweeps + _EXTRA_SWEEPS):
            population.sweep(penalty, min(_WEIGHT_GAINED / sweeps, 4), _deadline_shift(sweep, sweeps))
            costs, fitting = population.costs()
            if fitting.min() <= cost_limit and fitting.min() != FORBIDDEN:
                best, cost_limit = population.columns(int(fitting.argmin())), fitting.min()
            fitted += float(np.isfinite(fitting).mean())
            yield
            has_converged = fitted > sweeps / 20
            is_hopeless = 2 * sweep > sweeps and costs.min() > cost_limit + unit
            if has_converged or is_hopeless:
                break
            population.select(penalty, unit * _TEMPERATURE)
            penalty *= (_LAST_PENALTY / _FIRST_PENALTY) ** (1 / sweeps) if sweep < sweeps else _EXTRA_RISE
        return best


def _deadline_shift(sweep: int, sweeps: int) -> int:
    """From -1 to 1 as the sweeps go by. Early deadlines are quick, and later ones leave more ways out of a conflict."""
    return (2 * sweep > sweeps) + (sweep > sweeps + _EXTRA_SWEEPS // 3) - 1
