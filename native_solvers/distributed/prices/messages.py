"""What the master and the agents send each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...model.constraints import Costs, Integers

Handle = Callable[[], dict[int, int]]
"""Stands for the values of all of an agent's variables, private ones too. They are read only to report a plan."""


class AgentTerms(NamedTuple):
    """TERMS: an agent's first message. It says what a proof needs to know of its costs, and how to send it prices."""

    upper_bound: float
    """None of its solutions costs more."""
    cost_unit: int
    """Each solution costs a multiple of this. It is 0 if all cost nothing, or if costs cannot be added exactly."""
    reach: int
    """How many of each variable's first values it wants prices for. Its bounds take later values to be unpriced."""
    takes_batches: bool


class PriceRequest(NamedTuple):
    """PRICES: asks for the agent's cheapest solution at these prices."""

    prices: Costs
    """By shared variable and position in its domain. FORBIDDEN rules a value out."""
    cutoff: float
    """Only a solution that costs less than this, with the prices, is of interest."""
    effort: int
    """Limits a search that may not end soon: the nodes of a branch and bound, or the width of a beam."""


class Offer(NamedTuple):
    """OFFER: the agent's solution."""

    positions: Integers | None
    """Each shared variable's position in its domain. None if the agent found nothing cheaper than the cutoff."""
    cost: float
    """Without the prices. It is added up apart from them, since subtracting large prices would lose its last digits."""
    lower_bound: float | None
    """No solution costs less than this, with the prices. None if the offer is known to be the cheapest."""
    handle: Handle | None


class Reach(NamedTuple):
    """REACH, in place of an offer: the agent first needs the prices of this many values of each variable."""

    values: int


class BatchRequest(NamedTuple):
    """BATCH: several sets of prices at once. It counts as the bytes of all of them."""

    prices: Costs
    """By shared variable, position and set of prices."""
    deadline_shift: int
    """The agent usually looks up to the deadline that its last batch needed. This moves it by so many deadlines."""


class BatchOffers(NamedTuple):
    """OFFERS: one for each set of prices in a batch. They need not be the cheapest, so no bound may rest on them."""

    positions: Integers
    """By shared variable and set of prices."""
    costs: Costs
    """FORBIDDEN where there is no offer."""
    handle: Callable[[int], Handle]
