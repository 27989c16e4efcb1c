"""The joint model, against brute force over the slots with each vessel's best arrivals."""

import json
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.oracles import best_choice, cost_of, departs, edges, fits, rotations, sailing_time, uses
from tests.samples import ALGORITHMS, PORTS, examples, sample_port
from tests.strategies import ports, ports_with_rules, ports_with_terminal_rules
from vrpp_xcsp import InputError, Translation, check, generate, plan, replan


def best_waiting(port, vessel, visits, model):
    """None if some call has no arrival. Each arrival is tried, since one depends only on the departure before."""
    names, total = [each.name for each in port.terminals], 0
    for before, (call, slot, start) in pairwise([None, *visits]):
        arrivals = range(edges(port, call.terminal)[slot - 1], start + 1)
        if before is None:
            arrivals = [a for a in arrivals if a >= vessel.ready + sailing_time(port, vessel.entry, call.terminal)]
        else:
            direct = port.travel[names.index(before[0].terminal)][names.index(call.terminal)]
            sailing = direct if model == "paper" else sailing_time(port, before[0].terminal, call.terminal)
            reached = departs(port, before[0], before[2]) + sailing
            arrivals = [a for a in arrivals if a >= reached] if model == "sailable" else arrivals
            if slot == before[1] + 1:
                arrivals = arrivals[:1] if model == "sailable" else [a for a in arrivals if a == reached]
        if not arrivals:
            return None
        listed = call.waiting_utility
        total += max(listed[min(start - a, len(listed) - 1)] if listed else a - start for a in arrivals)
    return total


def joint_optimum(port, model, objective):
    def choices(vessel):
        for visits in rotations(port, vessel, model):
            utility, use = best_waiting(port, vessel, visits, model), uses(port, vessel, visits)
            if utility is not None and fits(port, use):
                yield cost_of(port, vessel, visits, objective) - utility, use

    least = best_choice(port, [list(choices(vessel)) for vessel in port.vessels])
    return least if least is None or objective == "port-time" else -least


@examples(50, 150)
@given(
    ports | ports_with_rules | ports_with_terminal_rules,
    st.sampled_from(["sailable", "paper"]),
    st.sampled_from(["preference", "port-time"]),
    st.sampled_from(["min", "max"]),
    st.sampled_from(["global", "tables"]),
    st.sampled_from(ALGORITHMS),
)
def test_the_solvers_give_the_brute_force_optimum(port, model, objective, sense, encoding, algorithm):
    expected = joint_optimum(port, model, objective)
    options = Translation(model=model, objective=objective, sense=sense, encoding=encoding, joint=True)
    for solver in "auto", "cpsat", algorithm:
        result = plan(port, solver, options=options)
        assert (result.status, result.upper.objective) == ("infeasible" if expected is None else "optimal", expected)
        assert result.upper.bound in (expected, None)


def test_no_layered_plan_is_better_and_some_are_worse():
    losses = []
    for port in (generate("case2", seed=seed) for seed in (1, 2, 3)):
        layered, joint = plan(port), plan(port, options=Translation(joint=True))
        losses.append(joint.upper.objective - layered.upper.objective - layered.lower.objective)
    assert min(losses) >= 0 < max(losses)


@pytest.mark.frodo
@pytest.mark.parametrize(("solver", "encoding"), [("frodo:syncbb", "tables"), ("frodo:dpop", "global")])
def test_frodo_solves_it(solver, encoding):
    port = generate("case1", vessels=2)
    result = plan(port, solver, options=Translation(joint=True, encoding=encoding))
    assert (result.status, result.upper.objective) == ("optimal", joint_optimum(port, "sailable", "preference"))


def test_it_is_one_file_whose_solution_gives_the_plan(vrpp):
    port = PORTS / "case1-1.json"
    assert [Path(each).name for each in vrpp("translate", port, "--joint", "-o", "x", "--json")["files"]] == [
        "joint.xml"
    ]
    vrpp("solve", "x/joint.xml", "-o", "solution.xml")
    said = vrpp("plan", port, "--joint", "--solution", "solution.xml", "-o", "plan.json", code=0)
    expected = joint_optimum(sample_port("case1-1"), "sailable", "preference")
    assert f"Joint model, file: feasible, preference plus waiting utility {expected}" in said
    vrpp("check", port, "plan.json")
    assert "no lower layers" in vrpp("translate", port, "--joint", "--solution", "solution.xml", "-o", "x", code=2)
    assert "no lower layer for afb" in vrpp("plan", port, "--joint", "--lower", "afb", code=2)


def test_the_checker_holds_a_joint_plan_to_its_objective_and_a_replan_keeps_it():
    port, options = sample_port("case2-1"), Translation(joint=True)
    first = plan(port, options=options)
    assert "upper objective" in check(port, first.model_copy(update={"joint": None}))[0]
    again = replan(port, first, 0, options=options)
    assert (again.changes, again.upper.objective) == ([], first.upper.objective)
    with pytest.raises(InputError, match="need the sailable model"):
        plan(port, options=Translation(joint=True, model="paper"), partial=True)


def test_a_batch_runs_it(vrpp):
    Path("e.toml").write_text('joint = true\nupper = ["dpop", "afb"]\n[[generate]]\npreset = "case1"\n')
    vrpp("batch", "e.toml", "-o", "runs")
    stored = [json.loads(each.read_text()) for each in Path("runs").rglob("*.json") if "vrpp-plan" in each.read_text()]
    expected = joint_optimum(generate("case1"), "sailable", "preference")
    assert [(each["joint"], each["upper"]["objective"]) for each in stored] == [(True, expected)] * 2
    assert "afb" in vrpp("report", "runs")
