"""Raising the bound in few rounds, by column generation with many sets of prices in each round.

The dual values of the best mix of the known columns are tried next. Each agent also answers probes, which are prices
scattered around those, so one round yields the columns that would otherwise take many. The bound comes from the agents'
answers, as it always does, so no proof rests on a mix. Once it has met the mix, `branch_and_price.py` takes over.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...model.constraints import Costs
from .bound import Round
from .branch_and_price import BranchAndPrice
from .incumbent import MasterIncumbent
from .master import Master
from .restricted_master import RestrictedMaster

_BOX = 0.7
"""How far a price may move in one round, in typical prices. Further swings more, and less takes more rounds."""
_BOX_FOR_BRANCHING = 0.25
"""As a share of the box. Close to the root's prices, the columns that matter are mostly known."""
_CLOSE_ENOUGH = 0.1
"""Branching starts when the mix is within this share of the box from the bound."""
_LEAST_SCATTER = 0.2
"""As a share of the box. Probes draw closer as the mix nears the bound, but must still yield other columns."""
_PROBES_PER_AGENT, _PROBES_PER_ROUND = 20, 500
"""More save few rounds, and make each take longer than a round trip does."""
_PRICE_STEPS_IN_SCATTER = 8
"""Probes are rounded to about this many steps. Fewer compress better, and give more ties."""
_LEAST_PRICE, _MOST_PRICE = 1e-9, 1e15
"""HiGHS can do nothing with prices outside this range."""
_SHARE_TO_SPARE = 0.5
"""Of a time limit. Good plans come only at the very end here, so repairs must have time to find one instead."""
_LEAST_GAIN, _MOST_IDLE_ROUNDS = 0.01, 5
"""It gives up after this many rounds in a row that raise the bound by less than this share of its way to the mix."""


class ColumnGeneration:
    def __init__(self, master: Master, incumbent: MasterIncumbent, seed: int) -> None:
        self._master, self._incumbent, self._rng = master, incumbent, np.random.default_rng(seed)
        limit = master.budget.remaining
        self._programme = RestrictedMaster(master, incumbent, 0 if math.isinf(limit) else _SHARE_TO_SPARE * limit)

    def run(self) -> Costs:
        """Returns prices to go on from, unless the gap is closed.

        Each mix's prices lie at a corner, from which repairs do badly. So this is the mean of all but the first few.
        """
        programme, idle_rounds = self._programme, 0
        tried = [np.zeros(len(self._master.capacity))]
        best = self._round(tried, tried[0], self._likely_price(0))
        least_price = self._likely_price(sum(each.cost for each in best.columns))
        while best.columns and idle_rounds < _MOST_IDLE_ROUNDS:
            box = _BOX * max(best.typical_price, least_price)
            if not (mix := programme.mix(best.prices, box)):
                break
            tried.append(mix.prices)
            distance = mix.cost - best.bound + mix.overload * box * _BOX_FOR_BRANCHING
            if distance < _CLOSE_ENOUGH * box:
                box *= _BOX_FOR_BRANCHING
                BranchAndPrice(self._master, self._incumbent, programme.near(mix, box), box).run(best)
                break
            scatter = min(max(2 * distance / len(best.columns), _LEAST_SCATTER * box), 2 * box)
            trial = self._round([mix.prices, (mix.prices + best.prices) / 2], best.prices, scatter)
            idle_rounds = 0 if trial.bound > best.bound + _LEAST_GAIN * distance else idle_rounds + 1
            best = max(best, trial, key=lambda each: each.bound)
        prices: Costs = np.mean(tried[len(tried) // 3 :], axis=0)
        return prices

    def _likely_price(self, cost_without_prices: float) -> float:
        """It stands in for the typical price while the prices are still low."""
        incumbent, variables = self._incumbent, sum(len(each.variables) for each in self._master.footprints)
        price = max(abs(incumbent.upper_bound - cost_without_prices) / max(variables, 1), incumbent.cost_unit)
        return min(max(price, _LEAST_PRICE), _MOST_PRICE)

    def _round(self, trials: Sequence[Costs], centre: Costs, scatter: float) -> Round:
        """The best of the trials."""
        probes = list(self._probes(centre, trials[0], scatter))
        best = max(self._programme.ask([(each, {}) for each in trials], probes), key=lambda each: each.bound)
        self._incumbent.prove(best.bound)
        return best

    def _probes(self, centre: Costs, trial: Costs, scatter: float) -> Iterator[tuple[int, Costs]]:
        """Each is for one agent. It lies between the centre and the trial, and is raised at random."""
        agents, rng = list(self._master.agents), self._rng
        step = 2.0 ** math.floor(math.log2(scatter / _PRICE_STEPS_IN_SCATTER))
        for agent in min(_PROBES_PER_AGENT, _PROBES_PER_ROUND // len(agents)) * agents:
            rises = np.append(0, scatter * rng.random() * rng.random(len(centre) - 1))
            yield agent, np.round((centre + rng.random() * (trial - centre) + rises) / step) * step
