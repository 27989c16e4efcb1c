"""Raising the bound in few rounds, by column generation with a box around the best prices (the boxstep method).

A linear programme mixes the columns that the agents have offered so far. Its dual values are the prices at which those
columns give the best bound, and are tried next. The bound itself comes from the agents' answers, as it always does, so
no proof rests on the programme. Its prices lie at corners, from which repairs do badly, so those never start from them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import highspy
import numpy as np

from .bound import VolumeAlgorithm, round_of
from .incumbent import MasterIncumbent
from .master import AgentColumn, Answer, Master, Request

_BOX = 0.3
"""How far a price may move in one round, in typical prices. Further swings more, and less takes more rounds."""
_LEAST_GAIN = 0.02
"""In cost units."""
_MOST_COLUMNS = 8000
"""With more, solving the programme takes longer than the round trip that it saves."""


class ColumnGeneration:
    def __init__(self, master: Master, incumbent: MasterIncumbent, ascent: VolumeAlgorithm) -> None:
        """There is a row for each cell, and one for each agent. The first columns are the walls of the box."""
        self._master, self._incumbent, self._ascent, self._best = master, incumbent, ascent, ascent.best
        self._cells, ones = len(master.capacity), np.ones(len(master.agents))
        self._programme = programme = highspy.Highs()  # type: ignore[no-untyped-call]
        programme.setOptionValue("output_flag", False)
        programme.setOptionValue("presolve", "off")
        least, most = np.append(np.full(self._cells, -np.inf), ones), np.concatenate([[0], master.capacity[1:], ones])
        programme.addRows(len(most), least, most, 0, [], [], [])
        self._walls = walls = np.arange(2 * self._cells)
        zeros, signs = np.zeros(len(walls)), np.repeat([-1, 1], self._cells)
        programme.addCols(len(walls), zeros, zeros, zeros + np.inf, len(walls), walls, walls % self._cells, signs)
        self._known: set[tuple[int, bytes]] = set()
        self._prices, self._promised = self._best.prices, self._best.bound
        self._has_ended = False
        for agent, column in enumerate(self._best.columns):
            self.add(agent, column)

    def rounds(self) -> Iterator[ColumnGeneration]:
        while not self._has_ended and len(self._known) < _MOST_COLUMNS:
            yield self
        self._has_ended = True

    def add(self, agent: int, column: AgentColumn) -> None:
        if not self._has_ended and (key := (agent, column.positions.tobytes())) not in self._known:
            self._known.add(key)
            load = np.bincount(column.cells, column.amounts)
            cells = load[1:].nonzero()[0] + 1
            rows = np.append(cells, self._cells + agent)
            self._programme.addCol(column.cost, 0, np.inf, len(rows), rows, np.append(load[cells], 1))

    def requests(self) -> list[Request]:
        self._best = best = max(self._best, self._ascent.best, key=lambda each: each.bound)
        width = _BOX * max(best.typical_price, self._incumbent.cost_unit or 1)
        limits = np.append(best.prices + width, -np.maximum(best.prices - width, 0))
        programme = self._programme
        programme.changeColsCost(len(limits), self._walls, limits)
        programme.run()
        if programme.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._has_ended = True
            return []
        self._promised = programme.getObjectiveValue()
        self._prices = np.append(0, np.maximum(-np.array(programme.getSolution().row_dual[1 : self._cells]), 0))
        return [Request(agent, partial(self._master.quote, prices=self._prices)) for agent in self._master.agents]

    def take(self, requests: Sequence[Request], answers: Sequence[Answer]) -> None:
        """It ends once the programme promises no better bound than is known."""
        if not requests:
            return
        trial = round_of(self._master, self._incumbent, self._prices, answers)
        self._best = max(self._best, trial, key=lambda each: each.bound)
        self._has_ended = self._promised - self._best.bound < _LEAST_GAIN * (self._incumbent.cost_unit or 1)
        self._incumbent.prove(trial.bound)
