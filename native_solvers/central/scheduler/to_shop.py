"""From a problem to a shop, and between the shop's slots and the problem's values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.constraints import Integers
from ...model.global_constraints import AllDifferent, Cumulative
from ...model.graph import connected
from ...structure.horizon import Horizon
from ...structure.prepared import Factor, Prepared, union
from ...structure.recognition import Recogniser, variables_under
from .lanes import Lanes
from .routes import describe_routes
from .shop import MOST_TASKS_IN_A_SET, NEVER, ROUTE, SPARE_WORDS, TASK, NotAShop, Shop, Slots, packed

_MOST_SLOTS = 100_000
_BYTES_PER_CELL = 24


class ShopReading:
    """Raises NotAShop. Agents play no part: a route is whatever the constraints other than capacities tie together."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared = prepared
        self._horizons = horizons = _horizons(prepared)
        on_routes = {each for horizon in horizons for each in (*horizon.jobs, horizon.finish)}
        unary = {
            each: prepared.unary.get(each, np.zeros(1)) for each in range(len(prepared.sizes)) if each not in on_routes
        }
        self._untied = {variable: int(costs.argmin()) for variable, costs in unary.items()}
        self._variables = [job for horizon in horizons for job in horizon.jobs]
        self._values = values = horizons[0].slots
        self._origin, self._width = int(values[0]), int(values[-1]) - int(values[0]) + 1
        cumulatives = [each.constraint for each in prepared.factors if isinstance(each.constraint, Cumulative)]
        longest = max((task.duration for each in cumulatives for task in each.tasks if _lasts(task)), default=1)
        if self._width + int(longest) > _MOST_SLOTS:
            raise NotAShop(f"it spans more than {_MOST_SLOTS:,} slots")
        # A task that finds no free slot in time is booked past the end, at a penalty.
        self._words = (self._width * 3 // 2 + int(longest)) // 64 + 1 + SPARE_WORDS
        self._nearest = values.searchsorted(np.arange(self._width) + self._origin)
        """For each slot, the place in `_values` of that slot or the next."""
        finishes = [prepared.domains[each.finish] for each in horizons if each.finish is not None]
        self.finish_values = union(finishes or [np.zeros(1, np.int64)], prepared.budget)
        """By column of the shop's `finish_costs`."""
        self.finishes = [each.finish for each in horizons]
        """By route, its variable for the finish."""
        with_costs = len(prepared.unary.keys() & self._variables)
        prepared.budget.reserve(_BYTES_PER_CELL * (with_costs * self._width + len(horizons) * len(self.finish_values)))

        self._steps, self._costs = _DistinctRows(np.zeros(self._width, np.int32)), _DistinctRows(np.zeros(self._width))
        self._barred, self._finishes = (
            _DistinctRows(np.zeros(self._words, np.uint64)),
            _DistinctRows(np.zeros(self._width, np.int32)),
        )
        self._known: dict[Hashable, Any] = {}
        self._tasks, self._gaps = np.zeros(len(self._variables), TASK), list[int]()
        routes = np.zeros(len(horizons), ROUTE)
        first = 0
        for number, horizon in enumerate(horizons):
            prepared.budget.check()
            routes[number] = first, first + len(horizon.jobs), first, self._add_route(number, first, horizon), False
            first += len(horizon.jobs)
        instants = self._origin + np.arange(64 * self._words)
        empty, demands = Lanes(prepared, self._variables, instants, self._step).lay_out(cumulatives, self._tasks)
        self.shop = Shop(
            self._tasks,
            routes,
            np.array(self._gaps, dtype=np.int32),
            self._steps.table(),
            np.ascontiguousarray(self._barred.table().T),
            self._costs.table(),
            self._finishes.table(),
            np.array([self._finish_costs(horizon) for horizon in horizons]),
            empty,
            demands,
        )
        self.shop.finish_costs[0] += sum(costs.min() for costs in unary.values())
        describe_routes(self.shop, prepared.budget)

    def slots_of(self, positions: Mapping[int, int]) -> Slots:
        domains = self._prepared.domains
        return np.array([domains[each][positions[each]] - self._origin for each in self._variables], dtype=np.int32)

    def positions_of(self, slots: Slots) -> dict[int, int]:
        """Each finish takes the least value that its tasks leave to it."""
        domains = self._prepared.domains
        values = (slots.astype(np.int64) + self._origin).tolist()
        positions = {v: int(domains[v].searchsorted(value)) for v, value in zip(self._variables, values, strict=True)}
        pushed = np.maximum.reduceat(self.shop.finishes[self._tasks["finishes"], slots], self.shop.routes["first"])
        for horizon, value in zip(self._horizons, self.finish_values[pushed].tolist(), strict=True):
            if horizon.finish is not None:
                positions[horizon.finish] = int(domains[horizon.finish].searchsorted(value))
        return positions | self._untied

    def _once(self, key: Hashable, work: Callable[[], Any]) -> Any:
        """Routes share their arrays, which the horizons keep alive, so an array's id is a key."""
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def _add_route(self, number: int, first: int, horizon: Horizon) -> bool:
        """Returns whether its order is a matter of choice."""
        size = len(horizon.jobs)
        firsts: dict[tuple[int, int], list[Integers]] = defaultdict(list)
        for m, n, earliest in horizon.gaps:
            firsts[m, n].append(earliest)
        gaps, least = np.ones((size, size), dtype=np.int64), np.ones((size, size), dtype=np.int64)
        for pair, own in firsts.items():
            gaps[pair], least[pair] = self._once(("gap", *map(id, own)), lambda own=own: self._gap(own))  # type: ignore[misc]
        np.fill_diagonal(least, self._width)
        # A task that none can follow has no gap to count.
        least[least.min(axis=1) == self._width] = 0
        tasks = self._tasks[first : first + size]
        tasks["route"], tasks["least_gap"] = number, least.min(axis=1)
        tasks["gaps"] = len(self._gaps) + size * np.arange(size) - first
        if size <= MOST_TASKS_IN_A_SET:
            tasks["needs"] = (gaps == NEVER) @ (1 << np.arange(size))
        self._gaps += gaps.ravel().tolist()
        for row, job in enumerate(horizon.jobs):
            self._add_task(tasks[row], job, [need for each, need in horizon.needs if each == row], horizon.finish)
        return bool(2 * np.count_nonzero(gaps == NEVER) < size * (size - 1))

    def _gap(self, firsts: list[Integers]) -> tuple[int, int]:
        """As a step, and the fewest slots that it ever takes."""
        values, first = self._values, np.maximum.reduce(firsts)
        if first[0] == len(values):
            return NEVER, self._width
        # Any slot will do from just past the last value that is too soon.
        needed = values[np.maximum(first - 1, np.arange(len(values)))] + 1 - values
        if (values.searchsorted(values + (even := int(needed.max()))) == first).all():
            return even, even
        by_slot = (values + needed)[self._nearest] - self._origin - np.arange(self._width)
        return self._step(by_slot), int(needed[first < len(values)].min())

    def _step(self, by_slot: Integers) -> int:
        by_slot = by_slot[: self._width]
        return int(by_slot[0]) if (by_slot == by_slot[0]).all() else -self._steps.number(by_slot)

    def _add_task(self, task: Any, variable: int, needs: list[Integers], finish: int | None) -> None:
        prepared = self._prepared
        domain = prepared.domains[variable]
        first, last = int(domain[0]) - self._origin, int(domain[-1]) - self._origin
        if last - first + 1 > len(domain):
            is_barred = np.zeros(64 * self._words, dtype=bool)
            is_barred[first:last] = True
            is_barred[domain - self._origin] = False
            task["barred"] = self._barred.number(packed(is_barred))
        task["favourite"] = first
        if (own := prepared.unary.get(variable)) is not None and own.any():
            costs = np.full(self._width, own.max())
            costs[domain - self._origin] = own
            task["costs"], task["favourite"] = self._costs.number(costs), domain[own.argmin()] - self._origin
        if needs and finish is not None:
            need, task["finishes"] = self._once(("need", *map(id, needs)), lambda: self._finish(needs))
            in_time = int(need.searchsorted(prepared.domains[finish][-1], side="right"))
            last = min(last, in_time - 1)
        task["first"], task["last"], task["hold"] = first, last, 1

    def _finish(self, needs: list[Integers]) -> tuple[Integers, int]:
        """By slot the least value that is left to the finish, and the row that has its column."""
        need = np.maximum.reduce(needs)[self._nearest]
        columns = np.minimum(self.finish_values.searchsorted(need), len(self.finish_values) - 1)
        return need, self._finishes.number(columns)

    def _finish_costs(self, horizon: Horizon) -> Any:
        if horizon.finish is None:
            return np.zeros(len(self.finish_values))
        positions = self._prepared.domains[horizon.finish].searchsorted(self.finish_values)
        return horizon.finish_costs.take(positions, mode="clip")


def _lasts(task: Any) -> bool:
    return isinstance(task.start, str) and isinstance(task.duration, int)


def _horizons(prepared: Prepared) -> list[Horizon]:
    private = [factor for factor in prepared.factors if not isinstance(factor.constraint, Cumulative)]
    groups = connected(range(len(prepared.sizes)), (factor.variables for factor in private))
    factors: dict[int, list[Factor]] = defaultdict(list)
    group_of = {variable: number for number, group in enumerate(groups) for variable in group}
    for factor in private:
        factors[group_of[factor.variables[0]]].append(factor)
    tasks, in_routes = variables_under(prepared, Cumulative), variables_under(prepared, AllDifferent)
    # A variable that nothing ties takes its cheapest value, and its values need not be slots.
    groups = [group for group in groups if group[1:] or group[0] in tasks] or groups[:1]
    lone = {min(group, key=lambda each: each not in tasks) for group in groups if in_routes.isdisjoint(group)}
    recogniser, horizons = Recogniser(prepared, lone), []
    for group in groups:
        prepared.budget.check()
        if not (
            horizon := recogniser.horizon(group, [each for each in group if each in tasks], factors[group_of[group[0]]])
        ):
            name = prepared.problem.variables[group[0]].name
            raise NotAShop(f"{name} is not on a route: tasks in different slots, with gaps between them, and a finish")
        horizons.append(horizon)
    if not horizons:
        raise NotAShop("it has no variables")
    return horizons


class _DistinctRows:
    """A table in which equal rows stand once."""

    def __init__(self, first: NDArray[Any]) -> None:
        self._dtype = first.dtype
        self._numbers = {first.tobytes(): 0}

    def number(self, row: Sequence[float] | NDArray[Any]) -> int:
        return self._numbers.setdefault(np.asarray(row, dtype=self._dtype).tobytes(), len(self._numbers))

    def table(self) -> Any:
        return np.frombuffer(bytearray().join(self._numbers), self._dtype).reshape(len(self._numbers), -1)
