"""The master's side of the protocol: it posts prices, and collects what the agents offer.

The master keeps a price for each cell of capacity. An agent knows nothing of cells, so it is sent a quote: for each
value of its shared variables, the total price of the cells that the value would use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...messaging.copies import unused
from ...messaging.cost_range import CostRange
from ...messaging.leader import agent_address
from ...messaging.messages import Address, Message
from ...messaging.node import Node, Post
from ...model.constraints import FORBIDDEN, Costs, Integers
from ...model.global_constraints import Cumulative, WeightedSum
from ...model.problem import FLOAT64_ERROR, Assignment, Problem
from ...structure.capacities import Capacities
from ...structure.footprint import Footprint
from ...structure.prepared import Prepared, union
from ...structure.workspace import Workspace
from .messages import Batch, Choice, Invite, Join, Offer, Offers, Open, Plan, Prices, Reach, Result, Run, Terms
from .recent import Recent

MASTER = "master"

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
    others: Sequence[int] | Integers
    """The values of the agent's variables that are not shared."""

    def add_to(self, load: Costs, times: int = 1) -> None:
        """Add what it uses to a load, or take it off with `times` of -1."""
        np.add.at(load, self.cells, float(times) if self.amounts is None else times * self.amounts)


Answer = tuple[AgentColumn | None, float]
"""An agent's column if it has one below the cutoff, and a lower bound on its cost plus the prices."""


class Request(NamedTuple):
    agent: int
    quote: Quote
    cutoff: float = FORBIDDEN


