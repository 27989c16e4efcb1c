"""Barges, berths and mishaps, minute by minute. A barge follows its appointments as well as it can."""

import random
from collections import Counter
from dataclasses import dataclass, field
from math import inf

TICK, QUARTER = 5, 15


@dataclass(frozen=True)
class Mishaps:
    """Each as a share: of barges, of calls, and of terminals on a day."""

    late: float = 0.3
    overrun: float = 0.2
    breakdown: float = 0.25
    added: float = 0.15
    cancelled: float = 0.05
    day_hours: int = 24
    """A shorter day has its breakdowns closer together."""


CALM = Mishaps(0, 0, 0, 0, 0)


@dataclass(eq=False)
class Call:
    terminal: str
    announced: int
    """Its handling time. The real one is known once it has started."""
    handling: int
    sequence: int | None = None
    earliest: int | None = None
    asked_at: float = -inf
    off_from: float = inf
    """It is cancelled if it has not started when the planner next looks."""
    is_off: bool = False
    started: int | None = None
    paused: int = 0
    """So far, for want of a crane."""
    times_served: int = 0

    @property
    def ends(self):
        return self.started + self.handling + self.paused


@dataclass(eq=False)
class Barge:
    name: str
    eta: int
    arrives: int
    told_at: int
    """When the planner hears that it is late."""
    entry: str | None
    exit: str | None
    due: int | None
    late_cost: int | None
    calls: list[Call]
    place: str | None = None
    free_at: int = 0
    """When it is at `place`, and not being served."""
    route: list[tuple[Call, float]] = field(default_factory=list)
    """Its next calls, each with its appointment, or with minus infinity if it has none."""


@dataclass(frozen=True)
class Closure:
    terminal: str
    start: int
    end: int
    berths: int
    told_at: float = -inf


