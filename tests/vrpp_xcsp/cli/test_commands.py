"""The command as scripts see it."""

import json
import signal
import subprocess

import pytest

from tests.samples import PORTS, TRAPS, VRPP, constraint, needs_signals, relation, xcsp


def test_generate_prints_a_port_or_writes_several(vrpp, tmp_path):
    assert len(json.loads(vrpp("generate", "--preset", "case2", "--vessels", 4))["vessels"]) == 4
    vrpp("generate", "--seed", 5, "--count", 2, "-o", "ports")
    assert sorted(file.name for file in (tmp_path / "ports").iterdir()) == ["case1-5.json", "case1-6.json"]


def test_a_generated_workbook_plans_and_has_the_same_bytes_each_time(vrpp, tmp_path):
    for name in ("a.xlsx", "b.xlsx"):
        vrpp("generate", "-o", name)
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    assert vrpp("plan", "a.xlsx", "--json")["status"] == "optimal"


def test_solve_prints_the_documented_json(vrpp):
    result = vrpp("solve", TRAPS / "max_noshift.xml", "--solver", "afb", "--json")
    expected = {"solver": "afb", "status": "optimal", "objective": 5, "bound": 5, "assignment": {"x": 2, "y": 2}}
    assert expected.items() <= result.items()
    assert all(result["metrics"][key] > 0 for key in ("messages", "bytes", "simulated_ms", "wall_ms"))


def test_a_measure_that_a_solver_lacks_is_null(vrpp):
    metrics = vrpp("solve", TRAPS / "wsum.xml", "--solver", "cpsat", "--json")["metrics"]
    assert [key for key, value in metrics.items() if value is not None] == ["wall_ms"]


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["solve", TRAPS / "triangle.xml"], 3, "infeasible"),
        (["plan", PORTS / "overbooked-1.json"], 3, "7 calls and room for 6"),
        (["plan", PORTS / "port22-1.json", "--upper", "dpop"], 4, "out_of_memory"),
        (["solve", TRAPS / "wsum.xml", "--time-limit", "1e-9"], 4, "timeout"),
        (["solve", TRAPS / "wsum.xml", "--solver", "frodo:dpop"], 5, "vrpp frodo install"),
        (["solve", TRAPS / "unknown_global.xml"], 2, "line 6"),
        (["solve", "absent.xml"], 2, "absent.xml: cannot be read"),
        (["solve", TRAPS / "wsum.xml", "--time-limit", "nan"], 2, "must be above 0"),
        (["solve", TRAPS / "wsum.xml", "--solver", "afb", "--agent-file", "a.xml"], 2, "is for FRODO"),
        (["plan", PORTS / "case1-1.json", "--chart", "chart.gif"], 2, ".svg, .png or .pdf"),
        (["plan", "."], 2, "has no calls.csv"),
        (["generate", "--count", "2"], 2, "needs -o with a folder"),
        (["generate", "--vessels", "0"], 2, "must be from 1"),
        (["report", "."], 2, "not a batch folder"),
        (["frodo", "status"], 5, "FRODO: not found"),
    ],
)
def test_each_outcome_has_its_exit_code_and_its_words(vrpp, no_frodo, arguments, code, words):
    assert words in vrpp(*arguments, code=code)


@pytest.mark.without_extras
def test_a_missing_extra_names_the_command_that_installs_it(vrpp, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.solvers.registry.find_spec", lambda _: None)
    assert "pip install '.[cpsat]'" in vrpp("solve", TRAPS / "wsum.xml", "--solver", "cpsat", code=5)


def test_warnings_stay_out_of_the_json(vrpp, tmp_path):
    (tmp_path / "p.xml").write_text(xcsp(constraint("R"), relation("-infinity:1 1")))
    assert vrpp("solve", "p.xml", "--json")["objective"] == 0
    assert "Warning: p.xml, line 5" in vrpp("solve", "p.xml")


@needs_signals
def test_ctrl_c_gives_the_best_plan_so_far():
    process = subprocess.Popen(
        [*VRPP, "plan", PORTS / "day25-1.json", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while "gap" not in (line := process.stderr.readline()):
        assert line, "it showed no progress"
    process.send_signal(signal.SIGINT)
    planned = json.loads(process.communicate()[0])
    assert (process.returncode, planned["status"], planned["upper"]["detail"]) == (0, "feasible", "interrupted")
    assert len(planned["vessels"]) == 25
