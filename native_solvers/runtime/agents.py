"""The interface for a researcher's own algorithm: one object per variable, which reacts to messages."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, ClassVar

from ..model.constraints import FORBIDDEN, Constraint
from ..model.problem import Assignment
from . import interrupts
from .algorithm import Algorithm
from .budget import STOPS, Stop
from .network import COST_BYTES, INTEGER_BYTES, Node
from .parameters import Parameter
from .result import INCOMPLETE, Status


class VariableAgent:
    """Override `start` and `receive`. A run ends when no message is left, and its answer is each one's `value`."""

    parameters: ClassVar[Sequence[Parameter]] = ()

    name: str
    domain: Sequence[int]
    neighbours: Sequence[str]
    """The variables with which it shares a constraint."""
    arguments: Mapping[str, Any]
    """The value of each parameter."""
    random: random.Random
    """Its own, drawn from the run's seed."""
    value: int | None = None
    _node: _AgentNode

    def start(self) -> None:
        """Called once, before any message arrives."""

    def receive(self, sender: str, kind: str, payload: Any) -> None:
        """Messages arrive in the order in which they were sent."""

    def send(self, receiver: str, kind: str, payload: Any = None) -> None:
        """To any variable. The payload is made of numbers, text and containers, and must not be changed later."""
        self._node.send(receiver, kind, payload)

    def cost(self, values: Mapping[str, int]) -> float:
        """Of its own constraints whose variables all have a value here: to be minimised, and inf if forbidden."""
        return self._node.cost(values)

    def declare_optimal(self, cost: float) -> None:
        """Claim a proof. All declared costs must add up to that of the answer; inf means that there is none."""
        self._node.run.declared.append(cost)


def payload_bytes(payload: object) -> int:
    if payload is None:
        return 0
    if isinstance(payload, Integral | str):
        return INTEGER_BYTES
    if isinstance(payload, Real):
        return COST_BYTES
    if not isinstance(payload, Iterable):
        raise TypeError(f"the size of a {type(payload).__name__} in a message cannot be counted")
    return sum(map(payload_bytes, payload.items() if isinstance(payload, Mapping) else payload))


class _AgentNode(Node):
    def __init__(self, run: AgentProgram, owner: str, program: VariableAgent) -> None:
        super().__init__(run.network, owner)
        self.run = run
        self.program = program
        self.constraints: list[Constraint] = []

    def on_start(self, _: None) -> None:
        self.program.start()

    def on_message(self, message: tuple[str, str, object]) -> None:
        self.program.receive(*message)

    def send(self, receiver: str, kind: str, payload: object) -> None:
        self.network.budget.check()
        handler = self.run.nodes[receiver].on_message
        self.network.send(kind, handler, (self.program.name, kind, payload), payload_bytes(payload))

    def cost(self, values: Mapping[str, int]) -> float:
        self.network.budget.check()
        costs = [each.cost(values) for each in self.constraints if all(name in values for name in each.scope)]
        self.agent.checks += len(costs)
        return FORBIDDEN if FORBIDDEN in costs else self.run.prepared.problem.sign * sum(costs)


@dataclass
class AgentProgram(Algorithm):
    """Runs a subclass of VariableAgent."""

    program: ClassVar[type[VariableAgent]]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.nodes: dict[str, _AgentNode] = {}
        self.declared: list[float] = []

    def run(self) -> None:
        try:
            with interrupts.at_once():
                self._create_agents()
                self.network.run()
        except STOPS:
            raise
        except Exception as error:
            self.nodes = {}
            raise Stop(Status.ERROR, f"{self.name} failed: {type(error).__name__}: {error}") from error
        if not self.declared:
            raise Stop(Status.TIMEOUT, INCOMPLETE)
        if self.best() is None and FORBIDDEN not in self.declared:
            raise Stop(Status.ERROR, f"{self.name} declares an optimum, but its values are no solution")

    def _create_agents(self) -> None:
        problem = self.prepared.problem
        for variable in problem.variables:
            self.prepared.budget.check()
            program = self.program()
            program.name, program.domain, program.arguments = variable.name, variable.domain, self.arguments
            program.random = random.Random(f"{self.seed}/{variable.name}")
            program._node = self.nodes[variable.name] = _AgentNode(self, variable.agent, program)
            self.network.wake(program._node.on_start)
        for constraint in problem.constraints:
            for name in constraint.scope:
                self.nodes[name].constraints.append(constraint)
        for name, node in self.nodes.items():
            self.prepared.budget.check()
            node.program.neighbours = sorted({other for each in node.constraints for other in each.scope} - {name})

    def _assignment(self) -> dict[str, int]:
        return {name: node.program.value for name, node in self.nodes.items() if node.program.value is not None}

    def best(self) -> Mapping[int, int] | None:
        prepared, assignment = self.prepared, self._assignment()
        if prepared.problem.fault(assignment) or prepared.problem.broken(assignment):
            return None
        return {
            each: int(prepared.domains[each].searchsorted(assignment[name])) for name, each in prepared.number.items()
        }

    def nearest_miss(self) -> Assignment | None:
        return self._assignment()

    def believed(self) -> float | None:
        problem = self.prepared.problem
        if self.declared:
            constants = sum(each.cost({}) for each in problem.constraints if not each.scope)
            return problem.sign * sum(self.declared) + problem.initial_cost + constants
        return None if self.best() is None else problem.total(self._assignment())

    def best_cost(self) -> float | None:
        return None

    def rounding(self) -> float:
        return self.prepared.problem.float_rounding
