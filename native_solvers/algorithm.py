"""What the algorithms have in common: how they are set up, stopped and read."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .messaging.delayed_network import DelayedNetwork
from .messaging.network import Network
from .messaging.remote_network import RemoteNetwork
from .messaging.waves import Parties
from .model.constraints import FORBIDDEN
from .model.problem import Assignment, Problem
from .runtime.conditions import NetworkConditions
from .runtime.parameters import Parameter, Value, resolve
from .runtime.result import Metrics, Progress
from .structure.prepared import Prepared


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng([abs(seed), seed < 0])


class SharedSolution(NamedTuple):
    """A solution that one algorithm can take from another."""

    cost: float
    positions: Callable[[], Mapping[int, int]]
    """Worked out only if they are needed, since most solutions are soon beaten."""
    finder: str


@dataclass
class Algorithm(ABC):
    """One run of a solver. It may be stopped at any point, and `best` and `lower_bound` are then still true."""

    name: ClassVar[str]
    summary: ClassVar[str] = ""
    can_prove: ClassVar[bool] = True
    """If not, its result is `feasible` at best, however it ends."""
    is_central: ClassVar[bool] = False
    """Whether it sees the whole problem, and sends no messages."""
    takes_conditions: ClassVar[bool] = False
    """Whether its agents can exchange single messages, which a network may then delay, lose and log."""
    keeps_owners: ClassVar[bool] = False
    """Whether only its owner sees a constraint that has one."""
    plug_in: ClassVar[Any] = None
    """The researcher's class that it runs, if it is no algorithm of ours."""
    parameters: ClassVar[Sequence[Parameter]] = ()
    prepared: Prepared
    seed: int = 0
    on_progress: Callable[[Progress], None] | None = None

    given: Mapping[str, Value] = field(default_factory=dict)
    start: SharedSolution | None = None
    """A solution to improve on. Most algorithms make no use of it."""
    conditions: NetworkConditions | None = None
    parties: Parties | None = field(default=None, kw_only=True)
    """The processes that hold its agents, if this one does not."""

    def __post_init__(self) -> None:
        self.arguments: dict[str, Any] = resolve(self.name, self.parameters, self.given)
        """The value of each of its parameters."""
        if self.conditions and self.conditions.processes and not self.parties:
            from .messaging.wire.processes import Processes

            self.parties = Processes(self.conditions.processes)
        self.network = self.open_network()

    def open_network(self) -> Network:
        budget, conditions = self.prepared.budget, self.conditions
        if self.parties:
            return RemoteNetwork(budget, conditions or NetworkConditions(), self.seed, self.parties)
        return DelayedNetwork(budget, conditions, self.seed) if conditions else Network(budget)

    @classmethod
    def form_for(cls, problem: Problem, conditions: NetworkConditions | None) -> type[Algorithm]:
        """The class that runs it, which for a local search depends on these."""
        return cls

    @abstractmethod
    def run(self) -> None:
        """Return once `best` is proved optimal, or None is proved to be the answer."""

    @abstractmethod
    def best(self) -> Assignment | None:
        """The best solution so far."""

    @abstractmethod
    def best_cost(self) -> float | None:
        """What the agents themselves take `best` to cost, without the problem's constant."""

    def is_plainly_infeasible(self) -> bool:
        """Whether constraints on at most one variable already rule out all solutions. It is then not run."""
        return self.prepared.constant == FORBIDDEN or self.prepared.has_empty_domain

    def nearest_miss(self) -> Assignment | None:
        """The state that came closest to a solution, if an incomplete algorithm found none."""
        return None

    def last_state(self) -> Assignment | None:
        """The state in which a local search or a plug-in ended."""
        return None

    def lower_bound(self) -> float | None:
        """A lower bound on the cost to minimise, without the problem's constant."""
        return None

    def believed(self) -> float | None:
        """The same as `best_cost`, as an objective of the problem."""
        return self.prepared.objective(self.best_cost())

    def rounding(self) -> float:
        """The most by which its sums can be off."""
        return 0 if self.prepared.is_exact else self.prepared.problem.float_rounding

    def finder(self) -> str:
        """The name of the solver that found `best`."""
        return self.name

    def metrics(self) -> Metrics:
        return self.network.metrics()

    def close(self) -> None:
        """Once its result has been read."""
        self.network.close()

    def report_progress(self) -> None:
        if self.on_progress:
            self.on_progress(self.progress())

    def progress(self) -> Progress:
        network = self.network
        return Progress(
            self.prepared.problem.if_solution(self.prepared.objective(self.best_cost())),
            self.prepared.objective(self.lower_bound()),
            network.rounds or None,
            network.messages,
            round(1000 * self.prepared.budget.elapsed, 3),
            algorithm_messages=network.of_the_algorithm(),
            nccc=network.checks,
        )
