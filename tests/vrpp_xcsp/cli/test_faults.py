"""Output that cannot be written, and errors that nobody foresaw."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.samples import PORTS, TRAPS, VRPP, sample_port
from vrpp_xcsp import check, read_plan

PORT = PORTS / "case1-1.json"
needs_full_device = pytest.mark.skipif(
    os.name == "nt" or not Path("/dev/full").exists(), reason="needs sh and /dev/full"
)


def in_shell(tmp_path, redirection, *arguments):
    command = ["sh", "-c", f'"$@" {redirection}', "sh", *VRPP, *arguments]
    return subprocess.run(
        command, cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)}, capture_output=True, text=True
    )


def fail(*_):
    raise ZeroDivisionError("two\nlines")


@needs_full_device
@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
@pytest.mark.parametrize(
    "arguments", [["solve", TRAPS / "wsum.xml", "-o", "s.xml"], ["generate"]], ids=["solve", "generate"]
)
def test_a_full_or_closed_output_is_one_line_and_exit_5(tmp_path, redirection, arguments):
    run = in_shell(tmp_path, redirection, *arguments)
    assert run.returncode == 5
    assert re.fullmatch(r"Error: standard output .*\n", run.stderr)


@needs_full_device
def test_a_plan_that_cannot_be_shown_is_kept(tmp_path):
    kept = re.search("kept in (.*)", in_shell(tmp_path, ">/dev/full", "plan", PORT).stderr)[1]
    assert check(sample_port("case1-1"), read_plan(kept)) == []


@needs_full_device
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
def test_no_run_is_lost_for_want_of_standard_error(tmp_path, redirection):
    run = in_shell(tmp_path, redirection, "plan", PORTS / "overbooked-1.json", "-o", "warned-of.json")
    assert (run.returncode, "infeasible" in run.stdout) == (3, True)


def test_a_fault_in_showing_a_plan_costs_neither_its_file_nor_its_chart(vrpp, tmp_path, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.handouts.display.summary_lines", fail)
    output = vrpp("plan", PORT, "-o", "plan.json", "--chart", "plan.svg", code=5)
    assert output == "Error: ZeroDivisionError: two lines (unforeseen; --traceback shows where)\n"
    assert sorted(file.name for file in tmp_path.iterdir()) == ["plan.json", "plan.svg"]


def test_a_plan_whose_file_cannot_be_written_is_still_shown_and_kept(vrpp, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "plan.json").mkdir()
    output = vrpp("plan", PORT, "-o", "plan.json", code=2)
    assert all(words in output for words in ("case1-1: optimal", "plan.json: cannot be written", "kept in"))


@pytest.mark.parametrize(
    "arguments", [["--traceback", "convert", PORT], ["convert", PORT, "--traceback"]], ids=["before", "after"]
)
def test_a_flag_shows_the_trace(vrpp, monkeypatch, arguments):
    monkeypatch.setattr("vrpp_xcsp.port.files.format_port", fail)
    assert "Traceback" in vrpp(*arguments, code=5)
