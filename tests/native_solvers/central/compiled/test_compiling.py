"""Compiling once, in a process of its own, and who never pays for it."""

import importlib.metadata
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from native_solvers.central.compiled import cache_folders, compiling
from tests.native_solvers.portfolio.test_prices_with_scheduler import without_head_start
from tests.samples import ROOT, has_ended, needs_signals, thorough, wait_for
from tests.test_imports import imports_of
from vrpp_xcsp import Settings, generate, plan, write_port

REPORTING = """
import sys
from vrpp_xcsp.cli import main
try:
    main(sys.argv[1:])
finally:
    print("numba is loaded:", "numba" in sys.modules, file=sys.stderr)
"""


def start(*arguments, cache=None):
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache), "XDG_CACHE_HOME": str(cache)} if cache else {})
    command = [sys.executable, "-c", REPORTING, *map(str, arguments), "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment)


@pytest.fixture
def congested(tmp_path):
    write_port(generate("congested30"), path := tmp_path / "port.json")
    return path


@pytest.fixture
def fresh_folders():
    cache_folders.cache_folders.cache_clear()
    yield cache_folders.cache_folders
    cache_folders.cache_folders.cache_clear()


@pytest.mark.parametrize("arguments", [["port22.json"], ["case3.json", "--upper", "syncbb", "--lower", "afb"]])
def test_small_ports_and_the_papers_algorithms_never_import_numba(arguments):
    output, errors = start("plan", ROOT / "instances" / arguments[0], *arguments[1:]).communicate()
    assert json.loads(output)["status"] == "optimal"
    assert "numba is loaded: False" in errors


def test_a_compiled_installation_is_used_without_a_word(congested):
    output, errors = start("plan", congested, "--gap", 20).communicate()
    assert json.loads(output)["upper"]["solver"] == "scheduler"
    assert "compiling" not in errors


@needs_signals
@pytest.mark.parametrize(
    ("solver", "sent"), [thorough("auto", "SIGTERM"), ("scheduler", "SIGINT"), ("auto", "SIGKILL")]
)
def test_a_first_run_says_that_it_compiles_gives_a_plan_and_leaves_no_process(congested, tmp_path, solver, sent):
    run = start("plan", congested, "--upper", solver, cache=tmp_path / "cache")
    wait_for(psutil.Process(run.pid).children)
    (compiler,) = psutil.Process(run.pid).children()
    run.send_signal(getattr(signal, sent))
    output, errors = run.communicate()
    assert "Note: compiling the solver `scheduler`, once" in errors
    if sent == "SIGKILL":
        wait_for(lambda: has_ended(compiler))
    else:
        assert json.loads(output)["status"] == "feasible"
        assert has_ended(compiler)
    assert not list(tmp_path.glob("cache/*/*.done"))


def test_the_cache_is_the_users_where_the_package_cannot_be_written(tmp_path, monkeypatch, fresh_folders):
    """A file in the folder's place stops the superuser too."""
    (tmp_path / "__pycache__").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache_folders, "PACKAGE", tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "user" / name)
    folder = cache_folders.writable_folder()
    assert folder.parent == tmp_path / "user" / "vrpp-xcsp"
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(
    ("system", "python", "advice"),
    [
        ("darwin", (3, 14), "Python 3.13 or earlier"),
        ("darwin", (3, 13), "pip install"),
        ("linux", (3, 14), "pip install"),
    ],
)
def test_without_numba_the_advice_suits_the_machine(monkeypatch, fresh_folders, vrpp, system, python, advice):
    def not_installed(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr("importlib.metadata.version", not_installed)
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    monkeypatch.setattr(cache_folders, "sys", SimpleNamespace(platform=system, version_info=python))
    assert advice in vrpp("compile", code=5)


def test_a_change_to_any_file_of_the_kernels_changes_the_cache(tmp_path, monkeypatch, fresh_folders):
    from native_solvers.central.compiled.kernels import _entries, compile_entries

    compile_entries(compiling.MODULES["edac"])
    watched = {file for pattern in cache_folders._SOURCES for file in cache_folders.PACKAGE.glob(pattern)}
    using = {
        file
        for file in cache_folders.PACKAGE.rglob("*.py")
        if "\n@inlined" in (text := file.read_text()) or "align=True" in text
    }
    assert _entries and using and using <= watched
    assert {Path(dispatcher.py_func.__code__.co_filename) for dispatcher, _ in _entries} <= watched

    monkeypatch.setattr(cache_folders, "PACKAGE", tmp_path)
    fresh_folders.cache_clear()
    before = fresh_folders()
    (tmp_path / "a_kernel.py").write_text("changed")
    fresh_folders.cache_clear()
    assert fresh_folders() != before


def test_where_nothing_can_be_compiled_prices_goes_on_alone_and_says_why(monkeypatch, caplog, vrpp):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    without_head_start(monkeypatch)
    monkeypatch.setattr("native_solvers.portfolio.side_by_side._SECONDS_WORTH_LOADING", 0)
    port = generate("congested30", vessels=8)
    assert plan(port, settings=Settings(gap=50)).upper.solver in ("prices", "first-come")
    assert "goes on alone, since `scheduler` cannot be compiled: NUMBA_DISABLE_JIT" in caplog.text
    assert "cannot be compiled: NUMBA_DISABLE_JIT" in plan(port, "scheduler").upper.detail
    assert "NUMBA_DISABLE_JIT" in vrpp("compile", code=5)


def test_a_compiler_that_fails_is_tried_once_more_and_its_last_words_are_kept(tmp_path, monkeypatch, fresh_folders):
    (tmp_path / "numpy.py").write_text(f"open({str(tmp_path / 'tries')!r}, 'a').write('x'); raise OSError('broken')")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(cache_folders.CannotCompile, match="OSError: broken"):
        compiling.Compilation("edac").is_done(wait=None)
    assert (tmp_path / "tries").read_text() == "xx"


def test_of_frodo_runner_only_the_worker_process_is_used_and_only_to_compile():
    used = {name for file in ROOT.glob("native_solvers/**/*.py") for name in imports_of(file)}
    assert {name.rpartition(".")[0] for name in used if name.startswith("frodo_runner")} == {"frodo_runner.process"}
    code = "import sys, native_solvers; print('frodo_runner' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == "False"
