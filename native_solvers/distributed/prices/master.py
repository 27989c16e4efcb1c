"""The master's side of the protocol: it posts prices, and collects what the agents offer.

The master keeps a price for each cell of capacity. An agent knows nothing of cells, so it is sent a quote: for each
value of its shared variables, the total price of the cells that the value would use.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...messaging.network import COST_BYTES, INTEGER_BYTES, Network, NetworkNode
from ...model.constraints import FORBIDDEN, Costs, Integers
from ...model.problem import FLOAT64_ERROR
from ...structure.capacities import Capacities, split_factors
from ...structure.prepared import Prepared
from ...structure.recognition import Recogniser
from .agent import BiddingAgent
from .messages import AgentTerms, BatchOffers, BatchRequest, Handle, Offer, PriceRequest, Reach

_FIRST_EFFORT = 200
"""More makes the first bounds tighter where an agent has to search, and the first rounds slower."""
_CELLS_WORTH_A_CHECK = 1000
"""The limits are checked before a quote this large is sent, since a round of such quotes can take long."""

Quote = Callable[[int], Costs]
"""Gives an agent the price of each value within its reach. It is called again if the agent reaches further."""

_LARGEST_FOR_BATCHES = 1e24
"""Larger costs get no batches. Populations keep their prices and penalties as float32, which ends at 3e38."""


class AgentColumn(NamedTuple):
    """A column of the master problem: one agent's offer, with the cells that it uses and how much of each."""

    positions: Integers
    cells: Integers
    amounts: Costs | None
    """None if every amount is 1."""
    cost: float
    """The agent's own, without the prices."""
    is_best: bool
    """Whether the agent proved it to be its cheapest at the prices that it was given."""
    handle: Handle

    def add_to(self, load: Costs, times: int = 1) -> None:
        """Add what it uses to a load, or take it off with `times` of -1."""
        np.add.at(load, self.cells, float(times) if self.amounts is None else times * self.amounts)


