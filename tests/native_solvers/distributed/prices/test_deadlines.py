"""The shortcuts for time in port: rotation graphs, deadlines, a limited reach, and populations."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from native_solvers import Budget, solve
from native_solvers.distributed.prices.subproblems.rotations import RotationGraph, earliest_slots
from native_solvers.structure.schedule import Schedule
from tests.native_solvers.distributed.prices.test_prices import invited, solve_until, upper_problem
from tests.oracles import leaving, rotations, upper_optimum
from tests.samples import examples, prepare, sample_port
from tests.strategies import ports_with_rules, random_port, seeds, with_rules
from vrpp_xcsp import Settings, Translation, check, generate, plan

SHORT_SIGHTED = {"_FIRST_SLACK": 1, "_FIRST_SLOTS_PER_JOB": 1}
LIMITS = st.sampled_from([{}, SHORT_SIGHTED, {**SHORT_SIGHTED, "_MOST_EDGES": 60}])


def limited(patch, limits):
    for name, value in limits.items():
        patch.setattr(f"native_solvers.distributed.prices.subproblems.deadlines.{name}", value)


def master_of(port, has_kernels=False):
    prepared = prepare(upper_problem(port, objective="port-time"))
    if has_kernels:
        prepared.workspace.rotation_kernel = pytest.importorskip(
            "native_solvers.central.compiled.subset_kernel"
        ).SubsetKernel()
    master = invited(prepared)
    return master, master.open()


@examples(50, 100)
@given(seeds, LIMITS, st.booleans())
def test_an_agents_answer_is_the_cheapest_of_all_its_rotations_at_any_prices(seed, limits, has_kernels):
    """Twins want the same berths, so every call is priced. Costs count from the first twin's least stay."""
    rng = np.random.default_rng(seed)
    port = random_port(seed, vessels=1, most_calls=1 + seed % 4, slots=8)
    port = port.model_copy(update={"terminals": [each.model_copy(update={"capacity": 1}) for each in port.terminals]})
    port = with_rules(port, seed) if seed % 3 else port
    vessel = port.vessels[0]
    port = port.with_vessels([vessel, vessel.model_copy(update={"name": "twin"})])
    options = list(rotations(port, vessel, "sailable"))
    domains = [each.domain for each in upper_problem(port, objective="port-time").variables[: len(vessel.calls)]]
    with pytest.MonkeyPatch.context() as patch:
        limited(patch, limits)
        master, _ = master_of(port, has_kernels)
        if not options or len(master.footprints[0].variables) < len(vessel.calls):
            return
        own = [stay_cost(port, vessel, each) for each in options]
        shift = master.ask(0, lambda agent: master.quote(agent, np.zeros(len(master.capacity))))[1] - min(own)
        for dearest in 2, 9, 60:
            prices = rng.integers(0, dearest, (len(domains), port.slots)).astype(float)
            prices[rng.random(prices.shape) < 0.1] = math.inf
            paid = [
                sum(prices[row := vessel.calls.index(call), list(domains[row]).index(slot)] for call, slot, _ in each)
                for each in options
            ]
            column, bound = master.ask(0, lambda _, prices=prices: prices[:, : master.footprints[0].cells.shape[2]])
            assert bound == min(np.add(own, paid)) + shift
            assert (column is None) == (bound == math.inf)


def stay_cost(port, vessel, visits):
    leaves = leaving(port, vessel, visits)
    return leaves + (0 if vessel.due is None else (vessel.late_cost or 0) * max(leaves - vessel.due, 0))


@examples(60, 120)
@given(ports_with_rules, st.sampled_from(["preference", "port-time"]), LIMITS)
def test_no_bound_is_ever_on_the_wrong_side_however_little_the_agents_look_ahead(port, objective, limits):
    expected, seen = upper_optimum(port, "sailable", objective), []
    with pytest.MonkeyPatch.context() as patch:
        limited(patch, limits)
        upper = plan(
            port, "prices", options=Translation(objective=objective), settings=Settings(on_progress=seen.append)
        ).upper
    assert (upper.status, upper.objective) == ("infeasible" if expected is None else "optimal", expected)
    sign = 1 if objective == "preference" else -1
    assert expected is None or all(each.bound is None or sign * each.bound >= sign * expected for each in seen)


