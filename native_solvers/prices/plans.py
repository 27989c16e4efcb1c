"""Finding plans that fit: booking in turn, and negotiating under rising pressure."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .ascent import Round
from .ledger import Ledger
from .market import Bid, Market

_PRICE_RISE = 0.3
_FIRST_SWEEPS, _MOST_SWEEPS, _MORE_PATIENCE = 6, 250, 1.5
_GROUP_SWEEPS = 16
_GROUP_SIZES = 6, 14
_GROUP_SHARE = 0.5
_FULL_PRESSURE = 1.0


class Manner(NamedTuple):
    pressure_range: float
    """The factor by which the pressure starts below the level that should make the bids fit."""
    price_fall: float
    """For each unit of spare room, as a share of the pressure."""
    forgetting: float
    """The share of the way by which prices return to the bound's after each sweep."""
    resting: float
    """The chance that an agent whose bid fits sits out a sweep."""


_GENTLE = Manner(30, _PRICE_RISE, 0, 0)
"""Finds the plan that meets the bound, where there is one."""
_FIRM = Manner(4, 0.1, 0.03, 0.6)
"""Finds better plans where the bound is out of reach."""


def book_in_turn(market: Market, ledger: Ledger, latest: Round) -> None:
    """Those that bid for the earliest values go first, and each takes its best among what is still free."""
    if not latest.bids:
        return
    bids = list(latest.bids)
    load = np.zeros(len(market.room))
    for agent in sorted(market.agents, key=lambda agent: market.least_value(agent, bids[agent])):
        bid, _ = market.ask(agent, market.quote(agent, latest.prices, market.room - load))
        if bid is None:
            return
        bid.book(load)
        bids[agent] = bid
    ledger.offer(bids)


class Negotiator:
    """Agents take turns to answer the others' current bids, under a pressure that grows until the bids fit.

    This is block-coordinate descent on the augmented Lagrangian: a cell's price rises with its overload and
    falls with its spare room. Talks among all agents alternate with talks in small groups around the best plan.
    """

    def __init__(self, market: Market, ledger: Ledger, rng: random.Random, latest: Round) -> None:
        self.latest = latest
        """The round with the best bound, from whose prices and bids all talks start."""
        self._market = market
        self._ledger = ledger
        self._rng = rng
        self._fitting_pressure: float | None = None

    def work(self) -> Iterator[None]:
        """Never ends, and grows ever more patient. Yields after each sweep over the agents."""
        market = self._market
        sweeps: float = _FIRST_SWEEPS
        while True:
            before = market.requests
            yield
            if self.latest.bids:
                yield from self._talk(list(self.latest.bids), list(market.agents), sweeps)
                sweeps = min(sweeps * _MORE_PATIENCE, _MOST_SWEEPS)
            until = market.requests + _GROUP_SHARE * (market.requests - before)
            while self._ledger.plan and self.latest.bids and market.requests < until:
                yield from self._talk(list(self._ledger.plan), self._draw_group(self._ledger.plan), _GROUP_SWEEPS)

    def _draw_group(self, plan: Sequence[Bid]) -> list[int]:
        """One agent, and then those that hold the cells which the group would rather have."""
        market, rng = self._market, self._rng
        size = min(rng.randint(*_GROUP_SIZES), len(plan) // 2 + 1)
        holders = np.repeat(market.agents, [len(bid.cells) for bid in plan])
        held = np.concatenate([bid.cells for bid in plan])
        wanted = np.zeros(len(market.room), dtype=bool)
        group: list[int] = []
        while len(group) < size:
            rivals = [agent for agent in holders[wanted[held]].tolist() if agent not in group]
            group.append(rng.choice(rivals or [agent for agent in market.agents if agent not in group]))
            wanted[self.latest.bids[group[-1]].cells] = True
            wanted[0] = False
        return group

    def _talk(self, bids: list[Bid], group: list[int], sweeps: float) -> Iterator[None]:
        """Only the group may change its bids. The pressure should reach the level that last fitted in `sweeps`."""
        market, ledger, rng = self._market, self._ledger, self._rng
        prices = base = self.latest.prices
        is_everyone = len(group) == len(bids)
        free = None
        if not is_everyone:
            free = market.room - market.load(bids) + market.load([bids[agent] for agent in group])
            for agent, (bid, _) in zip(
                group, market.ask_all(group, [market.quote(a, base, free) for a in group]), strict=True
            ):
                bids[agent] = bid or bids[agent]
        excess = market.load(bids) - market.room
        manner, aim = _GENTLE, _FULL_PRESSURE * (self.latest.typical_price or ledger.step or 1)
        if self._fitting_pressure and (not ledger.is_close(self.latest.typical_price) or rng.random() < 0.25):
            manner, aim = _FIRM, self._fitting_pressure
        pressure = aim / manner.pressure_range * rng.uniform(0.3, 1) ** (manner is _GENTLE)
        for _ in range(int(3 * sweeps) + 20):
            if excess.max() <= 0:
                self._fitting_pressure = pressure if is_everyone else self._fitting_pressure
                ledger.offer(bids)
                break
            rng.shuffle(group)
            for agent in group:
                if rng.random() < manner.resting and excess.take(bids[agent].cells).max(initial=0) <= 0:
                    continue
                bids[agent].book(excess, -1)
                bid, _ = market.ask(agent, market.quote_under_pressure(agent, prices, excess, pressure, free))
                bids[agent] = bid or bids[agent]
                bids[agent].book(excess)
            prices = np.maximum(prices + pressure * np.where(excess > 0, _PRICE_RISE, manner.price_fall) * excess, 0)
            prices += manner.forgetting * (base - prices)
            pressure *= manner.pressure_range ** (1 / sweeps)
            yield
        yield
