"""The terminals' rules: metres of quay, cranes, changeovers, breaks and costs, and a vessel's rests."""

from itertools import cycle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.oracles import departs, lower_optimum, upper_optimum
from tests.samples import SHARED_TERMINALS, TERMINALS, answers, examples, needs_cpsat, thorough
from tests.strategies import (
    TERMINAL_RULES,
    ports_with_terminal_rules,
    random_port,
    random_port_with_terminal_rules,
    seeds,
    with_terminal_rules,
)
from tests.vrpp_xcsp.layers.optima import assert_the_brute_force_optimum
from vrpp_xcsp import Port, Translation, check, plan, read_port, translate
from vrpp_xcsp.layers.upper import UpperLayer
from vrpp_xcsp.port.first_come import book_first_come
from vrpp_xcsp.port.rules import work_ends, work_starts

OBJECTIVES = st.sampled_from(["preference", "port-time"])
MODELS = st.sampled_from(["sailable", "paper"])


@pytest.mark.parametrize("solver", ["auto", "prices", "cpsat"])
@pytest.mark.parametrize("name", answers(TERMINALS))
def test_the_known_answers_are_proved(name, solver):
    result = plan(port := read_port(TERMINALS / f"{name}.json"), solver)
    assert (result.status, result.upper.objective) == ("optimal", answers(TERMINALS)[name]["value"])
    assert check(port, result) == []


@pytest.mark.skipif(not SHARED_TERMINALS.exists(), reason="needs ../shared")
def test_a_real_week_at_a_quay_in_barcelona_gets_its_optimum():
    result = plan(read_port(SHARED_TERMINALS / "barcelona-24B-week10.json"))
    assert result.upper.objective == answers(SHARED_TERMINALS)["barcelona-24B-week10"]["value"]


@pytest.mark.parametrize("rules", [*([each] for each in TERMINAL_RULES), TERMINAL_RULES], ids="+".join)
@examples(6, 25)
@given(seeds, MODELS, OBJECTIVES, st.sampled_from(["min", "max"]))
def test_both_encodings_and_all_solvers_give_the_brute_force_optimum(rules, seed, model, objective, sense):
    port = random_port_with_terminal_rules(seed, rules)
    assert_the_brute_force_optimum(port, ("prices", "scheduler", "cpsat"), model, objective, sense)


@settings(max_examples=80)
@given(ports_with_terminal_rules, OBJECTIVES)
def test_plans_get_the_best_slots_and_times(port, objective):
    result = plan(port, options=Translation(objective=objective))
    assert result.upper.objective == upper_optimum(port, "sailable", objective)
    assert result.status == result.upper.status
    if result.vessels:
        pairs = zip(port.vessels, result.vessels, strict=True)
        assert result.lower.objective == sum(lower_optimum(port, vessel, rotation.calls) for vessel, rotation in pairs)
        assert sum(result.summary.waiting_by_cause.values()) == result.summary.waiting
        assert result.summary.handling == sum(call.service for vessel in port.vessels for call in vessel.calls)


@examples(8, 20)
@given(seeds, OBJECTIVES)
def test_both_port_solvers_agree_with_cpsat_on_longer_rotations(seed, objective):
    port = with_terminal_rules(random_port(seed, vessels=3, most_calls=3, slots=24), seed)
    found = [
        plan(port, each, options=Translation(objective=objective)).upper for each in ("prices", "scheduler", "cpsat")
    ]
    assert len({(each.status, each.objective) for each in found}) == 1


@needs_cpsat
def test_cpsats_model_for_long_horizons_gives_the_same_optima(monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.solvers.cpsat.model._MOST_SLOTTED_TERMS", -1)
    for seed, objective in zip(range(20), cycle(["preference", "port-time"])):
        port = random_port_with_terminal_rules(seed)
        upper = plan(port, "cpsat", options=Translation(objective=objective, sense=("min", "max")[seed % 3 == 0])).upper
        assert upper.objective == upper_optimum(port, "sailable", objective), seed


@pytest.mark.parametrize("name", ["small-1", "small-5"])
def test_breaks_and_metres_leave_the_tables_of_a_small_port_small(name):
    assert (
        len(translate(read_port(TERMINALS / f"{name}.json"), options=Translation(encoding="tables"))["upper.xml"]) < 3e7
    )


@pytest.mark.frodo
@pytest.mark.parametrize(
    ("seed", "solver", "encoding"),
    [(1, "dpop", "global"), thorough(4, "syncbb", "tables"), (6, "afb", "global"), thorough(11, "dpop", "tables")],
)
def test_frodo_runs_the_rules(seed, solver, encoding):
    drawn = (random_port_with_terminal_rules(each, TERMINAL_RULES) for each in range(seed, 10**4, 99))
    port = next(filter(book_first_come, drawn))
    result = plan(port, f"frodo:{solver}", options=Translation(objective="port-time", encoding=encoding))
    assert (result.status, result.upper.objective) == ("optimal", upper_optimum(port, "sailable", "port-time"))


@given(ports_with_terminal_rules, st.integers(-3, 30))
def test_work_pauses_in_breaks_and_its_start_can_be_told_from_its_end(port, start):
    for call in port.vessels[0].calls:
        end = work_ends(port, call.terminal, start, call.service)
        assert end == departs(port, call, start)
        latest = max(at for at in range(-20, start + 1) if departs(port, call, at) <= start)
        assert work_starts(port, call.terminal, start, call.service) == latest


def one_terminal(*services, slots=20, **terminal):
    vessels = [{"name": f"V{n}", "calls": [{"terminal": "A", "service": each}]} for n, each in enumerate(services)]
    terminals = [{"name": "A", "capacity": 1, **terminal}]
    return Port(slots=slots, slot_length=1, terminals=terminals, travel=[[0]], vessels=vessels)


@pytest.mark.parametrize(
    ("services", "terminal", "times"),
    [
        ([12], {"breaks": [[6, 7]]}, [(1, 14)]),
        ([5], {"breaks": [[6, 7]]}, [(1, 6)]),
        ([2, 3], {"changeover": 2}, [(1, 3), (5, 8)]),
        ([2, 3], {"changeover": 2, "capacity": 2, "cranes": 1}, [(1, 3), (3, 6)]),
        ([2], {"slot_costs": [5, 5, *[0] * 18]}, [(3, 5)]),
    ],
    ids=["a call pauses", "done as the break starts", "changeover", "cranes are free at once", "later is cheaper"],
)
def test_each_rule_gives_the_times_that_a_planner_expects(services, terminal, times):
    result = plan(one_terminal(*services, **terminal))
    assert [(call.start, call.departure) for each in result.vessels for call in each.calls] == times


def test_a_changeover_holds_up_the_second_call_of_a_terminals_only_visitor():
    calls = [{"terminal": "A", "id": each, "service": 2} for each in ("discharge", "load")]
    port = Port.model_validate(
        one_terminal(2, changeover=3).model_dump() | {"vessels": [{"name": "V", "calls": calls}]}
    )
    assert [call.start for call in plan(port, "dpop").vessels[0].calls] == [1, 6]


def test_the_xcsp_grows_with_the_breaks_and_not_with_the_square_of_the_slots():
    def size(slots):
        port = random_port(1, vessels=2, most_calls=3, slots=slots).model_dump()
        for terminal in port["terminals"]:
            terminal.update(windows=None, capacity=1, breaks=[(10, 12), (50, 53)])
        return len(UpperLayer(Port.model_validate(port), Translation(objective="port-time")).layer().xcsp)

    assert size(800) < 9 * size(100)
