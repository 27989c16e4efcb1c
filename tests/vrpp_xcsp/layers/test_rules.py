"""A planner's rules: windows, orders, a terminal twice, entries and exits, and soft due times."""

import csv
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.oracles import lower_optimum, upper_optimum
from tests.samples import PORT_ANSWERS, PORTS, changed, examples, port_data, sample_port, thorough
from tests.strategies import ports_with_rules, random_port, random_port_with_rules, seeds, with_rules
from tests.vrpp_xcsp.layers.optima import assert_the_brute_force_optimum
from vrpp_xcsp import InputError, Plan, Port, Settings, Translation, check, generate, plan, read_port
from vrpp_xcsp.port.first_come import book_first_come
from vrpp_xcsp.port.rules import objective_of

WITH_RULES = [name for name in PORT_ANSWERS if name.startswith(("rules-", "ruleswish-"))]
OBJECTIVES = st.sampled_from(["preference", "port-time"])


@pytest.mark.parametrize("solver", ["auto", "prices", "cpsat"])
@pytest.mark.parametrize("name", WITH_RULES)
def test_the_known_answers_are_proved(name, solver):
    result = plan(sample_port(name), solver)
    assert (result.status, result.upper.objective) == ("optimal", PORT_ANSWERS[name]["value"])
    assert check(sample_port(name), result) == []


@examples(35, 70)
@given(ports_with_rules, st.sampled_from(["sailable", "paper"]), OBJECTIVES, st.sampled_from(["min", "max"]))
def test_both_encodings_and_all_solvers_give_the_brute_force_optimum(port, model, objective, sense):
    assert_the_brute_force_optimum(port, ("prices", "cpsat"), model, objective, sense)


@settings(max_examples=60)
@given(ports_with_rules, OBJECTIVES)
def test_plans_get_the_best_times_and_their_rows_add_up(port, objective):
    result = plan(port, "prices", options=Translation(objective=objective))
    assert result.status == result.upper.status
    if result.vessels:
        pairs = list(zip(port.vessels, result.vessels, strict=True))
        assert result.lower.objective == sum(lower_optimum(port, vessel, rotation.calls) for vessel, rotation in pairs)
        assert result.summary.waiting == sum(call.idle for rotation in result.vessels for call in rotation.calls)
        assert check(port, result) == []


@examples(9, 15)
@given(seeds, OBJECTIVES)
def test_prices_agrees_with_cpsat_on_longer_rotations(seed, objective):
    port = with_rules(random_port(seed, vessels=3, most_calls=5, slots=16), seed)
    ours, theirs = (plan(port, each, options=Translation(objective=objective)).upper for each in ("prices", "cpsat"))
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective)


@pytest.mark.frodo
@pytest.mark.parametrize(
    ("seed", "solver", "encoding"),
    [(1, "dpop", "global"), thorough(4, "syncbb", "tables"), (7, "afb", "global"), (10, "dpop", "tables")],
)
def test_frodo_runs_the_rules(seed, solver, encoding):
    port = next(each for each in map(random_port_with_rules, range(seed, 10**4, 99)) if book_first_come(each))
    result = plan(port, f"frodo:{solver}", options=Translation(objective="port-time", encoding=encoding))
    assert (result.status, result.upper.objective) == ("optimal", upper_optimum(port, "sailable", "port-time"))


@settings(max_examples=60)
@given(ports_with_rules)
def test_first_come_keeps_the_rules(port):
    if slots := book_first_come(port):
        only_those = changed(port, lambda data: pin(data, port, slots))
        assert upper_optimum(only_those, "sailable", "port-time") == objective_of(port, slots, "port-time")


def pin(data, port, slots):
    for vessel, own in zip(data["vessels"], slots, strict=True):
        for call, slot in zip(vessel["calls"], own, strict=True):
            start = port.edges[call["terminal"]][slot]
            end = start + call["service"]
            call.update(earliest=max(start, call["earliest"] or 0), latest=min(end, call["latest"] or end))


def alk(*calls, **vessel):
    """From 06:00 in steps of an hour. Every leg takes an hour."""
    terminals = [{"name": name, "capacity": int(name != "Lock")} for name in ("Noord", "Zuid", "Lock")]
    travel = [[int(a != b) for b in range(3)] for a in range(3)]
    vessels = [{"name": "Alk", "calls": [{"service": 1, **call} for call in calls], **vessel}]
    clock = {"start": "2026-03-16T06:00", "step_minutes": 60}
    return port_data(slots=12, slot_length=1, terminals=terminals, travel=travel, vessels=vessels, **clock)


