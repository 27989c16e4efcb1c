"""The planner: writes down what is known of the world, runs `vrpp`, and passes the appointments on."""

import json
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

from click.testing import CliRunner

from vrpp_xcsp.cli import main

MIDNIGHT = datetime(2026, 12, 21)
_FACT_HEADINGS = ("actual start;actual end", "ATB;ATD", "Werkelijke start;Klaar", "Ist-Beginn;Erledigt")


@dataclass(frozen=True)
class Habits:
    gives_actual_times: bool = True
    deletes_rows: bool = False
    """Of finished calls, which may take the ready time along."""
    makes_slips: bool = False
    """In a barge's name, until the second replanning."""


@dataclass(frozen=True)
class Entry:
    """A call in a plan, in minutes."""

    start: int
    departure: int
    is_past: bool


def dated(minutes):
    return "" if minutes is None else f"{MIDNIGHT + timedelta(minutes=minutes):%d-%m-%Y %H:%M}"


def length(minutes):
    return f"{minutes // 60}:{minutes % 60:02}"


class Desk:
    def __init__(self, world, folder, habits, seed):
        self.world, self._habits = world, habits
        self._rng = random.Random(f"desk {seed}")
        self._headings = self._rng.choice(_FACT_HEADINGS)
        self._reported, self._deleted, self._replannings = set(), set(), 0
        self.port, self.in_force = folder / "port", folder / "plan.json"
        self.port.mkdir(parents=True)

    def vrpp(self, *arguments):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    def plan(self, *options):
        self.write_sheets()
        return json.loads(self.vrpp("plan", self.port, "-o", self.in_force, "--json", *options))

    def update_sheets(self):
        self._replannings += 1
        self.world.take_cancellations()
        for _, call in self.world.calls():
            if self._habits.deletes_rows and call in self._reported and self._rng.random() < 0.6:
                self._deleted.add(call)
            if call.started is not None and call.ends <= self.world.now:
                self._reported.add(call)
        self.write_sheets()

    def replan(self, in_force, *options):
        now = dated(self.world.now)[self._rng.choice([0, -5]) :]
        return json.loads(self.vrpp("replan", self.port, in_force, "--now", now, "--json", *options))

    def listed(self):
        return [(barge, call) for barge, call in self.world.calls() if not call.is_off and call not in self._deleted]

    def _name(self, barge):
        has_slip = self._habits.makes_slips and self._replannings < 2 and barge is self.world.barges[0]
        return barge.name + "e" * has_slip

    def write_sheets(self):
        """With the rows of the calls in a new order each time."""
        world = self.world
        # A cancelled row is marked or deleted.
        rows = [
            self._row(*pair)
            for pair in world.calls()
            if pair[1] not in self._deleted and not (pair[1].is_off and self._habits.deletes_rows)
        ]
        self._rng.shuffle(rows)
        closures = (each for each in world.closures if each.told_at <= world.now)
        places = list(world.berths)
        tables = {
            "calls": [
                f"Schip;Terminal;Duur;ETA;Ingang;Uitgang;ETD;late cost;Volgorde;Niet voor;Status;{self._headings}",
                *rows,
            ],
            "terminals": ["terminal;berths", *(f"{name};{berths}" for name, berths in world.berths.items())],
            "closures": [
                "terminal;van;tot;berths",
                *(f"{c.terminal};{dated(c.start)};{dated(c.end)};{c.berths}" for c in closures),
            ],
            "sailing": [
                "from;to;time",
                *(f"{a};{b};{length(world.sailing(a, b))}" for a in places for b in places if a != b),
            ],
            "settings": ["setting;value", "name;Lived", f"slot length;{world.slot}"],
        }
        for name, lines in tables.items():
            (self.port / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")

    def _row(self, barge, call):
        now, has_started = self.world.now, call.started is not None
        eta = barge.arrives if barge.told_at <= now else barge.eta
        coming = [dated(eta), barge.entry] if call is barge.calls[0] else ["", ""]
        facts = ["", ""]
        # A warning asks for the actual start of a call that overruns into a closure.
        is_asked_for = call.paused and call.handling > call.announced
        if has_started and (self._habits.gives_actual_times or is_asked_for):
            facts = [dated(call.started), dated(call.ends) if call.ends <= now else ""]
            is_plain = call.started // 1440 == eta // 1440 or call.started - eta < 720
            facts = [each[-5:] for each in facts] if is_plain and self._rng.random() < 0.5 else facts
        cells = [self._name(barge), call.terminal, length(call.handling if has_started else call.announced), *coming]
        cells += [barge.exit, dated(barge.due), barge.late_cost, call.sequence, dated(call.earliest)]
        return ";".join("" if each is None else str(each) for each in [*cells, "geannuleerd" * call.is_off, *facts])

    def entries(self, plan):
        """By call. Each listed call must be in the plan just once; those at one terminal are in their sequence."""
        origin = (datetime.fromisoformat(plan["start"]) - MIDNIGHT) // timedelta(minutes=1)
        left = {each["name"]: list(each["calls"]) for each in plan["vessels"]}
        found = {}
        for barge, call in self.listed():
            own = left[self._name(barge)]
            planned = own.pop([each["terminal"] for each in own].index(call.terminal))
            start, departure = (origin + planned[key] * plan["step_minutes"] for key in ("start", "departure"))
            found[call] = Entry(start, departure, "past" in planned)
        assert not any(left.values()), "the plan has calls that the sheet has not"
        return found

    def places(self, plan):
        """By barge, where the plan has it or is bound for."""
        recorded = {each["name"]: each["position"]["place"] for each in plan["vessels"]}
        return {barge: recorded[self._name(barge)] for barge, _ in self.listed()}

    def hand_out(self, plan):
        entries = self.entries(plan)
        for barge in self.world.barges:
            ahead = [
                (call, entries[call].start) for call in barge.calls if call in entries and not entries[call].is_past
            ]
            barge.route = sorted(ahead, key=lambda pair: pair[1])
