"""The central search, against brute force and CP-SAT. Work is counted, and not timed."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("numba")

from native_solvers import Budget, Cumulative, Metrics, Problem, Relation, Table, Task, Variable, solve
from native_solvers.central.scheduler.first_plan import book_in_turn
from native_solvers.central.scheduler.kernels.booking import cost_of
from native_solvers.central.scheduler.kernels.reordering import reorder
from native_solvers.central.scheduler.kernels.rerouting import reroute
from native_solvers.central.scheduler.proving import Prover
from native_solvers.central.scheduler.queue_bound import least_work_first, queue_bound
from native_solvers.central.scheduler.shop import ShopPlan
from native_solvers.central.scheduler.state import new_state, start_from
from native_solvers.central.scheduler.to_shop import ShopReading
from tests.native_solvers.distributed.prices.test_odd_shapes import upper_layer
from tests.native_solvers.distributed.prices.test_prices import models, objectives, upper_problem
from tests.oracles import optimum, total_cost, upper_optimum
from tests.samples import answer_of, examples, prepare, sample_port
from tests.strategies import (
    ODD_SHAPES,
    clique,
    port_of_any_shape,
    ports,
    ports_with_rules,
    ports_with_terminal_rules,
    random_port,
    seeds,
    with_rules,
    with_terminal_rules,
)
from vrpp_xcsp import Port, Settings, Translation, generate, plan

COOLING = np.geomspace(8, 0.2, 12)
any_port = ports | ports_with_rules | ports_with_terminal_rules | st.builds(port_of_any_shape, seeds)


@settings(max_examples=100)
@given(any_port, models, objectives, st.sampled_from(["min", "max"]), st.booleans())
def test_it_proves_the_brute_force_optimum_and_no_bound_is_on_the_wrong_side(port, model, objective, sense, apart):
    expected, seen = upper_optimum(port, model, objective), []
    options = Translation(model=model, objective=objective, sense=sense, agent_per_variable=apart)
    upper = plan(port, "scheduler", "dpop", options=options, settings=Settings(on_progress=seen.append)).upper
    assert (upper.status, upper.objective) == ("infeasible" if expected is None else "optimal", expected)
    sign = 1 if objective == "preference" else -1
    assert expected is None or all(each.bound is None or sign * each.bound >= sign * expected for each in seen)


class Read:
    def __init__(self, problem):
        self.prepared = prepare(problem)
        self.reading = ShopReading(self.prepared)
        self.shop = self.reading.shop

    def cost(self, slots):
        """By the oracle, and in the shop's terms."""
        problem, assignment = self.prepared.problem, self.prepared.assignment(self.reading.positions_of(slots))
        assert problem.fault(assignment) is None
        return total_cost(problem, assignment) - self.prepared.constant

    def annealed(self, seed, moves=(reorder, reroute), temperatures=COOLING):
        """Each plan that the annealing took for its best."""
        state = new_state(self.shop, seed)
        state.run["usual_hold"], state.run["penalty"] = 2, 20 * (1 + self.shop.finish_costs.max() / 10)
        state.run["share_of_wishes"] = 0.3
        for temperature in temperatures:
            for move in moves:
                least = state.run["least"][0]
                move(self.shop, state, temperature, 60)
                if state.run["least"][0] < least:
                    yield ShopPlan(state.run["least"][0], state.best.copy())

    def proved(self):
        prover, best = Prover(self.shop), ShopPlan(math.inf, None)
        while prover.bound < best.cost:
            best = prover.work(0.01, best.cost, -math.inf) or best
        return best


@settings(max_examples=150)
@given(any_port, models, objectives, seeds)
def test_the_annealing_and_the_branch_and_bound_each_find_the_optimum_alone(port, model, objective, seed):
    problem, expected = upper_problem(port, model=model, objective=objective), upper_optimum(port, model, objective)
    if prepare(problem).has_empty_domain:
        return
    read = Read(problem)
    best = read.proved()
    assert (best.slots is None) == (expected is None)
    if expected is not None:
        assert best.cost == read.cost(best.slots) == solve(problem, "prices").objective - read.prepared.constant
        assert queue_bound(read.shop, Budget()) <= best.cost
        for found in read.annealed(seed, temperatures=[8, 2, 0.5] * 300):
            assert (
                round(found.cost, 6)
                == read.cost(found.slots)
                == cost_of(read.shop, read.shop.empty.copy(), found.slots)
            )
            if round(found.cost) == best.cost:
                return
    assert expected is None and not list(read.annealed(seed))


@pytest.mark.parametrize("moves", [[reorder], [reroute]], ids=["reordering", "rerouting"])
@pytest.mark.parametrize("shape", ODD_SHAPES)
def test_each_kind_of_move_keeps_count_of_the_true_cost_and_nears_cpsats_optimum(shape, moves):
    for seed, objective in enumerate(["port-time", "port-time", "preference"]):
        problem, least = upper_layer(shape, seed, objective=objective)
        read = Read(problem)
        found = list(read.annealed(seed, moves))
        assert [each.cost for each in found] == pytest.approx([read.cost(each.slots) for each in found])
        assert 0 <= round(found[-1].cost) + read.prepared.constant - least <= 4


@examples(20, 40)
@given(seeds, models, objectives, st.sampled_from([40, 70, 140]), st.booleans())
def test_the_count_stays_true_on_longer_horizons_with_all_rules(seed, model, objective, slots, has_terminal_rules):
    port = with_rules(random_port(seed, vessels=7, most_calls=4, slots=slots), seed)
    port = with_terminal_rules(port, seed) if has_terminal_rules else port
    problem = upper_problem(port, model=model, objective=objective)
    if not prepare(problem).has_empty_domain:
        read = Read(problem)
        found = list(read.annealed(seed, temperatures=COOLING[::3]))
        assert [each.cost for each in found] == pytest.approx([read.cost(each.slots) for each in found], abs=1e-6)


