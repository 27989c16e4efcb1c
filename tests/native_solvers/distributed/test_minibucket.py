"""The search with inferred bounds, and what is propagated before it."""

import random
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from native_solvers import Problem, Relation, Table, Variable, solve
from native_solvers.distributed.minibucket import solver as minibucket
from tests.oracles import optimum
from tests.samples import answer_of
from tests.strategies import graph_problem, problems, seeds
from vrpp_xcsp.xcsp.families import generate_xcsp
from vrpp_xcsp.xcsp.reader import read_xcsp

PARTS = {
    "as it is": {},
    "short stages": {
        "distributed.minibucket.solver._FIRST_WORK": 1e4,
        "distributed.minibucket.bounded._LARGEST_BATCH": 2,
    },
    "nothing tabulated": {"structure.cost_network._LARGEST_TABLE": 1, "distributed.minibucket.solver._FIRST_WORK": 1e5},
}


def solve_watching(problem, patches, **parameters):
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        for name, value in patches.items():
            patch.setattr(f"native_solvers.{name}", value)
        patch.setattr(minibucket._Stages, "_anneal", lambda *_: None)
        return solve(problem, "minibucket", on_progress=seen.append, parameters=parameters), seen


def expect_sound(problem, result, seen, expected):
    assert answer_of(result) == expected
    for progress in seen if expected != "infeasible" else ():
        assert progress.bound is None or problem.sign * progress.bound <= problem.sign * expected


@pytest.mark.parametrize("part", PARTS)
@settings(max_examples=120)
@given(problems, st.sampled_from([1, 8, 1000]))
def test_the_search_alone_finds_the_brute_force_optimum_and_no_bound_passes_it(part, problem, cells):
    expect_sound(problem, *solve_watching(problem, PARTS[part], cells=cells), optimum(problem))


@settings(max_examples=40)
@given(seeds, st.sampled_from([9, 30, 300]))
def test_split_buckets_give_dpops_optimum_on_problems_too_large_for_brute_force(seed, cells):
    rng = random.Random(seed)
    costs = rng.choice([range(2), range(-5, 99), [*range(7), float("inf")], [0.1, 0.25, 7], [0, 1, 10**9]])
    problem = graph_problem(
        rng.sample(list(combinations(range(12), 2)), 36), 12, seed=seed, costs=costs, maximize=seed % 2
    )
    result, seen = solve_watching(problem, {"distributed.minibucket.solver._FIRST_WORK": 1e5}, cells=cells)
    expect_sound(problem, result, seen, answer_of(solve(problem, "dpop")))


@pytest.mark.parametrize("seed", range(3))
def test_the_variables_of_a_meeting_are_merged_and_the_optimum_stays(seed):
    problem = read_xcsp(generate_xcsp("meetings", variables=24, values=6, seed=seed)).problem
    result = solve(problem, "minibucket")
    assert answer_of(result) == answer_of(solve(problem, "dpop"))
    assert result.metrics.by_type["MERGE"].messages == 24 - 6


def test_a_seed_repeats_a_proof_message_for_message():
    problem = read_xcsp(generate_xcsp("random", variables=16, density=0.6)).problem
    first, again = (solve(problem, "minibucket") for _ in range(2))
    assert (first.status, first.metrics.by_type) == ("optimal", again.metrics.by_type)


@pytest.mark.parametrize("large", [2**19, 2**21, 2**23, 2**24, 2**25])
def test_costs_that_float32_would_round_are_still_told_apart(large):
    """Three variables with two values cannot all differ, so one large cost is paid. The cheapest is so by 1."""
    variables = tuple(Variable(name, range(2), name) for name in "xyz")
    constraints = tuple(
        Table(a + b, (a, b), Relation.of({(0, 0): large + 2 + extra, (1, 1): large + 1 + extra}, 2, 0))
        for extra, (a, b) in enumerate(combinations("xyz", 2))
    )
    problem = Problem(variables, constraints)
    expect_sound(problem, *solve_watching(problem, {}), large + 1)
