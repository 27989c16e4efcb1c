"""A quick bound from the queue at one resource alone.

Let a resource spend all its capacity on the waiting task that has the least work left. Then, for every k, no plan
lets a k-th task leave it sooner (L. Schrage, Operations Research 16, 1968). Whichever task is the k-th, its route
finishes no sooner than the tasks that must follow it allow. Every plan gives each task one place in the queue, so
the cheapest such assignment bounds them all. The bound is weak where several resources are about equally busy.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Any

import numpy as np

from ...model.constraints import Costs, Integers
from ...runtime.budget import Budget
from .shop import MOST_TASKS_IN_A_SET, Records, Shop, pays_for_finishing

_BUSIEST, _LONGEST_QUEUE = 3, 300
"""How many resources are tried, and how many tasks of each. Leaving tasks out only weakens the bound."""


def queue_bound(shop: Shop, budget: Budget) -> float:
    alone = np.zeros(len(shop.routes))
    for number, route in enumerate(shop.routes):
        budget.check()
        tasks = shop.tasks[route["first"] : route["stop"]]
        begins = tasks["first"][tasks["needs"] == 0].min(initial=shop.finishes.shape[1])
        alone[number] = _least_finish(shop, tasks, np.ones(len(tasks), dtype=bool), np.array([begins]))[0]
    tasks = shop.tasks
    least = float(alone.sum() + shop.costs[tasks["costs"], tasks["favourite"]].sum())
    queued = (tasks["hold"] > 0) & (tasks["lanes"] > 0) & pays_for_finishing(shop)
    work = np.bincount(tasks["lane"][queued], tasks["hold"][queued] / tasks["lanes"][queued])
    busiest = [lane for lane in work.argsort()[-_BUSIEST:] if work[lane]]
    return least + max((_added(shop, queued & (tasks["lane"] == lane), alone, budget) for lane in busiest), default=0)


def _added(shop: Shop, queued: Any, alone: Costs, budget: Budget) -> float:
    """What this queue must add to the routes' costs. One task of each route counts."""
    with budget.starting_up():
        from scipy.optimize import linear_sum_assignment

    numbers = queued.nonzero()[0]
    numbers = numbers[np.unique(shop.tasks["route"][numbers], return_index=True)[1]][:_LONGEST_QUEUE]
    queue = shop.tasks[numbers]
    lanes = shop.empty[:, queue["lane"][0] :][:, : queue["lanes"][0]].T.astype("<u8", order="C")
    capacity = (1 - np.unpackbits(lanes.view(np.uint8), axis=1, bitorder="little")).sum(axis=0)
    served = np.concatenate([[0], capacity.cumsum()])
    leaves = served.searchsorted(least_work_first(served[queue["first"]].tolist(), queue["hold"].tolist()))
    added = np.zeros((len(queue), len(queue)))
    for row, (number, task) in enumerate(zip(numbers, queue, strict=True)):
        budget.check()
        route = shop.routes[task["route"]]
        own, place = shop.tasks[route["first"] : route["stop"]], number - route["first"]
        follows = (own["needs"] >> min(place, MOST_TASKS_IN_A_SET) & 1 == 1) | (np.arange(len(own)) == place)
        starts = np.maximum(leaves - task["hold"], task["first"])
        added[row] = np.maximum(_least_finish(shop, own, follows, starts) - alone[task["route"]], 0)
    return float(added[linear_sum_assignment(added)].sum())


def least_work_first(arrivals: list[int], work: list[int]) -> list[int]:
    """When the first task leaves, the second, and so on. All times count the capacity that has gone by."""
    leaves: list[int] = []
    waiting: list[int] = []
    now = 0
    for arrival, own in [*sorted(zip(arrivals, work, strict=True)), (max(arrivals) + sum(work), 0)]:
        while waiting and now + waiting[0] <= arrival:
            now += heappop(waiting)
            leaves.append(now)
        if waiting:
            waiting[0] -= arrival - now
        now = arrival
        heappush(waiting, own)
    return leaves


def _least_finish(shop: Shop, route: Records, chosen: Any, begins: Integers) -> Costs:
    """Of a route whose chosen tasks start from each of these slots on, and follow each other by their least gaps."""
    needed = np.bitwise_or.reduce(route["needs"][chosen]) >> np.arange(len(route)).clip(max=MOST_TASKS_IN_A_SET) & 1
    last = route[may_end if (may_end := chosen & (needed == 0)).any() else chosen]
    slots = begins + (route["least_gap"][chosen].sum() - last["least_gap"])[:, None]
    columns = shop.finishes[last["finishes"][:, None], np.minimum(slots, shop.finishes.shape[1] - 1)]
    least: Costs = shop.finish_costs[route["route"][0], columns].min(axis=0)
    return least
