"""How an agent makes an offer when it has prices for its whole horizon."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...model.constraints import FORBIDDEN, Costs, Integers
from ...runtime.budget import Budget
from ...structure.horizon import Horizon
from ...structure.prepared import Factor, Prepared
from ...structure.schedule import Schedule, ScheduleSolution
from .messages import Offer, PriceRequest
from .subproblems.assignment import AssignmentSolver
from .subproblems.beam import MOST_JOBS, Beam
from .subproblems.branch_and_bound import BranchAndBound
from .subproblems.subsets import SubsetProgramme

Planner = AssignmentSolver | SubsetProgramme | Beam


def whole_horizon_bidder(
    prepared: Prepared, variables: list[int], shared: list[int], factors: list[Factor], horizon: Horizon | None
) -> ScheduleBidder | SearchBidder:
    if horizon and (planner := _planner(schedule := horizon.schedule(), prepared.budget)):
        return ScheduleBidder(PricedSchedule(schedule, shared), planner)
    return SearchBidder(prepared, shared, BranchAndBound(prepared, variables, factors))


def _planner(schedule: Schedule, budget: Budget) -> Planner | None:
    """The quickest solver that is sound for this schedule, or None if it needs a general search."""
    is_short = SubsetProgramme.fits(schedule, budget)
    if schedule.earliest is None and not (schedule.finish is not None and is_short):
        return AssignmentSolver(schedule, budget)
    if len(schedule.jobs) <= MOST_JOBS and schedule.is_sequential(budget):
        return SubsetProgramme(schedule) if is_short else Beam(schedule, budget)
    return AssignmentSolver(schedule, budget) if schedule.earliest is None else None


class PricedSchedule:
    """Translates between the shared variables' values, and a schedule's jobs and slots."""

    def __init__(self, schedule: Schedule, shared: list[int]) -> None:
        self.schedule = schedule
        self.rows = np.array([schedule.jobs.index(variable) for variable in shared], dtype=np.int64)
        self._all_shared = shared == schedule.jobs
        self._places: dict[tuple[int, int | None], Integers] = {}
        self._last: tuple[bytes, Offer] | None = None

    def places(self, reach: int, width: int | None = None) -> Integers:
        """For each shared job and slot, the index of its price in a flattened quote of `reach` values per job."""
        if (places := self._places.get((reach, width))) is None:
            positions = np.maximum(self.schedule.positions[self.rows, :width], 0)
            places = self._places[reach, width] = positions + reach * np.arange(len(self.rows))[:, None]
        return places

    def costs(self, prices: Costs, width: int | None = None) -> Costs:
        """Each job's cost plus price, in each of the first `width` slots."""
        own = self.schedule.costs if width is None else self.schedule.costs[:, :width]
        charged = prices.take(self.places(prices.shape[1], width))
        if self._all_shared:
            return own + charged
        costs = own.copy()
        costs[self.rows] += charged
        return costs

    def offer(self, solution: ScheduleSolution, cutoff: float) -> Offer:
        value, slots, lower_bound = solution
        if slots is None or value >= cutoff:
            return Offer(None, FORBIDDEN, min(cutoff, lower_bound), None)
        # Most changes of price change no choice, and making the offer takes as long as finding it.
        if not self._last or self._last[0] != slots.tobytes():
            self._last = slots.tobytes(), self._offer_of(slots)
        return self._last[1]._replace(lower_bound=lower_bound) if lower_bound < value else self._last[1]

    def _offer_of(self, slots: Integers) -> Offer:
        schedule = self.schedule
        chosen = schedule.first_cells + slots
        positions = schedule.positions.take(chosen)
        cost = sum(schedule.costs.take(chosen).tolist())
        if schedule.finish_costs is not None:
            cost += max(schedule.finish_costs.take(chosen).tolist())
        shared = positions if self._all_shared else positions[self.rows]
        return Offer(shared, cost, None, partial(schedule.values, slots))


class ScheduleBidder:
    def __init__(self, priced: PricedSchedule, planner: Planner) -> None:
        self._priced = priced
        self._planner = planner

    def offer(self, request: PriceRequest) -> Offer:
        solution = self._planner.solve(self._priced.costs(request.prices), request.cutoff, request.effort)
        return self._priced.offer(solution, request.cutoff)


class SearchBidder:
    def __init__(self, prepared: Prepared, shared: list[int], search: BranchAndBound) -> None:
        self._sizes = {variable: prepared.sizes[variable] for variable in shared}
        self._search = search

    def offer(self, request: PriceRequest) -> Offer:
        prices = {
            variable: row[:size] for (variable, size), row in zip(self._sizes.items(), request.prices, strict=True)
        }
        value, lower_bound, values = self._search.solve(prices, request.cutoff, request.effort)
        if values is None:
            return Offer(None, FORBIDDEN, lower_bound, None)
        positions = np.array([values[variable] for variable in self._sizes], dtype=np.int64)
        return Offer(positions, self._search.cost_of(values), lower_bound if lower_bound < value else None, values.copy)
