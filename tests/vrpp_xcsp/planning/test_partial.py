"""Plans for the rest. VRPP_RANDOM_PORTS sets how many small ports are held to brute force."""

import csv
import json
import os
import random
import signal
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from tests.oracles import (
    departs,
    fewest_left_out,
    fits,
    keeps_its_rules,
    only,
    sailing_time,
    upper_optimum,
    uses,
    without,
)
from tests.samples import changed
from tests.strategies import overbooked_port
from vrpp_xcsp import Plan, Settings, Translation, check, generate, plan, read_plan, replan
from vrpp_xcsp.planning import partial

SEEDS = range(int(os.environ.get("VRPP_RANDOM_PORTS", 40)))
PARTIAL = ["--partial"]
CLASH = "Alk A 2 window=08:00", "Bo A 2 window=09:00", "Bo B 1"


def stored(planned):
    return Plan.model_validate_json(planned.model_dump_json())


def test_it_leaves_out_the_fewest_and_gives_the_others_their_best_plan():
    for seed in SEEDS:
        port, objective = overbooked_port(seed), ("port-time", "preference")[seed // 4 % 2]
        result = stored(plan(port, options=Translation(objective=objective), partial=True))
        assert (result.status, len(result.left_out)) == ("optimal", fewest_left_out(port, "sailable")), seed
        assert result.upper.objective == upper_optimum(without(port, result.left_out_keys), "sailable", objective), seed
        assert check(port, result) == []
        assert all(each.vessel in each.reason for each in result.left_out)


def test_replanning_a_partial_plan_moves_nothing_and_after_a_delay_still_checks(caplog):
    for seed in SEEDS[: len(SEEDS) // 2]:
        port, rng = overbooked_port(seed), random.Random(seed)
        first = stored(plan(port, partial=True))
        caplog.clear()
        again = stored(replan(port, first, now := rng.randint(0, first.ends), partial=True))
        assert (again.changes, again.left_out_keys) == ([], first.left_out_keys) or "to follow it" in caplog.text, seed

        def delay(data, rng=rng):
            rng.choice(data["vessels"]).update(ready=rng.randint(2, 9), due=None)

        port = changed(port, delay)
        later = stored(replan(port, again, now, partial=True))
        assert (later.status, check(port, later)) == ("optimal", []), seed
        assert replan(port, later, now, partial=True).changes == [], seed


def could_be_put_back(port, result, missing):
    """In any slot, with no other call moved."""
    vessels = {each.name: each for each in port.vessels}
    visits = {
        each.name: [
            (next(c for c in vessels[each.name].calls if c.name == p.name), p.slot, p.start) for p in each.calls
        ]
        for each in result.vessels
    }
    vessel = vessels[missing.vessel]
    call = next(each for each in vessel.calls if each.name == missing.name)
    held = sum((uses(port, vessels[name], own) for name, own in visits.items()), Counter())
    for slot, start in list(enumerate(port.edges[call.terminal]))[1:]:
        own = sorted([*visits.get(vessel.name, []), (call, slot, start)], key=lambda visit: visit[1])
        legs = pairwise(own)
        if (
            all(departs(port, m, a) + sailing_time(port, m.terminal, n.terminal) <= b for (m, _, a), (n, _, b) in legs)
            and keeps_its_rules(port, only(vessel, [each for each, _, _ in own]), own)
            and fits(port, uses(port, vessel, [(call, slot, start)]), held)
        ):
            return True
    return False


def test_where_the_search_is_cut_short_no_call_can_be_put_back_and_nothing_is_called_optimal(monkeypatch):
    for name in "_SECONDS_FOR_CHOOSING", "_SECONDS_FOR_A_TRIAL", "_SECONDS_IF_ALL_MAY_FIT", "_SECONDS_FOR_REASONS":
        monkeypatch.setattr(partial, name, 0)
    put_back = 0
    for seed in 1, 9, 11:
        port = generate("day25", seed=seed, vessels=5, terminals=4, calls=3, slots=9)
        result = plan(port, "prices", partial=True)
        assert check(port, result) == []
        assert not any(could_be_put_back(port, result, each) for each in result.left_out)
        assert (result.status == "optimal") <= (len(result.left_out) == result.left_out_bound)
        assert all("even alone" in each.reason or "in this plan" in each.reason for each in result.left_out)
        put_back += result.upper.detail == "further calls were put into its plan"
    assert put_back


def test_a_port_that_has_a_plan_loses_no_call_where_only_a_solver_finds_it(day, monkeypatch):
    """Bo has the first deadline, and its first slot leaves Alk no room."""
    monkeypatch.setattr(partial, "_SECONDS_FOR_CHOOSING", 0)
    monkeypatch.setattr(partial, "_SECONDS_FOR_A_TRIAL", 0)
    rows = "Bo A 3 window=07:00-10:30", "Alk A 1:30 window=06:00-10:00"
    assert day.plan(*rows, options=PARTIAL) == ["Bo A 07:30-10:30", "Alk A 06:00-07:30"]
    assert day.latest.left_out == []


def test_an_order_holds_by_way_of_a_call_that_is_left_out(day):
    rows = "Alk A 1 sequence=1 earliest=10:00", "Alk B 3 sequence=2 latest=08:00", "Alk C 1 sequence=3"
    assert day.plan(*rows, options=PARTIAL) == ["Alk A 10:00-11:00", "Alk C 12:00-13:00"]


def test_check_names_what_is_missing_and_is_not_fooled(day, vrpp):
    day.plan(*CLASH, options=PARTIAL)
    assert "Bo at A is left out\nplan.json: valid under the sailable model, without 1 call" in vrpp(
        "check", "port", "plan.json"
    )
    good = json.loads(Path("plan.json").read_text())
    for change, fault in [
        ({"left_out": []}, "Bo: its call at A is missing"),
        ({"left_out": good["left_out"] * 2}, "is left out twice"),
        ({"left_out": [*good["left_out"], {**good["left_out"][0], "terminal": "B"}]}, "Bo: not in the port"),
        ({"left_out_bound": 0}, "is optimal and leaves out 1, but its bound on that number is 0"),
    ]:
        Path("bad.json").write_text(json.dumps(good | change))
        assert fault in vrpp("check", "port", "bad.json", code=1)
    day.say("Alk A 2 window=08:00", "Bo A 2 window=09:00 status=done", "Bo B 1")
    assert "is left out, but the port says that it has happened" in vrpp("check", "port", "plan.json", code=1)


def test_a_later_replan_tries_the_call_again(day):
    assert day.plan(*CLASH, options=PARTIAL) == ["Alk A 08:00-10:00", "Bo B 06:00-07:00"]
    assert "--partial" in day.replan("07:00", code=3)
    assert day.replan("07:00", "Alk A 2 window=08:00", "Bo A 2 window=10:00", "Bo B 1")[-1] == "Bo A 10:00-12:00"
    assert (day.latest.left_out, "Bo at A: new" in day.said) == (None, True)


def test_a_call_that_was_to_come_first_is_tried_again_with_a_warning(day):
    day.plan("Alk A 3 sequence=1 latest=08:00", "Alk B 1 sequence=2", options=PARTIAL)
    assert day.replan("08:00", "Alk A 3 sequence=1", "Alk B 1 sequence=2") == [
        "Alk B 06:00-07:00 past",
        "Alk A 09:00-12:00",
    ]
    assert "Alk at A was left out, and is tried again although B, which" in day.said


@pytest.mark.parametrize("newcomer", ["Aa A 2 window=11:00", "Zz A 2 window=13:00"])
def test_a_booked_call_does_not_give_way_to_a_newcomer(day, newcomer):
    day.plan("Bo A 2 window=12:00")
    assert day.replan("06:00", newcomer, "Bo A 2 window=12:00", options=PARTIAL) == ["Bo A 12:00-14:00"]


@pytest.mark.parametrize("limit", ["cut-off", "due"])
def test_a_time_that_is_past_before_the_port_starts_is_a_slip_unless_the_plan_is_partial(day, limit):
    day.plan(f"Alk A 1 {limit}=2026-12-21_09:00", "Bo B 1 eta=12:00")
    rows = f"Alk A 1 eta=11:00 {limit}=2026-12-21_09:00", "Bo B 1 eta=12:00"
    assert "--partial" in day.replan("06:00", *rows, code=2)
    assert day.replan("06:00", options=PARTIAL) == ["Bo B 12:00-13:00"]
    assert "its ready time (Mon 21 11:00) and " in day.said
    assert "(Mon 21 09:00)" in day.said
    assert day.plan(options=PARTIAL) == ["Bo B 12:00-13:00"]


def test_a_plan_that_leaves_out_every_call_is_handed_out_and_replanned(day, vrpp):
    files = "-o", "p.html", "-o", "p.xlsx", "-o", "p.csv"
    assert day.plan("Alk A 3 latest=08:00", options=[*PARTIAL, *files, "--chart", "p.png"]) == []
    assert all("even alone (row 2)" in Path(name).read_text("utf-8") for name in ("p.html", "p.csv"))
    assert "no chart is drawn" in day.said
    assert vrpp("show", "port", "plan.json").startswith("Left out: 1 call")
    assert day.replan("07:00", "Alk A 3 latest=12:00") == ["Alk A 07:00-10:00"]


def test_a_vessel_without_a_planned_call_keeps_its_place(day):
    day.write(sailing="from,to,time\nA,B,1\nA,C,4\nB,C,5")
    day.plan("Alk C 1 entry=A", "Bo B 1")
    day.replan("07:00", "Alk C 1 entry=A latest=10:00", "Bo B 1", options=PARTIAL)
    assert day.replan("08:00", "Alk C 1 entry=A", "Bo B 1")[0] == "Alk C 10:00-11:00"


def test_the_call_that_is_left_out_is_known_after_the_rows_are_sorted(day, vrpp):
    rows = "Alk A 1 window=08:00 sequence=1", "Alk A 3 window=12:00-14:00 sequence=2", "Bo B 1"
    day.plan(*rows, options=PARTIAL)
    day.say(*reversed(rows))
    assert "Alk at A is left out" in vrpp("check", "port", "plan.json")


def test_a_solution_file_cannot_be_partial(day, vrpp):
    day.say("Alk A 1")
    vrpp("translate", "port", "-o", ".")
    vrpp("solve", "upper.xml", "-o", "solution.xml")
    assert "cannot be used with --partial" in day.plan(options=[*PARTIAL, "--solution", "solution.xml"], code=2)


def test_a_limit_that_is_over_at_once_still_gives_a_plan():
    result = plan(port := generate("congested30", slots=150), settings=Settings(time_limit=1e-6), partial=True)
    assert (result.status, result.upper.solver, check(port, result)) == ("feasible", "most-calls", [])


def test_ctrl_c_while_the_calls_are_chosen_keeps_the_booking_so_far(day, monkeypatch):
    monkeypatch.setattr(
        partial.MinimumOmission, "improve", lambda self: signal.raise_signal(signal.SIGINT) or self._budget.check_time()
    )
    assert len(day.plan(*CLASH, options=PARTIAL)) == 2
    assert (day.latest.status, day.latest.upper.detail) == ("feasible", "interrupted")


def test_a_batch_counts_the_calls_that_are_left_out(day, vrpp):
    day.say(*CLASH)
    Path("e.toml").write_text('ports = "port"\nupper = ["auto", "dpop"]\npartial = true')
    assert vrpp("batch", "e.toml", "-o", "out", "--jobs", 1, "--json")["statuses"] == {"optimal": 2}
    rows = list(csv.DictReader(Path("out/results.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["left_out"], len(read_plan(f"out/{row['solution']}").left_out)) for row in rows] == [("1", 1)] * 2
