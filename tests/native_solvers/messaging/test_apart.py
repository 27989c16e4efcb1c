"""Agents know only their own part, send only plain data, and are exact whatever the network does to their messages."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from native_solvers import (
    FORBIDDEN,
    AllDifferent,
    NetworkConditions,
    Problem,
    SynchronousAgent,
    Table,
    Variable,
    VariableAgent,
    solve,
)
from native_solvers.distributed.plug_ins.host import AgentHost
from native_solvers.distributed.prices.agent import BiddingAgent
from native_solvers.messaging.copies import with_private_copies
from native_solvers.messaging.leader import Member, VariablesNode
from native_solvers.messaging.messages import FORMS
from native_solvers.messaging.view import views_of
from native_solvers.runtime.budget import Budget
from tests.native_solvers.distributed.prices.test_prices import solve_until, upper_problem
from tests.native_solvers.messaging.test_delay_and_loss import logged
from tests.native_solvers.messaging.wire import on_the_wire
from tests.oracles import optimum, total_cost
from tests.samples import ALGORITHMS, answer_of, examples, sample_port
from tests.strategies import (
    EXACT_COSTS,
    capacity_problem,
    clique,
    graph_problem,
    ports_with_rules,
    problems,
    problems_with_owners,
    seeds,
    with_owners,
)
from vrpp_xcsp import generate, generate_problem

conditions = st.builds(
    NetworkConditions,
    delay_ms=st.sampled_from([(0, 0), (3, 3), (0, 10), (5, 50), (0.001, 1000)]),
    loss=st.sampled_from([0, 0.1, 0.6]),
)
capacity_problems = st.builds(capacity_problem, seeds, st.just(EXACT_COSTS["small"]))


def hold_to_brute_force(problem, names, network, seed):
    expected = optimum(problem)
    for name in names:
        with on_the_wire():
            result = solve(problem, name, network=network, seed=seed)
        assert answer_of(result) == expected, name
        assert result.assignment is None or total_cost(problem, result.assignment) == expected


@examples(60, 400)
@given(st.one_of(problems, problems_with_owners), conditions, seeds)
def test_dpop_syncbb_and_afb_find_the_brute_force_optimum_under_delay_and_loss(problem, network, seed):
    hold_to_brute_force(problem, (*ALGORITHMS, "auto"), network, seed)


@examples(40, 300)
@given(st.one_of(capacity_problems, st.builds(with_owners, capacity_problems, seeds)), conditions, seeds)
def test_so_does_prices(problem, network, seed):
    hold_to_brute_force(problem, ("prices", *ALGORITHMS), network, seed)


@examples(15, 80)
@given(ports_with_rules, st.sampled_from(["preference", "port-time"]), conditions, seeds)
def test_all_four_agree_with_the_undelayed_optimum_of_a_port(port, objective, network, seed):
    problem = upper_problem(port, objective=objective)
    with on_the_wire():
        answers = {answer_of(solve(problem, name, network=network, seed=seed)) for name in ("prices", *ALGORITHMS)}
    assert answers == {answer_of(solve(problem, "minibucket"))}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_long_search_whose_messages_overtake_each_other_is_exact_under_twenty_seeds(name):
    problem = clique(7, costs=[*range(20), FORBIDDEN])
    network = NetworkConditions(delay_ms=(1, 100), loss=0.05)
    assert {answer_of(solve(problem, name, network=network, seed=seed)) for seed in range(20)} == {optimum(problem)}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_one_part_without_a_solution_ends_the_others_whenever_that_is_found(name):
    hopeless = Table.of("hopeless", (problem := graph_problem([(0, 1), (1, 2)], 5)).variables[3:], lambda *_: FORBIDDEN)
    problem = replace(problem, constraints=(*problem.constraints, hopeless))
    for seed in range(10):
        result = solve(problem, name, network=NetworkConditions(delay_ms=(0, 50)), seed=seed)
        assert (result.status, "TERMINATE" in result.metrics.by_type) == ("infeasible", True)


def test_the_master_pairs_each_answer_with_its_request_so_delay_changes_nothing_in_a_run():
    problem = upper_problem(sample_port("port22-1"))
    at_once = solve(problem, "prices")
    delayed = solve(problem, "prices", network=NetworkConditions(delay_ms=(1, 100)))
    assert (delayed.status, delayed.assignment) == ("optimal", at_once.assignment)
    assert delayed.metrics.by_type == at_once.metrics.by_type


def test_batches_cross_the_wire_and_each_agent_is_told_its_values_even_at_a_limit(monkeypatch):
    told, on_result = {}, BiddingAgent.on_result

    def watched(agent, sender, result):
        on_result(agent, sender, result)
        told.update(zip(agent._problem.domains, agent.values, strict=True))

    monkeypatch.setattr(BiddingAgent, "on_result", watched)
    with on_the_wire():
        result = solve_until(
            upper_problem(generate("day25", vessels=12, terminals=8)), lambda progress: progress.messages > 900
        )
    assert {"BATCH", "OFFERS"} < result.metrics.by_type.keys()
    assert (result.status, told) == ("feasible", result.assignment)


def bytes_of(data, is_cost=False):
    """Apart from the product's way: by the value, and by whether the field's name says that it holds costs."""
    if hasattr(data, "_fields"):
        costs = "cost", "costs", "prices", "cutoff", "lower_bound", "upper_bound", "least_cost", "optimum", "magnitude"
        return sum(bytes_of(value, name in costs) for name, value in data._asdict().items())
    if isinstance(data, tuple):
        return sum(map(bytes_of, data))
    return 0 if data is None else (8 if is_cost else 4) * np.size(data)


@pytest.mark.parametrize("name", [*ALGORITHMS, "prices"])
def test_each_count_follows_from_the_messages_that_were_sent(name):
    problem = upper_problem(sample_port("awkward-2"))
    with on_the_wire() as sent:
        metrics = solve(problem, name).metrics
    assert len(sent) == metrics.messages + metrics.internal_messages
    for kind, traffic in metrics.by_type.items():
        sizes = [8 + bytes_of(message) for message in sent if FORMS[type(message)].kind == kind]
        assert traffic.bytes + traffic.internal_bytes == sum(sizes), kind


@pytest.mark.parametrize("name", ["syncbb", "afb"])
def test_a_new_solution_carries_the_path_that_it_is_charged_for(name):
    with on_the_wire() as sent:
        result = solve(clique(5), name)
    last = [each for each in sent if FORMS[type(each)].kind == "NEW_SOLUTION"][-1]
    assert sorted(last.values) == sorted(result.assignment.values())


@pytest.mark.parametrize("name", ["dsa", "mgm", "mgm2", "gdba", "maxsum", "maxsum-split", "acls"])
@examples(4, 25)
@given(st.one_of(problems, problems_with_owners), seeds)
def test_the_messages_of_plain_agents_cross_the_wire_unharmed(name, problem, seed):
    options = {"network": NetworkConditions(delay_ms=(0, 9), loss=0.3), "seed": seed, "parameters": {"rounds": 6}}
    direct = solve(problem, name, **options)
    with on_the_wire() as sent:
        carried = solve(problem, name, **options)
    assert (carried.status, carried.assignment) == (direct.status, direct.assignment)
    assert direct.status != "error"
    assert len(sent) >= carried.metrics.messages - carried.metrics.lost_messages


def secrets(cost, banned):
    """Anna and Bram share a berth. Bram's other constraints are his alone, and Carl is a stranger to Anna."""
    a, b, c, d = (Variable(name, range(3), agent) for name, agent in zip("abcd", "ABBC", strict=True))
    constraints = (
        AllDifferent("berth", ("a", "b")),
        AllDifferent("lock", ("c", "d")),
        Table.of("Anna's wish", [a], lambda a: a),
        Table.of("Bram's wish", [b], lambda b: FORBIDDEN if b == banned else cost * b),
        Table.of("Bram's route", [b, c], lambda b, c: cost * (b == c)),
        Table.of("Bram's grudge", [a, b], lambda a, b: cost * (a < b), owner="B"),
        Table.of("Carl's wish", [d], lambda d: cost + d),
    )
    return Problem((a, b, c, d), constraints)


