"""`--now`, and the day of a window."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.samples import REPLANS

NIGHT = "Alk A 14 eta=20:00 seq=1", "Alk B 20 eta=20:00 seq=2"


def test_a_time_alone_is_the_first_from_the_plan_in_force_on(day):
    day.plan(*NIGHT)
    for now, read in (
        ("23:50", "Tue 22 00:00"),
        ("23:50", "Tue 22 00:00"),
        ("21:00", "Tue 22 21:00"),
        ("03:00", "Wed 23"),
    ):
        day.replan(now)
        assert f"Replanned at {read}" in day.said


@pytest.mark.parametrize(("now", "past"), [("2026-12-21 12:00", 0), ("2026-12-23 12:00", 2)])
def test_it_may_lie_a_little_outside_the_plan(day, now, past):
    day.plan(*NIGHT)
    assert sum(each.endswith("past") for each in day.replan(now)) == past


def test_a_time_alone_just_before_the_plan_is_not_taken_for_tomorrow(day):
    day.plan("Alk A 14")
    assert "Tue 22 05:00 is outside the plan" in day.replan("05:00", code=2)
    assert day.replan("22:00") == ["Alk A 06:00-20:00 past"]


def test_days_later_there_must_be_something_to_plan(day):
    day.plan(*NIGHT)
    assert "Sun 27 08:00 is outside the plan" in day.replan("2026-12-27 08:00", code=2)
    assert day.replan("2026-12-27 08:00", "Bever A 1 eta=2026-12-27_09:00") == ["Bever A 09:00-10:00"]


@pytest.mark.parametrize("zone", [None, "Pacific/Auckland"])
def test_by_default_it_is_the_present(day, zone):
    def present():
        return datetime.now(zone and ZoneInfo(zone))

    day.write(settings=f"setting,value\ntime zone,{zone or ''}")
    before = present()
    day.plan(f"Alk A 5 eta={before - timedelta(hours=2):%Y-%m-%d_%H:%M%z}")
    assert day.replan(None)[0].endswith("past")
    assert before - timedelta(minutes=1) < day.latest.moment(day.latest.now) < present() + timedelta(minutes=15)


def test_the_present_must_lie_within_the_plan_and_needs_a_clock(day, vrpp):
    day.plan("Alk A 5 eta=2020-12-21_06:00")
    assert "and ends at Mon 21 11:00; give --now" in day.replan(None, code=2)
    files = (REPLANS / "small-1" / name for name in ("port.json", "plan.json"))
    assert "--now: is needed, since the port has no clock" in vrpp("replan", *files, code=2)


@pytest.mark.parametrize("window", ["cut-off=23:30", "earliest=22:00", "window=22:00-23:30"])
def test_a_window_that_a_delay_takes_past_midnight_gets_a_warning(day, window):
    day.plan(f"Alk A 1 eta=20:00 {window}")
    day.replan("20:00", f"Alk A 1 eta=21:00 {window}")
    assert "its window is" not in day.said
    day.replan("20:00", f"Alk A 1 eta=2026-12-22_00:30 {window}")
    assert "Alk at A: its window is now read a day later than in the plan in force" in day.said


def test_the_plan_in_force_is_read_once(day, monkeypatch):
    from vrpp_xcsp.plans import files

    day.plan(*NIGHT)
    read, original = [], files.read_text
    monkeypatch.setattr(files, "read_text", lambda path: read.append(path) or original(path))
    day.vrpp("replan", "port", "plan.json", "--now", "21:00")
    assert len(read) == 1
