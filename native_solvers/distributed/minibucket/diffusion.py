"""Min-sum diffusion: moving costs between variables and their tables, so that the tables' least costs add up to more.

In a round each table gives each of its variables a share of what that variable's values cost it at least, and each
variable spreads what it holds evenly over its tables (SHIFT). What one gains the other loses, so no total changes.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...messaging.network import Network
from ...structure.cost_network import CostNetwork, CostTable
from ..local.stacks import Stacks, along_edges


def diffused(costs: CostNetwork, network: Network, rounds: int, grain: float) -> CostNetwork:
    """For an arc-consistent network. All that is moved is a multiple of `grain`, which keeps sums exact."""
    stacks = Stacks(costs)
    own = np.concatenate([each - each.min() for each in costs.unary])
    shares = 1 / np.maximum(stacks.by_value([np.ones(each.shape) for each in stack.places] for stack in stacks), 1)
    for _ in range(rounds):
        costs.budget.check()
        for stack in stacks:
            for received, least in zip(stack.received, stack.marginals(), strict=True):
                received -= (least - least.min(axis=0)) / len(stack.received)
        spread = (own - stacks.by_value(stack.received for stack in stacks)) * shares
        for stack in stacks:
            for received, places in zip(stack.received, stack.places, strict=True):
                received += spread.take(places)
    network.tally(along_edges("SHIFT", costs, (scope for scope, _ in costs.tables)), 2 * rounds)
    network.rounds += rounds

    for stack in stacks:
        stack.received = [np.rint((each - each.min(axis=0)) / grain) * grain for each in stack.received]
    given = np.split(stacks.by_value(stack.received for stack in stacks), stacks.starts[1:-1])
    tables = [
        CostTable(scope, table)
        for stack in stacks
        for scope, table in zip(stack.scopes, np.moveaxis(stack.with_received(), -1, 0), strict=True)
    ]
    return replace(costs, unary=[before - each for before, each in zip(costs.unary, given, strict=True)], tables=tables)
