"""The direction of imports, and what is loaded when."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

import vrpp_xcsp
from tests.samples import ROOT

ORDER = {
    "native_solvers": "model runtime structure messaging algorithm one_run reduction distributed central portfolio "
    "registry solving",
    "frodo_runner": "installation agents process runner value_history worker",
    "vrpp_xcsp": "common port plans xcsp formats layers solvers replanning conflicts planning sheets handouts "
    "api experiments cli __main__",
}
"""Each part of a package may import only those before it."""


def imports_of(file):
    package = ".".join(file.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ORDER)
def test_each_subpackage_imports_only_those_before_it(package):
    order = ORDER[package].split()
    for file in set(ROOT.glob(f"{package}/**/*.py")) - {ROOT / package / "__init__.py"}:
        own = order.index(file.relative_to(ROOT / package).parts[0].removesuffix(".py"))
        parts = {name.split(".")[1] for name in imports_of(file) if name.startswith(f"{package}.")}
        assert parts <= set(order[: own + 1]), file


@pytest.mark.parametrize(
    ("files", "barred"),
    [
        ("native_solvers/**/*.py", ("vrpp_xcsp", "lxml", "jpype", "click")),
        ("frodo_runner/*.py", ("vrpp_xcsp", "native_solvers")),
        ("vrpp_xcsp/**/*.py", ("jpype",)),
        ("vrpp_xcsp/xcsp/*.py", ("vrpp_xcsp.port",)),
        (
            "vrpp_xcsp/plans/checker/*.py",
            ("vrpp_xcsp.port.rules", "vrpp_xcsp.xcsp", "vrpp_xcsp.solvers", "native_solvers"),
        ),
    ],
)
def test_each_part_knows_nothing_of_what_is_not_its_job(files, barred):
    imported = {name for file in ROOT.glob(files) for name in imports_of(file)}
    assert imported
    assert [name for name in imported if name.startswith(barred)] == []


def test_one_module_imports_jpype():
    assert [file.name for file in ROOT.glob("frodo_runner/*.py") if "jpype" in imports_of(file)] == ["worker.py"]


def test_every_public_name_can_be_imported():
    assert [name for name in vrpp_xcsp.__all__ if not callable(getattr(vrpp_xcsp, name))] == []


def test_heavy_libraries_are_not_imported_until_used():
    code = "import sys, vrpp_xcsp.cli, vrpp_xcsp.api; print(*sys.modules)"
    heavy = {"scipy", "highspy", "matplotlib", "openpyxl", "ortools", "jpype", "distributed", "pydantic", "numba"}
    heavy |= {"yaml", "pytoulbar2"}
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split())
    assert not loaded & heavy
