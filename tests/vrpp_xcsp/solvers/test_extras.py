"""What is installed on which system, and what a user is told where an extra is missing."""

import tomllib
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from tests.samples import ROOT, TRAPS
from vrpp_xcsp.solvers import extras, registry

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LINUX, WINDOWS = ("linux", "x86_64"), ("win32", "AMD64")
INTEL_MAC, ARM_MAC = ("darwin", "x86_64"), ("darwin", "arm64")


def required_for_the_tests(system, python):
    environment = {"sys_platform": system[0], "platform_machine": system[1], "python_version": python}
    listed = map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"])
    return {each.name: each.specifier for each in listed if not each.marker or each.marker.evaluate(environment)}


@pytest.mark.parametrize("system", [LINUX, WINDOWS, INTEL_MAC, ARM_MAC])
def test_the_central_solvers_are_required_only_where_they_have_wheels(system):
    major, minor = extras.NEWEST_PYTHON
    central = {"ortools", "pyjobshop", "pytoulbar2"}
    required = required_for_the_tests(system, f"{major}.{minor}")
    assert central - set(required) == (set() if system == LINUX else {"pytoulbar2"})
    assert not central & set(required_for_the_tests(system, f"{major}.{minor + 1}"))
    for extra in "cpsat", "toulbar2":
        (own,) = map(Requirement, PROJECT["optional-dependencies"][extra])
        assert required.get(own.name, own.specifier) == own.specifier


@pytest.mark.parametrize(
    ("system", "python", "allowed"),
    [
        *((system, "3.15", ["0.62.1", "0.63"]) for system in (LINUX, WINDOWS, ARM_MAC)),
        (INTEL_MAC, "3.13", ["0.62.1"]),
        (INTEL_MAC, "3.14", []),
    ],
)
def test_numba_is_required_only_in_versions_that_have_wheels(system, python, allowed):
    required = required_for_the_tests(system, python)
    assert [each for each in ("0.62.1", "0.63") if each in required.get("numba", ())] == allowed


@pytest.mark.without_extras
@pytest.mark.parametrize(
    ("solver", "system", "macos", "python", "ending"),
    [
        ("cpsat", WINDOWS, "", (3, 14), "pip install '.[cpsat]'"),
        ("cpsat", LINUX, "", (3, 15), "no ortools for Python 3.15 yet; if so, install the project with Python 3.14)"),
        ("toulbar2", LINUX, "", (3, 11), "pip install '.[toulbar2]'"),
        ("toulbar2", LINUX, "", (3, 15), "install the project with Python 3.14)"),
        ("toulbar2", WINDOWS, "", (3, 15), "not made for Windows. Our solver `edac` does the same kind of search"),
        ("toulbar2", ARM_MAC, "14.6.1", (3, 13), "pip install '.[toulbar2]'"),
        ("toulbar2", INTEL_MAC, "14.6.1", (3, 13), "macOS 15 or later. Our solver `edac` does the same kind of search"),
    ],
)
def test_the_advice_for_a_missing_extra_suits_the_system(vrpp, monkeypatch, solver, system, macos, python, ending):
    monkeypatch.setattr(registry, "find_spec", lambda name: None)
    monkeypatch.setattr(extras, "sys", SimpleNamespace(platform=system[0], version_info=(*python, 0)))
    monkeypatch.setattr(extras, "platform", SimpleNamespace(mac_ver=lambda: (macos, (), system[1])))
    assert vrpp("solve", TRAPS / "wsum.xml", "--solver", solver, "--json", code=5)["detail"].endswith(ending)
