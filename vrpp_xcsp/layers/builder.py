"""Collects a layer's variables and constraints, and writes them in the chosen encoding and sense."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from native_solvers import Budget, Constraint, Formula, Problem, Progress, Relation, Table, Variable
from native_solvers.model import Term

from ..common import limits
from ..common.errors import InputError
from ..common.option_names import option
from ..port.model import Call, Port, Vessel
from ..port.translation import Translation
from ..xcsp.expressions import expression
from ..xcsp.solution import FINGERPRINT
from ..xcsp.tables import TooLargeForTables, tabulate
from ..xcsp.writer import write_xcsp
from .names import Names


@dataclass(frozen=True)
class Layer:
    """The model's objective is `offset + scale * value`, where `value` is the objective of the XCSP."""

    file_name: str
    xcsp: str
    offset: int
    scale: int
    settled: int = 0
    """The part of the offset that lies in the past."""

    def objective(self, value: float) -> int:
        """In integers, since the offset may be larger than a float holds exactly."""
        return self.offset + self.scale * round(value)

    def progress(self, progress: Progress) -> Progress:
        objective, bound = (
            None if each is None else self.objective(each) for each in (progress.objective, progress.bound)
        )
        return replace(progress, objective=objective, bound=bound, settled=self.settled)


class Builder:
    def __init__(
        self, port: Port, names: Names, options: Translation, maximises: bool, budget: Budget | None = None
    ) -> None:
        """`maximises` is the model's sense, whatever the file's."""
        self.budget = budget or Budget()
        self.port = port
        self.names = names
        self.options = options
        self.maximises = maximises
        self.scale = 1 if maximises == (options.sense == "max") else -1
        self.offset = 0
        self.domains: dict[str, Sequence[int]] = {}
        self.constraints: list[Constraint] = []
        self.rules: dict[str, str] = {}
        """What each hard constraint means, in a planner's words."""
        self._variables: list[Variable] = []
        self._labels: dict[str, dict[str, object]] = {}
        self._shared_domains: dict[Sequence[int], Sequence[int]] = {}
        self._tuples = 0

    def variable(self, prefix: str, domain: Sequence[int], vessel: Vessel, *call: Call) -> str:
        self.budget.check()
        name = self.names.of_calls(prefix, vessel, *call)
        agent = f"agent_{name}" if self.options.agent_per_variable else self.names.of_vessel("agent", vessel)
        self.domains[name] = domain = self._shared_domains.setdefault(domain, domain)
        self._variables.append(Variable(name, domain, agent))
        self._labels[agent] = {"vessel": vessel.name}
        self._labels[name] = {"terminal": call[0].terminal} if call else {}
        if call and call[0].id:
            self._labels[name]["call"] = call[0].id
        return name

    def score(self, name: str, variable: str, amounts: ArrayLike) -> None:
        """Add a term to the model's objective: an amount for each of the variable's values."""
        costs = self.scale * np.asarray(amounts, dtype=np.float64)
        if self.options.sense == "min":
            least = int(costs.min())
            costs -= least
            self.offset += self.scale * least
        if costs.any():
            values = np.array(self.domains[variable]).reshape(-1, 1)
            self.constraints.append(Table(name, (variable,), self.counted(Relation(values, costs, 0))))

    def charge(self, name: str, variable: str, costs: NDArray[np.int64]) -> None:
        """Add a cost, which comes off an objective that is maximised."""
        self.score(name, variable, -costs if self.maximises else costs)

    def require(self, constraint: Constraint, rule: str) -> None:
        self.budget.check()
        self.constraints.append(constraint)
        self.rules[constraint.name] = rule
        if len(self.constraints) > limits.TRANSLATED_CONSTRAINTS:
            raise self._too_large(f"{limits.TRANSLATED_CONSTRAINTS:,} constraints")

    def holds(self, name: str, rule: str, condition: str, **arguments: Term) -> None:
        """Require a condition in XCSP's functional notation."""
        self.require(Formula(name, expression(condition, " ".join(arguments)), tuple(arguments.values())), rule)

    def counted(self, relation: Relation) -> Relation:
        self.budget.check()
        self._tuples += len(relation.costs)
        if self._tuples > limits.TRANSLATED_TUPLES:
            raise self._too_large(f"{limits.TRANSLATED_TUPLES:,} tuples")
        return relation

    def problem(self) -> Problem:
        maximize = self.options.sense == "max"
        return Problem(tuple(self._variables), tuple(self.constraints), maximize, self.port.name)

    def finish(self, file_name: str, objective: str) -> Layer:
        problem = self.problem()
        if self.options.encoding == "tables":
            try:
                problem = tabulate(problem, budget=self.budget)
            except TooLargeForTables as error:
                raise InputError(
                    f"{self.port.name}: too large for tables: {error}; use {option('encoding', 'global')}"
                ) from None
        presentation = {
            "model": self.options.model,
            "objective": objective,
            "objectiveOffset": self.offset,
            "objectiveScale": self.scale,
            FINGERPRINT: self.port.fingerprint,
        }
        return Layer(file_name, write_xcsp(problem, presentation, self._labels, self.budget), self.offset, self.scale)

    def _too_large(self, limit: str) -> InputError:
        return InputError(f"{self.port.name}: its translation would pass the limit of {limit}")
