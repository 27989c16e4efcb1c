"""The checker, the explanations, and what a plan is shown and saved as."""

import csv
import re

import numpy as np
import pytest
from lxml import etree
from matplotlib.figure import Figure

from tests.samples import DATA, FAULTS, PORTS, changed, port_data, sample_port
from vrpp_xcsp import Plan, Port, Translation, check, draw_chart, plan, read_plan, write_plan
from vrpp_xcsp.handouts.chart import Chart
from vrpp_xcsp.handouts.timetable import Timetable


@pytest.fixture(scope="module")
def port():
    return Port.model_validate(port_data())


def edited(planned, edit):
    data = planned.model_dump()
    edit(data)
    return Plan.model_validate(data)


def call(data, position):
    return data["vessels"][0]["calls"][position]


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda p: p["vessels"][0].update(name="Anna"), "Zoë: missing from the plan"),
        (lambda p: p["vessels"].append(p["vessels"][0]), "planned twice"),
        (lambda p: p["vessels"][0]["calls"].pop(), "its call at Delta Oost is missing"),
        (lambda p: p["vessels"][0]["calls"].reverse(), "slot 1 does not come after slot 4"),
        (lambda p: call(p, 0).update(slot=0), "slot 0 is not from 1 to 4"),
        (lambda p: call(p, 0).update(start=5), "starts at 5, but slot 1 starts at 6"),
        (lambda p: call(p, 0).update(wait=1), "waits 1, but arrives at 6"),
        (lambda p: call(p, 0).update(departure=7), "its service ends at 8"),
        (lambda p: call(p, 1).update(arrival=9, wait=5), "outside the window from 10 to 14"),
        (lambda p: call(p, 1).update(slot=2, arrival=6, start=6, departure=7), "cannot be there before 10"),
        (
            lambda p: call(p, 1).update(slot=3, arrival=10, start=10, departure=11),
            "slot 3: has room for 0, but serves Zoë",
        ),
        (lambda p: p["upper"].update(objective=9), "upper objective is given as 9, but the calls add up to 5"),
        (lambda p: p["lower"].update(objective=9), "lower objective is given as 9"),
        (lambda p: p.update(vessels=[]), "has no vessels"),
        (lambda p: p["vessels"][0]["calls"].append(call(p, 1)), "has a call too many at Delta Oost"),
        (lambda p: call(p, 1).update(slot=5), "slot 5 is not from 1 to 4"),
        (lambda p: call(p, 1).update(slot=1), "slot 1 does not come after slot 1"),
        (lambda p: call(p, 1).update(arrival=15), "outside the window from 10 to 14"),
        (lambda p: p["summary"].update(time_in_port=16), "time in port is given as 16, but the calls add up to 15"),
        (lambda p: p["summary"].update(handling=4), "handling is given as 4, but the calls add up to 3"),
        (lambda p: p["summary"].update(sailing=1), "sailing is given as 1, but the calls add up to 2"),
        (lambda p: p["summary"].update(waiting=0), "waiting is given as 0, but the calls add up to 10"),
        (lambda p: p["summary"].update(first_come_time_in_port=99), "is said to give 99, but it gives 14"),
        (lambda p: p["summary"].update(first_come_time_in_port=None), "is said to give no plan, but it gives 14"),
        (lambda p: p.update(status="infeasible"), "the status is infeasible, but the plan has calls"),
        (lambda p: p["lower"].update(status="feasible"), "the lower layer is feasible, but the plan is optimal"),
        (lambda p: p.update(status="feasible") or p["upper"].update(status="timeout"), "the upper layer is timeout"),
        (lambda p: p["upper"].update(bound=4), "upper layer has the bound 4, but the plan itself reaches 5"),
        (lambda p: p["upper"].update(bound=6), "is called optimal, but its bound 6 is not its value 5"),
        (lambda p: p["lower"].update(bound=5), "lower layer has the bound 5, but the plan itself reaches 6"),
        (lambda p: p.update(objective="port-time") or p["upper"].update(bound=16), "bound 16, but the plan itself"),
        (lambda p: p.update(objective="port-time") or p["upper"].update(bound=None), "first served reaches 14"),
    ],
)
def test_the_checker_finds_each_kind_of_fault_in_a_plan(port, edit, fault):
    assert fault in "\n".join(check(port, edited(plan(port), edit)))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda p: p["vessels"][0].update(ready=7), "arrives at 6, before it is ready at 7"),
        (lambda p: p["vessels"][0].update(ready=7), "starts at 6, before it is ready at 7"),
        (lambda p: p["vessels"][0].update(due=14), "after it is due at 14"),
        (lambda p: p.update(travel=[[0, 7], [2, 0]]), "cannot be there before 15"),
    ],
)
def test_the_checker_finds_what_a_changed_port_no_longer_allows(port, change, fault):
    assert fault in "\n".join(check(changed(port, change), plan(port)))


