"""What the moves need to know of each route, worked out from the shop's tables."""

from __future__ import annotations

from functools import cache
from itertools import permutations

import numpy as np

from ...runtime.budget import Budget
from .shop import MOST_TASKS_IN_A_SET, NEVER, Records, Shop


def describe_routes(shop: Shop, budget: Budget) -> None:
    slots = np.arange(shop.steps.shape[1])

    @cache
    def is_over_in_time(gap: int, hold: int, finishes: int, next_finishes: int, route: int | None) -> bool:
        """In the paper's model a call need not be, at a terminal that the vessel visits twice or for its finish.

        Without a route it compares the finishes and not their costs. That is stricter, and holds for all routes.
        """
        follows, leaves = (slots + (step if step >= 0 else shop.steps[-step]) for step in (gap, hold))
        can = follows < len(slots)
        own, later = shop.finishes[finishes, can], shop.finishes[next_finishes, follows[can]]
        if route is not None:
            own, later = shop.finish_costs[route, own], shop.finish_costs[route, later]
        return gap == NEVER or bool((leaves <= follows)[can].all() and (own <= later).all())

    for number, route in enumerate(shop.routes):
        budget.check()
        tasks = shop.tasks[route["first"] : route["stop"]]
        own = list(enumerate(tasks[["gaps", "lane", "hold", "finishes"]].tolist(), route["first"]))
        pairs = (
            (shop.gaps.item(gaps + other), hold if lane == its_lane else 1, finishes, its_finishes)
            for (_, (gaps, lane, hold, finishes)), (other, (_, its_lane, _, its_finishes)) in permutations(own, 2)
        )
        route["way_out"] = route["first"] + _way_out(shop, tasks)
        route["is_plain"] = len(own) <= MOST_TASKS_IN_A_SET and all(
            is_over_in_time(*pair, None) or is_over_in_time(*pair, number) for pair in pairs
        )


def _way_out(shop: Shop, tasks: Records) -> int:
    slots = np.maximum(tasks["last"].max() - tasks["least_gap"], 0)
    is_needed = np.bitwise_or.reduce(tasks["needs"]) >> np.arange(len(tasks)).clip(max=MOST_TASKS_IN_A_SET) & 1
    return int(np.lexsort((shop.finishes[tasks["finishes"], slots], is_needed))[0])