class Master(Node):
    """One node, on an agent of its own, that hosts every capacity constraint. It never sees the agents' constraints."""

    asks_in_rounds = False
    """Whether a round trip takes so long that agents should never be asked one after the other."""

    def __init__(self, post: Post, capacities: Problem, agents: Sequence[str], workspace: Workspace) -> None:
        """It is given its constraints with their declared variables, and the names of the agents, which it numbers."""
        name = unused(MASTER, set(agents))
        super().__init__(post, name, name)
        self._problem, self._workspace, self.budget = capacities, workspace, workspace.budget
        self._addresses = list(map(agent_address, agents))
        self.agents = range(len(agents))
        self._variables: dict[str, list[int]] = {agent: [] for agent in agents}
        """By agent, those in the master's constraints."""
        for number, variable in enumerate(capacities.variables):
            self._variables[variable.agent].append(number)
        self.effort = _FIRST_EFFORT
        self.requests = 0
        self.costs = CostRange.joined([])
        self._inbox: list[tuple[Address, Any]] = []
        self._recent_columns: list[Recent[tuple[Choice, bool], AgentColumn]] = [Recent() for _ in agents]

    def _on_reply(self, sender: Address, reply: Join | Terms | Offer | Offers | Reach) -> None:
        self._inbox.append((sender, reply))

    on_join = on_terms = on_offer = on_offers = on_reach = _on_reply

    def _replies(self, count: int) -> list[tuple[Address, Any]]:
        self.post.wait_until(lambda: len(self._inbox) == count)
        replies, self._inbox = self._inbox, []
        return replies

    def _ask_each(self, agents: Sequence[int], requests: Iterable[Message]) -> list[Any]:
        """The agents work at the same time, and answer in any order. Their answers are returned in that of `agents`.

        An agent may be asked several times. Its link keeps its order, so its answers come in that of the requests.
        """
        for agent, request in zip(agents, requests, strict=True):
            self.send(self._addresses[agent], request)
        replies: dict[Address, list[Any]] = {}
        for sender, reply in reversed(self._replies(len(agents))):
            replies.setdefault(sender, []).append(reply)
        return [replies[self._addresses[agent]].pop() for agent in agents]

    def _ask_one(self, agent: int, request: Message) -> Any:
        self.send(self._addresses[agent], request)
        return self._replies(1)[0][1]

    def invite(self) -> bool:
        """Learn what is left of the domains, and the scale of costs. Returns whether each variable has a value left."""
        self._names = names = list(self._problem.domains)
        invitations = (Invite(tuple([names[each] for each in own])) for own in self._variables.values())
        joins: list[Join] = self._ask_each(self.agents, invitations)
        self._all_names = [each.variables for each in joins]
        self.costs = CostRange.joined([each.costs for each in joins])
        self.is_exact, self._magnitude = bool(self.costs.scale), self.costs.magnitude * self.costs.factor
        self._terms = len(self._problem.constraints) + sum(len(each.variables) + each.constraints for each in joins)
        remaining = dict(domain for each in joins for domain in each.domains)
        self._prepared = Prepared(self._problem, self._workspace, prunes=False, scale=1, remaining=remaining)
        return all(each.has_values for each in joins)

    def open(self) -> list[Terms]:
        """Lay out the cells, tell each agent which of its variables use any, and collect the agents' terms."""
        self._domains = self._prepared.domains
        self._capacities = capacities = Capacities(self._prepared, list(self._problem.constraints))
        self.capacity, self.groups = capacities.capacity, capacities.groups
        self._error = 4 * FLOAT64_ERROR * (len(self.capacity) + self._terms)
        self._shared = [capacities.shared(own) for own in self._variables.values()]
        terms: list[Terms] = self._ask_each(self.agents, self._openings())
        self.footprints = [
            capacities.footprint(priced, each.reach) for priced, each in zip(self._shared, terms, strict=True)
        ]
        self._takes_batches = [each.takes_batches for each in terms]
        return terms

    def _openings(self) -> Iterable[Open]:
        names, constraints = self._names, self._problem.constraints
        tasks = {name for each in constraints if isinstance(each, Cumulative) for name in each.scope}
        in_slots = {name for each in constraints if not isinstance(each, WeightedSum) for name in each.scope}
        slots = _runs(union([self._domains[self._prepared.number[name]] for name in in_slots], self.budget))
        for own, shared in zip(self._variables.values(), self._shared, strict=True):
            own_tasks = tuple([names[each] for each in own if names[each] in tasks])
            yield Open(self.costs.scale, tuple([names[each] for each in shared]), own_tasks, slots, len(self.agents))

    def close(self, best: Assignment | None) -> None:
        """Tell each agent that the run is over, and its own values."""
        for agent, address in enumerate(self._addresses):
            self.send(address, Result(None if best is None else self._listed(agent, best)))
        self.has_ended = True

    def _listed(self, agent: int, assignment: Assignment) -> tuple[int, ...]:
        return tuple([assignment[name] for name in self._all_names[agent]])

    def assignment(self, columns: Sequence[AgentColumn]) -> Assignment:
        """The plan that has one column of each agent."""
        values: Assignment = {}
        for agent, column in zip(self.agents, columns, strict=True):
            values |= self.values_of(agent, column.positions.tolist(), column.others)
        return values

    def values_of(self, agent: int, positions: Sequence[int], others: Iterable[int]) -> Assignment:
        shared = zip(self._shared[agent], positions, strict=True)
        values = {self._names[variable]: self._domains[variable].item(position) for variable, position in shared}
        rest = [name for name in self._all_names[agent] if name not in values]
        return values | dict(zip(rest, map(int, others), strict=True))

    def rounding(self, size: float) -> float:
        """The most that floating point can add to a bound whose terms have this total size.

        No sum has more terms than there are cells, variables and constraints. Prices are never negative, so only
        the costs can cancel, and those are within the problem's magnitude.
        """
        return self._error * (size + 2 * self._magnitude)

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
        footprint = self.footprints[agent]
        return footprint.quote(with_penalty(footprint.cells, footprint.amounts, prices, overload, penalty), None)

    def ask(self, agent: int, quote: Quote, cutoff: float = FORBIDDEN) -> Answer:
        """The agent's cheapest column below the cutoff. It gets more prices until it can make an offer."""
        self.requests += 1
        while isinstance(reply := self._ask_one(agent, self._request(quote(agent), cutoff)), Reach):
            self._reach_further(agent, reply)
        return self._answer_in(reply, agent)

    def ask_all(self, agents: Sequence[int], quote: Quote) -> list[Answer]:
        return self.ask_many([Request(agent, quote) for agent in agents])

    def ask_many(self, requests: Sequence[Request]) -> list[Answer]:
        """The agents work at the same time."""
        self.requests += len(requests)
        offers = self._until_offered(
            [each.agent for each in requests],
            lambda at: self._request(requests[at].quote(requests[at].agent), requests[at].cutoff),
        )
        return [self._answer_in(offer, each.agent) for offer, each in zip(offers, requests, strict=True)]

    def _until_offered(self, agents: Sequence[int], request_at: Callable[[int], Message]) -> list[Any]:
        """Those that first need more prices are asked again, together."""
        replies = self._ask_each(agents, map(request_at, range(len(agents))))
        while again := [at for at, reply in enumerate(replies) if type(reply) is Reach]:
            for at in sorted(again, key=replies.__getitem__):
                self._reach_further(agents[at], replies[at])
            further = self._ask_each([agents[at] for at in again], map(request_at, again))
            for at, reply in zip(again, further, strict=True):
                replies[at] = reply
        return replies

    def _request(self, prices: Costs, cutoff: float) -> Prices:
        if prices.size > _CELLS_WORTH_A_CHECK:
            self.budget.check()
        return Prices(prices, cutoff, self.effort)

    def _answer_in(self, offer: Offer, agent: int) -> Answer:
        choice, lower_bound, is_best = offer
        if choice is None:
            return None, lower_bound
        recent = self._recent_columns[agent]
        if (column := recent.get((choice, is_best))) is None:
            column = recent.keep((choice, is_best), _column(choice, self.footprints[agent], is_best))
        return column, lower_bound

    def _reach_further(self, agent: int, reach: Reach) -> None:
        self.footprints[agent] = self._capacities.footprint(self._shared[agent], reach.values)

    def columns_of(self, plan: Assignment) -> tuple[AgentColumn, ...]:
        """The columns of another solver's plan. Each agent is told its values, and says what they cost."""
        offers = self._ask_each(self.agents, (Plan(self._listed(agent, plan)) for agent in self.agents))
        return tuple(
            _column(choice, self._capacities.footprint(shared, max(choice.positions, default=0) + 1), is_best=False)
            for shared, (choice, _, _) in zip(self._shared, offers, strict=True)
        )

    def ask_batches(self, agents: Sequence[int], quote: Quote, deadline_shift: int) -> list[Offers]:
        """From each agent, an offer for each of several sets of prices, which lie along the quote's last axis."""
        self.requests += len(agents)
        able = [agent for agent in agents if self._takes_batches[agent]]
        replies = self._until_offered(able, lambda at: Batch(quote(able[at]), deadline_shift)) if able else []
        offers = dict(zip(able, replies, strict=True))
        return [offers[agent] if agent in offers else self._ask_set_by_set(agent, quote(agent)) for agent in agents]

    def _ask_set_by_set(self, agent: int, batch: Costs) -> Offers:
        shared, _, count = batch.shape
        requests = (self._request(batch[:, :, number].astype(np.float64, "C"), FORBIDDEN) for number in range(count))
        nothing = Choice((0,) * shared, (0,) * (len(self._all_names[agent]) - shared), FORBIDDEN)
        choices = [offer.choice or nothing for offer in self._ask_each([agent] * count, requests)]
        positions, others, costs = zip(*choices, strict=True)
        return Offers(np.array(positions, np.int64).T, np.array(others, np.int64).T, np.array(costs))

    def least_value(self, agent: int, column: AgentColumn) -> int:
        """The least value of any shared variable in the column. For a vessel, that is the slot of its first call."""
        variables = self._shared[agent]
        return min((self._domains[each][at] for each, at in zip(variables, column.positions, strict=True)), default=0)

    def load(self, columns: Sequence[AgentColumn]) -> Costs:
        """How much of each cell the columns use together."""
        cells = np.concatenate([column.cells for column in columns])
        amounts = None
        if any(column.amounts is not None for column in columns):
            amounts = np.concatenate([np.ones(len(b.cells)) if b.amounts is None else b.amounts for b in columns])
        return np.bincount(cells, amounts, len(self.capacity)).astype(np.float64)


