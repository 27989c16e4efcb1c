"""The terminals' rules in a planner's day: waits, causes, replanning, and what the checker refuses."""

import json
import re

import pytest
from hypothesis import given, settings

from tests.samples import TERMINALS, changed, port_data
from tests.strategies import ports_with_terminal_rules
from vrpp_xcsp import InputError, Port, Settings, Translation, check, generate, plan, read_port, solve, translate
from vrpp_xcsp.port.files import format_port, parse_port
from vrpp_xcsp.port.first_come import book_first_come


def with_a(day, **columns):
    """Terminal A gets these columns, and two berths unless they say otherwise."""
    columns = {"berths": 2} | {key.replace("_", " "): value for key, value in columns.items()}
    others = "".join(f"\n{name},1" + "," * (len(columns) - 1) for name in "BC")
    day.write(terminals=f"terminal,{','.join(columns)}\nA,{','.join(map(str, columns.values()))}{others}")


ALK = "Alk A 2 window=06:00 length=135 cranes=2"


@pytest.mark.parametrize(
    ("columns", "rows", "cause", "words"),
    [
        ({"quay_length": 200}, [ALK, "Bo A 1 length=86"], "quay", "metres of quay, taken by Alk"),
        ({"cranes": 2}, [ALK, "Bo A 1"], "cranes", "cranes, at work for Alk"),
        ({"berths": 1, "changeover": "0:30"}, [ALK, "Bo A 1"], "berth", "Alk to leave the berth (with changeover)"),
        ({"breaks": "06:00-07:00"}, ["Bo A 1"], "break", "a break to end"),
        ({}, ["Bo A 2 rest=07:00-09:00"], "rest", "its rest to end"),
    ],
)
def test_a_wait_says_what_was_short(day, columns, rows, cause, words):
    with_a(day, **columns)
    day.plan(*rows)
    assert (day.latest.vessels[-1].calls[0].waits_for, list(day.latest.summary.waiting_by_cause)) == (words, [cause])


@pytest.mark.parametrize(
    ("night", "words"), [("1,", "enough cranes"), ("2,3", "a cheaper shift")], ids=["few cranes", "dear"]
)
def test_a_vessel_waits_for_a_better_shift(day, night, words):
    day.write(shifts=f"terminal,hours,cranes,cost per hour\nA,08:00-20:00,2,\nA,20:00-08:00,{night}")
    assert day.plan("Bo A 3 cranes=2") == ["Bo A 08:00-11:00"]
    assert day.latest.vessels[0].calls[0].waits_for == words


@settings(max_examples=80)
@given(ports_with_terminal_rules)
def test_no_vessel_waits_without_a_cause(port):
    summary = plan(port, options=Translation(objective="port-time")).summary
    assert summary is None or "slack" not in summary.waiting_by_cause


@pytest.mark.parametrize(
    ("columns", "rows", "cause"),
    [
        ({"quay_length": 120}, [ALK], "even alone (row 2): it is 135 m long, and A has 120 m of quay"),
        ({"cranes": 1}, [ALK], "even alone (row 2): it needs 2 cranes, and A has 1 crane"),
        ({"breaks": "06:00-06:30"}, [ALK], "; A has a break from Mon 21 06:00 to Mon 21 06:30"),
        ({}, [f"{ALK} rest=07:00-09:00"], "; Alk rests from Mon 21 07:00 to Mon 21 09:00"),
        ({"quay_length": 200}, [ALK, "Bo A 1 window=07:00 length=86"], "until Mon 21 08:00, 86 m; A has 200 m of quay"),
        ({"cranes": 2}, [ALK, "Bo A 1 window=07:00"], "until Mon 21 08:00, 1 crane; A has 2 cranes"),
        ({"berths": 1, "changeover": 1}, [ALK, "Bo A 1 window=08:00"], "; A keeps a berth for 1:00 after each call"),
    ],
)
def test_what_does_not_fit_gets_its_cause_by_name(day, columns, rows, cause):
    with_a(day, **columns)
    assert cause in day.plan(*rows, code=3)
    assert len(day.plan(*rows, "Cor B 1", options=["--partial"])) == len(rows)
    assert cause in day.latest.left_out[0].reason


