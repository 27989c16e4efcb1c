"""What is left of a port at `now` is itself a port: with other entries, ready times and berths, and fewer calls."""

from __future__ import annotations

from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from ..common import limits
from ..common.errors import InputError
from ..options import Objective, Translation
from ..plans.given_times import HowLong, When, step_at, steps_in
from ..plans.model import FROZEN_FACTOR, Change, Plan, PlannedCall, Rotation
from ..port.commitments import Anchor, Commitments
from ..port.model import Port, Terminal, Vessel
from ..port.rules import sailing_in, sailing_out, worth_of_leaving
from .matching import Booking, match


@dataclass(frozen=True)
class _Progress:
    """How far one vessel has got."""

    vessel: Vessel
    past: list[Booking]
    ahead: list[Booking]
    """Its open calls that the plan in force has."""
    under_way_to: str | None
    rest: Vessel | None
    """None if it has no open call."""


class Remainder:
    def __init__(
        self,
        port: Port,
        plan: Plan,
        options: Translation,
        now: When,
        change_cost: HowLong | None = None,
        freeze: HowLong = 0,
        source: str = "the plan in force",
    ) -> None:
        options = plan.carried_into(options)
        self.objective: Objective = options.objective or port.default_objective
        self.options = replace(options, objective=self.objective)
        self.whole = port = port.with_late_cost(options.late_cost)
        self._matching = match(port, plan, source)
        self.now = step_at(port.clock, now, "--now")
        self.change_cost = (
            _slot_length(port) if change_cost is None else steps_in(port.clock, change_cost, "--change-cost")
        )
        self.freeze = steps_in(port.clock, freeze, "--freeze")
        self._check_times()
        self._progress = [self._progress_of(vessel) for vessel in port.vessels]
        left = port.with_vessels([each.rest for each in self._progress if each.rest])
        self.port = left.model_copy(update={"terminals": [self._berths_left(each) for each in port.terminals]})
        anchors = {
            (each.vessel.name, booking.call.name): Anchor(booking.slot, self._cost_of_moving(booking))
            for each in self._progress
            for booking in each.ahead
        }
        self.commitments = Commitments(anchors, sum(map(self._settled, self._progress)))

    def _check_times(self) -> None:
        time, first, last = self.whole.clock.time, self._matching.planned_at or 0, self._matching.ends
        if not first <= self.now <= last:
            since = "was replanned at" if self._matching.planned_at else "runs from"
            shown = time(self.now) if abs(self.now) <= limits.LARGEST_TIME else f"step {self.now}"
            raise InputError(
                f"--now: {shown} is outside the plan, which {since} {time(first)} and ends at {time(last)}"
            )
        if FROZEN_FACTOR * self.change_cost > limits.LARGEST_UTILITY:
            raise InputError(f"--change-cost: more than the limit of {limits.LARGEST_UTILITY // FROZEN_FACTOR:,} steps")

    def _has_happened(self, vessel: Vessel, booking: Booking) -> bool:
        """A planner reports a delay by putting the ready time, or the call's earliest start, after its start."""
        soonest = [vessel.ready + sailing_in(self.whole, vessel, booking.call.terminal), booking.call.earliest]
        if self._matching.has_later_start:
            soonest = [soonest[0] if vessel.ready else None, soonest[1] or None]
        return booking.start < self.now and all(each is None or each <= booking.start for each in soonest)

    def _progress_of(self, vessel: Vessel) -> _Progress:
        port, bookings = self.whole, self._matching.bookings[vessel.name]
        count = next((n for n, each in enumerate(bookings) if not self._has_happened(vessel, each)), len(bookings))
        past, ahead = bookings[:count], bookings[count:]
        done = {booking.call.name for booking in past}
        calls = [
            call.model_copy(update={"after": [name for name in call.after if name not in done]})
            for call in vessel.calls
            if call.name not in done
        ]
        if not calls:
            return _Progress(vessel, past, ahead, None, None)
        place, free = (past[-1].call.terminal, _departure(past[-1])) if past else (vessel.entry, vessel.ready)
        under_way_to = ahead[0].call.terminal if ahead and free < self.now else None
        if under_way_to:
            place, free = under_way_to, free + (port.sailing(place, under_way_to) if place else 0)
        rest = vessel.model_copy(update={"entry": place, "ready": max(free, self.now), "calls": calls})
        return _Progress(vessel, past, ahead, under_way_to, rest)

    def _berths_left(self, terminal: Terminal) -> Terminal:
        starts, berths = self.whole.starts[terminal.name], np.array(self.whole.berths[terminal.name])
        for booking in (booking for each in self._progress for booking in each.past):
            if booking.call.terminal == terminal.name:
                berths[slice(*starts.searchsorted([max(booking.start, self.now), _departure(booking)]))] -= 1
        return terminal.model_copy(update={"capacity": np.maximum(berths, 0).tolist()})

    def _cost_of_moving(self, booking: Booking) -> int:
        return self.change_cost * (FROZEN_FACTOR if booking.start < self.now + self.freeze else 1)

    def _settled(self, progress: _Progress) -> int:
        """The part of the objective that no open call can change."""
        vessel, total = progress.vessel, 0
        if self.objective == "preference":
            total += sum(each.call.preference(each.slot) for each in progress.past if each.slot)
        if progress.rest:
            return total + (progress.rest.ready - vessel.ready) * (self.objective == "port-time")
        last = progress.past[-1]
        leaves = _departure(last) + sailing_out(self.whole, vessel, last.call.terminal)
        return total + int(worth_of_leaving(vessel, np.array(leaves), self.objective))

    def joined(self, rest: list[Rotation]) -> tuple[list[Rotation], list[Change]]:
        """Every vessel's past with the rotation that is planned for its rest, and what that changes."""
        planned = {rotation.name: rotation.calls for rotation in rest}
        rotations, changes = [], []
        for each in self._progress:
            name, was = each.vessel.name, {booking.call.name: booking.start for booking in each.ahead}
            calls = planned.get(name, [])
            rotations.append(
                Rotation(name=name, calls=[*map(_as_planned, each.past), *calls], under_way_to=each.under_way_to)
            )
            changes += [
                Change(vessel=name, terminal=call.terminal, call=call.call, was=was.get(call.name), start=call.start)
                for call in calls
                if was.get(call.name) != call.start
            ]
        return rotations, [*changes, *self._matching.dropped]


def _departure(booking: Booking) -> int:
    return booking.start + booking.call.service


def _as_planned(booking: Booking) -> PlannedCall:
    call, start, wait = booking.call, booking.start, booking.wait
    times = {"arrival": start - wait, "wait": wait, "start": start, "departure": _departure(booking)}
    return PlannedCall(terminal=call.terminal, call=call.id, slot=booking.slot or 0, **times)


def _slot_length(port: Port) -> int:
    return port.slot_length or median_low(int(length) for edges in port.edges.values() for length in np.diff(edges))
