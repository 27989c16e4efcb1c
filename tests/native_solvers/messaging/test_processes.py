"""The same nodes in other processes give the same run as on the simulated network."""

import io
import os
import signal
import time
from collections import namedtuple
from dataclasses import replace
from fractions import Fraction

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from native_solvers import Budget, MessageLog, NetworkConditions, SynchronousAgent, VariableAgent, solve
from native_solvers.messaging.wire import processes
from tests.native_solvers.distributed.prices.test_prices import upper_problem
from tests.oracles import optimum
from tests.samples import ALGORITHMS, answer_of, examples, has_ended, needs_signals, sample_port, thorough
from tests.strategies import EXACT_COSTS, capacity_problem, clique, problems, problems_with_owners, seeds, with_owners

SIMULATED = NetworkConditions()
TWO = NetworkConditions(processes=2)


@pytest.fixture(autouse=True)
def no_process_is_left_behind():
    before = set(psutil.Process().children())
    yield
    assert [each for each in set(psutil.Process().children()) - before if not has_ended(each)] == []


def workers():
    return [each for each in psutil.Process().children() if not has_ended(each) and "wire.worker" in each.cmdline()[-1]]


@pytest.mark.parametrize("name", [*ALGORITHMS, "prices", thorough("auto")])
def test_a_port_has_the_same_optimum_and_the_same_messages_and_more_bytes_on_the_wire(name):
    problem = upper_problem(sample_port("awkward-2"))
    here, apart = (solve(problem, name, network=each) for each in (SIMULATED, NetworkConditions(processes=3)))
    assert (apart.status, apart.objective) == ("optimal", here.objective)
    assert apart.metrics.by_type == here.metrics.by_type or name == "afb"
    assert (here.metrics.wire_bytes, apart.metrics.wire_bytes > apart.metrics.bytes / 2) == (None, True)


@examples(3, 15)
@given(st.one_of(problems, problems_with_owners), st.sampled_from(ALGORITHMS))
def test_dpop_syncbb_and_afb_find_the_brute_force_optimum(problem, name):
    assert answer_of(solve(problem, name, network=TWO)) == optimum(problem)


@examples(2, 8)
@given(st.builds(with_owners, st.builds(capacity_problem, seeds, st.just(EXACT_COSTS["small"])), seeds))
def test_so_does_prices(problem):
    assert answer_of(solve(problem, "prices", network=TWO)) == optimum(problem)


def test_an_agent_whose_nodes_keep_each_other_busy_goes_on_in_later_waves_and_stops_at_the_limit():
    problem = clique(30)
    problem = replace(problem, variables=tuple(replace(each, agent="one") for each in problem.variables))
    reported = []
    result = solve(problem, "syncbb", network=TWO, budget=Budget(), on_progress=stopping_after(3, reported))
    assert (result.status, result.metrics.messages) == ("feasible", 0)
    assert result.metrics.internal_messages > 30


def stopping_after(number, reported):
    def note(progress):
        reported.append(progress)
        if len(reported) == number:
            raise KeyboardInterrupt

    return note


@pytest.mark.parametrize("name", ["mgm2", thorough("maxsum"), thorough("gdba"), thorough("acls")])
def test_a_local_search_passes_through_the_same_states_and_logs_the_same_lines_under_delay_and_loss(name):
    def run(processes):
        network = NetworkConditions(delay_ms=(1, 9), loss=0.2, log=MessageLog(log := io.BytesIO()), processes=processes)
        result = solve(clique(5), name, network=network, seed=3, parameters={"rounds": 5})
        return result.assignment, result.last_objective, result.metrics.nccc, log.getvalue()

    assert run(2) == run(None)


Pair = namedtuple("Pair", "left right")
PAYLOAD = (1, [2.5, None], {(1, "a"): {3}}, frozenset("x"), Pair(2**70, Fraction(1, 3)), float("inf"), b"\0")


def test_a_plug_in_defined_on_the_spot_runs_in_other_processes_with_its_timers_and_its_payloads():
    parent = os.getpid()

    class Echo(VariableAgent):
        def start(self):
            assert os.getpid() != parent
            self.set_timer(500, "RING", lambda: "kept at home")

        def receive(self, sender, kind, payload):
            if kind == "RING":
                assert (payload(), self.now()) == ("kept at home", 500)
                self.broadcast("DATA", [PAYLOAD, np.eye(2, dtype=np.int8)])
            else:
                assert (payload[0], payload[0][4].right, payload[1].dtype) == (PAYLOAD, Fraction(1, 3), np.int8)
                self.value = self.domain[-1]

    problem = clique(3, costs=[1, 2])
    result = solve(problem, Echo, network=TWO)
    assert (result.status, result.metrics.by_type["DATA"].messages) == ("feasible", 6), result.detail
    assert result.assignment == {each.name: each.domain[-1] for each in problem.variables}


class Failing(SynchronousAgent):
    def round(self):
        raise KeyError("my slip")


def test_a_plug_ins_error_names_its_line_as_it_does_in_one_process():
    details = [solve(clique(3), Failing, network=each).detail for each in (SIMULATED, TWO)]
    assert details[0] == details[1]
    assert "KeyError: 'my slip' (test_processes.py, line" in details[1]


class Endless(VariableAgent):
    def start(self):
        while True:
            pass


def test_a_plug_in_that_never_returns_is_ended_by_the_time_limit():
    assert solve(clique(3), Endless, network=TWO, budget=Budget(2)).status == "timeout"


@needs_signals
@pytest.mark.parametrize(
    ("name", "number", "cause"),
    [("afb", "SIGKILL", "has ended"), ("syncbb", "SIGSTOP", "has been silent for 1 s"), thorough("dsa", "SIGKILL", "")],
)
def test_a_process_that_dies_or_stalls_makes_the_run_an_error_that_names_it(name, number, cause, monkeypatch):
    monkeypatch.setattr(processes, "OWN_LINK", replace(processes.OWN_LINK, wait=1))
    struck = []

    def strike(_):
        if not struck:
            struck.append(max(workers(), key=lambda each: each.pid))
            struck[0].send_signal(getattr(signal, number))
            time.sleep(0.05)

    result = solve(clique(14), name, network=TWO, on_progress=strike)
    assert (result.status, result.assignment) == ("error", None)
    assert f" {cause}" in result.detail and result.detail.startswith("process ")


def test_the_commands_take_processes_and_a_central_solver_refuses_them(vrpp):
    vrpp("generate", "--preset", "case2", "-o", "port.json")
    here, apart = (vrpp("plan", "port.json", "--upper", "afb", "--json", *more) for more in ([], ["--processes", 2]))
    assert (apart["status"], apart["upper"]["objective"]) == ("optimal", here["upper"]["objective"])
    assert apart["upper"]["metrics"]["wire_bytes"] > 0
    assert "--processes: it is a central solver" in vrpp(
        "plan", "port.json", "--upper", "edac", "--processes", 2, code=2
    )
    assert "from 1 to 200" in vrpp("plan", "port.json", "--processes", 0, code=2)
