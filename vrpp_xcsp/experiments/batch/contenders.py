"""The solvers of an experiment, each with its label and its own settings."""

from __future__ import annotations

import json
import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from pathlib import Path

import cloudpickle

from frodo_runner import FrodoError, load_agent
from native_solvers.registry import Choice
from native_solvers.runtime import Value, setting

from ...common.errors import InputError, in_one_line, quoted
from ...common.files import read_bytes
from ...common.identifiers import digest
from ...solvers.registry import find_solver, settings_for_each
from ...solvers.settings import Settings
from .experiment import SolverTable
from .sources import classpath_digest, is_importable, source_digest


class Outdated(InputError):
    pass


_source_as_first_loaded: Callable[[type, str], str] = cache(source_digest)


@dataclass(frozen=True)
class Contender:
    label: str
    solver: str
    parameters: Mapping[str, Value] = field(default_factory=dict)
    agent: tuple[str, bytes] | None = None
    """An agent file's name and content, which travel with the task."""
    classpath: Sequence[str] = ()
    measure: bool = True
    source: str | None = None
    """A digest of a researcher's own code, in Python or on the classpath."""
    pickled: bytes | None = None
    """The class, if it was given as one."""
    resolved: str | None = field(default=None, compare=False)
    """All its parameters as JSON, with the defaults, which need not stand in its source."""

    @property
    def identity(self) -> object:
        """All that decides a run. For one of our solvers that is only named, just its name."""
        if self == Contender(self.solver, self.solver):
            return self.solver
        agent = self.agent and digest(self.agent[1].hex())
        decisive = [self.label, self.solver, sorted(self.parameters.items()), agent, self.classpath, self.measure]
        return [*decisive, self.source, self.resolved] if self.source else decisive

    def choice(self) -> Choice:
        """In a worker. Raises Outdated unless that has the code which the batch began with."""
        try:
            choice: Choice = pickle.loads(self.pickled) if self.pickled else self.solver
        except Exception as error:
            raise InputError(f"{self.solver} cannot be loaded in a worker: {in_one_line(error)}") from None
        program = find_solver(choice).program
        if program and is_importable(program) and _source_as_first_loaded(program, self.solver) != self.source:
            raise Outdated(f"{self.solver}: a worker has other code than the batch began with; run it again")
        return choice

    @contextmanager
    def applied_to(self, settings: Settings) -> Iterator[Settings]:
        settings = replace(settings, parameters=self.parameters, classpath=self.classpath, measure=self.measure)
        if self.agent is None:
            yield settings
            return
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, self.agent[0])
            file.write_bytes(self.agent[1])
            yield replace(settings, agent_file=file)


def contenders(entries: Sequence[Choice | SolverTable], folder: Path) -> list[Contender]:
    by_label: dict[str, Contender] = {}
    for entry in entries:
        for each in _swept(entry if isinstance(entry, SolverTable) else SolverTable(solver=entry), folder):
            if by_label.setdefault(each.label, each) != each:
                raise InputError(f"two solvers are called {quoted(each.label)}; give each its own label")
    return list(by_label.values())


def _swept(table: SolverTable, folder: Path) -> Iterator[Contender]:
    solver = find_solver(table.solver)
    agent, name = None, solver.name
    if table.agent_file:
        file = folder / table.agent_file
        agent, name = (file.name, read_bytes(file)), f"frodo:{file.stem}"
        try:
            load_agent(agent[1], str(file))
        except FrodoError as error:
            raise InputError(str(error)) from None
    classpath = tuple(str((folder / each).resolve()) for each in table.classpath)
    source, pickled = classpath_digest(classpath) if classpath else None, None
    if solver.program:
        try:
            pickled = cloudpickle.dumps(solver.program) if solver.is_unnamed else None
            source = source_digest(solver.program, solver.name)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"{name} cannot be sent to a worker: {error}") from None
    shown = [key for key, values in table.parameters.items() if len(values) > 1 or not table.label]
    for values in product(*table.parameters.values()):
        given = Settings(parameters=dict(zip(table.parameters, values, strict=True)), agent_file=table.agent_file)
        parameters = settings_for_each([table.solver], given)[0].parameters
        label = " ".join([table.label or name, *(setting(key, parameters[key]) for key in shown)])
        resolved = {each.name: parameters.get(each.name, each.default) for each in solver.parameters}
        described = json.dumps(resolved, default=repr) if resolved and not agent else None
        yield Contender(label, solver.name, parameters, agent, classpath, table.measure, source, pickled, described)
