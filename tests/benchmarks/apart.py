"""What it costs operators to stay apart: in the plan's quality, in time, in messages and in bytes."""

import json
import math
import subprocess
import tempfile
from operator import truediv
from pathlib import Path
from statistics import median

from tests.benchmarks.congestion import CONGESTED, HARD_PORTS
from tests.benchmarks.measuring import header, row, spread
from tests.relay import Relay
from tests.samples import VRPP, sample_port
from tests.vrpp_xcsp.apart.meetings import Meeting, hold_together, shared_out
from vrpp_xcsp import generate, read_port
from vrpp_xcsp.solvers.trace import parse_trace

SECONDS, SEEDS, DELAY_MS = 30, range(3), 20
TRAFFIC = "Messages", "MB counted", "MB on the wire"
FRESH_DRAWS = range(1001, 1008)
CLOSE_ENOUGH = {"congested30": 3, "congested60": 3, "congested150": 5}
"""In percent above the central plan."""


def meet(port, operators, *options, delay_ms=0):
    """The line-up and its trace. The delay is that of a relay between the agents and the coordinator."""
    port = shared_out(port, [f"Operator{number}" for number in range(operators)])
    with (
        tempfile.TemporaryDirectory() as folder,
        Meeting(Path(folder)) as meeting,
        Relay(meeting.port, delay_ms) as link,
    ):
        names = meeting.split(port)
        coordinator = meeting.coordinator("--json", "--trace", "trace.csv", "--time-limit", SECONDS, *options)
        coordinator.has_said("listening")
        meeting.address = link.address if delay_ms else meeting.address
        agents = [meeting.agent(name, "-o", f"{name}.json") for name in names]
        line_up = coordinator.document()
        assert {each.code for each in agents} == {0}
        hold_together(port, meeting.plans(names), line_up)
        return line_up, parse_trace((meeting.folder / "trace.csv").read_text(encoding="utf-8-sig"))


def _central(path, seed):
    command = *VRPP, "plan", path, "--time-limit", str(SECONDS), "--seed", str(seed), "--json"
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["upper"]["objective"]


def _seconds_until(trace, objective):
    return next((each["wall_ms"] / 1000 for each in trace if each.get("objective", math.inf) <= objective), math.inf)


def _traffic(line_ups):
    metrics = [each["metrics"] for each in line_ups]
    in_mb = (f"{median(each[key] for each in metrics) / 1e6:,.1f}" for key in ("bytes", "wire_bytes"))
    return f"{median(each['messages'] for each in metrics):,.0f}", *in_mb


def congested_ports():
    folder = HARD_PORTS if HARD_PORTS.exists() else CONGESTED
    header("Port, central plan", "Operators", "`scheduler`", "Delay, ms", "Above it, %", "Gap, %", "Close, s", *TRAFFIC)
    for name, close in CLOSE_ENOUGH.items():
        if not (path := folder / f"{name}.json").exists():
            continue
        central = median(_central(path, seed) for seed in SEEDS)
        cases = [(3, "auto", 0), (3, "auto", DELAY_MS), (10, "auto", 0), (30, "auto", 0)]
        for operators, solver, delay in [*cases, *((each, "prices", 0) for each in (3, 10, 30))]:
            seeds = SEEDS if (operators, solver) == (3, "auto") else SEEDS[:1]
            runs = [meet(read_port(path), operators, "--solver", solver, "--seed", s, delay_ms=delay) for s in seeds]
            line_ups = [line_up for line_up, _ in runs]
            times = [_seconds_until(trace, central * (1 + close / 100)) for _, trace in runs]
            row(
                *(f"{name}, {central:,}", operators, "yes" if solver == "auto" else "no", delay),
                spread(100 * (each["objective"] / central - 1) for each in line_ups),
                f"{median(100 * (1 - each['bound'] / each['objective']) for each in line_ups):.1f}",
                spread(times).replace("inf", "never"),
                *_traffic(line_ups),
            )


def proofs():
    header("Ports", "Operators", "Delay, ms", "Proved, s", "Times as long", *TRAFFIC)
    for family, count in ("port22", 3), ("tight22", 2), ("busy22", 3):
        ports = [sample_port(f"{family}-{number + 1}") for number in range(count)]
        ports += [generate(family, seed=seed) for seed in FRESH_DRAWS]
        seconds = {}
        for case in (3, 0), (3, DELAY_MS), (10, 0), (22, 0):
            operators, delay = case
            line_ups = [meet(port, operators, delay_ms=delay)[0] for port in ports]
            assert {each["status"] for each in line_ups} == {"optimal"}
            seconds[case] = [each["metrics"]["wall_ms"] / 1000 for each in line_ups]
            ratio = spread(map(truediv, seconds[case], seconds[operators, 0])) if delay else ""
            row(family, operators, delay, spread(seconds[case]), ratio, *_traffic(line_ups))
