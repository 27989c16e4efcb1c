"""The lower layer: one vessel's times, given its slots. Numbers in brackets are the paper's equations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..plans.model import PlannedCall, Rotation
from ..port.model import Call, Port, Vessel
from ..port.rules import Slots, departure, sailing_in
from ..port.translation import Model, Translation
from .builder import Builder, Layer
from .names import Names

_WIDEST_WINDOW_WITH_WAIT = 100
"""Equations (7) and (8) are tables of the window's width squared, which past this slow every solver down."""


class _CallVariables(NamedTuple):
    """The names of a call's variables, and the edges of its slot."""

    call: Call
    slot: int
    opens: int
    start: int
    end: int
    arrival: str
    departure: str


class LowerLayer:
    def __init__(self, port: Port, names: Names, options: Translation, vessel: Vessel, slots: Sequence[int]) -> None:
        self.port = port
        self.names = names
        self.options = options
        self.vessel = vessel
        self.builder = Builder(port, names, options, maximises=True)
        rotation = sorted(zip(slots, vessel.calls, strict=True), key=lambda pair: pair[0])
        self._calls = [self._variables_of(call, slot, is_first=slot == rotation[0][0]) for slot, call in rotation]
        for previous, following in pairwise(self._calls):
            self._leg(previous, following)

    def layer(self) -> Layer:
        return self.builder.finish(f"lower-{self.names.vessel[self.vessel.name]}.xml", "waiting")

    def _variables_of(self, call: Call, slot: int, is_first: bool) -> _CallVariables:
        builder, vessel = self.builder, self.vessel
        opens, start = self.port.edges[call.terminal][slot - 1 : slot + 1]
        end = departure(self.port, call, slot)
        # T(k-1) <= a <= T(k) (6), and a >= ready + t(entry,j) at the first call.
        earliest = max(opens, vessel.ready + sailing_in(self.port, vessel, call.terminal)) if is_first else opens
        waits = range(start - earliest + 1)
        utilities = [call.utility_of_waiting(steps) for steps in waits]
        a = builder.variable("a", range(earliest, start + 1), vessel, call)
        w = builder.variable("w", waits, vessel, call) if start - earliest <= _WIDEST_WINDOW_WITH_WAIT else None
        d = builder.variable("d", (end,), vessel, call)

        def name(prefix: str) -> str:
            return self.names.of_calls(prefix, vessel, call)

        if w is None:
            # With w = T(k) - a put in, (7) is d's one value and (9, 10) is a function of a.
            builder.score(name("waiting"), a, utilities[::-1])
            return _CallVariables(call, slot, opens, start, end, a, d)
        # w = T(k) - a (8), and d = a + w + s (7), where s includes the terminal's breaks.
        builder.holds(name("wait"), "waiting ends at the start", "eq(add(A,W),START)", A=a, W=w, START=start)
        builder.holds(name("depart"), "it leaves when served", "eq(D,add(add(A,W),S))", D=d, A=a, W=w, S=end - start)
        # Maximise the sum of W(w) (9, 10).
        builder.score(name("waiting"), w, utilities)
        return _CallVariables(call, slot, opens, start, end, a, d)

    def _leg(self, m: _CallVariables, n: _CallVariables) -> None:
        name = self.names.of_calls("leg", self.vessel, m.call, n.call)
        rule = "it sails between its calls"
        leg: dict[str, str | int] = {"A": n.arrival, "D": m.departure, "T": self._sailing(m, n)}
        is_next_slot = n.slot == m.slot + 1
        is_early = m.end + self._sailing(m, n) < n.opens
        if self.options.model == "sailable" and is_next_slot and is_early:
            # a = max(d + t, T(k-1)), with the larger one picked here: FRODO's max() is not to be trusted.
            self.builder.holds(name, rule, "eq(A,OPENS)", A=n.arrival, OPENS=n.opens)
        elif is_next_slot:
            self.builder.holds(name, rule, "eq(A,add(D,T))", **leg)  # (5)
        elif self.options.model == "sailable":
            self.builder.holds(name, rule, "ge(A,add(D,T))", **leg)

    def _sailing(self, m: _CallVariables, n: _CallVariables) -> int:
        return self.port.sailing(m.call.terminal, n.call.terminal, self.options.model)

    def calls(self, assignment: Mapping[str, int]) -> list[PlannedCall]:
        return [planned_call(self.port, each.call, each.slot, assignment[each.arrival]) for each in self._calls]

    def unsailable_leg(self) -> str:
        """Under the paper's model, the leg that leaves this layer without a solution."""
        time = self.port.clock.time
        for m, n in pairwise(self._calls):
            arrival = m.end + self._sailing(m, n)
            if n.slot == m.slot + 1 and not n.opens <= arrival <= n.start:
                return (
                    f"{self.vessel.name} cannot sail from {m.call.terminal} (slot {m.slot}) to {n.call.terminal} "
                    f"(slot {n.slot}): it would arrive at {time(arrival)}, outside the window from "
                    f"{time(n.opens)} to {time(n.start)}"
                )
        return f"{self.vessel.name} has no times that fit its slots"


def waiting_utility(port: Port, rotations: Sequence[Rotation]) -> int:
    """The objective of all the lower layers together."""
    total = 0
    for vessel, rotation in zip(port.vessels, rotations, strict=True):
        waits = {call.name: call.wait for call in rotation.calls}
        total += sum(call.utility_of_waiting(waits[call.name]) for call in vessel.calls)
    return total


def all_just_in_time(port: Port, slots: Slots, model: Model) -> list[Rotation] | None:
    """None if a vessel has no times that fit its slots."""
    found = [just_in_time(port, vessel, own, model) for vessel, own in zip(port.vessels, slots, strict=True)]
    return None if None in found else list(filter(None, found))


def just_in_time(port: Port, vessel: Vessel, slots: Sequence[int], model: Model) -> Rotation | None:
    """Times without a solver: only a call in the very next slot waits. The sailable model always has some."""
    calls: list[PlannedCall] = []
    for slot, call in sorted(zip(slots, vessel.calls, strict=True), key=lambda pair: pair[0]):
        opens, start = port.edges[call.terminal][slot - 1 : slot + 1]
        arrival = start
        if calls and calls[-1].slot == slot - 1:
            arrival = calls[-1].departure + port.sailing(calls[-1].terminal, call.terminal, model)
            arrival = max(arrival, opens) if model == "sailable" else arrival
        if not opens <= arrival <= start:
            return None
        calls.append(planned_call(port, call, slot, arrival))
    return Rotation(name=vessel.name, calls=calls)


def planned_call(port: Port, call: Call, slot: int, arrival: int) -> PlannedCall:
    start, end = port.edges[call.terminal][slot], departure(port, call, slot)
    return PlannedCall(
        terminal=call.terminal,
        call=call.id,
        slot=slot,
        arrival=arrival,
        wait=start - arrival,
        start=start,
        departure=end,
        service=None if end == start + call.service else call.service,
    )
