"""A plan laid beside its port, call by call."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ...port.model import Call, Port, Terminal, Vessel
from ...port.translation import Model
from ..identity import relabelled
from ..model import Plan, PlannedCall, Position, Rotation
from ..position import last_known
from ..upgrade import as_counted, position_of


@dataclass(frozen=True)
class VesselCase:
    """One vessel of the port beside its rotation in the plan."""

    vessel: Vessel
    """As it came."""
    ready_by_port: int
    """Not brought forward to its first call."""
    rotation: Rotation
    known: list[tuple[Call, PlannedCall]]
    """The planned calls that the port has and that are in a slot, each with the port's."""
    past: list[PlannedCall]
    ahead: list[PlannedCall]
    origin: Position
    position: Position


class Case:
    def __init__(self, port: Port, plan: Plan, model: Model) -> None:
        self.plan = plan = relabelled(port, plan)
        self._whole = port
        self.port = port = port.without(plan.left_out_keys)
        self.model = model
        self.time, self.duration = port.clock.time, port.clock.duration
        self.number = {terminal.name: number for number, terminal in enumerate(port.terminals)}
        even = [slot * (port.slot_length or 0) for slot in range(port.slots + 1)]
        self.windows = {terminal.name: terminal.windows or even for terminal in port.terminals}
        self.quickest = _quickest(port.travel)
        by_name = {rotation.name: rotation for rotation in reversed(plan.vessels)}
        self.stays = [self._stay(vessel, by_name[vessel.name]) for vessel in port.vessels if vessel.name in by_name]

    def _stay(self, vessel: Vessel, rotation: Rotation) -> VesselCase:
        plan, wanted = self.plan, {(call.id or call.terminal, call.terminal): call for call in vessel.calls}
        placed = (each for each in rotation.calls if self._is_placed(each))
        known = [(wanted[key], each) for each in placed if (key := (each.name, each.terminal)) in wanted]
        past, (vessel, ready) = plan.past_of(rotation), as_counted(plan, vessel, rotation)
        ahead = [each for _, each in known if not plan.is_past(each)]
        origin = last_known(past, vessel.entry, vessel.ready)
        return VesselCase(
            vessel, ready, rotation, known, past, ahead, origin, position_of(self.port, plan, rotation, origin)
        )

    def _is_placed(self, call: PlannedCall) -> bool:
        """A past call may lie before a port whose start has moved."""
        return 1 <= call.slot <= self.port.slots or (call.slot == 0 and self.plan.is_past(call))

    def sailing(self, origin: str | None, destination: str | None, is_leg: bool = False) -> int:
        """The paper's model knows the direct time between calls, and no entry or exit."""
        if origin not in self.number or destination not in self.number:
            return 0
        times = self.port.travel if is_leg and self.model == "paper" else self.quickest
        return times[self.number[origin]][self.number[destination]]

    def slot_and_room(self, terminal: Terminal, moment: int, key: str = "capacity") -> tuple[int, int]:
        """Of its berths, or of what another key gives. Before the first slot nothing is known of closures."""
        slot, room = max(bisect_right(self.windows[terminal.name], moment) - 1, 0), getattr(terminal, key)
        if isinstance(room, int):
            return slot, room if slot else max(room, 1)
        return slot, room[slot - 1] if slot else max(*room, 1)

    def terminal_of(self, call: Call | PlannedCall) -> Terminal:
        return self.port.terminals[self.number[call.terminal]]

    def breaks(self, call: Call | PlannedCall) -> list[tuple[int, int]]:
        return sorted(self.terminal_of(call).breaks) if call.terminal in self.number else []

    def service_ends(self, call: Call, start: int) -> int:
        end = start + call.service
        for since, until in self.breaks(call):
            if start < until and since < end:
                end += until - max(since, start)
        return end

    def time_in_breaks(self, planned: PlannedCall, since: int) -> int:
        return sum(max(min(planned.departure, end) - max(since, start), 0) for start, end in self.breaks(planned))

    def leaves(self, stay: VesselCase) -> int:
        ends = [*stay.ahead, *(stay.past if self.model == "paper" else [])]
        times = [call.departure + self.sailing(call.terminal, stay.vessel.exit) for call in ends]
        return max(times, default=stay.origin.since + self.sailing(stay.origin.place, stay.vessel.exit))

    def coverage(self) -> Iterator[str]:
        start, plan = self.port.clock.moment(0), self.plan
        if (
            start
            and plan.start
            and (_moment(plan.start), plan.step_minutes) != (_moment(start.isoformat()), self.port.step_minutes)
        ):
            ours = f"{start.isoformat()} in steps of {self.port.step_minutes} min"
            yield f"the plan counts from {plan.start} in steps of {plan.step_minutes} min, and the port from {ours}"
        if plan.left_out:
            yield from self._left_out()
        expected = Counter(vessel.name for vessel in self.port.vessels)
        found = Counter(rotation.name for rotation in self.plan.vessels)
        yield from (f"{name}: missing from the plan" for name in expected - found)
        yield from (f"{name}: not in the port, or planned twice" for name in found - expected)
        for stay in self.stays:
            vessel, rotation = stay.vessel, stay.rotation
            wanted = Counter((call.id or call.terminal, call.terminal) for call in vessel.calls)
            made = Counter((call.name, call.terminal) for call in rotation.calls)
            yield from (f"{vessel.name}: its call at {name} is missing" for name, _ in wanted - made)
            yield from (f"{vessel.name}: has a call too many at {name}" for name, _ in made - wanted)
            if rotation.position is None and rotation.under_way_to not in (None, *self.number):
                yield f"{vessel.name}: is under way to {rotation.under_way_to}, which is not in the port"
            for call in rotation.calls:
                if not self._is_placed(call):
                    yield f"{vessel.name} at {call.name}: slot {call.slot} is not from 1 to {self.port.slots}"

    def _left_out(self) -> Iterator[str]:
        calls = {(v.name, c.name, c.terminal): c for v in self._whole.vessels for c in v.calls}
        for each in self.plan.left_out or []:
            if not (call := calls.pop((each.vessel, each.name, each.terminal), None)):
                yield f"{each.vessel} at {each.name}: is left out, but is not in the port, or is left out twice"
            elif call.has_facts:
                yield f"{each.vessel} at {each.name}: is left out, but the port says that it has happened"


def _moment(text: str) -> datetime | None:
    """With a fixed offset, so that it compares as an instant."""
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return None


def _quickest(travel: list[list[int]]) -> list[list[int]]:
    times = np.array(travel)
    # Allow one more terminal on the way until nothing changes.
    while not ((relaxed := np.array([(row[:, None] + times).min(axis=0) for row in times])) == times).all():
        times = relaxed
    return [list(map(int, row)) for row in times]