@pytest.mark.parametrize(("model", "arrival"), [("sailable", 7), ("paper", 6)])
def test_in_the_very_next_slot_a_vessel_arrives_as_soon_as_its_model_says(model, arrival):
    """It can be there at 6, and the window opens at 7."""
    port = changed(crowd(["AB"], slots=2), lambda p: p["terminals"][1].update(windows=[0, 7, 9]))
    port = changed(port, lambda p: p.update(travel=[[0, 3], [30, 0]]))
    late = edited(plan(port), lambda p: call(p, 1).update(arrival=8, wait=1))
    assert f"in the very next slot it must arrive at {arrival}" in "\n".join(check(port, late, model))


def test_a_plan_may_leave_just_when_it_is_due_and_need_not_have_a_bound(port):
    unproved = edited(
        plan(port), lambda p: p.update(status="feasible") or p["upper"].update(status="feasible", bound=None)
    )
    assert check(changed(port, lambda p: p["vessels"][0].update(due=15)), unproved) == []


def test_a_vessel_that_has_just_left_is_not_named_among_those_at_a_berth():
    def with_one_before(data):
        data["vessels"][0]["calls"][0]["service"] = 2
        data["vessels"][1]["ready"] = data["vessels"][2]["ready"] = 4

    roomy = changed(crowd(["A"] * 3, capacity=2), with_one_before)
    faults = check(changed(roomy, lambda p: p["terminals"][0].update(capacity=1)), plan(roomy))
    assert faults[0].endswith("serves V2, V3")


@pytest.mark.parametrize("capacity", [1, [1, 1, 1], [2, 1, 2]])
def test_one_vessel_too_many_at_a_berth_is_a_fault(capacity):
    roomy = changed(crowd(["A", "A"], capacity=2), lambda p: p["vessels"][0]["calls"][0].update(service=3))
    roomy = changed(roomy, lambda p: p["vessels"][1].update(ready=4))
    faults = check(changed(roomy, lambda p: p["terminals"][0].update(capacity=capacity)), plan(roomy))
    assert faults[0] == "A in slot 2: has room for 1, but serves V1, V2"


def test_the_false_totals_of_a_stored_plan_are_all_reported(vrpp):
    assert (
        len(vrpp("check", FAULTS / "one-call.json", FAULTS / "false-summary-plan.json", "--json", code=1)["faults"])
        == 6
    )


def test_the_papers_model_allows_a_leg_across_an_empty_slot_that_cannot_be_sailed(port):
    far = changed(port, lambda p: p.update(travel=[[0, 7], [7, 0]]))
    assert check(far, plan(port), "paper") == [] != check(far, plan(port), "sailable")


