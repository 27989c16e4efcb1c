"""What binds a port that is being replanned to its plan in force."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .model import CallKey, Port, Vessel
from .rules import Slots, Steps, objective_of, worth_of_leaving
from .translation import Objective


class Anchor(NamedTuple):
    slot: int | None
    """The call's slot in the plan in force."""
    cost: int
    """Of any other."""


@dataclass(frozen=True)
class Commitments:
    anchors: Mapping[CallKey, Anchor] = field(default_factory=dict)
    settled: int = 0
    """What the past adds to the objective."""
    busy_until: Mapping[str, int] = field(default_factory=dict)
    """By vessel, when its past lets it leave. Only in the paper's model can an open call end sooner."""

    def worth_of_leaving(self, vessel: Vessel, leaves: Steps, objective: Objective) -> Steps:
        busy_until = self.busy_until.get(vessel.name)
        return worth_of_leaving(vessel, leaves if busy_until is None else np.maximum(leaves, busy_until), objective)

    def moved(self, port: Port, slots: Slots) -> list[Anchor]:
        return [
            anchor
            for vessel, own in zip(port.vessels, slots, strict=True)
            for call, slot in zip(vessel.calls, own, strict=True)
            if (anchor := self.anchors.get((vessel.name, call.name))) and anchor.slot != slot
        ]

    def objective(self, port: Port, slots: Slots, objective: Objective) -> int:
        changes = sum(anchor.cost for anchor in self.moved(port, slots))
        total = objective_of(port, slots, objective, self.worth_of_leaving) + self.settled
        return total + (changes if objective == "port-time" else -changes)