@settings(max_examples=150)
@given(seeds)
def test_it_proves_the_optimum_under_any_overlapping_resources(seed):
    rng = random.Random(seed)
    calls = tuple(Variable(f"x{n}", range(rng.randint(0, 2), rng.randint(4, 6)), f"a{n}") for n in range(4))
    constraints = [
        Table(f"u{x.name}", (x.name,), Relation.of({(v,): rng.randint(0, 5) for v in x.domain}, 1)) for x in calls
    ]
    for number in range(rng.randint(1, 3)):
        unit = rng.choice([1, 2, 1000])
        tasks = [
            Task(x.name, rng.randint(0, 3), unit * rng.randint(0, 3)) for x in rng.sample(calls, rng.randint(2, 4))
        ]
        tasks.append(Task(rng.randint(0, 5), 2, rng.randint(0, 2 * unit)))
        constraints.append(Cumulative(f"c{number}", tuple(tasks), rng.randint(2 * unit, 5 * unit)))
    problem = Problem(calls, tuple(constraints))
    assert answer_of(solve(problem, "scheduler")) == optimum(problem)


def test_a_vessel_that_can_be_in_its_own_way_never_takes_one_berth_twice():
    calls = [{"terminal": "A", "id": name, "service": 3} for name in ("discharge", "load")]
    vessels = [{"name": "V", "calls": calls}]
    port = Port(slots=9, slot_length=1, terminals=[{"name": "A", "capacity": 1}], travel=[[0]], vessels=vessels)
    read = Read(upper_problem(port, model="paper"))
    assert [sorted(each.slots) for each in read.annealed(1)] == [[0, 3]]
    assert cost_of(read.shop, read.shop.empty.copy(), np.array([0, 2], np.int32)) == math.inf


def test_a_congested_port_keeps_count_too_and_a_plan_can_be_taken_up_again():
    read = Read(upper_problem(generate("congested30")))
    first, (*_, last) = book_in_turn(read.shop, Budget()), read.annealed(1, temperatures=COOLING[::2])
    assert last.cost == pytest.approx(read.cost(last.slots))
    assert last.cost < 0.75 * read.cost(first) < math.inf
    state = new_state(read.shop, 2)
    start_from(read.shop, state, last._replace(cost=math.inf))
    reroute(read.shop, state, 0.0, 0)
    assert state.run["least"][0] <= round(last.cost)


@settings(max_examples=50)
@given(any_port)
def test_the_plan_that_needs_no_compiling_is_valid(port):
    problem = upper_problem(port, objective="port-time")
    if not prepare(problem).has_empty_domain:
        read = Read(problem)
        slots = book_in_turn(read.shop, Budget())
        assert slots is None or read.cost(slots) == cost_of(read.shop, read.shop.empty.copy(), slots) < math.inf


@pytest.mark.parametrize(("berths", "waiting"), [(1, 2 + 5 + 10), (2, 2)])
def test_the_queue_at_one_terminal_bounds_the_waiting(berths, waiting):
    """With one berth the shortest go first. With two the bound lets a call use both, so the true 2 + 3 is not met."""
    vessels = [{"name": f"V{each}", "calls": [{"terminal": "A", "service": each}]} for each in (7, 2, 5, 3)]
    port = Port(slots=30, slot_length=1, terminals=[{"name": "A", "capacity": berths}], travel=[[0]], vessels=vessels)
    bound = queue_bound(Read(upper_problem(port)).shop, Budget())
    assert bound == waiting


def test_it_says_that_it_is_central():
    result = solve(upper_problem(sample_port("case2-1")), "scheduler")
    assert (result.solver, result.status) == ("scheduler", "optimal")
    assert result.metrics == Metrics(wall_ms=result.metrics.wall_ms)


@pytest.mark.parametrize("problem", [clique(3), upper_problem(sample_port("case1-1"), encoding="tables")])
def test_it_says_why_a_problem_is_not_of_its_kind(problem):
    result = solve(problem, "scheduler")
    assert result.status == "error"
    assert "needs a problem of a port's kind, but x" in result.detail


def test_without_a_time_limit_it_ends_once_it_has_stalled(monkeypatch):
    monkeypatch.setattr("native_solvers.central.scheduler.solver._LEAST_PATIENCE", 0)
    result = solve(upper_problem(sample_port("day25-1")), "scheduler")
    assert (result.status, result.detail) == ("feasible", "more time is unlikely to help")


def test_a_short_task_that_arrives_later_overtakes_and_an_idle_resource_saves_nothing_up():
    assert least_work_first(arrivals=[0, 2, 20, 20], work=[6, 1, 3, 2]) == [3, 7, 22, 25]


def test_the_queue_bounds_two_waves_of_vessels_as_well_as_one():
    """In each wave three vessels want one berth for two slots, so they wait 0, 2 and 4."""
    calls = [{"terminal": "A", "service": 2}]
    vessels = [{"name": f"V{n}", "ready": n // 3 * 20, "calls": calls} for n in range(6)]
    port = Port(slots=40, slot_length=1, terminals=[{"name": "A", "capacity": 1}], travel=[[0]], vessels=vessels)
    read = Read(upper_problem(port, objective="port-time"))
    assert queue_bound(read.shop, Budget()) == read.proved().cost