NOORD, ZUID = {"terminal": "Noord"}, {"terminal": "Zuid"}


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (
            alk({**NOORD, "earliest": 4, "latest": 4}),
            "the start of its window (Mon 16 10:00) and the end of its window",
        ),
        (alk({**NOORD, "latest": 3}, {**ZUID, "latest": 3}), "cannot make the windows of its calls (Noord until Mon"),
        (alk({**NOORD, "latest": 3, "after": ["Zuid"]}, ZUID), "cannot keep the order of its calls (Noord after Zuid)"),
        (alk(NOORD, due=2, exit="Lock"), "its due time (Mon 16 08:00) less the sailing to Lock"),
    ],
)
def test_the_cause_names_the_rule_and_suggests_a_late_cost_only_where_it_helps(data, reason):
    port = Port.model_validate(data)
    result = plan(port)
    assert result.status == "infeasible"
    assert reason in result.reasons[0]
    helps = plan(port, options=Translation(late_cost=1)).status == "optimal"
    assert ("`late_cost=N`" in result.reasons[-1]) == helps == ("due" in reason)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (alk({**NOORD, "after": ["Zuid"]}, {**ZUID, "after": ["Noord"]}), "after goes round in a circle"),
        (alk({**NOORD, "after": ["Zuidd"]}, ZUID), "has no call 'Zuidd'; the nearest is 'Zuid'"),
        (alk(NOORD, NOORD), "give each such call an id"),
        (alk(NOORD, entry="Lok"), "entry: unknown terminal 'Lok'"),
        (alk({**NOORD, "earliest": 5, "latest": 4}), "latest: 4 is before earliest"),
    ],
)
def test_rules_that_make_no_sense_are_refused(tmp_path, data, message):
    (tmp_path / "port.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        read_port(tmp_path / "port.json")


def test_check_reports_every_broken_rule_in_clock_times():
    kept = plan(Port.model_validate(alk({**NOORD, "latest": 2}, ZUID)))
    strict = alk(
        {**NOORD, "earliest": 3, "after": ["Zuid"]}, {**ZUID, "latest": 3}, entry="Lock", ready=1, exit="Lock", due=4
    )
    faults = "\n".join(check(Port.model_validate(strict), Plan.model_validate(kept.model_dump())))
    for expected in (
        "starts at Mon 16 07:00, before its earliest start at Mon 16 09:00",
        "must come after Zuid",
        "ends at Mon 16 10:00, after its latest end at Mon 16 09:00",
        "leaves at Mon 16 11:00, after it is due at Mon 16 10:00",
        "cannot be there from Lock before Mon 16 08:00",
    ):
        assert expected in faults


def test_a_late_vessel_is_listed_in_the_text_the_plan_and_the_csv(vrpp, tmp_path):
    (tmp_path / "port.json").write_text(json.dumps(alk(NOORD, {**NOORD, "id": "load"}, due=2, exit="Lock")))
    text = vrpp("plan", "port.json", "--late-cost", 3, "-o", "plan.csv", "--chart", "plan.svg")
    assert "Alk is 2:00 late: it leaves at Mon 16 10:00 and is due at Mon 16 08:00" in text
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert sorted(row["call"] for row in rows) == ["", "load"]
    stored = vrpp("plan", "port.json", "--late-cost", 3, "-o", "plan.json", "--json")
    assert (stored["upper"]["objective"], stored["vessels"][0]["late"]) == (4 + 3 * 2, 2)
    vrpp("check", "port.json", "plan.json")


def test_a_generated_port_has_every_rule_and_a_plan():
    port = generate("port22", rules=True)
    calls = [call for vessel in port.vessels for call in vessel.calls]
    assert all(any(getattr(each, key) for each in calls) for key in ("earliest", "latest", "after", "id"))
    assert all(any(getattr(each, key) for each in port.vessels) for key in ("entry", "exit", "late_cost"))
    assert check(port, plan(port, settings=Settings(time_limit=10, gap=20))) == []


def test_a_solution_of_the_exported_layer_feeds_back(vrpp):
    vrpp("translate", PORTS / "rules-3.json", "-o", "xcsp")
    vrpp("solve", "xcsp/upper.xml", "-o", "solution.xml")
    result = vrpp("plan", PORTS / "rules-3.json", "--solution", "solution.xml", "--json")
    assert result["upper"]["objective"] == PORT_ANSWERS["rules-3"]["value"]
