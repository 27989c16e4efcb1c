"""The settings that all solvers share."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from native_solvers import MessageLog, NetworkConditions, Progress
from native_solvers.runtime import Value

from ..common.errors import InputError
from ..common.files import PathLike
from .delays import Delay, delay_range


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to run a solver. There is no limit that is not given here."""

    time_limit: float | None = None
    """In seconds, reading included."""
    memory_limit: float | None = None
    """In MB: of this process for our solvers and CP-SAT, with its worker for toulbar2, and of the heap for FRODO."""
    seed: int = 0
    as_is: bool = False
    """Give FRODO the file unchanged, whatever it holds."""
    agent_file: PathLike | None = None
    """A FRODO agent file to run in place of a `frodo:` solver's stock one."""
    measure: bool = True
    """Let FRODO count messages and simulated time, which slows it."""
    on_progress: Callable[[Progress], None] | None = None
    threads: int | None = None
    """For CP-SAT, and for `auto`, which uses up to two. By default, all the cores that this process may use."""

    parameters: Mapping[str, Value] = field(default_factory=dict)
    """Of the solver, by name."""
    classpath: Sequence[PathLike] = ()
    """Jars and folders of classes that FRODO gets too, for an agent file that names an algorithm of one's own."""

    gap: float | None = None
    """Stop once the solution is proved to be within this percentage of the best."""
    stop_when_stalled: bool = False
    """Stop once the solution has all but ceased to improve. Both need a solver that reports as it goes."""
    patience: float | None = None
    """With `stop_when_stalled`, stop after so many seconds in any case, once there is a solution.

    Unlike a time limit, the solver does not pace itself by it.
    """

    delay: Delay | None = None
    """The simulated milliseconds that a message between agents takes: a number, or a range as a pair or as "5-50"."""
    loss: float | None = None
    """The chance that such a message is lost."""
    message_log: PathLike | MessageLog | None = None
    """A file for a line of JSON on each."""
    processes: int | None = None
    """Spread the agents over so many processes. With any of these four, only agents that send messages can run."""

    def __post_init__(self) -> None:
        self.network()
        if self.gap is not None and not self.gap >= 0:
            raise InputError(f"the gap is {self.gap}; it must be a percentage from 0 up")
        for name, limit in ("time limit", self.time_limit), ("memory limit", self.memory_limit):
            if limit is not None and not limit > 0:
                raise InputError(f"the {name} is {limit}; it must be above 0")

    @property
    def network_options(self) -> list[str]:
        """The names of those that are given."""
        return [name for name in ("delay", "loss", "message_log", "processes") if getattr(self, name) is not None]

    def network(self) -> NetworkConditions | None:
        """It has the log only once that is open."""
        if not self.network_options:
            return None
        log = self.message_log if isinstance(self.message_log, MessageLog) else None
        try:
            delay_ms = delay_range(0 if self.delay is None else self.delay)
            return NetworkConditions(delay_ms=delay_ms, loss=self.loss or 0, log=log, processes=self.processes)
        except ValueError as error:
            raise InputError(str(error)) from None

    def without_network(self) -> Settings:
        return replace(self, delay=None, loss=None, message_log=None, processes=None)

    def within(self, seconds: float) -> Settings:
        """With what is left of a longer time limit, which may be nothing, or infinite."""
        return replace(self, time_limit=max(seconds, 1e-9) if math.isfinite(seconds) else None)
