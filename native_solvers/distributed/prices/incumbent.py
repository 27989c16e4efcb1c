"""The incumbent, which is the best plan so far, with the upper and the lower bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ...model.constraints import FORBIDDEN
from ...model.problem import Assignment
from ...runtime.result import START
from .master import AgentColumn, Master
from .messages import Terms

NAME = "prices"
_CLOSE_PRICES = 3
"""A gap of this many typical prices counts as small. More starts branching sooner, on larger trees."""
_ROUNDINGS_IN_TOLERANCE = 16
"""Each bound is lowered by its rounding error. The tolerance must be larger, or no bound could ever meet a plan."""


class KnownPlan(NamedTuple):
    cost: float
    """In the agents' unit."""
    assignment: Callable[[], Assignment]
    """Worked out only if it is needed, since most plans are soon beaten."""
    finder: str


class GapClosed(Exception):
    """The bound has met the best plan, or has passed what any plan could cost."""


class MasterIncumbent:
    def __init__(self, master: Master, terms: Sequence[Terms], on_change: Callable[[], None]) -> None:
        self._master = master
        self._on_change = on_change
        self.cost_unit = (math.gcd(*[each.cost_unit for each in terms]) or 1) if master.is_exact else 0
        """Every plan costs a multiple of this. It is 0 where costs cannot be added exactly."""
        self.tolerance = 0 if self.cost_unit else _ROUNDINGS_IN_TOLERANCE * master.rounding(0)
        """Without a cost unit, a plan this close to the bound ends the run, and the result says so."""
        upper_bound = sum(each.upper_bound for each in terms)
        self.has_plan = False
        self.has_partner = False
        """Whether another solver is at work on plans too."""
        self.found: KnownPlan | None = None
        """The best plan that the agents found themselves."""
        self._plan: tuple[AgentColumn, ...] = ()
        self._external: KnownPlan | None = None
        self.upper_bound = upper_bound + (self.cost_unit or 2 * self.tolerance)
        """The best plan's cost or, without one, more than any plan could cost."""
        self.lower_bound = -FORBIDDEN

    def plan(self) -> tuple[AgentColumn, ...]:
        """The incumbent's columns.

        Most plans from another solver are soon replaced, so the agents are asked for their columns only when needed.
        """
        if external := self._external:
            self._plan = self._master.columns_of(external.assignment())
            # A better one may have come meanwhile.
            self._external = None if self._external is external else self._external
        return self._plan

    def assignment(self) -> Assignment | None:
        """Of the incumbent, whoever found it."""
        if self._external:
            return self._external.assignment()
        return self._master.assignment(self._plan) if self.has_plan else None

    def offer_external(self, plan: KnownPlan) -> None:
        """Keep a plan that the agents did not find, if it is better."""
        self.has_partner |= plan.finder not in (NAME, START)
        if not self.has_plan or plan.cost < self.upper_bound:
            self.has_plan, self.upper_bound, self._external = True, plan.cost, plan
            self._changed()

    @property
    def cutoff(self) -> float:
        """A better plan costs at most this, as costs differ by whole units. A bound above it is therefore a proof."""
        return self.upper_bound - (self.cost_unit or self.tolerance)

    def is_close(self, typical_price: float) -> bool:
        """Whether the gap is no more than a few prices."""
        return self.upper_bound - self.lower_bound <= _CLOSE_PRICES * max(self.cost_unit, typical_price)

    def offer(self, columns: Sequence[AgentColumn], finder: str = NAME) -> bool:
        """Take one column from each agent as the incumbent, if they fit and are better. Returns whether they fit.

        With batches, an equally good plan is taken too, so that the neighbourhood search can cross a plateau.
        """
        if (self._master.load(columns) > self._master.capacity).any():
            return False
        cost = sum(column.cost for column in columns)
        is_better = not self.has_plan or cost < self.upper_bound
        if is_better or (cost == self.upper_bound and self._master.suits_batches):
            self.has_plan, self.upper_bound, self._plan, self._external = True, cost, tuple(columns), None
        if is_better:
            self.found = KnownPlan(cost, partial(self._master.assignment, self._plan), finder)
            self._changed()
        return True

    def prove(self, bound: float) -> None:
        """Raise the lower bound. The caller has shown that no plan better than the incumbent costs less than this."""
        if bound > self.lower_bound:
            self.lower_bound = bound
            self._changed()

    def proved_bound(self) -> float:
        """The lower bound, rounded up to a cost that a plan can have."""
        bound = min(self.lower_bound, self.upper_bound)
        return math.ceil(bound / self.cost_unit) * self.cost_unit if self.cost_unit and math.isfinite(bound) else bound

    def _changed(self) -> None:
        if self.lower_bound > self.cutoff:
            raise GapClosed
        self._on_change()
