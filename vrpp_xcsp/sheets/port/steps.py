"""Real times and lengths as whole steps from a port's start."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta

from ...port.rules import end_with_pauses
from .draft import CallDraft, PortDraft, VesselDraft
from .time_grid import start_of


class Steps:
    def __init__(self, port: PortDraft) -> None:
        self.start = start_of(port)
        self._step = port.step

    def since_start(self, moment: datetime) -> timedelta:
        return moment - (self.start or moment)

    def lasting(self, length: timedelta) -> int:
        """Rounded up."""
        return -(-length // self._step)

    def up(self, moment: datetime) -> int:
        return self.lasting(self.since_start(moment))

    def down(self, moment: datetime) -> int:
        return self.since_start(moment) // self._step

    def ready(self, vessel: VesselDraft) -> int:
        """It may lie before the start."""
        return self.up(vessel.ready.value) if vessel.ready else 0

    def earliest(self, call: CallDraft) -> int | None:
        return max(self.up(call.earliest), 0) if call.earliest else None

    def latest(self, call: CallDraft, breaks: Sequence[tuple[int, int]] = ()) -> int | None:
        """An appointment leaves room for the rounded handling time with its pauses, and for no later start."""
        latest, appointment = call.window.latest, call.window.appointment
        ends = [self.down(latest)] if latest else []
        if appointment:
            # A break that is under way adds nothing, or else the call could start after it.
            later = [each for each in breaks if each[0] > self.down(appointment)]
            ends.append(end_with_pauses(later, self.down(appointment), self.lasting(call.handling)))
        return min(ends, default=None)
