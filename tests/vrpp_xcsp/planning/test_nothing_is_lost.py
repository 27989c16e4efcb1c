"""A plan that is held, and an upper solution that was found, outlast crashes, limits and signals."""

import pkgutil
import signal
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from native_solvers import Result, Status
from native_solvers.runtime.budget import Stop
from tests.samples import PORT_ANSWERS, PORTS, REPLANS, TRAPS, needs_signals, sample_port
from tests.strategies import ports, ports_with_rules
from vrpp_xcsp import Settings, Translation, check, plan, read_plan
from vrpp_xcsp.planning import timetabling

PORT, OPTIMUM = PORTS / "case2-1.json", PORT_ANSWERS["case2-1"]["value"]


def crash(*_, **__):
    raise ZeroDivisionError("a bug")


@pytest.mark.parametrize(
    ("command", "held"),
    [
        (["plan", PORTS / "day25-1.json"], "first-come"),
        (["replan", REPLANS / "small-3" / "port.json", REPLANS / "small-3" / "plan.json", "--now", 9], "plan-in-force"),
    ],
)
def test_auto_gives_the_plan_that_it_holds_when_its_solver_crashes(vrpp, monkeypatch, covered_failures, command, held):
    monkeypatch.setattr("vrpp_xcsp.planning.slotting.solve_text", crash)
    output = vrpp(*command, "-o", "plan.json")
    assert f"Warning: auto failed: ZeroDivisionError: a bug; the plan is {held} instead" in output
    assert "Traceback" not in output
    assert (read_plan("plan.json").status, read_plan("plan.json").upper.solver) == ("feasible", held)
    vrpp("check", command[1], "plan.json")
    assert "in crash" in vrpp(*command, "--traceback")
    assert "ZeroDivisionError" in vrpp(*command, "--upper", "prices", code=5)
    assert [type(error) for error in covered_failures] == [ZeroDivisionError] * 2
    covered_failures.clear()


@pytest.mark.parametrize("status", [Status.ERROR, Status.INFEASIBLE])
def test_a_false_answer_counts_as_a_crash(monkeypatch, covered_failures, status):
    monkeypatch.setattr(
        "vrpp_xcsp.planning.slotting.solve_text", lambda *_: (Result(solver="prices", status=status), None)
    )
    assert plan(sample_port("day25-1")).upper.solver == "first-come"
    assert "prices failed" in str(covered_failures.pop())


def test_the_upper_layer_keeps_two_thirds_of_a_limit_that_is_too_short_for_both(monkeypatch):
    limits = []

    def solve_text(_text, _name, solver, settings, *_):
        limits.append(settings.time_limit)
        return Result(solver=solver, status=Status.TIMEOUT), None

    monkeypatch.setattr("vrpp_xcsp.planning.slotting.solve_text", solve_text)
    monkeypatch.setattr("vrpp_xcsp.planning.slotting._LOWER_SECONDS_PER_CALL", 1e6)
    plan(sample_port("case2-1"), settings=Settings(time_limit=30_000))
    assert limits == [pytest.approx(20_000, rel=0.01)]


def after_solving(patch, vessels, act):
    """Each lower layer from that many vessels on ends as `act` makes it."""
    solved, solve = [], timetabling.solve_text

    def solve_text(*given):
        solved.append(solve(*given)[0])
        return act(solved[-1]) if len(solved) > vessels else solved[-1], None

    patch.setattr(timetabling, "solve_text", solve_text)


def throw(error):
    raise error


