"""What the master and the agents send each other.

An agent's shared variables are those that use some capacity. The two sides name their values by position in the domain.
"""

from __future__ import annotations

from typing import NamedTuple

from ...messaging.cost_range import CostRange
from ...messaging.leader import Domain
from ...model.constraints import Costs, Integers


class Invite(NamedTuple):
    """The master's first message."""

    variables: tuple[str, ...]
    """Those of the agent's that are in the master's constraints."""


class Join(NamedTuple):
    variables: tuple[str, ...]
    """All of the agent's, in the order in which messages list their values."""
    has_values: bool
    """Whether its unary constraints leave each of them a value."""
    domains: tuple[Domain, ...]
    """Of the variables in the invitation, those that have lost values."""
    costs: CostRange
    constraints: int
    """How many it has. The master needs that to bound the error of a sum."""


class Run(NamedTuple):
    """Consecutive values."""

    first: int
    last: int


class Open(NamedTuple):
    """What an agent must know before it can work out an offer."""

    scale: int
    """Of all agents' costs, or 0 if they cannot be added exactly."""
    shared: tuple[str, ...]
    tasks: tuple[str, ...]
    """The agent's variables that start a task on some resource."""
    slots: tuple[Run, ...]
    """The values that any agent's tasks can take."""
    agents: int


class Terms(NamedTuple):
    """What a proof needs to know of an agent's costs, and how to send it prices."""

    upper_bound: float
    """None of its solutions costs more."""
    cost_unit: int
    """Each solution costs a multiple of this. It is 0 if all cost nothing, or if costs cannot be added exactly."""
    reach: int
    """How many of each variable's first values it wants prices for. Its bounds take later values to be unpriced."""
    takes_batches: bool
    has_schedule: bool


class Prices(NamedTuple):
    """Asks for the agent's cheapest solution at these prices."""

    prices: Costs
    """By shared variable and position in its domain. FORBIDDEN rules a value out."""
    cutoff: float
    """Only a solution that costs less than this, with the prices, is of interest."""
    effort: int
    """Limits a search that may not end soon: the nodes of a branch and bound, or the width of a beam."""


class Choice(NamedTuple):
    """A solution of the agent's own constraints."""

    positions: tuple[int, ...]
    """Of the shared variables."""
    others: tuple[int, ...]
    """The values of the rest."""
    cost: float
    """Without the prices. It is added up apart from them, since subtracting large prices would lose its last digits."""


class Offer(NamedTuple):
    choice: Choice | None
    """None if the agent found nothing cheaper than the cutoff."""
    lower_bound: float
    """No solution costs less than this, with the prices."""
    is_best: bool = False
    """Whether the choice is known to be the cheapest, and so to meet that bound."""


class Reach(NamedTuple):
    """In place of an offer: the agent first needs the prices of this many values of each variable."""

    values: int


class Batch(NamedTuple):
    """Several sets of prices at once."""

    prices: Costs
    """By shared variable, position and set of prices."""
    deadline_shift: int
    """The agent usually looks up to the deadline that its last batch needed. This moves it by so many deadlines."""


class Offers(NamedTuple):
    """A choice for each set of prices in a batch. They need not be the cheapest, so no bound may rest on them."""

    positions: Integers
    others: Integers
    """Both are by variable and set of prices."""
    costs: Costs
    """FORBIDDEN where there is no offer."""


class Plan(NamedTuple):
    """The agent's values in another solver's plan. It answers with an offer of just those."""

    values: tuple[int, ...]


class Result(NamedTuple):
    """The run is over. These are the agent's values in the best plan, if there is one."""

    values: tuple[int, ...] | None


MESSAGES = Invite, Join, Open, Terms, Prices, Offer, Reach, Batch, Offers, Plan, Result