class World:
    """From a port in steps of 15 minutes. The same seed gives the same mishaps, whatever is planned."""

    def __init__(self, port, seed, mishaps, may_start_late):
        rng = random.Random(f"world {seed}")
        self.may_start_late = may_start_late
        """If not, a barge that misses its appointment waits for another."""
        self.now = 0
        self.slot = port.slot_length * QUARTER
        self.berths = {name: max(berths) for name, berths in port.berths.items()}
        self._sailing = {(a, b): port.sailing(a, b) * QUARTER for a in self.berths for b in self.berths}
        self.barges = [self._barge(vessel, rng, mishaps) for vessel in port.vessels]
        self.closures = [*self._known_closures(port), *self._breakdowns(rng, mishaps)]

    def sailing(self, origin, destination):
        return self._sailing.get((origin, destination), 0)

    def _barge(self, vessel, rng, mishaps):
        eta, calls = vessel.ready * QUARTER, []
        for number, each in enumerate(vessel.calls, start=1):
            handling = each.service * QUARTER
            overrun = TICK * rng.randint(3, 3 + handling // TICK * 3 // 4) * (rng.random() < mishaps.overrun)
            sequence = number if any(call.after for call in vessel.calls) else None
            calls.append(
                Call(each.terminal, handling, handling + overrun, sequence, each.earliest and each.earliest * QUARTER)
            )
            if number > 1 and rng.random() < mishaps.cancelled:
                calls[-1].off_from = eta + rng.randint(-2, 10) * 60
        free = [name for name, berths in self.berths.items() if berths and all(c.terminal != name for c in calls)]
        if free and rng.random() < mishaps.added:
            handling, sequence = QUARTER * rng.randint(3, 10), calls[-1].sequence and calls[-1].sequence + 1
            calls.append(
                Call(rng.choice(free), handling, handling, sequence, asked_at=max(eta - rng.randint(0, 3) * 60, 1))
            )
        arrives = eta + TICK * rng.randint(6, 72) * (rng.random() < mishaps.late)
        told_at, due = max(eta - rng.randint(0, 3) * 60, 1), vessel.due and vessel.due * QUARTER
        return Barge(
            vessel.name,
            eta,
            arrives,
            told_at,
            vessel.entry,
            vessel.exit,
            due,
            vessel.late_cost,
            calls,
            vessel.entry,
            arrives,
        )

    def _known_closures(self, port):
        for name, berths in port.berths.items():
            for slot, room in enumerate(berths, start=1):
                if room < self.berths[name]:
                    yield Closure(name, slot * self.slot, (slot + 1) * self.slot, self.berths[name] - room)

    def _breakdowns(self, rng, mishaps):
        """Nobody knows ahead."""
        first = min(barge.eta for barge in self.barges) // 30
        for day in range(3):
            for name in (name for name, berths in self.berths.items() if berths and rng.random() < mishaps.breakdown):
                start = 30 * (first + 1 + rng.randrange(2 * mishaps.day_hours * day, 2 * mishaps.day_hours * (day + 1)))
                yield Closure(name, start, start + 30 * rng.randint(4, 12), 1, start)

    def calls(self):
        return [(barge, call) for barge in self.barges for call in barge.calls if call.asked_at <= self.now]

    @property
    def is_over(self):
        calls = (call for barge in self.barges for call in barge.calls if not call.is_off)
        return all(call.started is not None and call.ends <= self.now for call in calls)

    def take_cancellations(self):
        for _, call in self.calls():
            call.is_off |= call.off_from <= self.now and call.started is None

    def room(self, terminal, moment, known_at=inf):
        closures = (each for each in self.closures if each.terminal == terminal and each.told_at <= known_at)
        lying = (call for barge in self.barges for call in barge.calls if call.terminal == terminal)
        closed = sum(each.berths for each in closures if each.start <= moment < each.end)
        return (
            self.berths[terminal] - closed - sum(c.started is not None and c.started <= moment < c.ends for c in lying)
        )

    def run_until(self, moment):
        while self.now < moment:
            free = [barge for barge in self.barges if barge.route and barge.free_at <= self.now]
            for barge in free:
                terminal = barge.route[0][0].terminal
                # Barges cast off on the quarter, and do not turn round on the way.
                if barge.place != terminal and self.now % QUARTER == 0:
                    barge.place, barge.free_at = terminal, self.now + self.sailing(barge.place, terminal)
            for barge in sorted(free, key=self._turn):
                self._serve(barge)
            self._stop_work_without_a_crane()
            self.now += TICK

    def _stop_work_without_a_crane(self):
        """While one berth is open, the cranes that are left finish the barges that lie there."""
        closed = Counter()
        for each in self.closures:
            closed[each.terminal] += each.berths * (each.start <= self.now < each.end)
        for barge, call in self.calls():
            if (
                closed[call.terminal] >= self.berths[call.terminal]
                and call.started is not None
                and self.now < call.ends
            ):
                call.paused += TICK
                barge.free_at = call.ends

    @staticmethod
    def _turn(barge):
        """By appointment or, without one, by arrival."""
        appointment = barge.route[0][1]
        return appointment if appointment > -inf else barge.free_at, barge.name

    def _serve(self, barge):
        call, appointment = barge.route[0]
        is_time = self.now >= appointment if self.may_start_late else self.now == appointment
        is_there = barge.place == call.terminal and barge.free_at <= self.now
        if is_time and is_there and self.now >= (call.earliest or 0) and self.room(call.terminal, self.now) > 0:
            call.started, call.times_served = self.now, call.times_served + 1
            barge.free_at = call.ends
            barge.route.pop(0)

    def hours_in_port(self):
        """From each barge's real arrival until it is back at its exit."""
        total = 0
        for barge in self.barges:
            last = max((call for call in barge.calls if call.started is not None), key=lambda call: call.ends)
            total += last.ends + self.sailing(last.terminal, barge.exit) - barge.arrives
        return total / 60
