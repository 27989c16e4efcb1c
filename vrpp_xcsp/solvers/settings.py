"""The settings that all solvers share."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from native_solvers import Progress
from native_solvers.runtime import Value

from ..common.errors import InputError
from ..common.files import PathLike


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

    def __post_init__(self) -> None:
        if self.gap is not None and not self.gap >= 0:
            raise InputError(f"the gap is {self.gap}; it must be a percentage from 0 up")
        for name, limit in ("time limit", self.time_limit), ("memory limit", self.memory_limit):
            if limit is not None and not limit > 0:
                raise InputError(f"the {name} is {limit}; it must be above 0")

    def within(self, seconds: float) -> Settings:
        """With what is left of a longer time limit, which may be nothing, or infinite."""
        return replace(self, time_limit=max(seconds, 1e-9) if math.isfinite(seconds) else None)
