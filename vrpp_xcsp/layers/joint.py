"""The joint model: both layers in one problem, so that the slots are chosen with the waiting in mind.

It is the upper layer with a wait w for each call, which gives the arrival a = T(x) - w (8). The objective is the sum of
the two layers' objectives. No layered plan can do better, so the difference is what layering loses.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import permutations

import numpy as np

from native_solvers import Budget

from ..port.commitments import Commitments
from ..port.model import Call, CallKey, Port, Vessel
from ..port.rules import Flags, Steps, departures, sailing_in
from ..port.translation import Translation
from .upper import UpperLayer


class JointLayer(UpperLayer):
    file_name = "joint.xml"

    def __init__(
        self, port: Port, options: Translation, budget: Budget | None = None, commitments: Commitments | None = None
    ) -> None:
        super().__init__(port, options, budget, commitments)
        self.wait_variables: dict[CallKey, str] = {}
        for vessel, slots in zip(self.port.vessels, self.slot_variables, strict=True):
            waits = [self._wait(vessel, call, x) for call, x in zip(vessel.calls, slots, strict=True)]
            for (m, x, _), (n, y, w) in permutations(zip(vessel.calls, slots, waits, strict=True), 2):
                self._leg(vessel, m, n, (x, y, w))

    def _wait(self, vessel: Vessel, call: Call, x: str) -> str:
        """T(x-1) <= a (6) and a >= ready + t(entry,j), with the utility W(w) (9, 10)."""
        builder, slots = self.builder, self._values(x)
        there = vessel.ready + sailing_in(self.port, vessel, call.terminal)
        widths = np.diff(self.port.edges[call.terminal])
        longest = np.minimum(widths, self.port.starts[call.terminal] - there)[slots - 1].clip(min=0)
        waits = np.arange(longest.max() + 1)
        w = self.wait_variables[vessel.name, call.name] = builder.variable("w", range(len(waits)), vessel, call)
        utilities = np.array([call.utility_of_waiting(steps) for steps in range(len(waits))])
        builder.charge(self.names.of_calls("waiting", vessel, call), w, -utilities)
        rows, too_long = (longest[:, None] < waits).nonzero()
        rule = f"{vessel.name} arrives at {call.name} within its window, and once it is ready"
        self._forbid(
            self.names.of_calls("window", vessel, call), rule, (x, w), np.column_stack([slots[rows], too_long])
        )
        return w

    def _leg(self, vessel: Vessel, m: Call, n: Call, scope: tuple[str, str, str]) -> None:
        """The arrival for n if it comes after m, as in the lower layer."""
        port, model = self.port, self.options.model
        slots, later_slots, waits = map(self._values, scope)
        edges, barred = np.array(port.edges[n.terminal]), []
        reached = departures(port, m.terminal, m.service)[slots - 1] + port.sailing(m.terminal, n.terminal, model)

        def bar(later: Steps, test: Callable[[Steps, Steps], Flags]) -> None:
            """The `test` gets the waits, and the longest that the vessel could wait in each of the later slots."""
            usable = np.isin(later, later_slots)
            own, later, arrivals = slots[usable], later[usable], reached[usable]
            arrivals = np.maximum(arrivals, edges[later - 1]) if model == "sailable" else arrivals
            rows, columns = test(waits, (edges[later] - arrivals)[:, None]).nonzero()
            barred.append(np.column_stack([own[rows], later[rows], columns]))

        # In the very next slot it arrives as soon as it can (5).
        bar(slots + 1, np.not_equal)
        if model == "sailable":
            # In a later one, a >= d + t. That says more than the window only in the first slot that it can reach.
            first = edges.searchsorted(reached)
            bar(np.where(first > slots + 1, first, 0), np.greater)
        rule = f"{vessel.name} arrives at {n.name} as the sailing from {m.name} has it"
        self._forbid(self.names.of_calls("leg", vessel, m, n), rule, scope, np.concatenate(barred))
