"""The best plan and the best bound so far."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from ...algorithm import SharedSolution
from ...model.constraints import FORBIDDEN
from ...runtime.result import START
from .master import AgentColumn, Master
from .messages import AgentTerms

NAME = "prices"
_CLOSE_PRICES = 3
_ROUNDINGS_IN_TOLERANCE = 16
"""A bound is lowered by its rounding error, so with less it could never meet a plan."""


class GapClosed(Exception):
    """The bound has met the best plan, or has passed what any plan could cost."""


class MasterIncumbent:
    def __init__(self, master: Master, terms: Sequence[AgentTerms], on_change: Callable[[], None]) -> None:
        self._master = master
        self._on_change = on_change
        self.cost_unit = (math.gcd(*[each.cost_unit for each in terms]) or 1) if master.is_exact else 0
        """Every plan costs a multiple of this. It is 0 where costs cannot be added exactly."""
        self.tolerance = 0 if self.cost_unit else _ROUNDINGS_IN_TOLERANCE * master.rounding(0)
        """Without a step, a plan this close to the bound ends the run, and the result says so."""
        upper_bound = sum(each.upper_bound for each in terms)
        self.has_plan = False
        self.has_partner = False
        """Whether another solver is at work on plans too."""
        self.found: SharedSolution | None = None
        """The best plan that the agents found themselves."""
        self._plan: tuple[AgentColumn, ...] = ()
        self._external: SharedSolution | None = None
        self.upper_bound = upper_bound + (self.cost_unit or 2 * self.tolerance)
        """The best plan's cost or, without one, more than any plan could cost."""
        self.lower_bound = -FORBIDDEN

    def plan(self) -> tuple[AgentColumn, ...]:
        """The agents are asked for their parts of a plan from elsewhere only now, since most are soon beaten."""
        if external := self._external:
            self._external = None
            self._plan = self._master.columns_of(external.positions())
        return self._plan

    def offer_external(self, plan: SharedSolution) -> None:
        self.has_partner |= plan.finder not in (NAME, START)
        if not self.has_plan or plan.cost < self.upper_bound:
            self.has_plan, self.upper_bound, self._external = True, plan.cost, plan
            self._changed()

    @property
    def cutoff(self) -> float:
        """A bound above this leaves no room for a better plan."""
        return self.upper_bound - (self.cost_unit or self.tolerance)

    def is_close(self, typical_price: float) -> bool:
        """Whether the gap is no more than a few prices."""
        return self.upper_bound - self.lower_bound <= _CLOSE_PRICES * max(self.cost_unit, typical_price)

    def offer(self, columns: Sequence[AgentColumn]) -> bool:
        """Keep a column from each agent as the plan, if that is better. Populations may also drift among equals.

        Returns whether they fit together."""
        if (self._master.load(columns) > self._master.capacity).any():
            return False
        cost = sum(column.cost for column in columns)
        is_better = not self.has_plan or cost < self.upper_bound
        if is_better or (cost == self.upper_bound and self._master.suits_batches):
            self.has_plan, self.upper_bound, self._plan, self._external = True, cost, tuple(columns), None
        if is_better:
            self.found = SharedSolution(cost, partial(_positions, self._plan), NAME)
            self._changed()
        return True

    def prove(self, bound: float) -> None:
        """No plan better than the best so far costs less than `bound`."""
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._changed()

    def proved_bound(self) -> float:
        bound = min(self.lower_bound, self.upper_bound)
        return math.ceil(bound / self.cost_unit) * self.cost_unit if self.cost_unit and math.isfinite(bound) else bound

    def _changed(self) -> None:
        if self.lower_bound > self.cutoff:
            raise GapClosed
        self._on_change()


def _positions(plan: Sequence[AgentColumn]) -> dict[int, int]:
    return {variable: position for column in plan for variable, position in column.handle().items()}
