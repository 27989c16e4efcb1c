"""The direction of imports, and what is loaded when."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

import vrpp_xcsp
from tests import released
from tests.samples import ROOT

ORDER = {
    "native_solvers": "model runtime structure messaging algorithm one_run reduction distributed central portfolio "
    "apart registry solving",
    "frodo_runner": "installation agents process runner value_history worker",
    "vrpp_xcsp": "common port plans xcsp formats layers solvers replanning conflicts planning sheets handouts "
    "apart api experiments cli __main__",
}
"""Each part of a package may import only those before it."""
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in ORDER
    for file in ROOT.glob(f"{package}/**/*.py")
}


def imports_of(file):
    package = ".".join(file.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def modules_used_by(file):
    names = (name if name in MODULES else name.rpartition(".")[0] for name in imports_of(file))
    return set(names).intersection(MODULES)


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
        ("native_solvers/distributed/**/*.py", ("numba", "native_solvers.central")),
        ("native_solvers/central/**/*.py", ("native_solvers.distributed",)),
        ("vrpp_xcsp/**/*.py", ("jpype", "numba")),
        ("vrpp_xcsp/plans/**/*.py", ("matplotlib", "openpyxl", "jinja2", "rich")),
        ("vrpp_xcsp/xcsp/*.py", ("vrpp_xcsp.port",)),
        (
            "vrpp_xcsp/plans/checker/*.py",
            (
                "vrpp_xcsp.port.rules",
                "vrpp_xcsp.port.occupancy",
                "vrpp_xcsp.xcsp",
                "vrpp_xcsp.solvers",
                "native_solvers",
            ),
        ),
    ],
)
def test_each_part_knows_nothing_of_what_is_not_its_job(files, barred):
    imported = {name for file in ROOT.glob(files) for name in imports_of(file)}
    assert imported
    assert [name for name in imported if name.startswith(barred)] == []


def test_no_modules_import_each_other_in_a_circle():
    """Imports within a function, or for type checking alone, count too."""
    imported = {name: modules_used_by(file) - {name} for name, file in MODULES.items()}
    assert len(list(TopologicalSorter(imported).static_order())) == len(MODULES)


def test_the_solvers_are_used_through_a_few_named_modules():
    used = set().union(*map(modules_used_by, ROOT.glob("vrpp_xcsp/**/*.py")))
    parts = {name.removeprefix("native_solvers") for name in used if name.startswith("native_solvers")}
    assert parts == {"", ".model", ".runtime", ".runtime.interrupts", ".central", ".apart", ".registry"}


def test_the_solvers_take_only_the_child_process_from_frodos_package():
    used = set().union(*map(modules_used_by, ROOT.glob("native_solvers/**/*.py")))
    assert {name for name in used if name.startswith("frodo_runner")} == {"frodo_runner.process"}


def test_only_the_central_solvers_import_numba():
    users = [name for name, file in MODULES.items() if any(each.startswith("numba") for each in imports_of(file))]
    assert {name.rpartition(".")[0].split(".")[1] for name in users} == {"central"}


def test_no_text_in_the_library_names_a_flag():
    def texts_of(file):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        return [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]

    flags = {flag for own in released.flags().values() for flag in own if flag.startswith("--")}
    library = (file for name, file in MODULES.items() if not name.startswith("vrpp_xcsp.cli"))
    texts = ((file.name, text) for file in library for text in texts_of(file))
    assert [each for each in texts if flags.intersection(re.findall(r"--[a-z-]+", each[1]))] == []


def test_one_module_imports_jpype():
    assert [file.name for file in ROOT.glob("frodo_runner/*.py") if "jpype" in imports_of(file)] == ["worker.py"]


def test_every_public_name_can_be_imported():
    assert [name for name in vrpp_xcsp.__all__ if not callable(getattr(vrpp_xcsp, name))] == []


def test_heavy_libraries_are_not_imported_until_used():
    code = "import sys, vrpp_xcsp.cli, vrpp_xcsp.api; print(*sys.modules)"
    heavy = {"scipy", "highspy", "matplotlib", "openpyxl", "ortools", "jpype", "distributed", "pydantic", "numba"}
    heavy |= {"yaml", "pytoulbar2", "zmq", "msgspec"}
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).split())
    assert not loaded & heavy
