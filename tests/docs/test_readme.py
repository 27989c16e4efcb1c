"""The examples of the README and of the page on the Python API, run as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import vrpp_xcsp
from tests.samples import ROOT

README, API = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/reference/python.md"))
FIRST_PLAN, _, BRIDGE = re.findall(r"```sh\n(.*?)```", README, re.DOTALL)


@pytest.fixture(autouse=True)
def in_a_copy_of_the_instances(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [README, API], ids=["README", "API"])
def test_the_python_examples_print_what_they_say(page, capsys):
    script = "".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(script, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*# (.*)", script) != []


def test_the_page_on_the_api_has_every_public_name():
    assert [name for name in vrpp_xcsp.__all__ if not re.search(rf"`{name}\b", API)] == []


@pytest.mark.parametrize("steps", [4, pytest.param(None, marks=pytest.mark.thorough)])
def test_the_bridge_leads_from_a_port_to_its_lower_layers(vrpp, steps):
    for line in BRIDGE.splitlines()[:steps]:
        vrpp(*shlex.split(line, comments=True)[1:])
    assert len(list(Path("xcsp").glob("lower-*.xml"))) == 5
    assert Path("paper/report.html").exists() == (steps is None)


@pytest.mark.thorough
def test_the_first_command_plans_the_day_and_draws_it(vrpp):
    assert "rotterdam-day: feasible" in vrpp(*shlex.split(FIRST_PLAN.partition("bin/vrpp ")[2]))
    assert Path("day.png").stat().st_size
