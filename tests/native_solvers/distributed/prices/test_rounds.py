"""`prices` in rounds is as exact as ever, and needs far fewer round trips."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from native_solvers import solve
from native_solvers.apart.proposals import estimated
from native_solvers.distributed.prices import solver
from native_solvers.distributed.prices.master import Master
from native_solvers.distributed.prices.rounds import RoundMaster, TurnsInRounds
from tests.native_solvers.distributed.prices.test_prices import upper_problem
from tests.oracles import optimum
from tests.samples import answer_of, examples, sample_port
from tests.strategies import EXACT_COSTS, capacity_problem, ports_with_rules, ports_with_terminal_rules, seeds
from vrpp_xcsp import generate


def solve_counting_round_trips(problem, in_rounds=True):
    trips, replies = [], Master._replies
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Master, "_replies", lambda master, count: trips.append(count) or replies(master, count))
        if in_rounds:
            patch.setattr(solver, "Master", RoundMaster)
            patch.setattr(solver, "Turns", TurnsInRounds)
        return answer_of(solve(problem, "prices")), len(trips)


@examples(60, 500)
@given(seeds, st.sampled_from(list(EXACT_COSTS.values())))
def test_it_finds_the_brute_force_optimum(seed, costs):
    problem = capacity_problem(seed, costs)
    assert solve_counting_round_trips(problem)[0] == optimum(problem)


@examples(30, 300)
@given(ports_with_rules | ports_with_terminal_rules, st.sampled_from(["preference", "port-time"]))
def test_it_agrees_with_another_solver_on_ports(port, objective):
    problem = upper_problem(port, objective=objective)
    assert solve_counting_round_trips(problem)[0] == answer_of(solve(problem, "minibucket"))


@pytest.mark.parametrize("name", ["port22-1", "tight22-1", "busy22-1"])
def test_it_needs_less_than_a_quarter_of_the_round_trips(name):
    problem = upper_problem(sample_port(name))
    (answer, trips), (usual_answer, usual_trips) = (solve_counting_round_trips(problem, each) for each in (True, False))
    assert (answer, 4 * trips < usual_trips) == (usual_answer, True), (trips, usual_trips)


def test_populations_whose_agents_all_answer_at_once_reach_the_optimum_too():
    problem = upper_problem(generate("day25", vessels=10, terminals=8, calls=4))
    assert solve_counting_round_trips(problem)[0] == solve_counting_round_trips(problem, in_rounds=False)[0]


def test_a_cost_of_finishing_is_estimated_straight_between_the_answers_and_never_falls():
    times = np.arange(0, 14, 2)
    assert estimated({2: 0, 6: 0, 10: 8}, times).tolist() == [0, 0, 0, 0, 4, 8, 12]
    assert estimated({4: 5}, times).tolist() == [5] * 7
    assert estimated({4: 5, 8: 1}, times).tolist() == [5] * 7
