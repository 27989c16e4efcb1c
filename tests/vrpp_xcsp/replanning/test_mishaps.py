"""Ports after an ordinary mishap. Their plans in force, and those named `wrong.json`, are by release f3f1221."""

import shlex
import shutil

import pytest

from tests.samples import MISHAPS, answers
from vrpp_xcsp import check, read_plan, read_port, replan

CASES = answers(MISHAPS)

RIGHT = {
    "late-first-barge": ("Alk RST 10:00, Alk RWG 15:00, Bolero ECT 09:00", "Replanned at Mon 21 07:00: 0 calls past"),
    "first-call-deleted": ("Corrie RWG 10:00 past, Corrie RST 17:00", "0 moved, 0 new; 0 dropped"),
    "first-call-cancelled": ("Corrie RWG 10:00, Corrie RST 17:00", "0 calls past"),
    "row-inserted": ("Alk RST 06:00 past, Alk RWG 10:00 past, Alk RST 15:00", "9:00 handling"),
    "overrun": (
        "Alk RWG 06:00 past, Alk ECT 11:30",
        "Alk at ECT, planned at Mon 21 08:30, is taken not to have started, since the vessel is at RWG until",
        "Bolero at RWG, planned at Mon 21 08:00, is taken not to have started, since no berth was free: Alk lies",
    ),
    "closed-before-the-call": ("Alk RWG 15:00", "not started, since RWG was closed at Mon 21 08:00"),
    "started-late": ("Alk RWG 09:00 past, Bolero RWG 13:00",),
    "renamed": ("Corrie RST 06:00 past", "'Corie' of the plan is taken for 'Corrie'", "0 moved, 0 new; 0 dropped"),
    "next-morning": ("Bolero RST 04:00 past, Bolero ECT 12:00, Corrie RST 10:00", "0 moved, 1 new", "Bolero: 19:00"),
    "next-morning-new-eta": ("Bolero RST 09:30", "since the vessel is ready at Tue 22 06:00. If it did, give its"),
    "eta-past-midnight": ("Alk RST 22:00", "its window is now read a day later than in the plan in force"),
    "replanned-twice": ("V B 30, V A 51", "0 moved", "52 steps in port"),
    "later-start": ("Alk Noord 09:00, Alk Zuid 10:30", "0 moved", "6:30 hours in port"),
    "paper-model": ("V A 2 past, V B 6", "optimal, time in port 7"),
    "uneven-windows": ("V A 1 past, V B 10", "optimal, time in port 11"),
    "night-earliest": ("Helena RST 02:00", "next day: Tue 22 Dec 02:00"),
    "night-window": ("Helena RST 02:00", "Tue 22 04:00"),
    "night-due": ("Helena RST 20:00", "next day: Tue 22 Dec 06:00"),
    "quarter-past": ("Alk RST 14:15", "row 2: the appointment does not fit", "planned with slots of 15 minutes"),
    "one-time-appointment": ("Alk RST 14:00",),
    "clash": (
        "Alk RST 07:00, Alk RWG 12:00, Corrie ECT 06:00, Corrie RWG 08:30, Dirk RWG 18:00",
        "Left out: 2 calls; no plan leaves out fewer",
        "RWG has 2 calls from Mon 21 12:00 to Mon 21 16:00, and room for 1: Alk (row 2) for 3:00 from Mon 21 12:00",
        "ECT has 2 calls from Mon 21 08:00 to Mon 21 12:00, and room for 1: Fien (row 9)",
        "; Bolero (row 4) for 2:00",
        "; Gerda (row 10) for 3:00",
    ),
    "cut-off-missed": (
        "Bolero RST 06:00 past, Corrie ECT 09:00",
        "Alk at RWG: Alk cannot be served at RWG even alone (row 2)",
        "Alk at RWG: dropped, was Mon 21 08:00",
    ),
    "why-wait": ("Alk RWG 06:00, Bolero RWG 11:00", "Mon 21 13:00  Alk to leave the berth", "Bottleneck: RWG"),
}
IMPOSSIBLE = "clash", "cut-off-missed"


def calls_of(port, plan):
    return ", ".join(
        f"{each.name} {call.terminal} {port.clock.time(call.start)[-5:]}" + " past" * plan.is_past(call)
        for each in plan.vessels
        for call in each.calls
    )


@pytest.mark.parametrize("name", CASES)
def test_each_mishap_gets_the_right_plan(vrpp, tmp_path, name):
    shutil.copytree(MISHAPS / name, tmp_path, dirs_exist_ok=True)
    arguments, (calls, *lines) = shlex.split(CASES[name]["command"])[1:], RIGHT[name]
    if name in IMPOSSIBLE:
        assert "--partial gives a plan" in vrpp(*arguments, code=3)
        arguments.append("--partial")
    said, new = vrpp(*arguments, "-o", "new.json"), read_plan("new.json")
    assert f"{calls_of(read_port(arguments[1], plan=new), new)},".startswith(f"{calls},")
    assert [line for line in lines if line not in said] == []
    assert " -" not in said
    vrpp("check", arguments[1], "new.json")


@pytest.mark.parametrize(("name", "now"), [("next-morning", "22-12-2026 06:00"), ("late-first-barge", "07:00")])
def test_a_sheet_that_is_read_without_its_plan_gives_the_same(name, now):
    port = read_port(MISHAPS / name / "port")
    new = replan(port, MISHAPS / name / "plan.json", now)
    assert new.now < 0
    assert calls_of(port, new).startswith(RIGHT[name][0])
    assert check(port, new) == []


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("overrun", "Alk at ECT: cannot have started at Mon 21 08:30: the vessel cannot be there from RWG before"),
        ("overrun", "Bolero at RWG: cannot have had a berth at Mon 21 08:00: Alk lay there"),
        ("closed-before-the-call", "cannot have had a berth at Mon 21 08:00: the terminal was closed"),
        ("started-late", "starts at Mon 21 08:00, but really started at Mon 21 09:00"),
        ("row-inserted", "Alk at RWG: cannot have started at Mon 21 10:00"),
        ("uneven-windows", "slot 1 at B does not come after slot 1 at A"),
    ],
)
def test_check_finds_a_past_that_cannot_be_true(vrpp, name, fault):
    assert fault in vrpp("check", next((MISHAPS / name).glob("port*")), MISHAPS / name / "wrong.json", code=1)