def test_the_count_sees_that_a_quay_holds_only_two_of_many_long_vessels(day):
    with_a(day, berths=9, quay_length=320)
    said = day.plan(*(f"V{n} A 2 length=110 latest=2026-12-22_06:00" for n in range(25)), code=3)
    assert ["A has 25 calls" in said, "room for 24" in said, "Upper layer, count" in said] == [True] * 3


def test_an_appointment_before_a_break_leaves_time_for_the_pause(day):
    with_a(day, breaks="07:00-07:30")
    assert day.plan("Alk A 2 appointment=06:00") == ["Alk A 06:00-08:30"]


def test_first_come_lets_a_vessel_wait_out_its_own_changeover():
    calls = [{"terminal": "A", "id": name, "service": 2} for name in ("discharge", "load")]
    terminals = [{"name": "A", "capacity": 1, "changeover": 3}]
    port = Port(slots=9, slot_length=1, terminals=terminals, travel=[[0]], vessels=[{"name": "V", "calls": calls}])
    assert book_first_come(port) == [[1, 6]]


def test_a_call_that_runs_late_pauses_for_the_break_and_keeps_its_metres_and_its_changeover(day):
    with_a(day, quay_length=200, changeover="0:30", breaks="08:30-09:00")
    assert day.plan("Alk A 2 length=135", "Bo A 3 length=86") == ["Alk A 06:00-08:00", "Bo A 09:00-12:00"]
    calls = day.replan("09:15", "Alk A 2 length=135 atb=07:00", "Bo A 3 length=86")
    assert calls == ["Alk A 07:00-09:30 past", "Bo A 10:00-13:00"]
    assert "too few metres of quay were free: Alk lies there until Mon 21 09:30" in day.said


def test_a_call_that_loses_a_crane_is_taken_to_go_on_and_the_planner_is_told(day):
    with_a(day, cranes=2)
    day.plan("Alk A 4 cranes=2", "Bo A 1 eta=09:00")
    day.write(closures="terminal,from,until,cranes\nA,2026-12-21 08:00,2026-12-21 12:00,1")
    assert day.replan("08:00") == ["Alk A 06:00-10:00 past", "Bo A 10:00-11:00"]
    assert "although the terminal has only 1 of its 2 cranes from Mon 21 08:00" in day.said


def test_a_rest_that_goes_with_a_finished_row_is_missed(day):
    day.plan("Alk A 1 sequence=1 rest=12:00-14:00", "Alk B 1 sequence=2")
    day.replan("07:30", "Alk B 1")
    assert "has lost its rest" in day.said


@pytest.fixture(scope="module")
def side_by_side():
    """Two vessels are served together from step 1 to step 5, and a third from then on."""
    vessels = [
        {"name": name, "length": 100, "calls": [{"terminal": "A", "service": service}]}
        for name, service in (("Alk", 4), ("Bo", 4), ("Cor", 6))
    ]
    vessels[2]["ready"] = 5
    port = Port(slots=12, slot_length=1, terminals=[{"name": "A", "capacity": 2}], travel=[[0]], vessels=vessels)
    return port, plan(port)


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ({"quay": 199}, "A in slot 1: has 199 metres, but needs 200 for Alk, Bo"),
        ({"cranes": [2, 2, 1, *[2] * 9]}, "A in slot 3: has 1 crane, but needs 2 for Alk, Bo"),
        ({"changeover": 1}, "A in slot 5: has room for 2, but serves Alk (changeover), Bo (changeover), Cor"),
        ({"breaks": [(2, 4)]}, "Alk at A: departs at 5, but its service ends at 7"),
        ({"breaks": [(5, 6)]}, "Cor at A: starts at 5, in the break from 5 to 6"),
        ({"slot_costs": [1] * 12}, "the upper objective is given as 16, but the calls add up to 30"),
        ({"rests": [(4, 5)]}, "Alk at A: overlaps the vessel's rest from 4 to 5"),
    ],
)
def test_the_checker_holds_a_plan_to_each_rule(side_by_side, rule, fault):
    port, result = side_by_side
    stricter = changed(port, lambda data: data["vessels" if "rests" in rule else "terminals"][0].update(rule))
    assert fault in check(stricter, result)


