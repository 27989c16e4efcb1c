"""A berth that closes under a barge at work."""

import json
import random

import pytest
from hypothesis import given, settings

from tests.strategies import seeds
from vrpp_xcsp import Port, check, plan

ROTATION = "Alk A 3 sequence=1", "Alk B 2 sequence=2"
STARTED = f"{ROTATION[0]} actual_start=06:00", ROTATION[1]
PAUSED = ["Alk A 06:00-15:00 past", "Alk B 16:00-18:00"]
AS_PLANNED = ["Alk A 06:00-09:00 past", "Alk B 10:00-12:00"]


def close(day, since, until, berths=""):
    day.write(closures=f"terminal,from,until,berths\nA,2026-12-21 {since},2026-12-21 {until},{berths}")


@pytest.mark.parametrize("rows", [ROTATION, STARTED], ids=["believed", "actual"])
@pytest.mark.parametrize("now", ["06:30", "07:00", "10:30", "14:00"])
def test_the_work_goes_on_after_the_closure_and_a_further_replanning_agrees(day, rows, now):
    day.plan(*ROTATION)
    close(day, "07:00", "13:00")
    assert day.replan(now, *rows) == PAUSED
    assert "goes on after the closure and ends at Mon 21 15:00. If it ended at another time, give" in day.said
    assert (day.replan("15:30"), day.latest.changes) == (PAUSED, [])


def test_a_plan_honours_it_too(day):
    close(day, "07:00", "13:00")
    assert day.plan(*STARTED) == PAUSED


@pytest.mark.parametrize("rows", [ROTATION, STARTED], ids=["believed", "actual"])
def test_a_crane_that_is_mended_sooner_ends_the_work_sooner(day, rows):
    day.plan(*ROTATION)
    close(day, "07:00", "13:00")
    day.replan("07:30", *rows)
    close(day, "07:00", "09:00")
    assert day.replan("09:00") == ["Alk A 06:00-11:00 past", "Alk B 12:00-14:00"]


@pytest.mark.parametrize(
    "rows",
    [
        (f"{STARTED[0]} actual_end=09:00", ROTATION[1]),
        (f"{STARTED[0]} status=done", ROTATION[1]),
        (STARTED[0], f"{ROTATION[1]} actual_start=10:00"),
        (ROTATION[0], f"{ROTATION[1]} actual_start=10:00"),
        (*STARTED, "Bea A 1 actual_start=09:30"),
    ],
)
def test_facts_that_show_the_barge_gone_go_first(day, rows):
    day.plan(*ROTATION)
    close(day, "07:00", "13:00")
    assert day.replan("10:00", *rows)[0] == AS_PLANNED[0]
    assert "goes on after" not in day.said


def test_a_closure_that_is_told_after_the_barge_was_recorded_elsewhere_gives_no_new_end(day):
    day.plan(*ROTATION)
    day.replan("10:30")
    close(day, "07:00", "13:00")
    assert day.replan("11:00") == [AS_PLANNED[0], f"{AS_PLANNED[1]} past"]
    assert ("goes on after" in day.said, "is taken to work on until Mon 21 09:00" in day.said) == (False, True)


def test_rounding_alone_stops_no_work(day):
    close(day, "09:10", "13:00")
    assert day.plan("Alk A 2:50 actual_start=06:20") == ["Alk A 06:30-09:30 past"]
    assert day.plan("Alk A 2:55 actual_start=06:20") == ["Alk A 06:30-13:30 past"]


def test_a_closure_just_after_the_start_stops_the_work_and_one_before_it_is_reported(day):
    close(day, "06:10", "08:00")
    assert day.plan("Alk A 1 actual_start=06:00") == ["Alk A 06:00-09:00 past"]
    assert day.plan("Alk A 1 actual_start=06:30") == ["Alk A 06:30-07:30 past"]
    assert "while the terminal was closed, so that closure is taken not to stop it" in day.said


def test_of_two_barges_that_are_left_one_berth_the_later_waits_for_it(day):
    day.write(terminals="terminal,berths\nA,2\nB,1\nC,1")
    day.plan("Alk A 2", "Bea A 3 eta=06:30")
    close(day, "07:00", "13:00", berths=1)
    assert day.replan("07:30") == ["Alk A 06:00-08:00 past", "Bea A 06:30-09:30 past"]
    assert "Bea at A is taken to work on until Mon 21 09:30, although a berth closes" in day.said
    as_advised = "Alk A 2 actual_start=06:00", "Bea A 3 eta=06:30 actual_start=06:30"
    assert day.replan("07:30", *as_advised) == ["Alk A 06:00-08:00 past", "Bea A 06:30-10:30 past"]


def test_an_overrun_into_a_known_closure_is_reported_and_stays_as_it_is(day):
    close(day, "09:00", "13:00")
    day.plan("Alk A 3")
    for now in "08:00", "08:30":
        assert day.replan(now, "Alk A 4") == ["Alk A 06:00-10:00 past"]
        assert "is taken to work on until Mon 21 10:00" in day.said


def test_check_allows_no_longer_a_stay_than_the_closure_explains(day, vrpp, tmp_path):
    close(day, "07:00", "08:00")
    day.plan("Alk A 3 actual_start=06:00")
    stored = json.loads((tmp_path / "plan.json").read_text())
    stored["vessels"][0]["calls"][0]["departure"] += 1
    (tmp_path / "plan.json").write_text(json.dumps(stored))
    assert "departs at Mon 21 10:15, but its service ends at" in vrpp("check", "port", "plan.json", code=1)


@settings(max_examples=40)
@given(seeds)
def test_started_calls_end_as_when_the_work_is_counted_step_by_step(seed):
    rng = random.Random(seed)
    berths = [3, *(rng.choice([0, 1, 2, 3, 3]) for _ in range(12)), *[3] * 20]
    calls = {name: {"terminal": "A", "service": rng.randint(1, 7), "started": rng.randint(2, 3)} for name in "UVW"}
    vessels = [{"name": name, "calls": [call]} for name, call in calls.items()]
    port = Port(slots=33, slot_length=2, terminals=[{"name": "A", "capacity": berths}], travel=[[0]], vessels=vessels)
    left, ends = {name: call["service"] for name, call in calls.items()}, {}
    for step in range(2, 60):
        lying = sorted((calls[name]["started"], name) for name in left if left[name] and calls[name]["started"] <= step)
        for _, name in lying[: berths[step // 2 - 1]]:
            left[name], ends[name] = left[name] - 1, step + 1
    result = plan(port)
    assert {each.name: each.calls[0].departure for each in result.vessels} == ends
    assert check(port, result) == []
