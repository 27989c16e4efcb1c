"""A congested port with a day's mishaps, lived in the simulator under four ways of booking."""

import tempfile
from collections import defaultdict
from math import inf
from pathlib import Path
from statistics import mean

from tests.benchmarks.measuring import header, row, spread
from tests.simulator.desk import Desk, Habits
from tests.simulator.world import QUARTER, Mishaps, World
from vrpp_xcsp import generate
from vrpp_xcsp.port.first_come import first_come

SEEDS = range(1, 7)
MORNING_SECONDS, REPLANNING_SECONDS = 10, 3
EVERY, NOTICE, GRACE = 120, 120, 30
"""In minutes: between replannings, from which on an appointment is firm, and by how much it may be missed."""


class Day:
    def __init__(self, seed):
        self.port = generate("congested30", seed=seed)
        self.world = World(self.port, seed, Mishaps(), may_start_late=True)
        self.morning, self.firm = {}, defaultdict(set)

    def live(self, rebook):
        world = self.world
        self.morning = {call: at for barge in world.barges for call, at in barge.route if at > -inf}
        while not world.is_over:
            self._note_firm(world.now + NOTICE + EVERY)
            world.run_until(world.now + EVERY)
            rebook()
        served = [call for _, call in world.calls() if call.started is not None]
        firm = [abs(call.started - at) <= GRACE for call in served for at in self.firm[call]]
        first = [abs(call.started - self.morning[call]) <= GRACE for call in served if call in self.morning]
        return world.hours_in_port(), *(100 * mean(each) if each else None for each in (firm, first))

    def _note_firm(self, before):
        """Each appointment that still stands two hours ahead, or is made at less notice."""
        for call, at in (pair for barge in self.world.barges for pair in barge.route):
            if -inf < at < before:
                self.firm[call].add(at)

    def keep_bookings(self):
        """A cancelled call is skipped. An added one comes last, and queues without an appointment."""
        self.world.take_cancellations()
        for barge in self.world.barges:
            booked = {call for call, _ in barge.route}
            added = [c for c in barge.calls if c not in booked and c.started is None and c.asked_at <= self.world.now]
            barge.route = [pair for pair in [*barge.route, *((call, -inf) for call in added)] if not pair[0].is_off]


def _first_come(day, has_appointments):
    port = day.port
    for barge, vessel, slots in zip(day.world.barges, port.vessels, first_come(port, "sailable"), strict=True):
        starts = [QUARTER * port.edges[call.terminal][slot] for call, slot in zip(vessel.calls, slots, strict=True)]
        route = sorted(zip(barge.calls, starts, strict=False), key=lambda pair: pair[1])
        barge.route = [(call, start if has_appointments else -inf) for call, start in route]
    return day.live(day.keep_bookings)


def _planned(seed, folder):
    """Both days start from the same plan."""
    days = Day(seed), Day(seed)
    desks = [Desk(day.world, folder / str(number), Habits(), seed) for number, day in enumerate(days)]
    morning = desks[1].plan("--time-limit", MORNING_SECONDS)
    for desk in desks:
        desk.hand_out(morning)

    def replan():
        desk.update_sheets()
        desk.hand_out(
            desk.replan(desk.in_force, "-o", desk.in_force, "--freeze", "2:00", "--time-limit", REPLANNING_SECONDS)
        )

    return days[0].live(days[0].keep_bookings), days[1].live(replan)


def policies():
    names = "First come, first served", "The morning's plan alone", "Replanning", "No appointments"
    results = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            results.append([_first_come(Day(seed), True), *_planned(seed, Path(folder)), _first_come(Day(seed), False)])
    header(
        "Booking",
        "Hours in port, per barge",
        "Against first come, %",
        "Firm appointments kept, %",
        "The morning's kept, %",
    )
    barges = len(Day(1).world.barges)
    for name, own in zip(names, zip(*results, strict=True), strict=True):
        hours, *shares = zip(*own, strict=True)
        against = (100 * (each / others[0][0] - 1) for each, others in zip(hours, results, strict=True))
        row(
            name,
            spread(each / barges for each in hours),
            spread(against),
            *("" if None in each else spread(each, 0) for each in shares),
        )