ENDINGS = {
    "interrupted": lambda _: throw(KeyboardInterrupt),
    "the machine's memory is full": lambda _: throw(MemoryError),
    "the memory limit": lambda _: Stop(Status.OUT_OF_MEMORY, "the memory limit was reached").result("dpop"),
    "the time limit": lambda _: Stop(Status.TIMEOUT, "the time limit was reached").result("dpop"),
    "interrupted;": lambda result: replace(result, status=Status.FEASIBLE, detail="interrupted"),
    "FRODO threw": lambda _: Stop(Status.ERROR, "FRODO threw").result("frodo:dpop"),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_upper_solution_gets_its_times_however_the_lower_layers_end(vrpp, monkeypatch, ending):
    after_solving(monkeypatch, 2, ENDINGS[ending])
    output = vrpp("plan", PORT, "--upper", "afb", "-o", "plan.json")
    kept = read_plan("plan.json")
    assert (kept.status, kept.upper.status, kept.upper.objective) == ("feasible", "optimal", OPTIMUM)
    assert kept.lower.solver.endswith("dpop+just-in-time")
    assert ending in output
    assert "so for 3 of 5 vessels" in output
    vrpp("check", PORT, "plan.json")


def test_a_crash_in_a_lower_layer_is_covered_and_seen(monkeypatch, covered_failures):
    after_solving(monkeypatch, 0, crash)
    assert plan(sample_port("case2-1")).lower.solver == "just-in-time"
    assert isinstance(covered_failures.pop(), ZeroDivisionError)


@settings(max_examples=60)
@given(st.one_of(ports, ports_with_rules), st.sampled_from(["sailable", "paper"]))
def test_the_times_without_a_solver_exist_just_where_the_lower_layers_have_some(port, model):
    solved = plan(port, options=Translation(model=model))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timetabling, "solve_text", lambda *_: throw(KeyboardInterrupt))
        unsolved = plan(port, options=Translation(model=model))
    assert bool(unsolved.vessels) == bool(solved.vessels)
    if solved.vessels:
        assert (unsolved.lower.objective, check(port, unsolved)) == (solved.lower.objective, [])


@pytest.mark.frodo
def test_a_time_limit_that_leaves_frodo_no_time_still_gives_the_plan():
    port = sample_port("day25-1")
    result = plan(port, lower="frodo:dpop", settings=Settings(time_limit=1e-3, memory_limit=999))
    assert (result.status, check(port, result)) == ("feasible", [])
    assert result.lower.solver.endswith("just-in-time")


def test_a_lower_solver_that_is_missing_is_named_before_any_solving(vrpp, no_frodo, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.planning.slotting.solve_text", crash)
    assert "vrpp frodo install" in vrpp("plan", PORT, "--lower", "frodo:dpop", code=5)


@pytest.fixture
def signal_before(monkeypatch):
    """Sends this process a real signal each time that a function is entered."""

    def arrange(name, number):
        original = pkgutil.resolve_name(name)

        def signalling(*given, **named):
            signal.raise_signal(number)
            return original(*given, **named)

        monkeypatch.setattr(name, signalling)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield arrange
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler


BETWEEN_SOLVING_AND_STORING = (
    "native_solvers.one_run.conclude",
    "vrpp_xcsp.planning.slotting.slots_of",
    "vrpp_xcsp.planning.timetabling.lower_layers",
    "vrpp_xcsp.planning.planner.check",
    "vrpp_xcsp.handouts.plan_writer.format_plan",
    "os.fsync",
)


@needs_signals
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("places", [*zip(BETWEEN_SOLVING_AND_STORING), BETWEEN_SOLVING_AND_STORING])
def test_no_signal_after_the_upper_layer_loses_the_plan(vrpp, signal_before, places, number):
    for place in places:
        signal_before(place, number)
    vrpp("plan", PORT, "--upper", "afb", "-o", "plan.json")
    assert read_plan("plan.json").upper.objective == OPTIMUM
    assert check(sample_port("case2-1"), read_plan("plan.json")) == []


@needs_signals
def test_nor_does_one_lose_the_solution_of_a_problem(vrpp, signal_before):
    for place in "native_solvers.one_run.conclude", "os.fsync":
        signal_before(place, signal.SIGINT)
    vrpp("solve", TRAPS / "wsum.xml", "-o", "solution.xml")
    assert "valid" in vrpp("check", TRAPS / "wsum.xml", "solution.xml")


@needs_signals
@pytest.mark.parametrize("stored", [["-o", "plan.json"], []])
def test_a_signal_among_the_handouts_ends_them_and_the_plan_is_stored(
    vrpp, signal_before, monkeypatch, tmp_path, stored
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    signal_before("vrpp_xcsp.handouts.page.format_page", signal.SIGINT)
    output = vrpp("plan", PORT, "-o", "plan.csv", "-o", "plan.html", "-o", "plan.xlsx", *stored, code=4)
    (kept,) = tmp_path.rglob("plan.json")
    assert (kept.parent == tmp_path, read_plan(kept).upper.objective) == (bool(stored), OPTIMUM)
    assert "Interrupted, so not written: plan.html, plan.xlsx" in output
    assert (tmp_path / "plan.csv").exists()
