"""Every algorithm, and `auto`, against brute force and each other."""

import random
from itertools import combinations

import pytest
from hypothesis import given, settings

import vrpp_xcsp
from native_solvers import Budget, solve
from tests.oracles import optimum, total_cost
from tests.samples import ALGORITHMS, DCOPS, answer_of, answers, by_cpsat_if_installed, examples
from tests.strategies import clique, graph_problem, problems, seeds
from vrpp_xcsp.experiments.crosscheck.random_problems import KINDS, random_problem


@examples(90, 150)
@given(problems)
def test_every_solver_finds_the_brute_force_optimum(problem):
    expected = optimum(problem)
    results = [solve(problem, name) for name in (*ALGORITHMS, "minibucket", "auto")]
    for result in [*results, *by_cpsat_if_installed(problem)]:
        assert answer_of(result) == expected, result.solver
        assert result.assignment is None or total_cost(problem, result.assignment) == expected


@settings(max_examples=12)
@given(seeds)
def test_algorithms_agree_on_problems_too_large_for_brute_force(seed):
    rng = random.Random(seed)
    edges = rng.sample(list(combinations(range(13), 2)), 45)
    costs = rng.choice([range(-5, 20), [*range(9), float("inf")], [0.1, 0.25, 7]])
    problem = graph_problem(edges, 13, seed=seed, costs=costs, maximize=seed % 2 == 0)
    results = [solve(problem, name) for name in ALGORITHMS]
    assert results[0].status.is_proved
    assert len({answer_of(result) for result in results}) == 1


def test_ten_random_problems_cover_every_kind_of_constraint():
    kinds = {type(constraint).__name__ for n in range(len(KINDS)) for constraint in random_problem(0, n).constraints}
    assert kinds == {"Table", "Formula", "AllDifferent", "WeightedSum", "Cumulative", "Element", "Diff2"}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_isolated_variables_and_separate_parts_all_get_values(name):
    problem = graph_problem([(0, 1), (2, 3)], 5, costs=range(-9, 0), maximize=True)
    result = solve(problem, name)
    assert (result.objective, len(result.assignment)) == (optimum(problem), 5)


@pytest.mark.parametrize("name", [*ALGORITHMS, "prices", "minibucket", "dsa", "anneal", "auto"])
def test_a_limit_is_never_reported_as_a_proof(name):
    assert solve(clique(5), name, budget=Budget(time_limit=0)).status == "timeout"


def test_auto_chooses_by_width():
    assert solve(graph_problem([(i, i + 1) for i in range(200)], 201)).solver == "dpop"
    assert solve(clique(40, costs=[0])).solver == "minibucket"


@pytest.mark.skipif(not DCOPS.exists(), reason="the research-size problems are not beside the project")
@pytest.mark.parametrize("name", [name for name, answer in answers(DCOPS).items() if "optimum" in answer])
def test_auto_proves_toulbar2s_optimum_on_research_size_problems(name):
    assert answer_of(vrpp_xcsp.solve(DCOPS / name)) == answers(DCOPS)[name]["optimum"]


def test_no_proof_is_claimed_where_floating_point_could_round():
    assert solve(clique(3, costs=[2.0**60, 2.0**60 + 256]), "dpop").status == "feasible"
