"""`prices` where a round trip is slow: all agents are asked at once, and each round does several jobs.

Asking one agent after the other would take a round trip for each. A small problem starts with column generation, which
often ends it. After that, several repairs ride along with the rounds that raise the bound or explore a branch. Each
does one sweep in each round.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from time import perf_counter, sleep

import numpy as np

from ...model.constraints import Costs
from .column_generation import ColumnGeneration
from .incumbent import MasterIncumbent
from .master import Answer, Master, Quote, Request
from .messages import Offers, Prices
from .repair import PenaltyRepair, Sweep
from .turns import Turns

_REPAIRS = (4, 20), (6, 40), (10, 100), (20, 250)
"""The first and the greatest length of each rider's repairs. More riders need fewer rounds, and make each slower."""
_ROUNDS_FOR_RIDERS_ALONE = 20
_UNITS_OF_A_WIDE_GAP = 30
_MOST_CELLS_FOR_COLUMNS, _MOST_AGENTS_FOR_COLUMNS = 1000, 50
"""On larger problems, column generation takes longer than the round trips that it saves."""
_SHARE_OF_GAP_ROUNDED, _MOST_ROUNDING = 0.01, 1 / 32
"""Rounding the prices takes at most this share of the gap off the bound, and this share of a cost unit off a price."""
_SECONDS_OF_REST, _SECONDS_OF_A_NAP = 0.25, 0.01


class RoundMaster(Master):
    asks_in_rounds = True
    riders: Sequence[Iterator[Sweep | None]] = ()
    """Each gives its next sweep, or None between two repairs."""
    price_unit = 0.0
    """A power of two, to which quotes are rounded down. They then pack to a third of the bytes.

    An agent is never charged more than the true price, so a bound that rests on its answer stays true.
    """

    def _request(self, prices: Costs, cutoff: float) -> Prices:
        return super()._request(self._rounded(prices), cutoff)

    def ask_batches(self, agents: Sequence[int], quote: Quote, deadline_shift: int) -> list[Offers]:
        return super().ask_batches(agents, lambda agent: self._rounded(quote(agent)), deadline_shift)

    def _rounded(self, prices: Costs) -> Costs:
        return np.floor(prices / self.price_unit) * self.price_unit if self.price_unit else prices

    def ask_many(self, requests: Sequence[Request]) -> list[Answer]:
        sweeps = [sweep for rider in self.riders if (sweep := next(rider, None) or next(rider, None))]
        riding = [sweep.requests() for sweep in sweeps]
        answers = super().ask_many([*requests, *chain.from_iterable(riding)])
        theirs = iter(answers[len(requests) :])
        for sweep, own in zip(sweeps, riding, strict=True):
            sweep.take(own, list(islice(theirs, len(own))))
        return answers[: len(requests)]


def take_turns_in_rounds(master: RoundMaster, incumbent: MasterIncumbent, seed: int) -> None:
    is_small = len(master.capacity) <= _MOST_CELLS_FOR_COLUMNS and len(master.agents) <= _MOST_AGENTS_FOR_COLUMNS
    prices = ColumnGeneration(master, incumbent, seed).run() if is_small and not master.suits_batches else None
    _TurnsInRounds(master, incumbent, seed, prices).take()


class _TurnsInRounds(Turns):
    def __init__(self, master: RoundMaster, incumbent: MasterIncumbent, seed: int, prices: Costs | None) -> None:
        super().__init__(master, incumbent, seed, prices)
        self._master: RoundMaster = master
        self._seed = seed

    def _bound_is_due(self, turn: int) -> bool:
        """This is asked in every turn, and the gap is smaller each time."""
        master, incumbent = self._master, self._incumbent
        variables = sum(len(each.variables) for each in master.footprints)
        gap = incumbent.upper_bound - incumbent.lower_bound
        unit = min(_SHARE_OF_GAP_ROUNDED * gap / max(variables, 1), _MOST_ROUNDING * incumbent.cost_unit)
        master.price_unit = 2.0 ** math.floor(math.log2(unit)) if unit > 0 else 0
        return super()._bound_is_due(turn)

    def _find_first_plan(self) -> None:
        """In a queue, booking greedily takes about a round for each agent, so any plan will do to start from."""
        master, incumbent = self._master, self._incumbent
        if not (master.suits_batches or incumbent.has_partner):
            self._take_on_riders()
        if not (incumbent.has_plan and master.suits_batches):
            super()._find_first_plan()

    def _take_on_riders(self) -> None:
        master = self._master
        parts = master, self._incumbent, self._ascent
        master.riders = [PenaltyRepair(*parts, self._seed + at).repairs(*each) for at, each in enumerate(_REPAIRS)]

    def _look_for_plans(self, turn: int) -> None:
        master, incumbent = self._master, self._incumbent
        if incumbent.has_partner:
            master.riders = ()
        if not incumbent.has_plan or not (master.riders or incumbent.has_partner):
            super()._look_for_plans(turn)
        elif master.riders:
            for _ in range(0 if self._is_rising else _ROUNDS_FOR_RIDERS_ALONE):
                master.ask_many([])
        elif not (self._is_rising or self._branching_is_due(turn)):
            self._leave_it_to_the_partner()

    def _branching_is_due(self, turn: int) -> bool:
        """In a queue the prices are high, so a gap of a few prices is still far too wide to be closed by branching."""
        incumbent = self._incumbent
        is_wide = incumbent.upper_bound - incumbent.lower_bound > _UNITS_OF_A_WIDE_GAP * incumbent.cost_unit
        if incumbent.has_partner and incumbent.has_plan and is_wide and not self.has_few_agents:
            return not self._is_rising and turn.bit_count() == 1
        return super()._branching_is_due(turn)

    def _leave_it_to_the_partner(self) -> None:
        """It finds far better plans for a queue than the agents do, so they are spared the work and the bytes."""
        until = perf_counter() + _SECONDS_OF_REST
        while perf_counter() < until:
            self._master.budget.check()
            sleep(_SECONDS_OF_A_NAP)
        self._master.ask_many([])
