"""What the master and the agents send each other."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...model.constraints import Costs, Integers

Handle = Callable[[], dict[int, int]]
"""Stands for the values of all an agent's variables. The master only hands it back at the end."""


class AgentTerms(NamedTuple):
    """What a proof needs to know of an agent's costs."""

    upper_bound: float
    """None of its solutions costs more."""
    cost_unit: int
    """Each costs a multiple of this; 0 if all are free, or if they cannot be added exactly."""
    reach: int
    """How many values of each variable it wants prices for. It takes later ones to be free, which is a bound."""
    takes_batches: bool


class PriceRequest(NamedTuple):
    prices: Costs
    """By shared variable and position in its domain. FORBIDDEN bars a value."""
    cutoff: float
    effort: int


class Offer(NamedTuple):
    positions: Integers | None
    """Of the shared variables' values. None if the agent found nothing cheaper than the cutoff."""
    cost: float
    """Its own, added up without the prices: taking large prices off again would lose its last digits."""
    lower_bound: float | None
    """With the prices, nothing is cheaper. It is left out where the offer is known to be the cheapest."""
    handle: Handle | None


class Reach(NamedTuple):
    """In place of an offer: the agent needs the prices of this many values."""

    values: int


class BatchRequest(NamedTuple):
    prices: Costs
    """By shared variable, position and set of prices."""
    deadline_shift: int
    """How many deadlines later, or sooner, the agent is to look than would have proved its last answers."""


class BatchOffers(NamedTuple):
    """One for each set of prices in a batch. They are good, and prove nothing."""

    positions: Integers
    """By shared variable and set of prices."""
    costs: Costs
    """FORBIDDEN where there is no offer."""
    handle: Callable[[int], Handle]
