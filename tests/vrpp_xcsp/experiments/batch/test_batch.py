"""Batches that survive being stopped, on this machine and on a Dask cluster."""

import csv
import json
import re
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from distributed import Client

from tests.samples import FAULTS, PORTS, ROOT, TRAPS, VRPP, has_ended, needs_signals, sample_port, thorough, wait_for
from vrpp_xcsp import InputError, Settings, Translation, check, read_plan, read_port, translate
from vrpp_xcsp.common.option_names import option
from vrpp_xcsp.experiments.batch import supervisor
from vrpp_xcsp.experiments.batch.contenders import Contender
from vrpp_xcsp.experiments.batch.folder import BatchFolder
from vrpp_xcsp.experiments.batch.pools import local_pool
from vrpp_xcsp.experiments.batch.running import run_batch
from vrpp_xcsp.experiments.batch.runs import RunGrid
from vrpp_xcsp.experiments.batch.worker import BatchTask, FinishedRun

LONG = """
upper = ["afb", "syncbb"]
agent_per_variable = true
repetitions = 3
[[generate]]
preset = "case3"
seeds = [1, 2, 3, 4, 5]
"""
SHORT = 'ports = ["*.json"]\nupper = ["dpop", "afb"]\nproblems = "*.xml"\nsolvers = ["syncbb"]\n'


def rows_of(folder):
    """Without the times, which no two runs share."""
    rows = csv.DictReader((folder / "results.csv").read_text(encoding="utf-8-sig").splitlines())
    return [{key: value for key, value in row.items() if not key.endswith("_ms")} for row in rows]


def stored_runs(folder):
    return (folder / "runs.jsonl").read_bytes().count(b"\n") if (folder / "runs.jsonl").exists() else 0


@pytest.fixture
def short(tmp_path):
    shutil.copy(PORTS / "case1-1.json", tmp_path / "=port.json")
    shutil.copy(TRAPS / "triangle.xml", tmp_path)
    (tmp_path / "e.toml").write_text(SHORT)
    return "batch", "e.toml", "-o", "out", "--jobs", 1, "--json"


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    """An experiment of 30 runs, and its rows when nothing disturbs it."""
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "e.toml").write_text(LONG)
    subprocess.run([*VRPP, "batch", folder / "e.toml", "-o", folder / "out"], check=True, capture_output=True)
    return folder / "e.toml", rows_of(folder / "out")


@pytest.fixture
def start():
    """Starts processes, and ends any that are left."""
    started = []

    def popen(*command, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        started.append(psutil.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **quiet))
        return started[-1]

    yield popen
    for process in started:
        if process.poll() is None:
            process.kill()
            process.wait()


def test_a_batch_keeps_tidy_rows_each_plan_and_where_it_ran(vrpp, short, tmp_path):
    assert vrpp(*short)["statuses"] == {"optimal": 2, "infeasible": 1}
    out = tmp_path / "out"
    rows = rows_of(out)
    assert [list(row.values())[:7] for row in rows] == [
        ["'=port.json", "dpop", "auto", "", "1", "optimal", "73"],
        ["'=port.json", "afb", "auto", "", "1", "optimal", "73"],
        ["triangle.xml", "", "", "syncbb", "1", "infeasible", ""],
    ]
    port = read_port(out / "ports" / f"{rows[0]['instance_digest']}.json")
    assert check(port, read_plan(out / rows[0]["solution"])) == []
    launch = json.loads((out / "batch.json").read_text())["launches"][0]
    assert launch["machine"]["cores"] >= 1
    assert {"python", "numpy"} <= launch["versions"].keys()


def test_only_what_changed_in_content_or_settings_is_run_again(vrpp, short, tmp_path):
    vrpp(*short)
    port = tmp_path / "=port.json"
    port.write_text(json.dumps(json.loads(port.read_text()), indent=4))
    assert vrpp(*short)["new"] == 0
    shutil.copy(PORTS / "case1-2.json", port)
    assert vrpp(*short)["new"] == 2
    assert [row["objective"] for row in rows_of(tmp_path / "out")] == ["69", "69", ""]
    assert vrpp(*short, "--objective", "port-time")["new"] == 2


