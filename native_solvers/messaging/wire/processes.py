"""Worker processes on this machine, over which one run spreads its agents.

Each gets its agents' views through a pipe from its parent. All messages then go over TCP on a loopback address.
"""

from __future__ import annotations

import secrets
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from pickle import PicklingError
from typing import NamedTuple

import cloudpickle

from frodo_runner.process import Worker

from ...runtime.budget import Budget, Stop
from ...runtime.result import Status
from ..messages import Letter, Message
from ..node import Role
from ..view import View
from ..waves import Inspect, Inspected, PartyFault
from .addresses import LinkRefused
from .hub import Hub
from .link import LinkOptions

OWN_LINK, OWN_MESSAGES = LinkOptions(is_own=True), (Inspect, Inspected)


class Job(NamedTuple):
    endpoint: str
    password: str
    """It is the worker's name, by which the hub tells it from any other program on this machine."""
    role: Role
    views: Sequence[View]
    variables: Collection[str]
    memory_limit: float | None


class Processes:
    def __init__(self, count: int) -> None:
        self._count, self._running = count, ExitStack()
        self._hub: Hub | None = None
        self._workers: dict[str, Worker] = {}
        self._passwords: dict[str, str] = {}
        self._earlier_bytes = 0

    @property
    def wire_bytes(self) -> int:
        return self._earlier_bytes + (self._hub.wire_bytes if self._hub else 0)

    def place(self, role: Role, views: Sequence[View], budget: Budget) -> dict[str, str]:
        """The agents are dealt out in turn. Any earlier ones end."""
        self.close()
        count = min(self._count, len(views))
        shares = {f"process {number + 1}": views[number::count] for number in range(count)}
        with budget.starting_up():
            self._hub = hub = Hub("tcp://127.0.0.1:0", OWN_MESSAGES, OWN_LINK, self._admit)
            self._running.callback(hub.close, has_more_to_send=False)
            hub.codec.expect_enclosed(role.messages)
            self._passwords = {secrets.token_hex(16): party for party in shares}
            self._workers = {party: self._start_worker() for party in shares}
            variables = {each.name for view in views for each in view.variables if Letter in role.messages}
            for password, party in self._passwords.items():
                job = Job(hub.endpoint, password, role, shares[party], variables, budget.memory_limit)
                self._workers[party].send(_pickled(job))
            self._wait_for_all(hub, budget)
        return {view.agent: party for party, own in shares.items() for view in own}

    def ask(self, requests: Mapping[str, Message], answer: type[Message], budget: Budget) -> dict[str, Message]:
        assert self._hub
        if gone := requests.keys() - self._hub.members:
            raise PartyFault(min(gone), "has ended")
        return self._hub.ask(requests, answer, budget)

    def close(self) -> None:
        self._earlier_bytes, self._hub = self.wire_bytes, None
        self._running.close()

    def _start_worker(self) -> Worker:
        # The agents' arrays are small, so more threads for numpy would only spin.
        worker = Worker(f"{__package__}.worker", {"OPENBLAS_NUM_THREADS": "1"})
        self._running.callback(worker.kill)
        return worker

    def _admit(self, password: str, _: str | None) -> tuple[str, None]:
        if password not in self._passwords:
            raise LinkRefused("it is no worker of this run")
        return self._passwords[password], None

    def _wait_for_all(self, hub: Hub, budget: Budget) -> None:
        while len(hub.members) < len(self._workers):
            budget.check()
            hub.listen()
            for party, worker in self._workers.items():
                if not worker.is_alive:
                    raise PartyFault(party, f"could not start: {worker.last_line()}")


def _pickled(job: Job) -> bytes:
    """A plug-in's class may have been defined in a notebook, and so cannot be imported."""
    with suppress(TypeError, PicklingError):
        return bytes(cloudpickle.dumps(job))
    raise Stop(Status.ERROR, "the agents cannot be copied to other processes; define their class in a module")
