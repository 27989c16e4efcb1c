"""The sample files, and short ways to write small problems and ports."""

import json
import os
import shlex
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import psutil
import pytest
from hypothesis import settings

from native_solvers import Budget
from native_solvers.structure.prepared import Prepared
from native_solvers.structure.workspace import Workspace
from vrpp_xcsp import Port, Settings, read_port
from vrpp_xcsp.solvers.registry import why_missing

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PORTS = DATA / "ports"
TRAPS = DATA / "frodo-traps"
SHEETS = DATA / "sheets"
REPLANS = DATA / "replans"
MISHAPS = DATA / "mishaps"
FAULTS = DATA / "faults"
PUBLIC_XCSP = ROOT.parent / "shared" / "xcsp"
FORMATS = ROOT.parent / "shared" / "formats"
TERMINALS = DATA / "terminals"
SHARED_TERMINALS = ROOT.parent / "shared" / "terminals"
DCOPS = ROOT.parent / "shared" / "dcops"
VRPP = [sys.executable, "-m", "vrpp_xcsp"]
HAS_NUMBA = find_spec("numba") is not None
MISSING_SOLVERS = {name: reason for name in ("cpsat", "toulbar2") if (reason := why_missing(name))}
needs_numba = pytest.mark.skipif(not HAS_NUMBA, reason="needs numba")
needs_cpsat = pytest.mark.skipif("cpsat" in MISSING_SOLVERS, reason="needs OR-Tools")
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")

ALGORITHMS = ("dpop", "syncbb", "afb")
FRODO = tuple(f"frodo:{name}" for name in ALGORITHMS)


def words_of(command):
    """As this system's shell splits it."""
    return [word.strip('"') for word in shlex.split(command, posix=False)] if os.name == "nt" else shlex.split(command)


def thorough(*values):
    return pytest.param(*values, marks=pytest.mark.thorough)


def examples(quick, more):
    """Of a slow property test. It gets `more` if VRPP_THOROUGH is set."""
    return settings(max_examples=more if os.environ.get("VRPP_THOROUGH") else quick)


def answers(folder):
    file = folder / "answers.json"
    return json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}


PORT_ANSWERS = answers(PORTS)
SMALL_PORTS = [name for name in PORT_ANSWERS if name.startswith(("case", "tight-", "awkward", "overbooked"))]


def sample_port(name):
    return read_port(PORTS / f"{name}.json")


def prepare(problem):
    return Prepared(problem, Workspace(Budget()))


def answer_of(result):
    """As `answers.json` gives it."""
    return result.objective if result.status == "optimal" else str(result.status)


def by_cpsat_if_installed(problem):
    """A list of its result, or an empty one, so that our own solvers are still tested without it."""
    if not find_spec("ortools"):
        return []
    from vrpp_xcsp.solvers.cpsat.solver import solve_with_cpsat

    return [solve_with_cpsat(problem, Settings(), Budget())]


def xcsp(constraints, definitions="", domain="1..3", variables="x y", presentation="", costs=""):
    """An agent per variable. The constraints are on line 6, and the definitions on line 5."""
    names = variables.split()
    agents = "".join(f'<agent name="agent_{name}"/>' for name in names)
    declared = "".join(f'<variable name="{name}" domain="d" agent="agent_{name}"/>' for name in names)
    low, _, high = domain.partition("..")
    size = int(high) - int(low) + 1 if (low + high).isdigit() and high else len(domain.split())
    return (
        f"<instance><presentation {presentation}/>\n<agents>{agents}</agents>\n"
        f'<domains><domain name="d" nbValues="{size}">{domain}</domain></domains>\n<variables>{declared}</variables>\n'
        f"{definitions}\n<constraints {costs}>{constraints}</constraints></instance>"
    )


def relation(text, semantics="soft", default='defaultCost="0"', arity=2, name="R"):
    counts = f'arity="{arity}" nbTuples="{text.count("|") + 1}"'
    return (
        f'<relations><relation name="{name}" {counts} semantics="{semantics}" {default}>{text}</relation></relations>'
    )


def formula(text, kind="predicate", parameters="int X int Y", name="P"):
    body = f"<parameters>{parameters}</parameters><expression><functional>{text}</functional></expression>"
    return f'<{kind}s><{kind} name="{name}">{body}</{kind}></{kind}s>'


def constraint(reference, parameters=None, scope="x y", name="c"):
    inner = "" if parameters is None else f"<parameters>{parameters}</parameters>"
    attributes = f'name="{name}" arity="{len(scope.split())}" scope="{scope}" reference="{reference}"'
    return f"<constraint {attributes}>{inner}</constraint>"


def port_data(**changes):
    return {
        "format": "vrpp-port/1",
        "name": "two-terminals",
        "slots": 4,
        "slot_length": 6,
        "terminals": [
            {"name": "Euromax", "capacity": 2},
            {"name": "Delta Oost", "capacity": [2, 2, 0, 1], "windows": [0, 3, 6, 10, 14]},
        ],
        "travel": [[0, 2], [2, 0]],
        "vessels": [
            {
                "name": "Zoë",
                "ready": 0,
                "due": 40,
                "calls": [
                    {"terminal": "Euromax", "service": 2, "preferences": [5, 4, 3, 0], "waiting_utility": [6, 4, 1]},
                    {"terminal": "Delta Oost", "service": 1},
                ],
            }
        ],
        **changes,
    }


def changed(port, change):
    data = port.model_dump()
    change(data)
    return Port.model_validate(data)


def wait_for(condition, seconds=60):
    """The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "what the test waits for did not happen"
        time.sleep(0.02)
    return value


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
