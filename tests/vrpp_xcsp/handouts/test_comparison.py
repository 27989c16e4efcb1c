"""`show --against`."""

import re
import shutil
from pathlib import Path

import pytest

from tests.samples import DATA, REPLANS

QUEUE = "Alk A 5 window=06:00", "Bo A 2 due=10:00 late_cost=1", "Cor B 1"


@pytest.fixture
def against(day, vrpp):
    day.plan(*QUEUE)
    shutil.copy("plan.json", "before.json")
    return lambda *options, code=0: vrpp("show", "port", "plan.json", "--against", "before.json", *options, code=code)


def test_it_shows_what_a_second_berth_is_worth(day, against):
    day.write(terminals="terminal,berths\nA,2\nB,1\nC,1")
    day.plan()
    said = re.sub(" +", " ", against())
    for line in "In port 8:00 13:00 -5:00", "Late 0:00 3:00 -3:00", "Waiting at A 0:00 5:00 -5:00", "2 vessels with no":
        assert line in said
    assert "Bo 2:00 7:00 -5:00 -5:00 -3:00 0 Mon 21 08:00 Mon 21 13:00" in said
    assert "Bo " not in against("--vessel", "Cor") + against("--summary")
    document = against("--json")
    assert (document["unit"], document["totals"]["waiting"]) == (
        "minutes",
        {"plan": 0, "against": 300, "difference": -300},
    )
    assert [each["difference"]["time_in_port"] for each in document["vessels"]] == [-300, 0, 0]


def test_the_other_plan_may_have_another_clock_and_other_calls(day, against):
    day.plan("Alk A 5 window=06:00", "Bo A 2 due=10:00 late_cost=1", "Dirk C 1 eta=04:00 window=04:05")
    said = re.sub(" +", " ", against())
    for line in (
        "In port 13:05 13:00 +0:05",
        "2 vessels with no difference",
        "Only before.json has Cor at B",
        "Dirk 1:05 - -",
    ):
        assert line in said


def test_the_other_plan_is_guarded_and_must_be_a_plan(against):
    assert "would overwrite a file that this command reads" in against("-o", "before.json", code=2)
    Path("before.json").write_text('{"status": "infeasible"}')
    assert "before.json: holds no calls to compare" in against(code=2)


@pytest.mark.parametrize("names", [("port", "plan"), ("later-port", "replanned")])
def test_a_plan_of_an_earlier_release_does_not_differ_from_itself(vrpp, names):
    port, plan = (DATA / "stored" / "f3f1221" / f"{name}.json" for name in names)
    document = vrpp("show", port, plan, "--against", plan, "--json")
    differences = [each["difference"] for each in document["totals"].values()]
    assert set(differences) | {value for each in document["vessels"] for value in each["difference"].values()} == {0}


def test_a_plan_without_figures_gets_them_from_its_calls_and_says_so(vrpp):
    port, old = (REPLANS / "small-1" / f"{name}.json" for name in ("port", "plan"))
    vrpp("replan", port, old, "--now", 7, "-o", "new.json")
    document = vrpp("show", port, "new.json", "--against", old, "--json")
    v3 = next(each for each in document["vessels"] if each["name"] == "V3")
    assert (v3["against"]["late"], v3["difference"]["late"]) == (4, 0)
    assert "does not record when its vessels were ready" in document["notes"][-1]


def test_calls_that_move_within_a_stay_of_the_same_length_are_listed(day, vrpp):
    day.plan("Alk A 1 sequence=1", "Alk B 1 sequence=2", "Alk C 1 sequence=3 window=14:00")
    shutil.copy("plan.json", "before.json")
    day.plan("Alk A 1 sequence=1", "Alk B 1 sequence=2 window=09:00", "Alk C 1 sequence=3 window=14:00")
    arguments = "show", "port", "plan.json", "--against", "before.json"
    said = re.sub(" +", " ", vrpp(*arguments, "--vessel", "Alk"))
    assert "Alk B Mon 21 09:00 Mon 21 08:00 +1:00 Mon 21 10:00 Mon 21 09:00" in said
    assert "no difference" not in said
    assert "The plans differ in 1 call of 1 vessel" in vrpp(*arguments, "--summary")
    (call,) = vrpp(*arguments, "--json")["calls"]
    assert (call["call"], call["difference"]) == ("B", {"start": 60, "departure": 60})


@pytest.mark.parametrize("zone", ["", "Europe/Amsterdam"])
def test_another_start_or_a_time_zone_moves_no_call(day, against, zone):
    day.write(settings=f"setting,value\nstart,2026-12-21 02:00\nstep,5\ntime zone,{zone}")
    day.plan()
    assert against("--json")["calls"] == []
    assert "3 vessels with no difference" in against()


def test_a_call_that_goes_to_another_terminal_at_the_same_time_differs(day, vrpp):
    day.plan("Alk A 1 call_id=Discharge")
    shutil.copy("plan.json", "before.json")
    day.plan("Alk B 1 call_id=Discharge")
    assert "Discharge (at B; the other at A)" in vrpp("show", "port", "plan.json", "--against", "before.json")
