"""toulbar2 under the same limits, statuses and checks as the others."""

import os
import signal
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest
from hypothesis import given

from native_solvers import Progress
from tests.oracles import optimum
from tests.samples import PORT_ANSWERS, PORTS, TRAPS, VRPP, answer_of, examples, has_ended, wait_for
from tests.strategies import EXACT_COSTS, INEXACT_COSTS, capacity_problem, problems, seeds
from vrpp_xcsp import Settings, generate_problem, solve, write_problem
from vrpp_xcsp.solvers import registry
from vrpp_xcsp.solvers.toulbar2 import solver
from vrpp_xcsp.xcsp.tables import tabulate

pytest.importorskip("pytoulbar2")

EASY = TRAPS / "max_noshift.xml"
HARD = generate_problem("random", variables=60, density=0.3)


def at_first_solution(act):
    def on_progress(progress: Progress):
        if progress.objective is not None and not done:
            done.append(act())

    done = []
    return Settings(on_progress=on_progress, time_limit=100)


@examples(60, 2000)
@given(problems)
def test_it_agrees_with_brute_force(problem):
    assert answer_of(solve(problem, "toulbar2")) == optimum(problem)


@pytest.mark.parametrize("costs", [*EXACT_COSTS, "all the digits of a float"])
@examples(5, 300)
@given(seeds)
def test_costs_of_any_size_give_the_optimum(costs, seed):
    problem = tabulate(capacity_problem(seed, (EXACT_COSTS | INEXACT_COSTS)[costs]))
    assert answer_of(solve(problem, "toulbar2")) == optimum(problem)


def test_a_total_at_maximal_cost_is_no_solution_and_costs_past_its_range_are_refused():
    problem = replace(generate_problem("random", variables=5), initial_cost=-3)
    best = solve(problem, "dpop").objective
    answers = [answer_of(solve(replace(problem, maximal_cost=best + more), "toulbar2")) for more in (0, 1)]
    assert answers == ["infeasible", best]
    assert "past the limit for toulbar2" in solve(replace(problem, initial_cost=2.0**60), "toulbar2").detail


def test_a_limit_leaves_the_best_solution_with_a_bound_and_a_trace():
    result = solve(HARD, "toulbar2", settings=Settings(gap=1000))
    assert (result.status, result.detail) == ("feasible", "the gap is within 1000%")
    first = next(point.objective for point in result.trace if point.objective is not None)
    assert 0 < result.bound < result.objective <= first
    assert solve(HARD, "toulbar2", settings=Settings(memory_limit=1)).status == "out_of_memory"
    assert solve(HARD, "toulbar2", settings=Settings(time_limit=1e-6)).status == "timeout"
    assert answer_of(solve(EASY, "toulbar2")) == 5


@pytest.mark.parametrize(
    ("sent", "expected"),
    [("SIGKILL", ("error", "toulbar2 was killed by signal 9")), ("SIGINT", ("feasible", "toulbar2 stopped early"))],
)
def test_a_search_that_is_ended_from_outside_proves_nothing_and_the_next_is_sound(sent, expected):
    ending = at_first_solution(lambda: os.kill(solver._of_this_thread.worker[1].pid, getattr(signal, sent)))
    result = solve(HARD, "toulbar2", settings=ending)
    assert (result.status, result.detail) == expected
    assert answer_of(solve(EASY, "toulbar2")) == 5


def test_an_answer_that_is_worth_something_else_is_not_believed(monkeypatch):
    call = solver._WatchedSearch.call
    monkeypatch.setattr(solver._WatchedSearch, "call", lambda *given: (call(*given)[0], 10**6, 0, True))
    assert "toulbar2 is not believed" in solve(EASY, "toulbar2").detail


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a busy worker with its parent")
def test_its_process_ends_with_ours(tmp_path):
    write_problem(HARD, path := tmp_path / "hard.xml")
    with subprocess.Popen(
        [*VRPP, "solve", path, "--solver", "toulbar2"], env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as run:
        wait_for(lambda: any(b"New solution" in log.read_bytes() for log in tmp_path.glob("*/log")))
        (worker,) = psutil.Process(run.pid).children()
        run.kill()
    wait_for(lambda: has_ended(worker))


def test_it_plans_a_port(vrpp):
    plan = vrpp("plan", PORTS / "case1-1.json", "--upper", "toulbar2", "--lower", "toulbar2", "--json")
    assert (plan["status"], plan["upper"]["objective"]) == ("optimal", PORT_ANSWERS["case1-1"]["value"])


def test_crosscheck_uses_it_only_where_it_is_installed(vrpp, no_frodo, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.experiments.crosscheck.comparing.DEFAULT_SOLVERS", ("dpop", "afb"))
    assert vrpp("crosscheck", EASY, "--json")["solvers"]["toulbar2"]["agreed"] == 1
    monkeypatch.setattr(registry, "find_spec", lambda name: None)
    assert "toulbar2" not in vrpp("crosscheck", EASY)
    assert "pip install '.[toulbar2]'" in vrpp("solve", EASY, "--solver", "toulbar2", code=5)


def test_a_plug_in_of_that_name_keeps_it(plug_ins):
    plug_ins({"toulbar2": "own:Own"}, own="from native_solvers import VariableAgent\nclass Own(VariableAgent): ...")
    assert registry.find_solver("toulbar2").program.__name__ == "Own"
    assert answer_of(solve(EASY, "vrpp:toulbar2")) == 5
