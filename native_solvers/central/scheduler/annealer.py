"""Simulated annealing in runs of growing length, one slice of time per call. Importing this imports numba.

S. Kirkpatrick, C. Gelatt and M. Vecchi, "Optimization by simulated annealing", Science 220, 1983.

Each run starts from the best plan so far, and is twice as long as the one before. Short runs give a plan soon, and show
how hot the long ones may start. The unit of temperature is what it costs to wait for one task of the usual length.
Runs are measured in time, so a seed does not repeat a plan, and a longer limit is not sure to give a better one.
"""

from __future__ import annotations

import numpy as np

from ...model.constraints import FORBIDDEN, Costs
from ...runtime.budget import Budget
from .kernels.booking import cost_of
from .kernels.reordering import reorder
from .kernels.rerouting import reroute
from .pacing import Paced
from .shop import Shop, ShopPlan
from .state import new_state, order_of_favourites, start_from

_FIRST_HEAT, _HEAT_TO_POLISH = 0.5, 0.25
_HEAT_PER_ROOT_OF_TASKS, _LEAST_HOT, _MOST_HOT = 1 / 7, 1.2, 3.5
"""A long queue needs much heat to change who leaves first, and in a short one that is time lost."""
_HOT_IF_ANCHORED = 0.8
"""In a replan the tasks are anchored to the plan in force. Its order took long to find, and more heat would lose it."""
_SHARE_OF_WISHES = 0.3
"""The share of moves that change a wish, if a slot's cost matters as much as waiting does."""
_FROZEN, _QUENCHED, _SHARE_OF_QUENCHING = 0.15, 0.05, 0.1
_HEATING, _COOLING, _LOSS_PER_TASK = 6, 3, 0.1
"""The next run starts hotter. It starts cooler if this one ended with such a loss against the best plan."""
_FIRST_SECONDS_PER_TASK, _MOST_SWEEPS_PER_TASK = 2e-4, 400
"""Past that, several runs do more than one long one."""
_STRETCH, _STRETCH_IF_WATCHED = 8, 3
"""A run takes all the time left if that is within so many of its lengths. One that is cut short is of no use."""
_SLICES_PER_RUN = 40
_REROUTING_IF_FREE, _REROUTING_IF_FIXED = 0.5, 0.25
"""Rerouting's share of the time, for routes whose order is free and for those whose order is fixed. Rerouting is
the move that improves tight rotations, and reordering the one that improves long queues."""
_LEAST_PENALTY, _MOST_PENALTY, _PENALTY_RISE, _PENALTY_FALL = 10, 1e6, 1.2, 1.03
"""The penalty for each slot by which a task overruns its window, in costs of a slot. A low one lets the search pass
through plans that are not valid. Such a plan is never kept."""