@pytest.mark.parametrize(
    ("rule", "faults"),
    [
        ({"quay": 100}, []),
        ({"quay": 100, "changeover": 1}, ["A in slot 3: has 100 metres, but needs 200 for Alk (changeover), Bo"]),
        ({"cranes": 2, "changeover": 1}, []),
        ({"cranes": 1}, ["A in slot 3: has 1 crane, but needs 2 for Bo"]),
    ],
)
def test_the_checker_counts_each_calls_cranes_and_holds_only_metres_for_the_changeover(rule, faults):
    vessels = [
        {"name": "Alk", "length": 100, "calls": [{"terminal": "A", "service": 2}]},
        {"name": "Bo", "length": 100, "ready": 3, "calls": [{"terminal": "A", "service": 1, "cranes": 2}]},
    ]
    port = Port(slots=6, slot_length=1, terminals=[{"name": "A", "capacity": 2}], travel=[[0]], vessels=vessels)
    found = check(changed(port, lambda data: data["terminals"][0].update(rule)), plan(port))
    assert [each for each in found if not each.startswith("first come")] == faults


def test_the_checker_refuses_a_believed_call_that_cannot_have_had_its_metres(day, vrpp):
    day.plan("Alk A 3 window=06:00 length=135", "Bo B 1")
    with_a(day, quay_length=300)
    day.plan("Alk A 3 window=06:00 length=135", "Bo A 1 eta=07:00 length=110")
    day.replan("07:30")
    with_a(day, quay_length=200)
    assert "Bo at A: cannot have started at Mon 21 07:00: too few metres" in vrpp("check", "port", "plan.json", code=1)


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ({"breaks": [[4, 8], [2, 5]]}, r"terminals\[0\] \('Euromax'\).breaks: \[2, 5\] and \[4, 8\] overlap"),
        ({"breaks": [[4, 4]]}, r"breaks\[0\]: must end after it starts"),
        ({"breaks": [4, 8]}, r"breaks\[0\]: should be two steps, from and until"),
        ({"quay": [1, 2]}, "quay: has 2 values for 4 slots"),
        ({"cranes": []}, "cranes: has 0 values for 4 slots"),
        ({"slot_costs": [1] * 5}, "slot_costs: has 5 values for 4 slots"),
        ({"slot_costs": [0, 0, 0, -1]}, r"slot_costs\[3\]"),
        ({"changeover": -1}, "changeover"),
    ],
)
def test_bad_rules_are_refused_with_their_place(rule, fault):
    data = port_data()
    data["terminals"][0] |= rule
    with pytest.raises(InputError, match=fault):
        parse_port(json.dumps(data), "port.json")


@pytest.mark.parametrize("rules", [False, True])
@pytest.mark.parametrize("preset", ["case2", "day25", "congested30"])
def test_a_generated_port_has_every_rule_and_a_plan_and_is_stored_whole(preset, rules):
    port = generate(preset, terminal_rules=True, rules=rules)
    stored = format_port(port)
    assert all(f'"{key}"' in stored for key in ("quay", "cranes", "changeover", "breaks", "slot_costs", "length"))
    assert book_first_come(port)
    assert parse_port(stored, "port.json") == port
    assert port.fingerprint != changed(port, lambda data: data["terminals"][0].update(changeover=2)).fingerprint


def test_auto_says_when_a_port_goes_to_a_general_solver(caplog):
    text = translate(read_port(TERMINALS / "small-2.json"))["upper.xml"]
    assert solve(text, settings=Settings(gap=50)).solver in ("prices", "scheduler")
    assert caplog.messages == []
    x, y = (re.search(f'<variable name="(x_Barge{n}_\\w+)"', text)[1] for n in (1, 2))
    tied = f'<constraint name="own" arity="2" scope="{x} {y}" reference="global:weightedSum">'
    tied += f"<parameters>[ {{1 {x}}} {{-1 {y}}} ] <ne/> 3</parameters></constraint></constraints>"
    solve(text.replace("</constraints>", tied), settings=Settings(time_limit=2))
    assert re.search("auto cannot use both .* own ties .* minibucket", caplog.text)
