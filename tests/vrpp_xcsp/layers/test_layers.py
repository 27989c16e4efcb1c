"""The translator, the feedback from the upper layer, and the planner."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from native_solvers import Cumulative
from tests.oracles import lower_optimum, upper_optimum
from tests.samples import (
    ALGORITHMS,
    PORT_ANSWERS,
    PORTS,
    SMALL_PORTS,
    changed,
    examples,
    needs_cpsat,
    port_data,
    sample_port,
)
from tests.strategies import ports
from vrpp_xcsp import InputError, Port, Settings, Translation, check, plan, solve, translate
from vrpp_xcsp.xcsp.reader import read_xcsp
from vrpp_xcsp.xcsp.solution import format_solution

FORMS = [{"encoding": encoding, "sense": sense} for encoding in ("global", "tables") for sense in ("min", "max")]


@pytest.mark.parametrize("solver", [*ALGORITHMS, "prices", pytest.param("cpsat", marks=needs_cpsat)])
@pytest.mark.parametrize("name", SMALL_PORTS)
def test_every_solver_gives_the_known_answer(name, solver):
    result = plan(sample_port(name), solver, solver)
    assert (result.status, result.upper.objective) == (PORT_ANSWERS[name]["status"], PORT_ANSWERS[name]["value"])


@examples(25, 50)
@given(ports, st.sampled_from(["sailable", "paper"]), st.sampled_from(["preference", "port-time"]), st.booleans())
def test_all_encodings_senses_and_solvers_give_the_brute_force_optimum(port, model, objective, apart):
    expected = upper_optimum(port, model, objective)
    for form, solver in zip(FORMS, ("cpsat", *ALGORITHMS), strict=True):
        options = Translation(model=model, objective=objective, agent_per_variable=apart, **form)
        upper = plan(port, solver, options=options).upper
        assert (upper.status, upper.objective) == ("infeasible" if expected is None else "optimal", expected)


@settings(max_examples=80)
@given(ports, st.sampled_from(FORMS), st.sampled_from(ALGORITHMS))
def test_every_sailable_upper_solution_gets_the_best_times(port, form, solver):
    result = plan(port, "dpop", solver, options=Translation(**form))
    assert result.status == result.upper.status
    if result.vessels:
        pairs = zip(port.vessels, result.vessels, strict=True)
        assert result.lower.objective == sum(lower_optimum(port, vessel, rotation.calls) for vessel, rotation in pairs)
        assert check(port, result) == []


def test_an_easy_port_gives_exactly_the_papers_upper_layer():
    sailable, paper = (
        translate(sample_port("case3-1"), options=Translation(model=model))["upper.xml"]
        for model in ("sailable", "paper")
    )
    assert sailable.replace('model="sailable"', 'model="paper"') == paper
    assert paper.count("global:allDifferent") == 7
    assert paper.count("global:cumulative") == 5


def test_under_the_papers_model_the_leg_that_cannot_be_sailed_is_named():
    result = plan(sample_port("tight-1"), options=Translation(model="paper"))
    assert (result.status, result.upper.status, result.vessels) == ("infeasible", "optimal", [])
    assert re.match(r"V\d cannot sail from T\d \(slot \d\) to T\d \(slot \d\): it would arrive at", result.reasons[0])


def test_the_default_form_has_whole_costs_from_zero_and_records_the_way_back():
    file = read_xcsp(translate(sample_port("awkward-1"))["upper.xml"])
    assert not file.problem.maximize
    assert file.problem.has_whole_costs
    assert min(file.problem.finite_table_costs) == 0
    assert any(isinstance(constraint, Cumulative) for constraint in file.problem.constraints)
    offset, scale = int(file.presentation["objectiveOffset"]), int(file.presentation["objectiveScale"])
    assert offset + scale * solve(file.text).objective == PORT_ANSWERS["awkward-1"]["value"]


def test_free_text_names_become_unique_identifiers_and_come_back():
    names = ["A B", "A-B", "a b", "ABn2", "船", "艀", '<"&>', "nul\0"]
    vessels = [{"name": name, "calls": [{"terminal": "Euromax", "service": 1}]} for name in names]
    port = Port.model_validate(port_data(vessels=vessels))
    root = etree.fromstring(translate(port)["upper.xml"].encode())
    identifiers = [each.get("name") for each in root.iter("agent", "variable", "constraint")]
    assert len({each.lower() for each in identifiers}) == len(identifiers)
    assert all(re.fullmatch(r"[a-zA-Z_]\w*", each, re.ASCII) for each in identifiers)
    assert [agent.get("vessel") for agent in root.iter("agent")][:7] == names[:7]
    assert [rotation.name for rotation in plan(port).vessels] == names


def test_an_agent_per_variable_makes_the_lower_layers_messages_count():
    port = sample_port("case1-1")
    together, apart = (plan(port, options=Translation(agent_per_variable=each)).lower.metrics for each in (False, True))
    assert together["messages"] == 0 < apart["messages"]


def test_the_translation_grows_linearly_with_the_vessels():
    port = sample_port("tight22-1")

    def size(copies):
        vessels = [each.model_copy(update={"name": f"{each.name}x{n}"}) for n in range(copies) for each in port.vessels]
        return len(translate(port.with_vessels(vessels))["upper.xml"])

    assert size(10) < 10.5 * size(1)


def test_tables_past_the_limit_are_refused_with_the_way_out():
    port = changed(sample_port("port100-1"), lambda port: port["terminals"][0].update(capacity=12))
    with pytest.raises(InputError, match=r"too large for tables: berths_T1 .* use the option `encoding=global`"):
        translate(port, options=Translation(encoding="tables"))


def test_a_limit_before_any_solution_is_a_timeout():
    result = plan(sample_port("port100-1"), "prices", settings=Settings(time_limit=1e-6))
    assert (result.status, result.vessels) == ("timeout", [])


@pytest.fixture
def solved():
    return solve(translate(sample_port("case1-1"))["upper.xml"])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("objective", ["preference", "port-time"])
def test_a_solution_of_any_form_feeds_the_lower_layers(vrpp, tmp_path, form, objective):
    port, goal = PORTS / "awkward-1.json", ("--objective", objective)
    vrpp("translate", port, "-o", "out", "--encoding", form["encoding"], "--sense", form["sense"], *goal)
    (tmp_path / "solution.json").write_text(json.dumps(vrpp("solve", "out/upper.xml", "-o", "solution.xml", "--json")))
    vrpp("translate", port, "-o", "out", "--solution", "solution.xml", *goal)
    lower = sorted((tmp_path / "out").glob("lower-*.xml"))
    assert [file.name for file in lower] == ["lower-3Gebroeders.xml", "lower-DeoVolente.xml", "lower-Zoe.xml"]
    assert all(solve(file).status == "optimal" for file in lower)
    from_file = vrpp("plan", port, "--solution", "solution.json", "--json", *goal)
    assert from_file["upper"]["objective"] == vrpp("plan", port, "--json", *goal)["upper"]["objective"]
    assert from_file["status"] == "feasible"


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: re.sub(r".*x_V2_T3.*\n", "", text), "incomplete: x_V2_T3, the slot of V2 at T3, has no value"),
        (lambda text: re.sub(r'value="\d"', 'value="1"', text), "breaks different_V1: V1 makes one call per slot"),
        (lambda text: re.sub(r'value="\d"', 'value="9"', text), "V1 cannot call at T1 in that slot"),
        (lambda text: text.replace("V1", "Anna"), "belongs to another port"),
        (lambda text: re.sub(r'valuation="\d+"', 'valuation="infinity"', text), "the solver found no solution"),
        (lambda text: text.replace("<solution", '<solution portFingerprint="0"'), "belongs to another port"),
        (lambda text: re.sub(r'value="\d"', 'value="two"', text), "line 3: assignment: 'two' is not an integer"),
    ],
)
def test_a_bad_solution_is_refused_with_the_cause(tmp_path, solved, edit, cause):
    (tmp_path / "s.xml").write_text(edit(format_solution(solved)))
    with pytest.raises(InputError, match=rf"s\.xml.*{cause}"):
        plan(sample_port("case1-1"), solution=tmp_path / "s.xml")


def test_frodos_solution_to_a_port_with_the_same_names_is_told_by_its_valuation(tmp_path, solved):
    (tmp_path / "s.xml").write_text(format_solution(solved))
    with pytest.raises(InputError, match=r"valuation: .* belongs to another port"):
        translate(sample_port("case1-2"), solution=tmp_path / "s.xml")