class ShopAnnealer:
    def __init__(self, shop: Shop, seed: int, budget: Budget) -> None:
        self.best = ShopPlan(FORBIDDEN, np.zeros(0, np.int32))
        self._shop, self._state, self._budget = shop, new_state(shop, seed), budget
        self._state.run["usual_hold"] = hold = _usual_hold(shop)
        self._slot_cost = _cost_of_a_slot(shop)
        self._unit, self._penalty = hold * self._slot_cost, float(_LEAST_PENALTY)
        self._reorders, self._reroutes = Paced(reorder), Paced(reroute)
        free = float(shop.routes["is_free"].mean())
        self._share_of_rerouting = _REROUTING_IF_FREE * free + _REROUTING_IF_FIXED * (1 - free)
        self._share_of_rerouting *= float(shop.routes["is_plain"].mean())
        self._hot = min(max(_HEAT_PER_ROOT_OF_TASKS * len(shop.tasks) ** 0.5, _LEAST_HOT), _MOST_HOT)
        self._begin(_FIRST_HEAT, _FIRST_SECONDS_PER_TASK * len(shop.tasks))
        worth_of_wishes = float(np.ptp(shop.costs, axis=1)[1:].mean()) / self._unit if len(shop.costs) > 1 else 0
        self._state.run["share_of_wishes"] = _SHARE_OF_WISHES * min(worth_of_wishes, 1)
        self._is_anchored = _is_anchored(shop)
        if self._is_anchored:
            self._hot, self._state.order[:] = _HOT_IF_ANCHORED, order_of_favourites(shop)

    @property
    def seconds(self) -> float:
        return self._reorders.seconds + self._reroutes.seconds

    def adopt(self, plan: ShopPlan) -> None:
        """Go on from a better plan. A replan's first run goes ahead, since that plan may have lost the old order."""
        self.best = plan
        if self.seconds or not self._is_anchored:
            self._begin(_HEAT_TO_POLISH, _FIRST_SECONDS_PER_TASK * len(self._shop.tasks))

    def revise(self, finish_costs: Costs) -> None:
        """Go on under other costs. The kernels keep none from one slice to the next."""
        shop, state = self._shop, self._state
        shop.finish_costs[:] = finish_costs
        if self.best.cost < FORBIDDEN:
            self.best = self.best._replace(cost=cost_of(shop, state.trial, self.best.slots))
            state.run["least"] = self.best.cost

    def work(self, seconds: float, share: float = 1) -> None:
        """`share` is how much of the time that is left it can expect to get."""
        shop, state, run = self._shop, self._state, self._state.run[0]
        if self.seconds >= self._began + self._length:
            self._begin(self._next_heat(), self._next_length(share * self._budget.remaining))
        moves = self._reroutes if self._reroutes.seconds < self._share_of_rerouting * self.seconds else self._reorders
        run["penalty"] = self._penalty * self._slot_cost
        moves.run(min(seconds, self._length / _SLICES_PER_RUN), shop, state, self._unit * self._temperature())
        overruns = (state.bookings["slot"] > shop.tasks["last"]).any()
        penalty = self._penalty * _PENALTY_RISE if overruns else self._penalty / _PENALTY_FALL
        self._penalty = min(max(penalty, _LEAST_PENALTY), _MOST_PENALTY)
        if run["least"] < self.best.cost:
            if (cost := cost_of(shop, state.trial, state.best)) < self.best.cost:
                self.best = ShopPlan(cost, state.best.copy())
            run["least"] = self.best.cost

    def _temperature(self) -> float:
        progress = (self.seconds - self._began) / self._length / (1 - _SHARE_OF_QUENCHING)
        return float(self._heat * (_FROZEN / self._heat) ** progress) if progress < 1 else _QUENCHED

    def _next_heat(self) -> float:
        loss = float(self._state.run["cost"][0]) - self.best.cost
        if loss > _LOSS_PER_TASK * self._unit * len(self._shop.tasks):
            return max(self._heat / _COOLING, _FROZEN)
        return float(min(self._heat * _HEATING, self._hot))

    def _next_length(self, remaining: float) -> float:
        longest = _MOST_SWEEPS_PER_TASK * len(self._shop.tasks) * self.seconds / self._reorders.count
        length = min(2 * self._length, longest)
        if remaining < length * (_STRETCH_IF_WATCHED if self._budget.may_end_early else _STRETCH):
            return max(0.97 * remaining / max(round(remaining / longest), 1), 0.01)
        return length

    def _begin(self, heat: float, length: float) -> None:
        self._heat, self._began, self._length = heat, self.seconds, length
        if self.best.cost < FORBIDDEN:
            start_from(self._shop, self._state, self.best)


def _is_anchored(shop: Shop) -> bool:
    """Whether most tasks have one slot that is cheaper than all their others, as when a plan is in force."""
    cheap_slots = (shop.costs < shop.costs.max(axis=1, keepdims=True)).sum(axis=1)
    return bool((cheap_slots[shop.tasks["costs"]] == 1).mean() > 0.5)


def _usual_hold(shop: Shop) -> float:
    holds = shop.tasks["hold"]
    return float(np.where(holds > 0, holds, shop.steps.mean(axis=1)[np.maximum(-holds, 0)]).mean())


def _cost_of_a_slot(shop: Shop) -> float:
    """What it typically costs to finish one slot later, or to give a task its next best slot."""
    columns = shop.finishes[shop.tasks["finishes"][shop.routes["way_out"]]]
    rises = np.diff(np.take_along_axis(shop.finish_costs, columns, axis=1), axis=1)
    least_rises = np.where(rises > 0, rises, FORBIDDEN).min(axis=1, initial=FORBIDDEN)
    of_finishes, of_slots = least_rises[least_rises < FORBIDDEN], np.abs(np.diff(shop.costs, axis=1))
    means = (float(each.sum()) / max(int(np.count_nonzero(each)), 1) for each in (of_finishes, of_slots / 4))
    return max(means) or 1
