"""A time that is typed without a date on the second day is that day's, and one of the first day stays there."""

import json

import pytest

from vrpp_xcsp import read_plan, read_port, replan

TUESDAY, WEDNESDAY = "2026-12-22", "2026-12-23"
LONG_STAY = "Alk A 24:00 sequence=1", "Alk B 2 sequence=2"
"""It is at A until Tuesday 06:00, and at B from 07:00."""
FROM_MONDAY = "setting,value\nstart,2026-12-21 00:00"


def at_b(day, key="start"):
    plan = day.latest
    return f"{plan.moment(getattr(plan.vessels[0].calls[-1], key)):%a %H:%M}"


def forget_the_times_alone(file):
    """As in a plan of an earlier release."""
    plan = json.loads(file.read_text())
    del plan["times_alone"]
    file.write_text(json.dumps(plan))


@pytest.mark.parametrize(
    ("cell", "key", "expected", "named"),
    [
        ("earliest=16:00", "start", "Tue 16:00", "Tue 22 Dec 16:00"),
        ("appointment=16:00", "start", "Tue 16:00", "Tue 22 Dec 16:00"),
        ("window=16:00-19:00", "start", "Tue 16:00", "Tue 22 Dec 16:00"),
        ("cut-off=16:00", "latest", "Tue 16:00", "Tue 22 Dec 16:00"),
        ("etd=16:00", "start", "Tue 07:00", "Tue 22 Dec 16:00"),
    ],
)
def test_a_new_time_is_todays_and_keeps_that_day(day, cell, key, expected, named):
    day.plan(*LONG_STAY)
    day.replan(f"{TUESDAY} 05:00", LONG_STAY[0], f"{LONG_STAY[1]} {cell}")
    assert at_b(day, key) == expected
    assert f"is new since the plan in force, and is read as {named} in row 3" in day.said
    day.replan(f"{WEDNESDAY} 02:00" if key == "start" and "etd" not in cell else f"{TUESDAY} 06:00")
    assert (at_b(day, key), day.latest.changes, "is new" in day.said) == (expected, [], False)


@pytest.mark.parametrize("is_of_an_earlier_release", [False, True])
@pytest.mark.parametrize("cell", ["earliest=16:10", "earliest=05:00"])
def test_a_time_of_the_first_day_stays_there(day, tmp_path, cell, is_of_an_earlier_release):
    day.plan(LONG_STAY[0], f"{LONG_STAY[1]} {cell}")
    if is_of_an_earlier_release:
        forget_the_times_alone(tmp_path / "plan.json")
    day.replan(f"{TUESDAY} 05:00")
    assert (at_b(day), day.latest.changes, "Warning" in day.said) == ("Tue 07:00", [], False)


@pytest.mark.parametrize(
    ("now", "closure", "named", "start"),
    [
        (f"{TUESDAY} 05:00", "06:00,18:00", "Tue 22 Dec 06:00", "Tue 18:00"),
        (f"{TUESDAY} 05:00", "06:00,2026-12-22 18:00", "Tue 22 Dec 06:00", "Tue 18:00"),
        (f"{TUESDAY} 05:00", "20:00,09:00", "Tue 22 Dec 09:00", "Tue 09:00"),
        (f"{TUESDAY} 05:00", "06:00,2026-12-21 18:00", "Mon 21 Dec 06:00", "Tue 07:00"),
        ("2026-12-21 23:00", "06:00,09:00", "Tue 22 Dec 06:00", "Tue 09:00"),
    ],
)
def test_a_new_closure_is_the_one_that_is_running_or_to_come(day, now, closure, named, start):
    day.write(settings=FROM_MONDAY)
    day.plan(*LONG_STAY)
    day.write(closures=f"terminal,from,until\nB,{closure}")
    day.replan(now)
    assert (at_b(day), named in day.said) == (start, True)


def test_mondays_closure_does_not_come_back_on_tuesday(day):
    day.write(settings=FROM_MONDAY, closures="terminal,from,until\nB,06:00,18:00")
    day.plan(*LONG_STAY)
    day.replan(f"{TUESDAY} 05:00")
    assert (at_b(day), "is over, as in the plan in force: Mon 21 Dec 06:00" in day.said) == ("Tue 07:00", True)


def test_a_new_barges_eta_is_todays(day):
    day.write(settings=FROM_MONDAY, calls="vessel,terminal,handling,eta\nAlk,A,30,06:00")
    day.plan()
    day.write(calls="vessel,terminal,handling,eta\nAlk,A,30,06:00\nBea,B,1,14:00")
    assert day.replan(f"{TUESDAY} 09:00") == ["Alk A 06:00-12:00 past", "Bea B 14:00-15:00"]


def test_an_actual_start_far_behind_the_plan_is_not_put_before_it(day):
    day.plan(*LONG_STAY)
    day.replan(f"{TUESDAY} 16:00", LONG_STAY[0], f"{LONG_STAY[1]} actual_start=15:00")
    assert at_b(day) == "Tue 15:00"


def test_a_program_says_when_it_replans_or_is_told_to(day, caplog):
    day.plan(*LONG_STAY)
    day.say(LONG_STAY[0], f"{LONG_STAY[1]} earliest=16:00")
    now = f"{TUESDAY} 05:00"
    day.latest = replan(read_port("port", plan="plan.json", now=now), "plan.json", now)
    assert (at_b(day), "give `now`" in caplog.text) == ("Tue 16:00", False)
    replan(read_port("port", plan=read_plan("plan.json")), "plan.json", now)
    assert "the earliest of alk at b has no date, and is read as Mon 21 16:00" in caplog.text


def test_the_exported_layer_is_read_as_of_now_too(day, vrpp):
    day.plan(*LONG_STAY)
    day.say(LONG_STAY[0], f"{LONG_STAY[1]} earliest=16:00")
    assert "read as Tue 22 Dec 16:00" in vrpp("translate", "port", "--plan", "plan.json", "--now", "05:00", "-o", "x")
