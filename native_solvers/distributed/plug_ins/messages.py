"""The bookkeeping around a plug-in's run. Its kinds are named so that they do not clash with the plug-in's own."""

from __future__ import annotations

from typing import NamedTuple

from ...messaging.cost_range import CostRange
from ...messaging.messages import Letter, kind_of
from ...model.constraints import Integers


class SetupCosts(NamedTuple):
    """From each agent to the leader."""

    costs: CostRange


class SetupPenalty(NamedTuple):
    """The leader's answer."""

    penalty: float
    scale: int
    """Of all costs, or 0 if they cannot be added exactly."""


class SetupDomain(NamedTuple):
    """To its neighbours, from a variable that has lost values and shares its domain."""

    values: Integers


class SetupWatch(NamedTuple):
    """The sender knows a constraint on the receiver which the receiver does not, and so becomes its neighbour."""

    values: Integers
    """The sender's domain, as a neighbour may know it."""


class EndRequest(NamedTuple):
    """From the leader to each agent: the run is over."""


class EndResult(NamedTuple):
    variables: tuple[str, ...]
    values: tuple[int | None, ...]
    claims: tuple[float, ...]
    """The costs that its variables have declared optimal."""


class SharedValue(Letter):
    """A synchronous agent's value, for the receiver's `view`, unlike a VALUE that the plug-in sends itself."""


_BOOKKEEPING = SetupCosts, SetupPenalty, SetupDomain, SetupWatch, EndRequest, EndResult
BOOKKEEPING = set(map(kind_of, _BOOKKEEPING))
MESSAGES = Letter, SharedValue, *_BOOKKEEPING
