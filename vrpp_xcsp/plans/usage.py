"""The terminals' side of a plan: who holds their berths, quay and cranes when, and the figures that follow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ..port.model import Call, Port, Vessel
from ..port.occupancy import Timeline
from ..port.resources import Resource, berths_at, capacities, closures_of, resources_at
from ..port.rules import Demand, demands_of, terminal_cost_between
from .model import OTHER_BARGE, Plan, PlannedCall, TerminalFigures


class Holder(NamedTuple):
    vessel: str
    number: int
    """Among the vessel's calls."""


def demands_in_plan(port: Port, vessel: Vessel | None, call: Call | None, planned: PlannedCall) -> list[Demand]:
    """Of a call that the port no longer has, only the berth is known."""
    if vessel and call:
        return demands_of(port, vessel, call)
    return [Demand(berths_at(planned.terminal), 1, planned.handling)] * (planned.terminal in port.terminal_number)


class Usage:
    def __init__(self, port: Port, plan: Plan) -> None:
        self._port = port
        self.timelines = {resource: Timeline[Holder](port, resource) for resource in capacities(port)}
        self._calls: dict[str, list[PlannedCall]] = {name: [] for name in port.terminal_number}
        self._costs = Counter[str]()
        """As in the objective, only of the calls that the port still has."""
        vessels = {vessel.name: vessel for vessel in port.vessels}
        for rotation in plan.vessels:
            vessel = vessels.get(rotation.name)
            own = {call.name: call for call in vessel.calls} if vessel else {}
            for number, planned in enumerate([*rotation.calls, *(rotation.earlier or [])]):
                call = own.get(planned.name) if number < len(rotation.calls) else None
                self._calls.get(planned.terminal, []).append(planned)
                if call:
                    self._costs[call.terminal] += terminal_cost_between(
                        port, call.terminal, planned.start, planned.departure
                    )
                for resource, amount, _, changeover in demands_in_plan(port, vessel, call, planned):
                    until = planned.departure + changeover
                    self.timelines[resource].add(Holder(rotation.name, number), planned.start, until, amount)
        for number, each in enumerate(plan.taken or []):
            if timeline := self.timelines.get(Resource(each.terminal, each.kind)):
                timeline.add(Holder(OTHER_BARGE, number), each.start, each.end, each.amount)
        self.profiles = {resource: timeline.profile() for resource, timeline in self.timelines.items()}

    def figures(self) -> dict[str, TerminalFigures]:
        """Of the terminals that have calls."""
        return {name: self._figures(name, calls) for name, calls in self._calls.items() if calls}

    def _figures(self, name: str, calls: list[PlannedCall]) -> TerminalFigures:
        port, terminal = self._port, self._port.terminal(name)
        since, until = min(each.start for each in calls), max(each.departure for each in calls)
        counted = resources_at(port, name)[not terminal.counts_berths :]
        closed = [(each.start, each.end) for each in closures_of(port, name) if each.is_whole]
        not_idle = [*((each.start, each.departure) for each in calls), *closed, *terminal.breaks]
        return TerminalFigures(
            full={each.kind: self._percent_full(each, since, until) for each in counted},
            idle=sum(_gaps(not_idle, since, until)),
            cost=self._costs[name] if terminal.slot_costs else None,
        )

    def _percent_full(self, resource: Resource, since: int, until: int) -> int:
        used = there = 0
        for start, end, capacity, held in self.profiles[resource]:
            length = max(min(end, until) - max(start, since), 0)
            used, there = used + length * min(held, capacity), there + length * capacity
        return round(100 * used / there) if there else 0


def _gaps(periods: list[tuple[int, int]], since: int, until: int) -> Iterator[int]:
    """The lengths of what the periods leave of the time between the two."""
    starts, ends = zip(*sorted(periods), strict=True)
    for start, covered in zip(starts, accumulate((since, *ends), max), strict=False):
        yield max(min(start, until) - covered, 0)