def with_penalty(cells: Integers, amounts: Costs | None, prices: Costs, overload: Costs, penalty: float) -> Costs:
    """The cells' prices in the augmented Lagrangian. `overload` is that of the others, and negative in a free cell.

    Each price rises with the overload that the cell would have with this amount, or falls with its spare capacity.
    A part of a unit counts as a whole one, or else a few metres too many would hardly be felt.
    """
    quoted = overload.take(cells)
    quoted = quoted + 0.5 if amounts is None else np.ceil(quoted + amounts) - 0.5
    quoted *= penalty
    quoted += prices.take(cells)
    return np.maximum(quoted, 0, out=quoted)


def _column(choice: Choice, footprint: Footprint, is_best: bool) -> AgentColumn:
    positions = np.array(choice.positions, dtype=np.int64)
    cells, amounts = footprint.used_by(footprint.first_values + positions)
    return AgentColumn(positions, cells, amounts, choice.cost, is_best, choice.others)


def _runs(values: Integers) -> tuple[Run, ...]:
    """Of values in ascending order."""
    breaks = np.flatnonzero(np.diff(values) > 1)
    firsts, lasts = np.append(values[:1], values[breaks + 1]), np.append(values[breaks], values[-1:])
    return tuple(map(Run, firsts.tolist(), lasts.tolist()))
