"""Facts, what is believed of the plan in force, and where that leaves a vessel."""

import json

import pytest

from vrpp_xcsp import read_plan

ALK = "Alk A 2 seq=1", "Alk B 2 seq=2"
BEVER = "Bever A 1 eta=08:00"


@pytest.mark.parametrize(
    ("facts", "now", "expected"),
    [
        ("atb=06:40", "07:00", ["Alk A 06:45-08:45 past", "Alk B 10:00-12:00", "Bever A 09:00-10:00"]),
        ("atb=06:00 atd=07:00", "07:00", ["Alk A 06:00-07:00 past", "Alk B 08:00-10:00", "Bever A 08:00-09:00"]),
        ("atd=09:30", "09:30", ["Alk A 06:00-09:30 past", "Alk B 10:30-12:30", "Bever A 09:30-10:30"]),
        ("status=done", "07:00", ["Alk A 06:00-07:00 past", "Alk B 08:00-10:00", "Bever A 08:00-09:00"]),
        ("status=done", "08:30", ["Alk A 06:00-08:00 past", "Alk B 09:00-11:00", "Bever A 08:00-09:00 past"]),
        ("atb=07:00 earliest=12:00", "10:00", ["Alk A 07:00-09:00 past", "Alk B 10:00-12:00", "Bever A 10:00-11:00"]),
    ],
)
def test_facts_stand_and_hold_their_berth(day, facts, now, expected):
    assert day.plan(*ALK, BEVER) == ["Alk A 06:00-08:00", "Alk B 09:00-11:00", "Bever A 08:00-09:00"]
    assert day.replan(now, f"{ALK[0]} {facts}", ALK[1], BEVER) == expected
    assert day.replan("15:00")[0] == expected[0]


def test_plan_honours_facts_too(day, vrpp):
    rows = f"{ALK[0]} atb=06:45", ALK[1], BEVER, "Cel C 3 status=klaar"
    assert day.plan(*rows) == [
        "Alk A 06:45-08:45 past",
        "Alk B 10:00-12:00",
        "Bever A 09:00-10:00",
        "Cel C 06:00-06:00 past",
    ]
    assert "Cel at C is done, but has no actual time" in day.said
    vrpp("translate", "port", "-o", "xcsp")
    vrpp("solve", "xcsp/upper.xml", "-o", "solution.xml")
    assert vrpp("plan", "port", "--solution", "solution.xml", "--json")["upper"]["objective"] == 32
    vrpp("show", "port", "plan.json", "-o", "plan.xlsx", "-o", "plan.csv", "-o", "plan.html")


def test_a_call_that_started_gives_the_lie_to_one_that_was_to_lie_there_then(day):
    day.plan(*ALK, BEVER)
    assert day.replan("07:30", *ALK, "Bever A 1 eta=07:00 atb=07:00")[0] == "Alk A 08:00-10:00"
    assert "no berth was free: Bever lies there from Mon 21 07:00 to Mon 21 08:00" in day.said


def test_a_vessel_that_started_late_has_not_made_its_next_call_first(day):
    day.plan(*ALK)
    assert day.replan("14:00", f"{ALK[0]} atb=13:00", ALK[1]) == ["Alk A 13:00-15:00 past", "Alk B 16:00-18:00"]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (
            ["Alk A 2 atb=06:00 atd=09:00", "Bever A 1 atb=08:00"],
            "A has room for 1, but by their actual times Alk, Bever",
        ),
        (
            ["Alk A 2 atb=06:00 atd=08:00", "Alk B 2 atb=07:00"],
            "Alk is said to be at A until Mon 21 08:00, and at B from",
        ),
        (["Alk A 2 atb=06:00 atd=08:00", "Alk B 2 atb=08:15"], "with 1:00 of sailing between"),
        (["Alk A 4 atb=06:00", "Alk B 2 atb=08:00"], "Alk at A is taken to have ended at Mon 21 07:00"),
        (
            ["Alk A 2 atb=07:00 atd=2026-12-21_06:30"],
            "is before its actual start, Mon 21 07:00, so the end is not used",
        ),
        (["Alk A 2 atb=11:00"], "its actual time of Mon 21 11:00 lies after now"),
        (["Alk A 2 atb=05:00"], "lies before the ready time, Mon 21 06:00"),
    ],
)
def test_facts_that_contradict_each_other_get_a_warning(day, rows, warning):
    day.plan(*ALK, BEVER)
    assert all(each.endswith("past") for each in day.replan("10:00", *rows))
    assert warning in day.said


def test_an_actual_time_that_was_typed_too_soon_can_be_taken_back(day):
    day.plan(*ALK)
    day.replan("07:00", ALK[0], f"{ALK[1]} atb=09:15")
    assert day.replan("07:00", *ALK)[1] == "Alk B 09:00-11:00"