def test_a_batch_gets_the_same_answers_as_its_sets_of_prices_one_by_one():
    master, _ = master_of(sample_port("rulesday-1"))
    prices = np.random.default_rng(1).integers(0, 3, (5, len(master.capacity))).astype(float)
    for agent in master.agents:
        offers = master.ask_batches(
            [agent], lambda agent: np.dstack([master.quote(agent, each) for each in prices]), 9
        )[0]
        for number, each in enumerate(prices):
            positions = offers.positions[:, number]
            paid = master.quote(agent, each)[np.arange(len(positions)), positions].sum()
            assert (
                offers.costs[number] + paid == master.ask(agent, lambda agent, each=each: master.quote(agent, each))[1]
            )


@pytest.mark.parametrize("port", [generate("congested30", vessels=6), generate("day25", vessels=6, rules=True)])
def test_the_kernel_and_the_graph_agree_on_long_waits(port):
    (by_graph, _), (by_kernel, _) = master_of(port), master_of(port, has_kernels=True)
    prices = np.random.default_rng(1).integers(0, 4, len(by_graph.capacity)) * np.linspace(2, 0, len(by_graph.capacity))
    for agent in by_graph.agents:
        answers = [each.ask(agent, partial(each.quote, prices=prices.round())) for each in (by_graph, by_kernel)]
        assert answers[0][1] == answers[1][1] < math.inf


def test_a_request_counts_once_however_far_the_agent_reaches():
    master, _ = master_of(generate("day25", vessels=5))
    master.ask_all(master.agents, partial(master.quote, prices=np.linspace(60, 0, len(master.capacity))))
    assert master.post.metrics().by_type["REACH"].messages > 0
    assert master.requests == 5


def test_the_worked_example_of_a_rotation_graph():
    gaps = np.minimum(np.array([[1, 2], [3, 1]])[..., None] + np.arange(4), 4)
    positions, costs = np.tile(np.arange(4), (2, 1)), np.array([[5.0, 1, 9, 0], [4, 4, 2, 3]])
    schedule = Schedule([0, 1], positions, costs, gaps, 2, positions, np.zeros((2, 4)))
    _, tables = RotationGraph(schedule, earliest_slots(schedule, Budget()), 3, 100).sweep(costs.ravel())
    assert [sorted(each[:-1]) for each in tables] == [[1, 4, 5], [4, 4, 7]]


def test_an_agent_is_sent_prices_for_its_stay_and_not_for_the_weeks_after():
    def reach(days):
        return max(each.reach for each in master_of(generate("day25", vessels=4, days=days))[1])

    assert reach(20) < 1.5 * reach(2) < 60


def test_groups_through_time_give_a_whole_plan(monkeypatch):
    monkeypatch.setattr("native_solvers.distributed.prices.group_search._LARGEST_GROUP", 8)
    monkeypatch.setattr("native_solvers.distributed.prices.group_search._SETTLED", 5)
    monkeypatch.setattr("native_solvers.distributed.prices.finder.Greedy._construct", lambda *_: None)
    port = generate("day25", vessels=10, days=3)
    result = plan(port, "prices", settings=Settings(gap=3, time_limit=120))
    assert "BATCH" in result.upper.metrics["by_type"]
    assert result.upper.bound >= 0.97 * result.upper.objective
    assert check(port, result) == []


def test_long_rotations_come_close_to_their_bound():
    upper = plan(sample_port("long12-1"), "prices", settings=Settings(gap=1, time_limit=120)).upper
    assert 1127 <= upper.bound <= upper.objective <= 1141


def test_a_seed_repeats_a_run_with_populations():
    problem = upper_problem(generate("day25", vessels=12, terminals=6, calls=5))
    runs = [solve_until(problem, lambda progress: progress.messages > 4_000, seed=seed) for seed in (1, 1)]
    assert "BATCH" in runs[0].metrics.by_type
    assert runs[0].assignment == runs[1].assignment


def test_one_call_vessels_are_schedules_too():
    port = generate("day25", vessels=12, terminals=1, calls=1)
    assert all(each.takes_batches for each in master_of(port)[1])
    assert solve(upper_problem(port), "prices").status == "optimal"
