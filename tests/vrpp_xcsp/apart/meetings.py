"""Runs `coordinate` and `agent` as real processes, on a loopback address. They are forked, so they start quickly."""

import json
import multiprocessing
import os
import signal
import socket
import sys
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from tests.samples import changed, wait_for
from vrpp_xcsp import Plan, check, read_plan, write_port
from vrpp_xcsp.cli import main
from vrpp_xcsp.plans.figures import with_summary

_PROCESSES = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
_PRELOADED = "apart.ports.line_up", "apart.ports.operator", "apart.problems", "apart.splitting", "handouts.display"
_PROCESSES.set_forkserver_preload([__name__, "scipy.optimize", *(f"vrpp_xcsp.{name}" for name in _PRELOADED)])


def _command(folder, name, arguments, sabotage):
    os.chdir(folder)
    with Path(f"{name}.out").open("w", encoding="utf-8") as out, Path(f"{name}.err").open("w", 1, "utf-8") as err:
        sys.stdout, sys.stderr = out, err
        if sabotage:
            sabotage()
        main([*map(str, arguments), "--traceback"])


@dataclass
class Party:
    folder: Path
    name: str
    process: multiprocessing.Process

    @property
    def code(self):
        """Waits for its end. The limit only keeps a failing test from hanging."""
        self.process.join(100)
        assert self.process.exitcode is not None, f"{self.name} hangs"
        return self.process.exitcode

    @property
    def said(self):
        file = self.folder / f"{self.name}.err"
        return file.read_text(encoding="utf-8") if file.exists() else ""

    def printed(self, code=0):
        assert self.code == code, self.said
        return (self.folder / f"{self.name}.out").read_text(encoding="utf-8")

    def document(self, code=0):
        return json.loads(self.printed(code))

    def has_said(self, text):
        return wait_for(lambda: text in self.said)

    def signal(self, number):
        os.kill(self.process.pid, number)

    def resume_until_it_ends(self):
        """It may be stopped only after the others have ended, so a single signal could come too soon."""

        def has_ended():
            if self.process.is_alive():
                with suppress(ProcessLookupError):
                    self.signal(signal.SIGCONT)
            return not self.process.is_alive()

        wait_for(has_ended)


class Meeting(ExitStack):
    """Leaving it ends every process that is left."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.port = folder, free_port()
        self.address = f"tcp://127.0.0.1:{self.port}"

    def start(self, name, *arguments, sabotage=None):
        (self.folder / f"{name}.err").unlink(missing_ok=True)
        process = _PROCESSES.Process(target=_command, args=(self.folder, name, arguments, sabotage))
        process.start()
        self.callback(process.join)
        self.callback(process.kill)
        return Party(self.folder, name, process)

    def run(self, *arguments, code=0):
        return self.start("command", *arguments).printed(code)

    def coordinator(self, *options, public="parts/public.json", sabotage=None):
        arguments = "coordinate", *filter(None, [public]), "--listen", self.address, *options
        return self.start("coordinator", *arguments, sabotage=sabotage)

    def agent(self, name, *options, own=None, sabotage=None):
        return self.start(
            name, "agent", own or f"parts/{name}.json", "--connect", self.address, *options, sabotage=sabotage
        )

    def split(self, port, *options):
        """Returns the operators."""
        write_port(port, self.folder / "whole.json")
        self.run("split", "whole.json", "-o", "parts", *options)
        return list(dict.fromkeys(each.operator for each in port.vessels))

    def plan(self, operators, *options, of_agent=lambda name: (), code=0):
        """The line-up, once all have ended with that code."""
        coordinator = self.coordinator("--json", "-o", "lineup.json", *options)
        agents = [self.agent(name, "-o", f"{name}.json", *of_agent(name)) for name in operators]
        line_up = coordinator.document(code)
        assert [each.code for each in agents] == [code] * len(agents), [each.said for each in agents]
        return line_up

    def plans(self, operators):
        return [read_plan(self.folder / f"{name}.json") for name in operators]

    def log(self, name):
        return list(map(json.loads, (self.folder / name).read_text(encoding="utf-8").splitlines()))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def shared_out(port, operators="ABC"):
    """The vessels go to the operators in turn."""

    def name_them(data):
        for number, vessel in enumerate(data["vessels"]):
            vessel["operator"] = operators[number % len(operators)]

    return changed(port, name_them)


def joined(plans):
    """The operators' parts as one plan, which claims nothing."""
    lists = {key: [each for plan in plans for each in getattr(plan, key) or []] for key in ("vessels", "changes")}
    kept = {
        key: getattr(plans[0], key) for key in ("objective", "now", "change_cost", "freeze", "start", "step_minutes")
    }
    return Plan(status="feasible", **lists, **kept)


def hold_together(port, plans, line_up):
    """Given everyone's data, the parts together have no fault and wait for the same causes, and are the line-up."""
    whole = joined(plans)
    upper = plans[0].upper.model_copy(update={"objective": line_up["objective"], "status": whole.status, "bound": None})
    assert check(port, whole.model_copy(update={"upper": upper})) == []
    assert waiting_in(*plans) == waiting_in(with_summary(port, whole))
    assert {each.agreement for each in plans} == {line_up["agreement"]}
    assert calls_in(line_up) == {
        (each.name, call.terminal, call.start, call.departure) for each in whole.vessels for call in each.calls
    }


def waiting_in(*plans):
    """Of two bars at once, the older one is named. An operator is not told which began first before its barge came."""
    bars, steps = {"berth", "quay", "cranes", "closure", "break", "rest"}, Counter()
    for cause, count in (item for each in plans for item in each.summary.waiting_by_cause.items()):
        steps["barred" if cause in bars else cause] += count
    return steps


def calls_in(line_up):
    return {
        (call["vessel"], terminal["name"], call["start"], call["departure"])
        for terminal in line_up["terminals"]
        for call in terminal["calls"]
    }
