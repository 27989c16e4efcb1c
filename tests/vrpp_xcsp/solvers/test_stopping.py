"""Stopping short of a proof, and the plan that needs no search."""

import math
from types import SimpleNamespace

import pytest

from native_solvers import Budget, Progress
from tests.samples import PORT_ANSWERS, PORTS, sample_port
from vrpp_xcsp import Settings, check, plan, solve
from vrpp_xcsp.common.wording import gap
from vrpp_xcsp.solvers.stopping import StoppingRule
from vrpp_xcsp.xcsp.families import generate_xcsp


def stops_at(plans, bound=1000, at_full_strength=0, **settings):
    """`plans` has the objective that is reached at each second."""
    budget = SimpleNamespace(elapsed=0, at_full_strength=at_full_strength)
    rule = StoppingRule(Settings(**settings), budget)
    for now in range(61):
        budget.elapsed = now
        if now in plans:
            rule.note(Progress(plans[now], bound))
        if rule.why_enough():
            return now
    return None


@pytest.mark.parametrize(
    ("plans", "bound", "second"),
    [
        ({1: 1003}, 1000, 3),
        ({1: 1090, 2: 1004, 3: 1003.5}, 1000, 4),
        ({1: 1040}, 1000, 10),
        ({1: 1040, 8: 1020, 15: 1015}, 1000, 30),
        ({1: 2000, 9: 1995}, 1000, 10),
        ({1: 2000, 9: 1900}, 1000, 18),
        ({1: 2000}, None, 10),
        ({}, 1000, None),
    ],
)
def test_a_run_stops_when_its_second_half_has_gained_little_however_weak_its_bound(plans, bound, second):
    assert stops_at(plans, bound, stop_when_stalled=True) == second
    assert stops_at(plans, bound) is None


@pytest.mark.parametrize(("compiled", "second"), [(15, 25), (math.inf, None)])
def test_the_time_until_the_search_is_compiled_is_no_stall(compiled, second):
    assert stops_at({1: 2000}, at_full_strength=compiled, stop_when_stalled=True) == second


def test_patience_ends_a_run_that_still_gains_but_not_one_without_a_plan():
    gaining = {second: 4000 - 50 * second for second in range(60)}
    assert [stops_at(plans, stop_when_stalled=True, patience=18) for plans in (gaining, {})] == [19, None]
    assert stops_at(gaining, patience=18) is None


def test_a_gap_is_met_exactly():
    assert stops_at({1: 1100, 7: 1001, 9: 1000}, bound=980, gap=2) == 9


@pytest.mark.parametrize(("bound", "percent"), [(0, 0), (-0.001, 100), (7, 100)])
def test_at_an_objective_of_0_the_gap_is_a_share_of_the_bound(bound, percent):
    for wanted in 0, 99, 100:
        rule = StoppingRule(Settings(gap=wanted), Budget())
        rule.note(Progress(0, bound))
        assert bool(rule.why_enough()) == (wanted >= percent)
    assert gap(0, bound) == f"{percent}.00%"


@pytest.mark.parametrize("solver", ["syncbb", "afb", "minibucket", "cpsat"])
def test_a_total_that_reaches_the_maximal_cost_is_no_solution_to_stop_at(solver, monkeypatch):
    monkeypatch.setattr("native_solvers.runtime.budget._SECONDS_BETWEEN_MEMORY_CHECKS", 0)
    text, seen = generate_xcsp("random", variables=9, values=4, density=0.6), []
    best = solve(text).objective
    text = text.replace("<presentation", '<presentation type="WCSP"')
    text = text.replace("<constraints", f'<constraints maximalCost="{best + 1}"')
    result = solve(text, solver, settings=Settings(gap=100, on_progress=seen.append))
    assert result.objective == best
    assert {each.objective for each in seen} <= {None, best}


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_the_gap_is_that_of_the_time_in_port(vrpp, solver):
    vrpp("generate", "--preset", "day25", "--vessels", 8, "-o", "port.json")
    upper = vrpp(
        "plan", "port.json" if solver == "cpsat" else PORTS / "day25-2.json", "--upper", solver, "--gap", 45, "--json"
    )["upper"]
    assert (upper["status"], upper["detail"][-21:]) == ("feasible", "the gap is within 45%")
    assert upper["bound"] >= 0.55 * upper["objective"]


def test_plan_stops_by_itself_only_without_a_time_limit(vrpp, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.solvers.stopping._LEAST_SECONDS", 0)
    monkeypatch.setattr("vrpp_xcsp.solvers.stopping._SECONDS_PER_PERCENT", 0)
    monkeypatch.setattr("vrpp_xcsp.solvers.stopping._within", lambda value, least, most: least and 100)
    assert "more time is unlikely to help" in vrpp("plan", PORTS / "day25-1.json")
    assert "the time limit was reached" in vrpp("plan", PORTS / "day25-1.json", "--time-limit", 1)


@pytest.mark.parametrize("name", ["long12-1", "week175-1"])
def test_without_time_to_solve_auto_gives_first_come_first_served_and_says_so(name):
    port = sample_port(name)
    result = plan(port, settings=Settings(time_limit=1e-6))
    assert (result.status, result.upper.solver) == ("feasible", "first-come")
    assert result.summary.time_in_port == PORT_ANSWERS[name]["first_come"]
    assert check(port, result) == []
    assert plan(port, "prices", settings=Settings(time_limit=1e-6)).status == "timeout"


def test_a_plan_that_is_worse_than_first_come_first_served_is_not_given(monkeypatch):
    port = sample_port("rules-3")
    backwards = plan(
        port.with_vessels([each.model_copy(update={"ready": each.ready + 6, "due": None}) for each in port.vessels])
    )
    slots = [
        [next(each.slot for each in rotation.calls if each.name == call.name) for call in vessel.calls]
        for vessel, rotation in zip(port.vessels, backwards.vessels, strict=True)
    ]
    worse = backwards.upper.model_copy(update={"status": "feasible", "bound": None, "detail": "interrupted"})
    monkeypatch.setattr("vrpp_xcsp.planning.slotting.Slotting._solve", lambda *_: (worse, slots))
    result = plan(port)
    assert result.summary.time_in_port == result.summary.first_come_time_in_port
    assert "found nothing better" in result.upper.detail
