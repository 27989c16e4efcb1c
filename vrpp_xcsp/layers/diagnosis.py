"""Why a port has no plan, in a planner's terms, where a small cause exists."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import native_solvers
from native_solvers import Budget, Status
from native_solvers.budget import INTERRUPTED, STOPS

from ..errors import count
from ..options import Translation
from ..port.first_come import held_slots
from ..port.model import Call, Port, Vessel
from .berths import open_slots
from .upper import UpperLayer

_SECONDS = 5.0
_LEAST_SECONDS = 0.5
_SECONDS_PER_QUESTION = 0.5
_LARGEST_GROUP = 8


def why_infeasible(port: Port, options: Translation, budget: Budget) -> list[str]:
    """For a port that is proved infeasible. Each reason is itself proved."""
    doctor = _Doctor(port, options, Budget(min(max(budget.remaining, _LEAST_SECONDS), _SECONDS)))
    reasons: list[str] = []
    with suppress(*STOPS):
        for look in (doctor.calls_without_a_slot, doctor.crowded_terminals, doctor.lone_vessels, doctor.small_group):
            for reason in look():
                reasons.append(reason)
            if reasons:
                break
    return reasons or ["no small cause was found: the calls only clash in larger groups"]


class _Doctor:
    def __init__(self, port: Port, options: Translation, budget: Budget) -> None:
        self._port = port
        self._options = replace(options, objective="preference", encoding="global", agent_per_variable=False)
        self._budget = budget
        self._time = port.clock.time

    def _slots(self, vessel: Vessel, call: Call) -> list[int]:
        edges = self._port.edges[call.terminal]
        latest = edges[-1] if vessel.due is None else vessel.due - call.service
        return [
            k for k in (open_slots(self._port, call).nonzero()[0] + 1).tolist() if vessel.ready <= edges[k] <= latest
        ]

    def calls_without_a_slot(self) -> Iterator[str]:
        for vessel in self._port.vessels:
            self._budget.check()
            for call in vessel.calls:
                if not self._slots(vessel, call):
                    last = self._port.edges[call.terminal][-1]
                    until = (
                        f"the last slot ({self._time(last)})"
                        if vessel.due is None
                        else f"its due time ({self._time(vessel.due)})"
                    )
                    yield (
                        f"{vessel.name} cannot be served at {call.terminal} even alone: no open period fits its "
                        f"call between its ready time ({self._time(vessel.ready)}) and {until}"
                    )

    def crowded_terminals(self) -> Iterator[str]:
        for terminal in self._port.terminals:
            calls = [
                (call, self._slots(vessel, call))
                for vessel in self._port.vessels
                for call in vessel.calls
                if call.terminal == terminal.name
            ]
            spans = {(first[0], last[-1]) for _, first in calls for _, last in calls if first[0] <= last[-1]}
            for low, high in sorted(spans, key=lambda span: (span[0] - span[1], span)):
                self._budget.check()
                within = [(call, slots) for call, slots in calls if low <= slots[0] and slots[-1] <= high]
                room = self._room(terminal.name, within)
                if room < len(within):
                    edges = self._port.edges[terminal.name]
                    when = f" that must start from {self._time(edges[low])} to {self._time(edges[high])},"
                    has = count(len(within), "call") + (when if (low, high) != (1, self._port.slots) else "")
                    yield f"{terminal.name} has {has} and room for {room}"
                    break

    def _room(self, terminal: str, calls: Sequence[tuple[Call, list[int]]]) -> int:
        """An upper bound on how many of the calls fit: the shortest first, into the slots that they could hold."""
        reach: set[int] = set()
        needs = []
        for call, slots in calls:
            held = [held_slots(self._port, call, slot) for slot in slots]
            reach.update(*held)
            needs.append(min(map(len, held)))
        free = sum(self._port.berths[terminal][slot - 1] for slot in reach)
        heapq.heapify(needs)
        while needs and needs[0] <= free:
            free -= heapq.heappop(needs)
        return len(calls) - len(needs)

    def lone_vessels(self) -> Iterator[str]:
        for vessel in self._port.vessels:
            if not self._is_infeasible([vessel]):
                continue
            if vessel.due is not None and self._status([vessel.model_copy(update={"due": None})]).has_solution:
                yield f"{vessel.name} cannot make its due time ({self._time(vessel.due)}) even alone in the port"
            else:
                yield (
                    f"{vessel.name} cannot fit its {count(len(vessel.calls), 'call')} into the port's "
                    f"{count(self._port.slots, 'slot')} even alone"
                )

    def small_group(self) -> Iterator[str]:
        """Leave out vessels, many at a time and then fewer, for as long as the rest still have no plan."""
        group = list(self._port.vessels)
        size = len(group)
        while size > 1:
            size = (size + 1) // 2
            for start in reversed(range(0, len(group), size)):
                rest = group[:start] + group[start + size :]
                if len(rest) > 1 and self._is_infeasible(rest):
                    group = rest
        if len(group) <= _LARGEST_GROUP:
            names = [vessel.name for vessel in group]
            yield f"{', '.join(names[:-1])} and {names[-1]} cannot all be served, even with no other vessel in port"

    def _is_infeasible(self, vessels: Sequence[Vessel]) -> bool:
        return self._status(vessels) == Status.INFEASIBLE

    def _status(self, vessels: Sequence[Vessel]) -> Status:
        """Without preferences, the first plan found settles the question."""
        self._budget.check()
        indifferent = [
            vessel.model_copy(
                update={"calls": [call.model_copy(update={"preferences": None}) for call in vessel.calls]}
            )
            for vessel in vessels
        ]
        problem = UpperLayer(self._port.with_vessels(indifferent), self._options).builder.problem()
        result = native_solvers.solve(
            problem, "prices", budget=Budget(min(self._budget.remaining, _SECONDS_PER_QUESTION))
        )
        if result.detail == INTERRUPTED:
            raise KeyboardInterrupt
        return result.status