def test_dry_run_lists_a_sweep_and_runs_nothing(vrpp, tmp_path):
    (tmp_path / "e.toml").write_bytes("repetitions = 2\n[[generate]]\nvessels = [3, 4]\nseeds = 7".encode("utf-16"))
    runs = vrpp("batch", "e.toml", "-o", "out", "--dry-run", "--json")["runs"]
    assert [(run["instance"], run["repetition"]) for run in runs] == [
        (f"case1-vessels{n}-7", r) for n in (3, 4) for r in (1, 2)
    ]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["paper.toml", "paper-frodo.toml"])
def test_the_papers_experiment_has_270_runs(vrpp, name):
    assert len(vrpp("batch", ROOT / "instances" / name, "--dry-run", "--json")["runs"]) == 270


@pytest.mark.parametrize(
    ("experiment", "faults"),
    [
        ('time_limt = 3\nupper = ["dpopp"]', ["the nearest is 'time_limit'", "upper[0]: unknown solver 'dpopp'"]),
        (
            'ports = ["none*.json"]\nproblems = ["bad.xml"]\n[[generate]]\nvessels = 0',
            ["matches no file", "bad.xml, line 1", "generate[0]: vessels is 0"],
        ),
        ('upper = "frodo:afb"\n[[generate]]', ["frodo:afb: FRODO is not installed"]),
        ("repetitions = 10000000\n[[generate]]", ["more runs than the limit"]),
        ("upper = [", ["not TOML"]),
    ],
    ids=range(5),
)
def test_the_experiment_is_checked_whole_before_the_first_run(vrpp, no_frodo, tmp_path, experiment, faults):
    (tmp_path / "bad.xml").write_text("<instance>")
    (tmp_path / "e.toml").write_text(experiment)
    output = vrpp("batch", "e.toml", "-o", "out", code=2)
    assert [fault for fault in faults if fault not in output] == []
    assert not (tmp_path / "out").exists()


def test_ports_and_problems_take_a_folder(vrpp, tmp_path, caplog):
    shutil.copytree(FAULTS / "five-alike", tmp_path / "all" / "five")
    for file in (PORTS / "case1-1.json", PORTS / "answers.json", TRAPS / "wsum.xml"):
        shutil.copy(file, tmp_path / "all")
    (tmp_path / "e.toml").write_text('ports = ["all", "all/five"]\nproblems = "all/"')
    runs = vrpp("batch", "e.toml", "--dry-run", "--json")["runs"]
    assert [run["instance"] for run in runs] == ["all/case1-1.json", "all/five", "all/wsum.xml"]
    assert "2 files of another kind left out, such as answers.json" in caplog.text


def test_a_batch_in_which_every_run_failed_says_why_and_does_not_exit_with_0(vrpp, tmp_path):
    (tmp_path / "e.toml").write_text('upper = "prices"\nencoding = "tables"\n[[generate]]')
    assert "every run failed. The first: prices needs" in vrpp("batch", "e.toml", "-o", "out", code=5)


def test_results_that_cannot_be_written_lose_no_run(vrpp, short, tmp_path):
    vrpp(*short)
    (tmp_path / "out" / "results.csv").unlink()
    (tmp_path / "out" / "results.csv").mkdir()
    assert "If a spreadsheet holds it open" in vrpp(*short, "--objective", "port-time", code=2)
    (tmp_path / "out" / "results.csv").rmdir()
    assert vrpp(*short, "--objective", "port-time")["new"] == 0


