"""`prices` in rounds is as exact as ever, and needs far fewer round trips."""

import random
from time import perf_counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from native_solvers import Budget, Problem, Relation, Table, Variable, WeightedSum, solve
from native_solvers.apart.proposals import estimated
from native_solvers.distributed.prices import branch_and_price, rounds, solver
from native_solvers.distributed.prices.master import Master
from native_solvers.distributed.prices.restricted_master import RestrictedMaster
from tests.native_solvers.distributed.prices.test_prices import upper_problem
from tests.oracles import optimum
from tests.samples import PORT_ANSWERS, answer_of, examples, sample_port
from tests.strategies import EXACT_COSTS, capacity_problem, ports_with_rules, ports_with_terminal_rules, seeds
from vrpp_xcsp import generate

WAYS = {
    "branch and price": (branch_and_price, "_MOST_WORK", branch_and_price._MOST_WORK),
    "it gives up soon": (branch_and_price, "_MOST_WORK", 5000),
    "one leaf in a round": (branch_and_price, "_REQUESTS_PER_ROUND", 1),
    "too large for columns": (rounds, "_MOST_AGENTS_FOR_COLUMNS", 0),
}
ways = st.sampled_from(list(WAYS))


def take_turns_in_rounds(algorithm, incumbent):
    rounds.take_turns_in_rounds(algorithm._master, incumbent, algorithm.seed)


def solve_counting_round_trips(problem, way="branch and price", **options):
    """Without a way, the agents are asked as on the simulated network."""
    trips, replies = [], Master._replies
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Master, "_replies", lambda master, count: trips.append(count) or replies(master, count))
        if way:
            patch.setattr(solver, "Master", rounds.RoundMaster)
            patch.setattr(solver.PricesAlgorithm, "take_turns", take_turns_in_rounds)
            patch.setattr(*WAYS[way])
        return answer_of(solve(problem, "prices", **options)), len(trips)


@examples(60, 500)
@given(seeds, st.sampled_from(list(EXACT_COSTS.values())), ways)
def test_it_finds_the_brute_force_optimum(seed, costs, way):
    problem = capacity_problem(seed, costs)
    assert solve_counting_round_trips(problem, way)[0] == optimum(problem)


@examples(30, 300)
@given(ports_with_rules | ports_with_terminal_rules, st.sampled_from(["preference", "port-time"]), ways)
def test_it_agrees_with_another_solver_on_ports(port, objective, way):
    problem = upper_problem(port, objective=objective)
    assert solve_counting_round_trips(problem, way)[0] == answer_of(solve(problem, "minibucket"))


@pytest.mark.parametrize("name", ["port22-1", "tight22-1", "busy22-1", "busy22-2", "busy22-3"])
def test_it_proves_22_vessels_in_a_few_round_trips(name):
    answer, trips = solve_counting_round_trips(upper_problem(sample_port(name), sense="max"))
    assert (answer, trips <= 15) == (PORT_ANSWERS[name]["value"], True), trips


@pytest.mark.parametrize(("preset", "seed"), [("busy22", 33), pytest.param("tight22", 21, marks=pytest.mark.thorough)])
def test_so_it_does_where_no_prices_alone_can_prove_the_optimum(preset, seed):
    problem = upper_problem(generate(preset, seed=seed))
    answer, trips = solve_counting_round_trips(problem)
    assert (answer, trips <= 20) == (answer_of(solve(problem, "prices")), True), trips


def knapsacks(seed, draw_cost):
    """Each agent takes up to two of an item. The best mix is seldom a plan."""
    rng = random.Random(seed)
    items = [Variable(f"x{number}", (0, 1, 2), f"a{number}") for number in range(6)]
    gains = [
        Table(f"u{x.name}", (x.name,), Relation.of({(n,): -n * draw_cost(rng) for n in x.domain}, 1)) for x in items
    ]
    limits = [WeightedSum(name, tuple((rng.randint(3, 20), x.name) for x in items), "le", 60) for name in "ab"]
    return Problem(tuple(items), (*gains, *limits))


@pytest.mark.parametrize("draw_cost", [lambda rng: rng.randint(10, 30), lambda rng: rng.uniform(10, 30)])
def test_branching_closes_the_gap_by_itself_and_no_bound_passes_the_optimum(draw_cost, monkeypatch):
    branches, branched, handed_on = branch_and_price.branches, set(), set()
    take = rounds._TurnsInRounds.take
    for seed in range(12):
        monkeypatch.setattr(branch_and_price, "branches", lambda *at, s=seed: branched.add(s) or branches(*at))
        monkeypatch.setattr(rounds._TurnsInRounds, "take", lambda turns, s=seed: handed_on.add(s) or take(turns))
        problem, seen = knapsacks(seed, draw_cost), []
        best = optimum(problem)
        assert solve_counting_round_trips(problem, on_progress=seen.append)[0] == pytest.approx(best)
        assert max(each.bound for each in seen if each.bound is not None) <= best + 1e-9
    assert (len(branched) >= 10, handed_on) == (True, set())


def test_it_does_not_creep_on_where_a_choice_overloads_by_a_hair():
    """Only a very high price puts the agent off."""
    x = Variable("x", (0, 1), "a")
    gain = Table("gain", ("x",), Relation.of({(0,): 0, (1,): -10}, 1))
    problem = Problem((x,), (gain, WeightedSum("limit", ((20_001, "x"),), "le", 20_000)))
    answer, trips = solve_counting_round_trips(problem, budget=Budget(60))
    assert (answer, trips < 40) == (0, True), trips


@pytest.mark.parametrize(("seconds_left", "mixes"), [(510, True), (490, False)])
def test_half_of_a_time_limit_is_left_to_the_repairs(seconds_left, mixes, monkeypatch):
    budget, mix, seen = Budget(1000), RestrictedMaster.mix, []

    def later(programme, *arguments):
        budget.deadline = perf_counter() + seconds_left
        seen.append(mix(programme, *arguments))
        return seen[-1]

    monkeypatch.setattr(RestrictedMaster, "mix", later)
    problem = knapsacks(0, lambda rng: rng.randint(10, 30))
    assert (solve_counting_round_trips(problem, budget=budget)[0], any(seen)) == (optimum(problem), mixes)


def test_populations_whose_agents_all_answer_at_once_reach_the_optimum_too():
    problem = upper_problem(generate("day25", vessels=10, terminals=8, calls=4))
    assert solve_counting_round_trips(problem)[0] == solve_counting_round_trips(problem, way=None)[0]


def test_a_cost_of_finishing_is_estimated_straight_between_the_answers_and_never_falls():
    times = np.arange(0, 14, 2)
    assert estimated({2: 0, 6: 0, 10: 8}, times).tolist() == [0, 0, 0, 0, 4, 8, 12]
    assert estimated({4: 5}, times).tolist() == [5] * 7
    assert estimated({4: 5, 8: 1}, times).tolist() == [5] * 7
