"""The restricted master problem: a linear programme that mixes the columns that the agents have offered so far.

It has a row for each cell and for each agent. Its first columns buy and sell capacity at set prices. They are the walls
of a box that holds the dual values, which would otherwise swing wildly (the boxstep method).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import highspy
import numpy as np

from ...model.constraints import Costs
from .bound import Restrictions, Round, round_of
from .incumbent import MasterIncumbent
from .master import AgentColumn, Master, Request

SIMPLEX_ERROR = 1e-5
"""Well above the tolerances of HiGHS."""
_MOST_ROUNDS, _MOST_COLUMNS = 30, 8000
"""Past either, subgradient steps do better: they have no box to creep in, and no programme to solve."""
_LEAST_WORK = 2000
"""Calling HiGHS takes about as long as this many pivots times cells."""
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1
"""The last basis stays feasible for the first when columns are added, and for the second when some are ruled out."""


class Mix(NamedTuple):
    cost: float
    prices: Costs
    """The dual values. At these prices, the known columns give the best bound within the box."""
    overload: float
    """The capacity that had to be bought."""
    columns: list[tuple[int, AgentColumn, float]]
    """Those in the mix, each with its agent and its share."""
    reduced_costs: Costs
    """Of all known columns."""


class RestrictedMaster:
    def __init__(self, master: Master, incumbent: MasterIncumbent, seconds_to_spare: float) -> None:
        """It mixes no more when only this much of the time limit is left."""
        self._seconds_to_spare = seconds_to_spare
        self._master, self._incumbent, self._cells = master, incumbent, len(master.capacity)
        self._programme = programme = highspy.Highs()  # type: ignore[no-untyped-call]
        programme.setOptionValue("output_flag", False)
        programme.setOptionValue("presolve", "off")
        ones = np.ones(len(master.agents))
        least, most = np.append(np.full(self._cells, -np.inf), ones), np.concatenate([[0], master.capacity[1:], ones])
        programme.addRows(len(most), least, most, 0, [], [], [])
        self._walls = walls = np.arange(2 * self._cells)
        zeros, signs = np.zeros(len(walls)), np.repeat([-1, 1], self._cells)
        programme.addCols(len(walls), zeros, zeros, zeros + np.inf, len(walls), walls, walls % self._cells, signs)
        self._columns: list[tuple[int, AgentColumn]] = []
        self._numbers: list[dict[bytes, int]] = [{} for _ in master.agents]
        """By agent, the number of the column with these positions."""
        self._rounds = 0
        self.work = 0
        """In pivots times cells."""

    def __len__(self) -> int:
        return len(self._columns)

    def ask(
        self, trials: Sequence[tuple[Costs, Restrictions]], probes: Sequence[tuple[int, Costs]] = ()
    ) -> list[Round]:
        """In one round, all agents answer each trial, and one agent each probe. The programme gains their columns."""
        master = self._master
        self._rounds += 1
        requests = [
            Request(agent, partial(master.quote, prices=prices, restriction=restrictions.get(agent)))
            for prices, restrictions in trials
            for agent in master.agents
        ]
        requests += [Request(agent, partial(master.quote, prices=prices)) for agent, prices in probes]
        answers = master.ask_many(requests)
        for request, (column, _) in zip(requests, answers, strict=True):
            if column:
                self._add(request.agent, column)
        rest = iter(answers)
        return [round_of(master, self._incumbent, each, list(islice(rest, len(master.agents)))) for each, _ in trials]

    def _add(self, agent: int, column: AgentColumn) -> None:
        if self._numbers[agent].setdefault(column.positions.tobytes(), len(self)) == len(self):
            self._columns.append((agent, column))
            load = np.bincount(column.cells, column.amounts)
            cells = load[1:].nonzero()[0] + 1
            rows = np.append(cells, self._cells + agent)
            self._programme.addCol(column.cost, 0, np.inf, len(rows), rows, np.append(load[cells], 1))

    def near(self, mix: Mix, most_reduced_cost: float) -> RestrictedMaster:
        """A programme that is quicker to solve, as it has only the columns that the mix could nearly have used."""
        narrower = RestrictedMaster(self._master, self._incumbent, self._seconds_to_spare)
        for number in (mix.reduced_costs <= most_reduced_cost).nonzero()[0]:
            narrower._add(*self._columns[number])
        return narrower

    def mix(self, centre: Costs, box: float, restrictions: Restrictions | None = None) -> Mix | None:
        """The cheapest mix whose prices are within `box` of the centre. None if HiGHS fails, or at a limit."""
        programme, walls, budget = self._programme, self._walls, self._master.budget
        budget.check()
        seconds = budget.remaining - self._seconds_to_spare
        if seconds <= 0 or self._rounds >= _MOST_ROUNDS or len(self) >= _MOST_COLUMNS:
            return None
        programme.changeColsCost(len(walls), walls, np.append(centre + box, -np.maximum(centre - box, 0)))
        self._restrict(restrictions or {})
        programme.setOptionValue("simplex_strategy", _DUAL_SIMPLEX if restrictions else _PRIMAL_SIMPLEX)
        programme.setOptionValue("time_limit", programme.getRunTime() + seconds)
        programme.run()
        self.work += max(programme.getInfo().simplex_iteration_count * self._cells, _LEAST_WORK)
        return self._solution() if programme.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

    def _restrict(self, restrictions: Restrictions) -> None:
        most = np.full(len(self), np.inf)
        for agent, restriction in restrictions.items():
            own = list(self._numbers[agent].values())
            positions = np.array([self._columns[number][1].positions for number in own])
            most[own] = np.where(restriction[np.arange(len(restriction)), positions].any(axis=1), 0, np.inf)
        self._programme.changeColsBounds(len(self), len(self._walls) + np.arange(len(self)), np.zeros(len(self)), most)

    def _solution(self) -> Mix:
        solution, cells = self._programme.getSolution(), self._cells
        bought, _, shares = np.split(np.array(solution.col_value), [cells, 2 * cells])
        return Mix(
            cost=self._programme.getObjectiveValue(),
            prices=np.append(0, np.maximum(-np.array(solution.row_dual[1:cells]), 0)),
            overload=bought[1:].sum(),
            columns=[(*self._columns[number], shares[number]) for number in (shares > 0).nonzero()[0]],
            reduced_costs=np.array(solution.col_dual[2 * cells :]),
        )