def test_jobs_share_the_cores_among_cpsats_threads(monkeypatch):
    sent = []
    monkeypatch.setattr(supervisor, "usable_cores", lambda: 8)
    monkeypatch.setattr(supervisor.Worker, "call", lambda _, task, __: sent.append(task) or FinishedRun({"status": ""}))
    with local_pool(3) as pool:
        pool.submit(BatchTask("p", "", (Contender("cpsat", "cpsat"),), Translation(), Settings())).result()
    assert sent[-1].settings.threads == 2


def test_two_batches_cannot_share_a_folder(vrpp, short, tmp_path):
    with BatchFolder(tmp_path / "out").claimed():
        assert "another batch is running" in vrpp(*short, code=2)


def test_a_limit_costs_one_row_with_its_true_status(vrpp, tmp_path):
    (tmp_path / "e.toml").write_text('time_limit = 0.5\nupper = ["dpop", "syncbb"]\n[[generate]]\npreset = "port22"')
    assert vrpp("batch", "e.toml", "-o", "out", "--json")["runs"] == 2
    assert [
        row["status"] in expected
        for row, expected in zip(rows_of(tmp_path / "out"), ("out_of_memory", "feasible timeout"), strict=True)
    ] == [True, True]


@pytest.mark.parametrize(
    ("patched", "value", "limits", "status"),
    [("_GRACE_SECONDS", -59.9, {}, "timeout"), ("_MEMORY_GRACE", 0.001, {"memory_limit": 5000}, "out_of_memory")],
)
def test_a_worker_that_overruns_a_limit_is_ended(monkeypatch, patched, value, limits, status):
    monkeypatch.setattr(supervisor, patched, value)
    text = translate(sample_port("busy22-1"))["upper.xml"]
    row = (
        supervisor.Supervisor()
        .run(BatchTask("p", text, (Contender("syncbb", "syncbb"),), Translation(), Settings(time_limit=60, **limits)))
        .row
    )
    assert (row["status"], "was ended" in row["detail"]) == (status, True)


@needs_signals
@pytest.mark.parametrize("how", ["SIGINT", thorough("SIGTERM"), thorough("SIGKILL")])
def test_a_stopped_batch_goes_on_to_the_rows_of_an_undisturbed_one(vrpp, long, start, tmp_path, how):
    experiment, undisturbed = long
    out = tmp_path / "out"
    batch = start(*VRPP, "batch", experiment, "-o", out, "--jobs", "1")
    wait_for(lambda: stored_runs(out) >= 3)
    workers = batch.children()
    batch.send_signal(getattr(signal, how))
    assert batch.wait() == (-9 if how == "SIGKILL" else 4)
    assert len(rows_of(out)) == (0 if how == "SIGKILL" else stored_runs(out))
    wait_for(lambda: workers and all(map(has_ended, workers)))
    before = stored_runs(out)
    assert 0 < vrpp("batch", experiment, "-o", out, "--json")["new"] == len(undisturbed) - before
    assert rows_of(out) == undisturbed


@needs_signals
def test_a_killed_worker_costs_one_row_which_the_next_launch_makes_good(vrpp, long, start, tmp_path):
    experiment, undisturbed = long
    out = tmp_path / "out"
    batch = start(*VRPP, "batch", experiment, "-o", out, "--jobs", "1")
    wait_for(lambda: stored_runs(out) >= 3)
    worker = batch.children()[0]
    # Once the suspended worker has stalled the batch, it is sure to hold a run.
    worker.suspend()
    wait_for(lambda: batch.cpu_percent(0.3) < 5)
    worker.kill()
    assert batch.wait() == 0
    assert [row["detail"] for row in rows_of(out) if row["status"] == "error"] == ["the worker was killed by signal 9"]
    assert vrpp("batch", experiment, "-o", out, "--json")["new"] == 1
    assert rows_of(out) == undisturbed


