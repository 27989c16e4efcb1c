"""What a release promised: its names, signatures and flags, and the digests of what it wrote.

`python -m tests.released COMMIT`, run on a checkout of that release, adds its record to `tests/data/released`.
"""

import hashlib
import inspect
import json
import sys
import tempfile
from functools import cache
from importlib import import_module
from itertools import product
from pathlib import Path

from click.testing import CliRunner

import vrpp_xcsp
from vrpp_xcsp.cli import main

DATA = Path(__file__).parent / "data"
RECORDS = DATA / "released"
PRESETS = ("case1", "case2", "case3", "port22", "busy22", "tight22", "port100", "day25")
PORTS = ("case1-1", "case3-2", "tight-1", "awkward-1", "awkward-2", "awkward-3", "awkward-4", "odd-1", "odd-2")
PORTS += ("rules-1", "rules-5")
FAMILIES = ("random", "scale-free", "lattice", "colouring", "meetings")
EXPERIMENT = """
time_limit = 9
repetitions = 2
ports = "port.json"
upper = ["dpop", "afb"]
problems = "problem.xml"
[[generate]]
vessels = [2, 3]
"""


def _digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False).stdout


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    # Versions of pydantic show a default that is made anew in different ways.
    made = {name for name, field in getattr(function, "model_fields", {}).items() if field.default_factory}

    def default(each):
        return "=<factory>" if each.name in made else "" if each.default is each.empty else f"={each.default!r}"

    return [f"{each.kind.name} {each.name}{default(each)}" for each in parameters]


def signatures():
    """Of each public name, and of the methods that our own classes define."""
    found = {}
    for package in map(import_module, ("vrpp_xcsp", "native_solvers", "frodo_runner")):
        for name in package.__all__:
            value = getattr(package, name)
            is_enum = inspect.isclass(value) and hasattr(value, "__members__")
            found[f"{package.__name__}.{name}"] = [] if is_enum else _parameters(value)
            for member, inner in vars(value).items() if inspect.isclass(value) else ():
                if not member.startswith(("_", "model_")):
                    is_method = inspect.isfunction(inner)
                    found[f"{package.__name__}.{name}.{member}"] = _parameters(inner) if is_method else []
    return found


def flags(command=main, path="vrpp"):
    found = {path: [word for parameter in command.params for word in _spellings(parameter)]}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def _spellings(parameter):
    choices = getattr(parameter.type, "choices", ())
    return [*parameter.opts, *(f"{parameter.opts[-1]}={choice}" for choice in choices)]


@cache
def digests():
    found = {f"generate {preset}": _digest(_run("generate", "--preset", preset, "--seed", 7)) for preset in PRESETS}
    found["generate with sizes"] = _digest(_run("generate", "--preset", "day25", "--vessels", 9, "--calls", 3))
    found["generate with days and rules"] = _digest(_run("generate", "--preset", "day25", "--days", 2, "--rules"))
    found |= {f"generate {family}": _digest(_run("generate", "--family", family, "--seed", 7)) for family in FAMILIES}
    forms = {"model": ("sailable", "paper"), "objective": ("preference", "port-time")}
    forms |= {"encoding": ("global", "tables"), "sense": ("min", "max")}
    for name in PORTS:
        port = vrpp_xcsp.read_port(DATA / "ports" / f"{name}.json")
        options = [vrpp_xcsp.Translation(**dict(zip(forms, each, strict=True))) for each in product(*forms.values())]
        found[f"fingerprint {name}"] = port.fingerprint
        found[f"translate {name}"] = _digest(str([vrpp_xcsp.translate(port, options=each) for each in options]))
    record = json.loads((DATA / "frodo-answers.json").read_text(encoding="utf-8"))["ports"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for name, recorded in ((name, each) for name, each in record.items() if each["assignment"]):
            (folder / "solution.json").write_text(json.dumps(recorded))
            port = vrpp_xcsp.read_port(DATA.parent.parent / name)
            found[f"lower layers {name}"] = _digest(str(vrpp_xcsp.translate(port, solution=folder / "solution.json")))
        (folder / "port.json").write_bytes((DATA / "ports" / "awkward-1.json").read_bytes())
        (folder / "problem.xml").write_bytes((DATA / "frodo-traps" / "wsum.xml").read_bytes())
        (folder / "e.toml").write_text(EXPERIMENT)
        _run("batch", folder / "e.toml", "-o", folder / "out", "--jobs", 1)
        found["batch keys"] = _digest(str(json.loads((folder / "out" / "batch.json").read_text())["keys"]))
    return found


if __name__ == "__main__":
    parts = {"signatures": signatures(), "flags": flags(), "digests": digests()}
    lines = (
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in each.items()) + "\n }"
        for part, each in parts.items()
    )
    RECORDS.mkdir(exist_ok=True)
    (RECORDS / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
