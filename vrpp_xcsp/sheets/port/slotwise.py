"""From hours and dates to slots: what a terminal has in each, what each costs, and the steps of breaks and rests."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...common import limits
from ...common.notices import NoticeKind
from ...common.time_zones import instant
from ...common.typed.opening_hours import Week
from ...common.typed.values import DAY
from ...port.resources import Kind
from .draft import Pauses, PortDraft, TerminalDraft
from .steps import Steps

Moment = TypeVar("Moment", int, datetime)
Seconds = tuple[float, float]
"""A period, from the port's start."""

_MOST_ROUNDING_OF_A_COST = 0.1


class Slotwise:
    """For the slots with these edges. The last slot lasts for any call."""

    def __init__(self, port: PortDraft, steps: Steps, edges: Sequence[int], longest_call: int) -> None:
        self._port, self._steps, self._edges = port, steps, edges
        self._step = port.step.total_seconds()
        self._bounds = np.array([*edges[1:], edges[-1] + longest_call]) * self._step

    def terminal(self, terminal: TerminalDraft) -> dict[str, Any]:
        """The keys of a JSON port."""
        notes = (each for each in terminal.closures if each.remark and self._steps.up(each.end) > 0)
        return {
            "name": terminal.name,
            "capacity": self._supply(terminal, "berths"),
            "windows": terminal.windows,
            "quay": self._supply(terminal, "quay"),
            "cranes": self._supply(terminal, "cranes"),
            "changeover": self._steps.lasting(terminal.changeover),
            "breaks": _joined(self.intervals(terminal.breaks)),
            "slot_costs": self._costs(terminal),
            "notes": [(max(self._steps.down(e.start), 0), self._steps.up(e.end), e.remark) for e in notes],
        }

    def intervals(self, pauses: Pauses | None) -> list[tuple[int, int]]:
        """They begin no later and end no sooner than was typed."""
        if pauses is None:
            return []
        periods = [*(self._seconds(*each) for each in pauses.dated), *self._occurrences(pauses.weekly)]
        return [(max(int(a // self._step), 0), int(-(-b // self._step))) for a, b in periods if b > 0]

    def _supply(self, terminal: TerminalDraft, kind: Kind) -> int | list[int] | None:
        """A slot has the least that is free at any time until the next."""
        if (most := terminal.most(kind)) is None or self._steps.start is None:
            return most
        taken = [(self._seconds(each.start, each.end), each.takes.get(kind, 0)) for each in terminal.closures]
        usual = terminal.supplies.get(kind, most)
        if kind == "berths" and terminal.hours:
            taken += [(period, most) for period in self._outside(terminal.hours)]
        for shift in terminal.shifts:
            taken += [(period, usual - shift.supplies.get(kind, usual)) for period in self._occurrences(shift.week)]
        if not taken:
            return most
        instants, levels = self._levels(taken)
        most_taken = np.maximum.reduceat(levels, instants.searchsorted(self._bounds[:-1]))
        free: list[int] = np.maximum(usual - most_taken, 0).astype(np.int64).tolist()
        return free[0] if len(set(free)) == 1 else free

    def _levels(self, amounts: Sequence[tuple[Seconds, float]]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The moments at which a slot starts or the sum of the amounts changes, and that sum from each."""
        bounds, moments = self._bounds, (moment for period, _ in amounts for moment in period)
        instants = np.unique([*bounds[:-1], *(each for each in moments if bounds[0] < each < bounds[-1])])
        levels = np.zeros(len(instants))
        for period, amount in amounts:
            levels[slice(*instants.searchsorted(period))] += amount
        return instants, levels

    def _costs(self, terminal: TerminalDraft) -> list[int] | None:
        """An hour at a cost of 1 counts as much as an hour of a vessel's time, unless the settings price that."""
        if terminal.slot_costs and len(terminal.slot_costs) != len(self._edges) - 1:
            terminal.row.fault("slot costs", f"has {len(terminal.slot_costs)} values for {len(self._edges) - 1} slots")
            return None
        if not (terminal.cost or any(each.cost for each in terminal.shifts)):
            return terminal.slot_costs
        if terminal.slot_costs:
            terminal.row.fault("slot costs", "give either slot costs, or a cost per hour")
        usual, priced = terminal.cost or 0, (each for each in terminal.shifts if each.cost is not None)
        instants, levels = self._levels(
            [(at, (e.cost or 0) - usual) for e in priced for at in self._occurrences(e.week)]
        )
        bounds = np.array([*self._edges[1:], 2 * self._edges[-1] - self._edges[-2]]) * self._step
        lengths = np.diff(np.minimum([*instants, np.inf], bounds[-1]))
        exact = np.add.reduceat((levels + usual) * lengths, instants.searchsorted(bounds[:-1]))
        exact /= self._step * (self._port.vessel_cost or 1)
        rounded = np.floor(exact + 0.5)
        if rounded.max() > limits.LARGEST_UTILITY:
            terminal.row.fault("cost per hour", f"makes a slot cost more than {limits.LARGEST_UTILITY:,} steps")
        elif np.abs(rounded - exact).sum() > _MOST_ROUNDING_OF_A_COST * exact.sum():
            message = (
                ": a slot's cost is rounded to whole steps, which changes it by over a tenth. A shorter 'step' helps"
            )
            terminal.row.warn(NoticeKind.ASSUMED, message)
        costs: list[int] = rounded.astype(np.int64).tolist()
        return costs

    def _seconds(self, start: datetime, end: datetime) -> Seconds:
        return self._steps.since_start(start).total_seconds(), self._steps.since_start(end).total_seconds()

    def _by_the_clock(self, week: Week) -> list[tuple[datetime, datetime]]:
        """From the day before the start until some days after the last slot, in local time and in order."""
        assert self._steps.start is not None
        first_midnight = datetime.combine(self._port.calendar.local(self._steps.start), time()) - DAY
        days = min(timedelta(seconds=self._bounds[-1]).days, 20 * limits.SLOTS) + 4
        periods = sorted(
            (opens := first_midnight + day * DAY + a, opens + ((b - a) % DAY or DAY))
            for day in range(days)
            for a, b in week[(first_midnight.weekday() + day) % 7]
        )
        return [(first_midnight,) * 2, *periods, (first_midnight + days * DAY,) * 2]

    def _readings(self, local: datetime) -> list[datetime]:
        """An hour that comes twice or never has two."""
        return [instant(local.replace(tzinfo=self._port.calendar.zone, fold=fold), None) for fold in (0, 1)]

    def _occurrences(self, week: Week | None) -> Iterator[Seconds]:
        """In doubt the later reading holds, so that shifts which meet still do."""
        for start, end in self._by_the_clock(week)[1:-1] if week else ():
            yield self._seconds(max(self._readings(start)), max(self._readings(end)))

    def _outside(self, week: Week) -> Iterator[Seconds]:
        """An hour that comes twice or never counts as closed if in doubt."""
        for (_, closes), (opens, _) in pairwise(_joined(self._by_the_clock(week))):
            if opens > closes:
                yield self._seconds(min(self._readings(closes)), max(self._readings(opens)))


def _joined(periods: Sequence[tuple[Moment, Moment]]) -> list[tuple[Moment, Moment]]:
    """Those that overlap become one."""
    found: list[tuple[Moment, Moment]] = []
    for since, until in sorted(periods):
        if found and since < found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], until)
        else:
            found.append((since, until))
    return found