class Master(NetworkNode):
    """One node that hosts every capacity constraint. Agents are numbered; it never sees their constraints."""

    def __init__(self, network: Network, prepared: Prepared) -> None:
        super().__init__(network, None)
        private, shared = split_factors(prepared)
        self._capacities = capacities = Capacities(prepared, shared)
        recogniser = Recogniser(prepared)
        variables: dict[str, list[int]] = defaultdict(list)
        for variable, agent in enumerate(prepared.agents):
            variables[agent].append(variable)
        self.capacity = capacities.capacity
        self.groups = capacities.groups
        self._domains = prepared.domains
        self._shared = [capacities.shared(own) for own in variables.values()]
        self.nodes = []
        for (agent, own), priced in zip(variables.items(), self._shared, strict=True):
            prepared.budget.check()
            self.nodes.append(BiddingAgent(network, prepared, own, priced, private[agent], recogniser, len(variables)))
        self.agents = range(len(self.nodes))
        self.effort = _FIRST_EFFORT
        self.requests = 0
        self._inbox: list[Any] = []
        self._last_answers: dict[int, tuple[Offer, AgentColumn]] = {}
        self.is_exact = prepared.is_exact
        self._magnitude = prepared.magnitude
        self._error = 4 * FLOAT64_ERROR * (len(self.capacity) + len(prepared.sizes) + len(prepared.problem.constraints))

    def rounding(self, size: float) -> float:
        """The most that floating point can add to a bound whose terms have this total size.

        No sum has more terms than there are cells, variables and constraints. Prices are never negative, so only
        the costs can cancel, and those are within the problem's magnitude.
        """
        return self._error * (size + 2 * self._magnitude)

    def open(self) -> list[AgentTerms]:
        """Start the protocol, and collect each agent's terms."""
        self.network.drive(self)
        self.network.broadcast("OPEN", [node.on_open for node in self.nodes], self._on_reply, 0)
        terms: list[AgentTerms] = self._replies()
        self.footprints = [
            self._capacities.footprint(priced, each.reach) for priced, each in zip(self._shared, terms, strict=True)
        ]
        self._takes_batches = [each.takes_batches for each in terms]
        return terms

    @property
    def suits_batches(self) -> bool:
        """Whether populations can be used. A few of the agents may answer only one set of prices at a time."""
        is_narrow = self._magnitude < _LARGEST_FOR_BATCHES
        return is_narrow and self._capacities.is_plain and sum(self._takes_batches) >= 0.75 * len(self.agents)

    def unrestricted(self, agent: int) -> Costs:
        """0 for each value of the agent's shared variables, and FORBIDDEN past the end of each domain."""
        sizes = np.array([len(self._domains[variable]) for variable in self._shared[agent]], dtype=np.int64)
        return np.where(np.arange(sizes.max(initial=1)) < sizes[:, None], 0, FORBIDDEN)

    def quote(self, agent: int, prices: Costs, free: Costs | None = None, restriction: Costs | None = None) -> Costs:
        """Each value's price. It is FORBIDDEN if the value needs more than is `free`, or a branch rules it out."""
        quote = self.footprints[agent].quote(prices.take(self.footprints[agent].cells), free)
        return quote if restriction is None else quote + restriction[:, : quote.shape[1]]

    def quote_with_penalty(self, agent: int, prices: Costs, overload: Costs, penalty: float) -> Costs:
        """A quote for the augmented Lagrangian. `overload` is that of the other agents, and negative in a free cell.

        Each price rises with the overload that the cell would have with this agent, or falls with its spare capacity.
        """
        footprint = self.footprints[agent]
        quoted = overload.take(footprint.cells)
        quoted += 0.5 if footprint.amounts is None else footprint.amounts / 2
        quoted *= penalty
        quoted += prices.take(footprint.cells)
        return footprint.quote(np.maximum(quoted, 0, out=quoted), None)

    def ask(self, agent: int, quote: Quote, cutoff: float = FORBIDDEN) -> tuple[AgentColumn | None, float]:
        """The agent's cheapest column below the cutoff, and a lower bound on its cost plus the prices."""
        self.requests += 1
        prices = self._post(agent, quote(agent), cutoff)
        return self._follow_up(agent, quote, cutoff, prices, *self._replies())

    def ask_all(self, agents: Sequence[int], quote: Quote) -> list[tuple[AgentColumn | None, float]]:
        """The same for several agents, which work at the same time."""
        self.requests += len(agents)
        posted = [self._post(agent, quote(agent), FORBIDDEN) for agent in agents]
        return [
            self._follow_up(agent, quote, FORBIDDEN, prices, reply)
            for agent, prices, reply in zip(agents, posted, self._replies(), strict=True)
        ]

    def _follow_up(
        self, agent: int, quote: Quote, cutoff: float, prices: Costs, reply: Offer | Reach
    ) -> tuple[AgentColumn | None, float]:
        """Send more prices until the agent can make an offer. All that counts as one request."""
        while isinstance(reply, Reach):
            self._reach_further(agent, reply)
            prices = self._post(agent, quote(agent), cutoff)
            (reply,) = self._replies()
        return self._answer(agent, prices, reply)

    def columns_of(self, positions: Mapping[int, int]) -> tuple[AgentColumn, ...]:
        """The columns of another solver's plan. Each agent is told its values (PLAN), and says what they cost."""
        for node in self.nodes:
            own = {variable: positions[variable] for variable in node.variables}
            self.network.send("PLAN", node.on_plan, (own, self._on_reply), INTEGER_BYTES * len(own))
        columns = []
        for shared, offer in zip(self._shared, self._replies(), strict=True):
            footprint = self._capacities.footprint(shared, int(offer.positions.max(initial=0)) + 1)
            used = footprint.used_by(footprint.first_values + offer.positions)
            columns.append(AgentColumn(offer.positions, *used, offer.cost, False, offer.handle))
        return tuple(columns)

    def ask_batch(self, agent: int, quote: Quote, deadline_shift: int) -> BatchOffers:
        """An offer for each of several sets of prices, which lie along the quote's last axis."""
        if not self._takes_batches[agent]:
            return self._ask_one_by_one(agent, quote(agent).astype(np.float64))
        self.requests += 1
        while True:
            prices = quote(agent)
            message = BatchRequest(prices, deadline_shift), self._on_reply
            self.network.send("BATCH", self.nodes[agent].on_batch, message, COST_BYTES * prices.size + INTEGER_BYTES)
            (reply,) = self._replies()
            if isinstance(reply, BatchOffers):
                return reply
            self._reach_further(agent, reply)

    def _ask_one_by_one(self, agent: int, batch: Costs) -> BatchOffers:
        self.requests += 1
        for number in range(batch.shape[2]):
            self._post(agent, np.ascontiguousarray(batch[:, :, number]), FORBIDDEN)
        offers: list[Offer] = self._replies()
        nothing = np.zeros(len(batch), dtype=np.int64)
        positions = np.column_stack([nothing if each.positions is None else each.positions for each in offers])
        return BatchOffers(
            positions, np.array([each.cost for each in offers]), lambda number: offers[number].handle or dict
        )

    def _post(self, agent: int, prices: Costs, cutoff: float) -> Costs:
        if prices.size > _CELLS_WORTH_A_CHECK:
            self.network.budget.check()
        size = COST_BYTES * (prices.size + 1) + INTEGER_BYTES
        self.network.send(
            "PRICES", self.nodes[agent].on_prices, (PriceRequest(prices, cutoff, self.effort), self._on_reply), size
        )
        return prices

    def _reach_further(self, agent: int, reach: Reach) -> None:
        self.footprints[agent] = self._capacities.footprint(self._shared[agent], reach.values)

    def _on_reply(self, reply: Offer | BatchOffers | Reach | AgentTerms) -> None:
        self._inbox.append(reply)

    def _replies(self) -> list[Any]:
        self.network.settle(self)
        replies, self._inbox = self._inbox, []
        return replies

    def _answer(self, agent: int, quote: Costs, offer: Offer) -> tuple[AgentColumn | None, float]:
        """The offer as a column, and the agent's lower bound. An offer that is repeated keeps its column."""
        if offer.positions is None or offer.handle is None:
            return None, -FORBIDDEN if offer.lower_bound is None else offer.lower_bound
        footprint = self.footprints[agent]
        places = footprint.first_values + offer.positions
        previous, column = self._last_answers.get(agent, (None, None))
        if column is None or offer is not previous:
            used = footprint.used_by(places)
            column = AgentColumn(offer.positions, *used, offer.cost, offer.lower_bound is None, offer.handle)
            self._last_answers[agent] = offer, column
        if offer.lower_bound is not None:
            return column, offer.lower_bound
        return column, offer.cost + sum(quote.take(places).tolist())

    def least_value(self, agent: int, column: AgentColumn) -> int:
        """The least value of any shared variable in the column. For a vessel, that is the slot of its first call."""
        variables = self.footprints[agent].variables
        return min((self._domains[each][at] for each, at in zip(variables, column.positions, strict=True)), default=0)

    def load(self, columns: Sequence[AgentColumn]) -> Costs:
        """How much of each cell the columns use together."""
        cells = np.concatenate([column.cells for column in columns])
        amounts = None
        if any(column.amounts is not None for column in columns):
            amounts = np.concatenate([np.ones(len(b.cells)) if b.amounts is None else b.amounts for b in columns])
        return np.bincount(cells, amounts, len(self.capacity)).astype(np.float64)