def described(view):
    """All that can be read from a view."""

    def costs(known):
        rows = product(*(each.domain for each in known.variables))
        return [known.constraint.cost(dict(zip(known.constraint.scope, row, strict=True))) for row in rows]

    return view._replace(known=[(each.constraint.name, *each[1:], costs(each)) for each in view.known])


class Idle(VariableAgent):
    def start(self):
        self.value = 0


class Resting(SynchronousAgent):
    def round(self):
        pass


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "prices", Idle, Resting])
def test_another_agents_private_costs_change_nothing_that_a_node_is_made_from(algorithm):
    def views_by_agent(problem):
        found = {}

        def watched(create):
            def watching(node, post, view, *others, **more):
                found.setdefault(view.agent, []).append(described(view))
                create(node, post, view, *others, **more)

            return watching

        with pytest.MonkeyPatch.context() as patch:
            for kind in Member, VariablesNode, BiddingAgent, AgentHost:
                patch.setattr(kind, "__init__", watched(kind.__init__))
            assert solve(problem, algorithm).status != "error"
        return found

    one, other = views_by_agent(secrets(7, banned=0)), views_by_agent(secrets(900.5, banned=2))
    assert one["A"] == other["A"]
    assert one["B"] != other["B"]
    assert not {each.agent for view in one["A"] for known in view.known for each in known[1]} - {"A", "B"}


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, Idle, Resting])
def test_setting_up_tells_the_leader_only_roughly_how_large_the_costs_are(algorithm):
    def told(cost):
        lines = logged(secrets(cost, banned=0), algorithm)[1]
        return [line["payload"] for line in lines if line["kind"] in ("GRAPH", "SETUP_COSTS")]

    assert told(700) == told(701) != told(7000)


@pytest.mark.parametrize("name", ["syncbb", "afb"])
def test_a_search_does_not_try_copies_of_one_variable_that_disagree(name):
    """Each of the 6 nodes is then reached at most once for each of the 729 assignments."""
    problem = generate_problem("asymmetric", variables=6, values=3, density=1)
    result = solve(problem, name, budget=Budget(60))
    assert (answer_of(result), result.metrics.by_type["CPA"].messages < 6 * 729) == (optimum(problem), True)


@given(problems_with_owners)
def test_private_copies_keep_the_optimum_and_leave_each_owned_constraint_to_its_owner(problem):
    copied = with_private_copies(problem, problem.asymmetric)
    assert not copied.asymmetric
    assert answer_of(solve(copied, "minibucket")) == optimum(problem)
    for view in views_of(copied, Budget()):
        assert {each.constraint.owner for each in view.known} <= {None, "PUBLIC", view.agent}


@pytest.mark.parametrize("name", [*ALGORITHMS, "prices"])
def test_agents_whose_costs_have_different_decimals_agree_on_one_exact_scale(name):
    x, y = Variable("x", range(2), "A"), Variable("y", range(2), "B")
    wishes = Table.of("a", [x], lambda x: (0.1, 0.3)[x]), Table.of("b", [y], lambda y: (0.007, 0.208)[y])
    problem = Problem((x, y), (*wishes, AllDifferent("apart", ("x", "y"))), initial_cost=0.00005)
    result = solve(problem, name)
    assert (result.status, result.objective) == ("optimal", 0.30705)
