"""An agent's side of the protocol: it solves its own problem at the posted prices."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ...messaging.network import COST_BYTES, INTEGER_BYTES, Network, NetworkNode
from ...model.constraints import Costs
from ...structure.prepared import Factor, Prepared
from ...structure.recognition import Recogniser
from .bidders import SearchBidder, whole_horizon_bidder
from .deadline_bidder import DeadlineBidder
from .messages import AgentTerms, BatchOffers, BatchRequest, Offer, PriceRequest, Reach
from .subproblems.deadlines import NoDeadline


def _upper_bound(tables: list[Costs], ranges: list[tuple[float, float]]) -> float:
    """The most that an agent with these unary costs, and these ranges of other costs, could cost."""
    return sum(float(table.max()) for table in tables) + sum(high for _, high in ranges)


def _cost_unit(tables: list[Costs], ranges: list[tuple[float, float]]) -> int:
    """A number that divides all of its whole costs. We look for one above 1 only if all costs are unary."""
    if any(map(any, ranges)):
        return 1
    return math.gcd(*[int(np.gcd.reduce(table.astype(np.int64))) for table in tables])


class BiddingAgent(NetworkNode):
    def __init__(
        self,
        network: Network,
        prepared: Prepared,
        variables: list[int],
        shared: list[int],
        factors: list[Factor],
        recogniser: Recogniser,
        agents: int,
    ) -> None:
        super().__init__(network, prepared.agents[variables[0]])
        self.variables, self._shared, self._factors, self._prepared = variables, shared, factors, prepared
        horizon = recogniser.horizon(variables, shared, factors)
        whole = partial(whole_horizon_bidder, prepared, variables, shared, factors, horizon)
        self._with_deadlines = None
        with suppress(NoDeadline):
            self._with_deadlines = horizon and DeadlineBidder(horizon, shared, agents, whole)
        self._bidder = self._with_deadlines or whole()
        self.has_schedule = not isinstance(self._bidder, SearchBidder)
        self._terms = self._state_terms()

    def _state_terms(self) -> AgentTerms:
        prepared = self._prepared
        tables = [prepared.unary[variable] for variable in self.variables if variable in prepared.unary]
        ranges = [factor.cost_range() for factor in self._factors]
        unit = _cost_unit(tables, ranges) if prepared.is_exact else 0
        widest = max((prepared.sizes[variable] for variable in self._shared), default=1)
        reach = min(self._with_deadlines.reach, widest) if self._with_deadlines else widest
        return AgentTerms(_upper_bound(tables, ranges), unit, reach, takes_batches=bool(self._with_deadlines))

    def on_open(self, reply_to: Callable[[AgentTerms], None]) -> None:
        self.network.send("TERMS", reply_to, self._terms, 2 * COST_BYTES + 2 * INTEGER_BYTES)

    def on_prices(self, message: tuple[PriceRequest, Callable[[Offer | Reach], None]]) -> None:
        request, reply_to = message
        offer = self._bidder.offer(request)
        if isinstance(offer, Reach):
            self.network.send("REACH", reply_to, offer, INTEGER_BYTES)
            return
        self.agent.checks += request.prices.size
        numbers = (offer.lower_bound is not None) + (offer.positions is not None)
        size = COST_BYTES * numbers + INTEGER_BYTES * (0 if offer.positions is None else len(offer.positions) + 1)
        self.network.send("OFFER", reply_to, offer, size)

    def on_plan(self, message: tuple[dict[int, int], Callable[[Offer], None]]) -> None:
        """Say what these values cost. They are known to be a solution, so hard constraints are not checked."""
        values, reply_to = message
        unary = self._prepared.unary
        cost = sum(float(unary[variable][values[variable]]) for variable in self.variables if variable in unary)
        cost += sum(float(factor.table(values)) for factor in self._factors if any(factor.cost_range()))
        positions = np.array([values[variable] for variable in self._shared], dtype=np.int64)
        size = COST_BYTES + INTEGER_BYTES * (len(positions) + 1)
        self.network.send("OFFER", reply_to, Offer(positions, cost, None, values.copy), size)

    def on_batch(self, message: tuple[BatchRequest, Callable[[BatchOffers | Reach], None]]) -> None:
        request, reply_to = message
        assert self._with_deadlines
        offers = self._with_deadlines.offers(request)
        if isinstance(offers, Reach):
            self.network.send("REACH", reply_to, offers, INTEGER_BYTES)
            return
        count = len(offers.costs)
        self.agent.checks += request.prices.size
        size = count * (COST_BYTES + INTEGER_BYTES) + INTEGER_BYTES * offers.positions.size
        self.network.send("OFFERS", reply_to, offers, size)
