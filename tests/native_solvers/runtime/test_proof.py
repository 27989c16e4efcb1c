"""No proof is false, whatever the size of the costs and the weights."""

import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from native_solvers import Metrics, Problem, Relation, Result, Status, Table, Traffic, Variable, solve
from native_solvers.runtime.proof import conclude
from tests.oracles import optimum, total_cost
from tests.samples import ALGORITHMS, FAULTS, by_cpsat_if_installed, examples
from tests.strategies import EXACT_COSTS, INEXACT_COSTS, capacity_problem, seeds

SOLVERS = (*ALGORITHMS, "prices", "minibucket", "auto")
THREE_OR_FIVE = Problem((Variable("x", (0, 1), "a"),), (Table("c", ("x",), Relation.of({(0,): 3, (1,): 5}, 1)),))


def all_results(problem):
    return [*(solve(problem, name) for name in SOLVERS), *by_cpsat_if_installed(problem)]


@pytest.mark.parametrize("kind", EXACT_COSTS)
@examples(6, 25)
@given(seeds)
def test_huge_tiny_and_decimal_costs_are_proved_exactly(kind, seed):
    problem = capacity_problem(seed, EXACT_COSTS[kind])
    expected = optimum(problem, Fraction)
    for result in all_results(problem):
        assert result.status.is_proved, result
        assert (total_cost(problem, result.assignment, Fraction) if result.assignment else "infeasible") == expected


@pytest.mark.parametrize("kind", INEXACT_COSTS)
@examples(8, 30)
@given(seeds)
def test_costs_that_cannot_be_added_exactly_still_get_a_solution_and_no_false_claim(kind, seed):
    problem = capacity_problem(seed, INEXACT_COSTS[kind])
    expected = optimum(problem)
    for result in all_results(problem):
        if expected == "infeasible":
            assert result.status == "infeasible"
        elif result.status == "optimal":
            assert float(result.objective) == expected
        else:
            assert (result.status, "too many digits" in result.detail) == ("feasible", True), result
            assert problem.sign * result.bound <= problem.sign * expected


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("prices-json-crash", 1e-10),
        ("no-variables", 0),
        ("large-weights-false-optimal", 27),
        ("decimal-false-infeasible", 2000000001.25),
    ],
)
def test_awkward_numbers_give_their_optimum_as_json(vrpp, name, expected, solver):
    result = vrpp("solve", FAULTS / f"{name}.xml", "--solver", solver, "--json")
    assert (result["status"], result["objective"]) == ("optimal", expected)


@pytest.mark.parametrize(
    "claim", [{"believed": 3}, {}, {"believed": 5, "bound": 6, "stopped": Status.TIMEOUT}], ids=str
)
def test_a_solver_that_its_own_assignment_contradicts_proves_nothing(claim):
    result = conclude(THREE_OR_FIVE, "solver", {"x": 1}, **claim)
    assert (result.status, result.objective, result.bound) == ("feasible", 5, None)
    assert "is not believed" in result.detail


def test_numpy_scalars_in_a_result_become_plain_numbers():
    traffic = Traffic(messages=np.int64(1), bytes=np.int32(2))
    metrics = Metrics(nccc=np.int64(3), by_type={"UTIL": traffic})
    result = Result(solver="", status=Status.FEASIBLE, objective=np.float32(4), metrics=metrics)
    assert json.loads(json.dumps(result.to_dict()))["objective"] == 4
