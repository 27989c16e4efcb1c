import gc
import importlib
import json
import logging
import shutil
import signal
import sys
import textwrap
from dataclasses import replace

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from native_solvers import registry
from native_solvers.central.compiled.compiling import compile_now
from native_solvers.distributed.plug_ins import loading
from tests.samples import HAS_NUMBA, MISSING_SOLVERS
from vrpp_xcsp.cli import main
from vrpp_xcsp.common.notices import log
from vrpp_xcsp.solvers.registry import SOLVERS, why_missing

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    # A shell starts a background job with Ctrl-C ignored, and some tests press it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.addinivalue_line("markers", "frodo: needs a real FRODO")
    config.addinivalue_line("markers", "without_extras: tests what happens where a library is missing")
    config.addinivalue_line("markers", "thorough: a further, slow case of a claim that a quicker case also tests")


def pytest_sessionstart(session):
    """Before any test, so that none depends on whether the kernels are there yet."""
    if HAS_NUMBA and not hasattr(session.config, "workerinput"):
        compile_now()


def pytest_collection_finish():
    """The collector would else scan all the imported libraries, over and over."""
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("frodo") and (reason := why_missing("frodo:dpop")):
        pytest.skip(reason)


@pytest.fixture(autouse=True)
def skipping_what_cannot_be_installed(request, monkeypatch):
    """Some libraries have no wheels for some systems. A test is skipped as soon as it turns to a missing one."""
    if request.node.get_closest_marker("without_extras"):
        return
    for name, reason in MISSING_SOLVERS.items():
        monkeypatch.setitem(SOLVERS, name, replace(SOLVERS[name], run=skipping(reason)))
    if not HAS_NUMBA:
        monkeypatch.setattr("native_solvers.central.compiled.compiling.Compilation", skipping("needs numba"))


def skipping(reason):
    return lambda *_: pytest.skip(reason)


@pytest.fixture
def vrpp(tmp_path, monkeypatch):
    """Runs the command in an empty folder, and requires an exit code. With --json it returns the document."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return json.loads(result.stdout) if "--json" in arguments and code != 2 else result.output

    return run


@pytest.fixture
def plug_ins(tmp_path, monkeypatch):
    """Installs a package with these entry points and modules, for this process and its workers."""
    site = tmp_path / "site"
    (site / "own-1.dist-info").mkdir(parents=True)
    (site / "own-1.dist-info" / "METADATA").write_text("Name: own\nVersion: 1")
    monkeypatch.syspath_prepend(site)
    installed = set()

    def forget():
        for name in installed:
            sys.modules.pop(name, None)
        shutil.rmtree(site / "__pycache__", ignore_errors=True)
        importlib.invalidate_caches()
        loading.entry_points.cache_clear()
        registry._by_name.cache_clear()

    def install(points, **modules):
        lines = [f"[{loading.ENTRY_POINT_GROUP}]", *(f"{name} = {value}" for name, value in points.items())]
        (site / "own-1.dist-info" / "entry_points.txt").write_text("\n".join(lines))
        for name, source in modules.items():
            (site / f"{name}.py").write_text(textwrap.dedent(source))
        installed.update(modules)
        forget()
        return site

    yield install
    forget()


@pytest.fixture
def no_frodo(tmp_path, monkeypatch):
    monkeypatch.delenv("FRODO_HOME", raising=False)
    monkeypatch.setattr("frodo_runner.installation.data_folder", lambda: tmp_path / "data földer" / "frodo")


class CoveredFailures(logging.Handler):
    def __init__(self):
        super().__init__()
        self.errors = []

    def emit(self, record):
        if record.exc_info:
            self.errors.append(record.exc_info[1])


@pytest.fixture(autouse=True)
def covered_failures():
    """The planner covers for a solver that crashes. That fails any test which does not take the error off this list."""
    log.addHandler(handler := CoveredFailures())
    yield handler.errors
    log.removeHandler(handler)
    if handler.errors:
        raise handler.errors[0]
