"""The upper layer: a slot x(i,j) for each call. Numbers in brackets are the paper's equations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from native_solvers import FORBIDDEN, AllDifferent, Budget, Relation, Table

from ..port.commitments import Commitments
from ..port.model import Call, Port, Vessel
from ..port.resources import Resource, capacities
from ..port.rules import (
    Demand,
    Leg,
    demands_of,
    leaving_after,
    legs_of,
    pays_for_leaving,
    possible_slots,
    terminal_costs,
)
from ..port.translation import Objective, Translation
from .builder import Builder, Layer
from .capacity import capacity_constraints
from .names import Names, NumberedNames
from .pauses import BySlot, by_slot
from .spacing import Spacing, even_gap, spacing

_BYTES_PER_TUPLE = 56
"""While a relation is being made."""
_WITHIN_CAPACITY = {
    "berths": "serves no more vessels than it has berths",
    "quay": "holds no more metres of vessels than it has of quay",
    "cranes": "works with no more cranes than it has",
}


_shared = lru_cache(maxsize=2**15)(int)
"""Long domains share their numbers."""


class UpperLayer:
    file_name = "upper.xml"

    def __init__(
        self,
        port: Port,
        options: Translation,
        budget: Budget | None = None,
        commitments: Commitments | None = None,
        numbers: Sequence[int] | None = None,
    ) -> None:
        """Given `numbers` for the vessels, no name and no domain in it shows whose they are or when they are due."""
        self._is_discreet = numbers is not None
        self.port = port = port.with_late_cost(options.late_cost)
        self.options = options
        self.commitments = commitments or Commitments()
        self.objective: Objective = options.objective or port.default_objective
        self.names = Names(port) if numbers is None else NumberedNames(port, numbers)
        self.builder = Builder(port, self.names, options, self.objective == "preference", budget)
        self.builder.offset += self.commitments.settled
        self._spacings: dict[tuple[Leg, Leg], Spacing] = {}
        self._relations: dict[object, Relation] = {}

        self.slot_variables = [[self._slot(vessel, call) for call in vessel.calls] for vessel in port.vessels]
        self.leave_variables: dict[str, str] = {}
        for vessel, slots in zip(port.vessels, self.slot_variables, strict=True):
            if self.objective == "preference":
                self._preferences(vessel, slots)
            if pays_for_leaving(vessel, self.objective):
                self._leaving(vessel, slots)
            self._terminal_costs(vessel, slots)
            self._changes(vessel, slots)
            self._one_call_at_a_time(vessel, slots)
            if options.model == "sailable" or any(call.after for call in vessel.calls):
                self._sailing_and_order(vessel, slots)
        self._capacity()

    def layer(self) -> Layer:
        return replace(self.builder.finish(self.file_name, self.objective), settled=self.commitments.settled)

    def _slot(self, vessel: Vessel, call: Call) -> str:
        """x in 1..P, without the slots that the rules do not allow."""
        possible = possible_slots(self.port, vessel, call)
        x = self.builder.variable("x", _domain(possible), vessel, call)
        if not len(possible):
            # XCSP has no empty domain.
            rule = f"{vessel.name} has no slot at {call.name}"
            self.builder.holds(self.names.of_calls("noSlot", vessel, call), rule, "lt(X,1)", X=x)
        return x

    def _values(self, x: str) -> np.ndarray:
        domain = self.builder.domains[x]
        return np.arange(domain.start, domain.stop) if isinstance(domain, range) else np.array(domain)

    def _preferences(self, vessel: Vessel, slots: list[str]) -> None:
        """Maximise the sum of U(i,j,x) (1, 4)."""
        for call, x in zip(vessel.calls, slots, strict=True):
            if call.preferences:
                utilities = np.array(call.preferences)[self._values(x) - 1]
                self.builder.score(self.names.of_calls("preference", vessel, call), x, utilities)

    def _leaving(self, vessel: Vessel, slots: list[str]) -> None:
        """Time in port and lateness are costs of leave >= T(j,x) + s + t(j,exit), for every call."""
        departures = [leaving_after(self.port, vessel, call) for call in vessel.calls]
        possible = [ends[self._values(x) - 1] for ends, x in zip(departures, slots, strict=True)]
        times = np.unique(np.concatenate(possible))
        if self.objective == "preference" and not self._is_discreet:
            times = np.unique(np.maximum(times, vessel.due or 0))
        times = times[times >= max(ends[0] for ends in possible)]
        leave = self.leave_variables[vessel.name] = self.builder.variable("leave", _domain(times), vessel)
        term = self.names.of_vessel("portTime" if self.objective == "port-time" else "late", vessel)
        self.builder.score(term, leave, self.commitments.worth_of_leaving(vessel, times, self.objective))
        for call, x, ends in zip(vessel.calls, slots, departures, strict=True):
            name = self.names.of_calls("done", vessel, call)
            rule = f"{vessel.name} leaves the port after its call at {call.name}"
            if length := even_gap(ends):
                condition = "ge(LEAVE,add(mul(X,LENGTH),BASE))"
                self.builder.holds(name, rule, condition, LEAVE=leave, X=x, LENGTH=length, BASE=int(ends[0]) - length)
            elif self._has_breaks(call):
                length, own = self.port.slot_length or 1, self._values(x)
                base = by_slot("X", own, ends[own - 1] - length * own)
                condition = f"ge(LEAVE,add(mul(X,LENGTH),{base.text}))"
                self.builder.holds(name, rule, condition, LEAVE=leave, X=x, LENGTH=length, **base.arguments)
            else:
                self.builder.budget.reserve(_BYTES_PER_TUPLE * int(times.searchsorted(ends).sum()))
                rows, columns = (ends[:, None] > times).nonzero()
                self._forbid(name, rule, (x, leave), np.column_stack([rows + 1, times[columns]]))

    def _terminal_costs(self, vessel: Vessel, slots: list[str]) -> None:
        for call, x in zip(vessel.calls, slots, strict=True):
            if (costs := terminal_costs(self.port, call)) is not None:
                self.builder.charge(self.names.of_calls("cost", vessel, call), x, costs[self._values(x) - 1])

    def _changes(self, vessel: Vessel, slots: list[str]) -> None:
        """When replanning, every slot but the one in force has a cost."""
        for call, x in zip(vessel.calls, slots, strict=True):
            if anchor := self.commitments.anchors.get((vessel.name, call.name)):
                costs = anchor.cost * (np.array(self.builder.domains[x]) != anchor.slot)
                self.builder.charge(self.names.of_calls("change", vessel, call), x, costs)

    def _one_call_at_a_time(self, vessel: Vessel, slots: list[str]) -> None:
        """A vessel's slots are all different (2)."""
        if len(slots) > 1:
            constraint = AllDifferent(self.names.of_vessel("different", vessel), tuple(slots))
            self.builder.require(constraint, f"{vessel.name} makes one call per slot")

    def _sailing_and_order(self, vessel: Vessel, slots: list[str]) -> None:
        """If x(m) < x(n), then m may come first, and T(m,x(m)) + s(m) + t(m,n) <= T(n,x(n)).

        It is written only where it excludes something.
        """
        leg = legs_of(self.port, vessel, "sailable" if self.options.model == "sailable" else None)
        for (m, x), (n, y) in combinations(zip(vessel.calls, slots, strict=True), 2):
            self.builder.budget.check()
            if not leg(m, n).is_allowed:
                (m, x), (n, y) = (n, y), (m, x)
            key = leg(m, n), leg(n, m)
            if key not in self._spacings:
                self._spacings[key] = spacing(self.port, *key)
            needed = self._spacings[key]
            if not needed.excludes(self.builder.domains[x], self.builder.domains[y]):
                continue
            is_ordered = not key[1].is_allowed
            name = self.names.of_calls("order" if is_ordered else "sail", vessel, m, n)
            rule = f"{vessel.name} needs time to sail between {m.name} and {n.name}" + ", in that order" * is_ordered
            if needed.gaps and is_ordered:
                self.builder.holds(name, rule, "ge(Y,add(X,THERE))", X=x, Y=y, THERE=needed.gaps[0])
            elif needed.gaps:
                condition = "or(ge(Y,add(X,THERE)),ge(X,add(Y,BACK)))"
                self.builder.holds(name, rule, condition, X=x, Y=y, THERE=needed.gaps[0], BACK=needed.gaps[1])
            elif self._has_breaks(m) or self._has_breaks(n):
                there, back = self._gap("X", x, needed.there), self._gap("Y", y, needed.back)
                condition, gaps = f"ge(Y,add(X,{there.text}))", there.arguments
                if not is_ordered:
                    condition, gaps = f"or({condition},ge(X,add(Y,{back.text})))", gaps | back.arguments
                self.builder.holds(name, rule, condition, X=x, Y=y, **gaps)
            else:
                if key not in self._relations:
                    self.builder.budget.reserve(_BYTES_PER_TUPLE * needed.conflict_count)
                    self._relations[key] = self._conflicts(needed.conflicts())
                self.builder.require(Table(name, (x, y), self._relations[key]), rule)

    def _has_breaks(self, call: Call) -> bool:
        return bool(self.port.terminal(call.terminal).breaks)

    def _gap(self, parameter: str, x: str, firsts: np.ndarray) -> BySlot:
        """From x to the first slot for another call. Where none is left, any gap that is long enough will do."""
        slots = self._values(x)
        gaps = firsts[slots - 1] - slots
        return by_slot(parameter, slots, np.where(slots + gaps > self.port.slots, gaps.max(), gaps))

    def _capacity(self) -> None:
        """A terminal serves at most N(j,k) vessels at once (3). Its metres of quay and its cranes count likewise."""
        users: dict[Resource, list[tuple[str, Demand]]] = {resource: [] for resource in capacities(self.port)}
        for vessel, slots in zip(self.port.vessels, self.slot_variables, strict=True):
            for call, x in zip(vessel.calls, slots, strict=True):
                for demand in demands_of(self.port, vessel, call):
                    users[demand.resource].append((x, demand))
        visitors = Counter(
            terminal for vessel in self.port.vessels for terminal in {call.terminal for call in vessel.calls}
        )
        for resource, own in users.items():
            terminal = self.port.terminal(resource.terminal)
            if visitors[terminal.name] == 1 and self.options.model == "sailable" and not terminal.changeover:
                # A vessel is done with one call before it starts the next.
                continue
            name = f"{resource.kind}_{self.names.terminal[terminal.name]}"
            for constraint in capacity_constraints(name, self.port, own):
                self.builder.require(constraint, f"{terminal.name} {_WITHIN_CAPACITY[resource.kind]}")

    def _forbid(self, name: str, rule: str, scope: tuple[str, ...], tuples: np.ndarray) -> None:
        if len(tuples):
            self.builder.require(Table(name, scope, self._conflicts(tuples)), rule)

    def _conflicts(self, pairs: np.ndarray) -> Relation:
        return self.builder.counted(Relation(pairs, np.full(len(pairs), FORBIDDEN), 0))


def _domain(values: np.ndarray) -> Sequence[int]:
    if not len(values):
        return range(1, 2)
    first, last = int(values[0]), int(values[-1])
    return range(first, last + 1) if last - first + 1 == len(values) else tuple(map(_shared, values.tolist()))
