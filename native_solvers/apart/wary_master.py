"""A master for agents that other people run. It checks each answer against its request before it uses it.

No check can show that an agent's costs are its true ones, or that it had no cheaper choice.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..distributed.prices.master import Answer, Request
from ..distributed.prices.messages import Batch, Choice, Invite, Join, Offer, Offers, Open, Plan, Prices, Reach, Terms
from ..distributed.prices.recent import Recent
from ..distributed.prices.rounds import RoundMaster
from ..messaging.messages import Address, Message, kind_of
from ..messaging.remote_network import RemoteNetwork
from ..messaging.waves import PartyFault
from ..model.constraints import FORBIDDEN, Costs
from ..model.problem import Assignment, Problem
from ..structure.workspace import Workspace

_SCALES = {0, *(10**decimals for decimals in range(23))}
_ROUNDING = 1e-6
"""The share by which an agent's own sums may be off."""


class WaryMaster(RoundMaster):
    post: RemoteNetwork

    def __init__(
        self, post: RemoteNetwork, announced: Problem, workspace: Workspace, is_possible: Callable[[Assignment], bool]
    ) -> None:
        """`announced` has all variables, and the capacities. `is_possible` is asked about one agent's values."""
        names = {name for each in announced.constraints for name in each.scope}
        capacities = Problem(tuple(each for each in announced.variables if each.name in names), announced.constraints)
        self._declared: dict[str, dict[str, Sequence[int]]] = {}
        for variable in announced.variables:
            self._declared.setdefault(variable.agent, {})[variable.name] = variable.domain
        super().__init__(post, capacities, list(self._declared), workspace)
        self._own, self._is_possible = list(self._declared.values()), is_possible
        self._checked: list[Recent[Choice, Assignment]] = [Recent() for _ in self.agents]
        self._due = Counter[Address]()
        self.on_choice: Callable[[Assignment, float], None] = lambda values, cost: None
        self.before_round: Callable[[], None] = lambda: None

    def ask_many(self, requests: Sequence[Request]) -> list[Answer]:
        self.before_round()
        return super().ask_many(requests)

    def _answer_in(self, offer: Offer, agent: int) -> Answer:
        """No agent can pay less than the lowest cost. A bound below that would send the next prices to infinity."""
        column, lower_bound = super()._answer_in(offer, agent)
        return column, max(lower_bound, -self._magnitude)

    def _ask_one(self, agent: int, request: Message) -> Any:
        return self._ask_each([agent], [request])[0]

    def _ask_each(self, agents: Sequence[int], requests: Iterable[Message]) -> list[Any]:
        requests, self._inbox, self._due = list(requests), [], Counter(self._addresses[agent] for agent in agents)
        replies = super()._ask_each(agents, requests)
        for agent, request, reply in zip(agents, requests, replies, strict=True):
            if cause := self._fault(agent, request, reply):
                raise PartyFault(self.post.party_of(self._addresses[agent]), cause)
        return replies

    def _replies(self, count: int) -> list[tuple[Address, Any]]:
        self.post.wait_until(lambda: True)
        replies, self._inbox = self._inbox, []
        heard = Counter(sender for sender, _ in replies)
        for address in heard - self._due:
            raise PartyFault(self.post.party_of(address), "sent an answer out of turn")
        for address in self._due - heard:
            raise PartyFault(self.post.party_of(address), "left a request unanswered")
        return replies

    def _fault(self, agent: int, request: Message, reply: Message) -> str | None:
        match request, reply:
            case Invite(), Join():
                is_sound = self._is_sound_join(agent, request, reply)
            case Open(), Terms():
                is_sound = math.isfinite(reply.upper_bound) and reply.cost_unit >= 0 and reply.reach > 0
            case ((Prices() | Batch()), Reach()):
                is_sound = request.prices.shape[1] < reply.values <= self.unrestricted(agent).shape[1]
            case Prices(), Offer():
                is_sound = self._is_sound_offer(agent, request.prices, reply)
            case Batch(), Offers():
                is_sound = self._are_sound_offers(agent, request.prices, reply)
            case Plan(), Offer():
                values = reply.choice and self._values_in(agent, reply.choice)
                is_sound = values == dict(zip(self._all_names[agent], request.values, strict=True))
            case _:
                return f"sent {kind_of(type(reply))} out of turn"
        what = "an offer that was not possible" if isinstance(reply, Offer | Offers) else "a malformed message"
        return None if is_sound else f"sent {what}: its {kind_of(type(reply))} does not fit the request or its calls"

    def _is_sound_join(self, agent: int, invite: Invite, join: Join) -> bool:
        own, (scale, magnitude, _) = self._own[agent], join.costs
        for name, values in join.domains:
            is_sorted = values.dtype == np.int64 and values.ndim == 1 and values.size and (np.diff(values) > 0).all()
            if not (name in invite.variables and is_sorted and np.isin(values, own[name]).all()):
                return False
        has_range = scale in _SCALES and 0 <= magnitude < math.inf and join.constraints >= 0
        return has_range and sorted(join.variables) == sorted(own)

    def _is_sound_offer(self, agent: int, prices: Costs, offer: Offer) -> bool:
        if (choice := offer.choice) is None:
            return not math.isnan(offer.lower_bound)
        if self._values_in(agent, choice) is None or max(choice.positions, default=0) >= prices.shape[1]:
            return False
        paid: float = sum(map(prices.item, range(len(prices)), choice.positions))
        return paid < FORBIDDEN and offer.lower_bound <= choice.cost + paid + _ROUNDING * (abs(choice.cost) + paid + 1)

    def _are_sound_offers(self, agent: int, prices: Costs, offers: Offers) -> bool:
        (shared, _, count), (positions, others, costs) = prices.shape, offers
        if (positions.shape, others.shape[1:], costs.shape) != ((shared, count), (count,), (count,)):
            return False
        if positions.dtype.kind != "i" or others.dtype.kind != "i" or costs.dtype.kind != "f":
            return False
        choices = map(Choice, map(tuple, positions.T.tolist()), map(tuple, others.T.tolist()), costs.tolist())
        return all(
            choice.cost == FORBIDDEN or self._is_sound_offer(agent, prices[:, :, number], Offer(choice, -FORBIDDEN))
            for number, choice in enumerate(choices)
        )

    def _values_in(self, agent: int, choice: Choice) -> Assignment | None:
        """None unless the agent could have chosen them."""
        if (known := self._checked[agent].get(choice)) is not None:
            return known
        shared, own = self._shared[agent], self._own[agent]
        if (len(choice.positions), len(choice.others)) != (len(shared), len(own) - len(shared)):
            return None
        if not all(0 <= at < len(self._domains[each]) for each, at in zip(shared, choice.positions, strict=True)):
            return None
        values = self.values_of(agent, choice.positions, choice.others)
        is_declared = all(value in own[name] for name, value in values.items())
        if not (is_declared and abs(choice.cost) <= self._magnitude * (1 + _ROUNDING) and self._is_possible(values)):
            return None
        self.on_choice(values, choice.cost)
        return self._checked[agent].keep(choice, values)