def test_a_plan_that_fails_the_check_is_not_shown(port, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.layers.upper.possible_slots", lambda port, *_: np.arange(1, port.slots + 1))
    wants_closed_slot = changed(port, lambda p: p["vessels"][0]["calls"][1].update(preferences=[0, 0, 9, 0]))
    result = plan(wants_closed_slot)
    assert (result.status, result.vessels) == ("error", [])
    assert "has room for 0" in result.reasons[0]


def test_time_in_port_is_split_and_compared_with_first_come_first_served(vrpp, tmp_path):
    (tmp_path / "p.json").write_text(Port.model_validate(port_data()).model_dump_json(), encoding="utf-8")
    output = vrpp("plan", "p.json")
    assert "Zoë: 15 steps in port = 3 handling + 2 sailing + 10 waiting" in output
    assert "First come, first served: 14 steps in port; this plan takes 7.1% more" in output


def crowd(calls_of, slots=3, capacity=1, **vessel):
    """`calls_of` has each vessel's calls as letters, of one step each."""
    names = sorted(set("".join(calls_of)))
    return Port.model_validate(
        {
            "slots": slots,
            "slot_length": 2,
            "terminals": [{"name": name, "capacity": capacity} for name in names],
            "travel": [[int(a != b) for b in names] for a in names],
            "vessels": [
                {"name": f"V{n}", "calls": [{"terminal": name, "service": 1} for name in calls], **vessel}
                for n, calls in enumerate(calls_of, start=1)
            ],
        }
    )


def far_apart(data):
    data["travel"] = [[3 * time for time in row] for row in data["travel"]]


@pytest.mark.parametrize(
    ("infeasible", "reason"),
    [
        (sample_port("overbooked-1"), "T1 has 7 calls and room for 6"),
        (sample_port("awkward-5"), "Zoë cannot make its due time (24) even alone"),
        (crowd(["A"], due=2), "V1 cannot be served at A even alone"),
        (crowd(["A"] * 3, slots=9, due=5), "A has 3 calls from 2 to 5, and room for 2"),
        (crowd(["ABCD"]), "V1 cannot fit its 4 calls into the port's 3 slots even alone"),
        (changed(crowd(["AB", "C", "AB", "AB"]), far_apart), "V1, V3 and V4 cannot all be served"),
    ],
    ids=range(6),
)
def test_a_port_without_a_plan_gets_a_reason_in_a_planners_terms(infeasible, reason):
    result = plan(infeasible)
    assert result.status == "infeasible"
    assert result.reasons[0].startswith(reason)


def test_check_exits_with_1_on_a_fault(vrpp):
    vrpp("plan", PORTS / "case1-1.json", "-o", "plan.json")
    assert vrpp("check", PORTS / "case1-1.json", "plan.json", "--json")["valid"]
    assert vrpp("check", PORTS / "case1-2.json", "plan.json", "--json", code=1)["faults"]


def test_a_stored_plan_of_format_1_still_opens_and_checks():
    assert check(sample_port("awkward-1"), read_plan(DATA / "stored" / "plan-1.json")) == []


def test_the_csv_export_keeps_names_as_text_and_gives_clock_times(vrpp, tmp_path):
    vrpp("convert", PORTS / "awkward-1.json", "-o", "port.xlsx")
    assert re.search(r"Mon 05 \d\d:\d0", vrpp("plan", "port.xlsx", "-o", "plan.csv"))
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["vessel"] for row in rows[::2]] == ["Zoë", "'=Deo Volente", "3 Gebroeders"]
    hours, halves = divmod(int(rows[0]["start"]), 2)
    assert rows[0]["start_time"] == f"2026-01-05 {hours:02}:{30 * halves:02}"


@pytest.mark.parametrize(("suffix", "signature"), [("svg", b"<?xml"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_chart_is_written_in_each_format(vrpp, tmp_path, suffix, signature):
    vrpp("plan", PORTS / "awkward-1.json", "--chart", f"chart.{suffix}")
    assert (tmp_path / f"chart.{suffix}").read_bytes().startswith(signature)


def test_names_stay_text_in_the_chart(port, tmp_path):
    name = r"_$\frac{$ <script>&"
    odd = changed(port, lambda p: p["vessels"][0].update(name=name))
    draw_chart(odd, plan(odd), tmp_path / "chart.svg")
    texts = [each.text for each in etree.parse(tmp_path / "chart.svg").iter("{*}text")]
    assert any(text.startswith(name) for text in texts)


def test_the_berth_view_hatches_exactly_the_closed_periods(port):
    ax = Figure().subplots()
    Chart(Timetable(port, plan(port, options=Translation()))).plot_berths(ax)
    hatched = [path.get_extents() for bars in ax.collections if bars.get_hatch() for path in bars.get_paths()]
    assert [(box.x0, box.x1) for box in hatched] == [(10, 14)]


def test_a_plan_whose_solver_took_whole_milliseconds_is_stored_again_byte_for_byte(port, tmp_path):
    first, again = tmp_path / "first.json", tmp_path / "again.json"
    write_plan(port, edited(plan(port), lambda p: p["upper"]["metrics"].update(wall_ms=4.0, simulated_ms=0.25)), first)
    write_plan(port, stored := read_plan(first), again)
    assert again.read_bytes() == first.read_bytes()
    assert [stored.upper.metrics[key] for key in ("wall_ms", "simulated_ms")] == [4, 0.25]