@needs_signals
def test_a_full_disk_loses_no_stored_run(vrpp, long, tmp_path):
    import resource

    experiment, undisturbed = long
    out = tmp_path / "out"
    stopped = subprocess.run(
        [*VRPP, "batch", experiment, "-o", out],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
    )
    assert (stopped.returncode, "the same command goes on from here" in stopped.stderr) == (2, True)
    assert not (out / "runs.jsonl").read_bytes().endswith(b"\n")
    before = stored_runs(out)
    assert vrpp("batch", experiment, "-o", out, "--json")["new"] == len(undisturbed) - before
    assert rows_of(out) == undisturbed


WITHOUT_OUR_PACKAGE = "import sys; sys.modules['vrpp_xcsp'] = None\n"
SCHEDULER = """
import asyncio, sys
from distributed import Scheduler
async def serve():
    on_loopback = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(scheduler_file=sys.argv[1], **on_loopback) as scheduler:
        await scheduler.finished()
asyncio.run(serve())
"""


@pytest.fixture
def cluster(start, tmp_path):
    """The address of a scheduler that lacks our package, and a function that starts a worker for it."""
    file = tmp_path / "scheduler.json"
    start(sys.executable, "-c", WITHOUT_OUR_PACKAGE + SCHEDULER, file)
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    on_loopback = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"
    options = "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path

    def start_worker(before=""):
        code = f"{before}from distributed.cli.dask_worker import main; main()"
        return start(sys.executable, "-c", code, address, *on_loopback, *options)

    return address, start_worker


@needs_signals
@pytest.mark.thorough
def test_a_worker_without_our_package_is_named_and_passed_over(vrpp, long, cluster, tmp_path):
    (experiment, undisturbed), (address, start_worker) = long, cluster
    command = "batch", experiment, "-o", "out", "--scheduler", address
    start_worker(WITHOUT_OUR_PACKAGE)
    assert re.search("no worker can take a run: .*vrpp_xcsp.*install", vrpp(*command, code=2))
    start_worker()
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
    vrpp(*command)
    assert rows_of(tmp_path / "out") == undisturbed


@needs_signals
@pytest.mark.thorough
def test_a_batch_ends_when_no_worker_is_left(long, cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("vrpp_xcsp.experiments.batch.cluster._SECONDS_WITHOUT_WORKERS", 0)
    address, start_worker = cluster
    worker = start_worker()
    with pytest.raises(InputError, match="no worker is left"):
        run_batch(
            RunGrid(long[0], {}),
            tmp_path / "out",
            scheduler=address,
            on_progress=lambda done, _: done == 1 and worker.kill(),
        )
    assert len(rows_of(tmp_path / "out")) >= 1


@needs_signals
def test_a_dask_cluster_gives_the_same_rows_though_a_worker_is_killed(long, start, cluster, tmp_path):
    (experiment, undisturbed), (address, start_worker) = long, cluster
    out = tmp_path / "out"
    workers = [start_worker() for _ in range(2)]
    batch = start(*VRPP, "batch", experiment, "-o", out, "--scheduler", address)
    orphans = wait_for(lambda: stored_runs(out) >= 3 and workers[0].children())
    workers[0].kill()
    assert stored_runs(out) < len(undisturbed)
    assert batch.wait(120) == 0
    assert rows_of(out) == undisturbed
    assert stored_runs(out) == len(undisturbed)
    wait_for(lambda: all(map(has_ended, orphans)))


def test_a_stored_detail_names_an_option_as_its_reader_would_type_it(vrpp, short, tmp_path, monkeypatch):
    def completed(_, tasks):
        return ((run, FinishedRun({"status": "infeasible", "detail": f"try {option('partial')}"})) for run, _ in tasks)

    monkeypatch.setattr("vrpp_xcsp.experiments.batch.running._completed", completed)
    vrpp(*short)
    run_batch(RunGrid(tmp_path / "e.toml", {}), tmp_path / "library", jobs=1)
    assert {row["detail"] for row in rows_of(tmp_path / "out")} == {"try --partial"}
    assert {row["detail"] for row in rows_of(tmp_path / "library")} == {"try the option `partial`"}
