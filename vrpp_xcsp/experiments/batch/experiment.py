"""The experiment file."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, PlainSerializer, Tag, model_validator

from native_solvers import NetworkConditions, Problem

from ...common.errors import InputError
from ...common.files import read_text
from ...common.schemas import Name, Schema, validate
from ...port.translation import Encoding, Model, Objective, Sense
from ...solvers.delays import delay_range, plain_delay
from ...solvers.registry import find_solver, is_frodo

T = TypeVar("T")
WITHOUT_A_FILE = "the experiment"

OneOrMore = Annotated[list[T], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Sweep = Annotated[OneOrMore[int], Field(min_length=1)]
Limit = Annotated[float, Field(gt=0, allow_inf_nan=False)]


def _checked(solver: object) -> object:
    if not isinstance(solver, str | type):
        raise ValueError("should be the name of a solver")
    find_solver(solver)
    return solver


def _path_or_problem(entry: object) -> object:
    if not isinstance(entry, str | Problem):
        raise ValueError("should be a path")
    return entry


def _delay(given: object) -> float | str:
    NetworkConditions(delay_ms=delay_range(given))
    return plain_delay(given)


def _name_of(entry: str | type | Problem) -> str:
    return entry if isinstance(entry, str) else entry.name if isinstance(entry, Problem) else entry.__name__


# From Python, a solver may be a class, and a problem an object.
SolverChoice = Annotated[Any, AfterValidator(_checked), PlainSerializer(_name_of)]
ProblemEntry = Annotated[Any, AfterValidator(_path_or_problem), PlainSerializer(_name_of)]


class SolverTable(Schema):
    """A run for every combination of the parameters' listed values."""

    solver: SolverChoice = "frodo:dpop"
    label: Name | None = None
    parameters: dict[str, Annotated[OneOrMore[Any], Field(min_length=1)]] = Field(default={})
    agent_file: str | None = None
    classpath: OneOrMore[str] = Field(default=[])
    measure: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "solver" not in self.model_fields_set and not self.agent_file:
            raise InputError("needs a solver or an agent_file")
        if not is_frodo(self.solver) and (given := self.model_fields_set & {"agent_file", "classpath", "measure"}):
            raise InputError(f"{min(given)} is for FRODO, and cannot be used with {_name_of(self.solver)}")
        return self


SolverEntry = Annotated[
    # The table is first, since pydantic 2.7 tries the serializers in this order and _name_of fails on a table.
    Annotated[SolverTable, Tag("as a table")] | Annotated[SolverChoice, Tag("by name")],
    Discriminator(lambda value: "as a table" if isinstance(value, dict | SolverTable) else "by name"),
]
Solvers = Annotated[OneOrMore[SolverEntry], Field(min_length=1)]


class Generate(Schema):
    """A port of a preset, or a problem of a family, for every combination of the listed sizes and seeds."""

    preset: str = "case1"
    family: str | None = None
    seeds: Sweep = Field(default=[1])
    vessels: Sweep | None = None
    terminals: Sweep | None = None
    calls: Sweep | None = None
    slots: Sweep | None = None
    capacity: Sweep | None = None
    days: Sweep | None = None
    rules: bool | None = None
    terminal_rules: bool | None = None
    variables: Sweep | None = None
    values: Sweep | None = None
    density: Annotated[OneOrMore[float], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in sorted(self.model_fields_set - {"family", "seeds"}):
            if (key in ("variables", "values", "density")) != bool(self.family):
                raise InputError(
                    f"{key} " + ("is for ports, and not for a family" if self.family else "needs a family")
                )
        return self


class Experiment(Schema):
    time_limit: Limit | None = None
    memory_limit: Limit | None = None
    repetitions: Annotated[int, Field(ge=1)] = 1
    seed: int = 0
    """That of the first repetition. Each further one adds 1."""
    ports: OneOrMore[str] = Field(default=[])
    generate: OneOrMore[Generate] = Field(default=[])
    upper: Solvers = Field(default=["auto"])
    lower: Solvers = Field(default=["auto"])
    problems: OneOrMore[ProblemEntry] = Field(default=[])
    colours: Annotated[int, Field(ge=1)] | None = None
    """For the problems that are DIMACS graphs."""
    solvers: Solvers = Field(default=["auto"])
    model: Model = "sailable"
    objective: Objective | None = None
    encoding: Encoding = "global"
    sense: Sense = "min"
    agent_per_variable: bool = False
    late_cost: Annotated[int, Field(ge=0)] | None = None
    joint: bool = False
    partial: bool = False
    as_is: bool = False
    trace: bool = False
    delay: Annotated[OneOrMore[Annotated[Any, AfterValidator(_delay)]], Field(min_length=1)] | None = None
    loss: Annotated[OneOrMore[Annotated[float, Field(ge=0, lt=1)]], Field(min_length=1)] | None = None
    """A list of either is swept."""
    message_log: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.joint and self.lower != ["auto"]:
            raise InputError("lower: the joint model has no lower layer; list its solvers as upper")
        return self


def read_experiment(path: Path | None, overrides: Mapping[str, object]) -> Experiment:
    if path is None:
        return validate(Experiment, dict(overrides), WITHOUT_A_FILE)
    try:
        data = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not TOML: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    return validate(Experiment, {**data, **overrides}, str(path))