def test_what_was_recorded_as_past_stays_past_until_the_port_denies_it(day):
    day.plan(*ALK)
    day.replan("09:30")
    day.write(closures="terminal,from,until\nB,2026-12-21 08:30,10:00")
    assert day.replan("10:00") == ["Alk A 06:00-08:00 past", "Alk B 09:00-11:00 past"]
    assert "stays past, as an earlier replanning recorded it, although B was closed" in day.said
    assert day.replan("10:00", "Alk A 4 seq=1", ALK[1]) == ["Alk A 06:00-08:00 past", "Alk B 09:00-11:00 past"]
    assert day.replan("10:00", ALK[0], f"{ALK[1]} earliest=10:30")[1] == "Alk B 10:30-12:30"
    assert day.replan("11:00", *(f"{each} eta=10:45" for each in ALK))[0] == "Alk A 11:00-13:00"
    assert "its call at A, which was to come first, did not start" in day.said


@pytest.mark.parametrize("later", ["Alk A 2 eta=07:00", "Alk A 2 earliest=07:00"])
def test_a_delay_counts_though_it_lies_before_the_ports_start(day, later):
    day.plan("Alk A 2")
    day.write(settings="setting,value\nstart,2026-12-21 08:00")
    assert day.replan("08:30", later) == ["Alk A 08:30-10:30"]


def test_a_vessel_sails_on_to_a_call_that_is_off_and_that_is_not_forgotten(day):
    """It left A at 08:00 for B, and is told of it at 08:15."""
    day.plan(*ALK, "Alk C 1 seq=3")
    assert day.replan("08:15", ALK[0], "Alk C 1 seq=3")[1] == "Alk C 10:00-11:00"
    assert "Alk at B: dropped" in day.said
    for now in "08:30", "09:30", "12:00":
        assert day.replan(now)[1].startswith("Alk C 10:00-11:00")
        assert "5:00 hours in port = 3:00 handling + 2:00 sailing" in day.said


def test_a_vessel_goes_on_when_all_times_have_gone_from_the_sheet(day):
    day.plan("Alk A 2 eta=22:00 seq=1 entry=C etd=12:00", "Alk B 2 eta= seq=2", "Alk C 1 eta= seq=3")
    assert day.replan("01:30", "Alk B 2 eta= seq=2", "Alk C 1 eta= seq=3") == ["Alk B 02:00-04:00", "Alk C 05:00-06:00"]
    assert "'Alk' has lost its due time" in day.said
    assert day.replan("04:30", "Alk C 1 eta= seq=3 earliest=07:00") == ["Alk C 07:00-08:00"]
    assert "10:00 hours in port = 5:00 handling + 3:00 sailing" in day.said


def test_an_actual_time_without_a_date_is_near_its_planned_one(day):
    day.plan("Alk A 19 seq=1", ALK[1])
    assert day.replan("03:00", "Alk A 19 seq=1", f"{ALK[1]} atb=02:30")[1] == "Alk B 02:30-04:30 past"
    assert "Tue 22 Dec 02:30 in row 3" in day.said


@pytest.mark.parametrize(
    ("later", "fault"),
    [
        ([f"{ALK[0]} earliest=07:00", ALK[1]], "cannot have started at Mon 21 06:00, before its earliest start"),
        ([f"{each} eta=06:15" for each in ALK], "the vessel cannot be there before Mon 21 06:15"),
        ([f"{ALK[0]} atd=08:15", ALK[1]], "departs at Mon 21 08:00, but really finished at Mon 21 08:15"),
        ([f"{ALK[0]} status=done", ALK[1]], "departs at Mon 21 08:00, but was done by Mon 21 07:00"),
        ([ALK[0], f"{ALK[1]} atb=06:30"], "is planned, but the port says that it has started"),
        (["Alk A 3 seq=1", ALK[1]], "but its service ends at Mon 21 09:00"),
    ],
)
def test_check_holds_the_past_to_the_port(day, vrpp, later, fault):
    day.plan(*ALK)
    day.replan("07:00")
    day.say(*later)
    assert fault in vrpp("check", "port", "plan.json", code=1)


@pytest.mark.parametrize(
    ("tamper", "fault"),
    [
        (lambda alk: alk["position"].update(since=11), "cannot be at B at Mon 21 08:15, coming from A (Mon 21 08:00)"),
        (lambda alk: alk["position"].update(place="C"), "cannot be there from C before Mon 21 10:00"),
        (lambda alk: alk["calls"][1].update(past="planned"), "is given as past, but the port does not say so"),
        (lambda alk: alk["calls"][0].update(idle=-1), "its idle time at A is given as -0:15"),
    ],
)
def test_check_reads_the_position(day, vrpp, tmp_path, tamper, fault):
    day.plan(*ALK)
    day.replan("08:30")
    plan = read_plan("plan.json").model_dump(mode="json")
    tamper(plan["vessels"][0])
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert fault in vrpp("check", "port", "plan.json", code=1)


def test_the_gap_is_that_of_what_is_open(day, vrpp, tmp_path):
    """Of five hours in port, one is still to come."""
    day.plan("Alk A 4 seq=1", "Alk A 1 seq=2")
    day.replan("10:00")
    plan = day.latest.model_dump(mode="json")
    plan["upper"].update(status="feasible", bound=19)
    (tmp_path / "plan.json").write_text(json.dumps({**plan, "status": "feasible"}))
    assert "time in port 5:00, bound 4:45, gap 25.00% of what is open" in vrpp("show", "port", "plan.json")
