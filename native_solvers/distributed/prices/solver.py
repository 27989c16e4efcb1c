"""`prices`: Lagrangian decomposition.

M. Fisher, "The Lagrangian Relaxation Method for Solving Integer Programming Problems", Management Science 27, 1981.

A master node posts a price for each cell of each capacity constraint (PRICES). Each agent solves its own problem
at those prices and answers with its values and one number, their cost (OFFER). The sum of those costs and their
prices, less the worth of all capacity, bounds the optimum. The master takes turns at raising that bound, at
finding plans, and at branching.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from ...algorithm import Algorithm, SharedSolution
from ...structure.capacities import NotACapacityProblem
from .incumbent import NAME, GapClosed, MasterIncumbent
from .master import Master
from .turns import Turns


@dataclass
class Prices(Algorithm):
    name = NAME
    summary = "Lagrangian decomposition, for agents tied only by capacities"
    only_if_suited: bool = False
    """Decline a problem with nothing to price and no schedule to fill, on which this is only a plain search."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._incumbent: MasterIncumbent | None = None
        self._offered: SharedSolution | None = None

    def run(self) -> None:
        master = Master(self.network, self.prepared)
        if self.only_if_suited and not master.groups and not any(each.has_schedule for each in master.nodes):
            raise NotACapacityProblem("no constraint ties its agents")
        self._incumbent = incumbent = MasterIncumbent(master, master.open(), self.report_progress)
        with suppress(GapClosed):
            if self._offered:
                incumbent.offer_external(self._offered)
            if not master.agents:
                incumbent.found = SharedSolution(0, dict, NAME)
            elif master.capacity.min() >= 0:
                Turns(master, incumbent, self.seed).take()

    def offer_incumbent(self, plan: SharedSolution) -> None:
        """A plan to beat, and to start from. It may be given at any time, and ends the run if it meets the bound."""
        self._offered = plan
        if self._incumbent:
            self._incumbent.offer_external(plan)

    def known(self) -> SharedSolution | None:
        """The best plan of its own."""
        return self._incumbent.found if self._incumbent else None

    def best(self) -> Mapping[int, int] | None:
        return known.positions() if (known := self.known()) else None

    def lower_bound(self) -> float | None:
        return (
            self._incumbent.proved_bound() if self._incumbent and math.isfinite(self._incumbent.lower_bound) else None
        )

    def best_cost(self) -> float | None:
        return known.cost if (known := self.known()) else None

    def rounding(self) -> float:
        return super().rounding() + (self._incumbent.tolerance if self._incumbent else 0)
