"""Why a vessel waits."""

import os
from collections import Counter

import pytest

from native_solvers import Budget
from tests.oracles import edges
from tests.samples import port_data
from tests.strategies import random_port, with_rules
from vrpp_xcsp import Port, Translation, plan, read_port
from vrpp_xcsp.planning.request import PlanRequest
from vrpp_xcsp.planning.scope import scope_of
from vrpp_xcsp.planning.slotting import Slotting

SEEDS = range(int(os.environ.get("VRPP_RANDOM_PORTS", 40)))


def waits(day):
    return {f"{each.name} {call.terminal}": call.waits_for for each in day.latest.vessels for call in each.calls}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["Bo A 1 eta=06:10"], "the next half hour, when a call can start"),
        (["Bo A 1 earliest=09:00"], "its window to open"),
        (["Bo C 3"], "a closure to end"),
        (["Bo A 1 preferred=09:00"], "its preferred time"),
        (
            ["Alk A 1:15 window=06:00", "Bo A 1"],
            "Alk to leave the berth, then the next half hour, when a call can start",
        ),
        (["Alk A 1 window=07:00", "Cor A 1 window=08:30", "Bo A 2"], "Alk and Cor to leave the berth"),
        (
            ["Alk C 1 window=10:00", "Bo C 3 earliest=07:00"],
            "its window to open, then a closure to end, then Alk to leave the berth",
        ),
        (["Bo A 1 atb=07:00"], "its actual start"),
        (["Bo A 1"], None),
    ],
)
def test_each_cause_is_named(day, rows, expected):
    day.write(closures="terminal,from,until\nC,2026-12-21 08:00,2026-12-21 10:00")
    day.plan(*rows)
    (said,) = (text for key, text in waits(day).items() if key.startswith("Bo"))
    assert said == expected
    assert (expected or "0:00 waiting") in day.said


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"step_minutes": 5}, "the next quarter of an hour, when a call can start"),
        ({"step_minutes": 20}, "the next full hour, when a call can start"),
        ({"step_minutes": 20, "start": "2026-12-21T06:20"}, "the next time at which a call can start"),
        ({"step_minutes": 15}, "the next time at which a call can start"),
        ({"start": None}, "the next time at which a call can start"),
        (
            {"terminals": [{"name": "A", "capacity": 1, "windows": [0, 2, 5, 8, 11]}]},
            "the next time at which a call can start",
        ),
    ],
)
def test_a_slot_is_named_by_the_clock_only_where_that_is_true(changes, expected):
    data = port_data(start="2026-12-21T06:00", step_minutes=10, slot_length=3, travel=[[0]])
    data["terminals"] = [{"name": "A", "capacity": 1}]
    data["vessels"] = [{"name": "Bo", "ready": 1, "calls": [{"terminal": "A", "service": 1}]}]
    assert plan(Port.model_validate(data | changes)).vessels[0].calls[0].waits_for == expected


def test_a_replanned_call_may_wait_for_the_time_that_it_has_been_given(day):
    day.plan("Alk A 1 window=06:00", "Bo A 1")
    day.replan("06:00", "Bo A 1", options=["--change-cost", "9"])
    assert waits(day) == {"Bo A": "its booked time"}
    day.replan("06:30", "Bo A 1", "Cor B 1", options=["--change-cost", "9"])
    assert day.latest.summary.waiting_by_cause == {"replanning": 4, "booking": 2}


def test_the_default_solver_moves_a_call_up_where_that_costs_nothing(day, monkeypatch):
    """Any start at A from 06:00 to 10:00 is as good, and the solver is made to take the last."""

    def with_slack(*arguments):
        result, [[_, at_b]] = solve(*arguments)
        return result, [[at_b - 4, at_b]]

    solve = Slotting._solve
    monkeypatch.setattr(Slotting, "_solve", with_slack)
    assert day.plan("Alk A 1", "Alk B 1 window=12:00")[0] == "Alk A 06:00-07:00"
    assert day.plan(options=["--upper", "dpop"])[0] == "Alk A 10:00-11:00"
    assert waits(day)["Alk A"] == "nothing, as it could start sooner"


def test_so_it_does_with_the_booking_by_which_calls_were_left_out(day):
    day.say("Bo A 3 window=07:00-10:30", "Alk A 1:30 window=06:00-10:00", "Cor B 1")
    port = read_port("port")
    upper, slots = Slotting(PlanRequest(port), scope_of(port, Translation()), Budget(0)).best(known=[[4], [1], [9]])
    assert (upper.solver, slots) == ("most-calls", [[4], [1], [1]])


def step_by_step(port, result):
    """Each idle step's cause, and the vessels that are in the way at any."""
    planned = [(each.name, call) for each in result.vessels for call in each.calls]
    for vessel, rotation in zip(port.vessels, result.vessels, strict=True):
        for before, call in zip([None, *rotation.calls], rotation.calls, strict=False):
            own, starts = next(c for c in vessel.calls if c.name == call.name), edges(port, call.terminal)
            causes, holders = Counter(), set()
            for moment in range(call.reachable, call.start):
                cause = "slack" if moment in starts[before.slot + 1 if before else 1 :] else "slot"
                for later in reversed(range(moment, min(moment + own.service, call.start))):
                    slot = sum(each <= later for each in starts[1:])
                    room = port.berths[call.terminal][slot - 1] if slot else max(port.berths[call.terminal])
                    there = [n for n, c in planned if c.terminal == call.terminal and c.start <= later < c.departure]
                    if len(there) >= room:
                        cause, holders = "berth" if room else "closure", holders | set(there)
                causes["window" if moment < (own.earliest or 0) else cause] += 1
            yield call, causes, holders


def test_the_causes_are_those_of_each_step():
    seen = Counter()
    for seed in SEEDS:
        port = with_rules(random_port(seed, vessels=4, most_calls=2, slots=12, terminals=2), seed)
        result, total = plan(port, options=Translation(objective="port-time")), Counter()
        for call, causes, holders in step_by_step(port, result) if result.vessels else ():
            total += causes
            named = {each.name for each in port.vessels if each.name in (call.waits_for or "")}
            assert (named <= holders, bool(named), bool(call.waits_for)) == (True, "berth" in causes, call.idle > 0), (
                seed
            )
        assert not result.vessels or result.summary.waiting_by_cause == total, seed
        seen += total
    assert set(seen) == {"berth", "closure", "window", "slot"}
