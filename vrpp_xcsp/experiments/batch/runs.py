"""The runs of an experiment. Each has a key that is made from the content of its instance and its settings."""

from __future__ import annotations

import glob
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from native_solvers import Problem

from ...common import limits
from ...common.compression import unpacked_name
from ...common.errors import InputError, nearest, quoted
from ...common.identifiers import digest
from ...common.notices import without_notices
from ...common.option_names import option
from ...common.wording import in_a_row
from ...formats.reading import open_file
from ...planning.scope import scope_of
from ...port.files import format_port
from ...port.generator import family_name, generate
from ...port.model import Port
from ...port.translation import Translation
from ...sheets.port_forms import read_port
from ...solvers.registry import find_solver, why_missing
from ...solvers.settings import Settings
from ...xcsp.families import generate_xcsp
from ...xcsp.problems import as_xcsp
from ...xcsp.reader import read_xcsp
from ..instance_files import instances_in
from .contenders import Contender, contenders
from .experiment import WITHOUT_A_FILE, Generate, read_experiment
from .folder import case_of

_DEFAULTS_OUTSIDE_THE_KEY = ("late_cost", None), ("joint", False)
"""So that a run keeps the key that it has in folders of releases without these options."""


@dataclass(frozen=True, slots=True)
class Instance:
    name: str
    case: str
    """The group that a report puts it in: a preset with its sizes, or a file's name without its last number."""
    is_port: bool
    size: int
    """Calls, or variables."""
    maximize: bool
    digest: str
    load: Callable[[], Port | str]
    """Content is loaded again when it is needed, so that memory does not grow with the grid."""
    is_generated: bool

    def text(self) -> str:
        with without_notices():
            text = _text_of(self.load())
        if digest(text) != self.digest:
            raise InputError(f"{self.name}: changed while the batch ran; run the same command again")
        return text


@dataclass(frozen=True)
class Run:
    instance: Instance
    solvers: tuple[Contender, ...]
    """The upper and the lower one for a port, and else one."""
    repetition: int
    options: Translation
    settings: Settings
    trace: bool
    is_partial: bool
    logs_messages: bool

    @property
    def conditions(self) -> dict[str, object]:
        """The delay and the loss, as far as the experiment has them."""
        return {name: getattr(self.settings, name) for name in self.settings.network_options}

    @property
    def key(self) -> str:
        settings = self.settings
        decisive = [self.instance.name, self.instance.digest, [each.identity for each in self.solvers], self.repetition]
        decisive += [settings.time_limit, settings.memory_limit, settings.seed, settings.as_is, *["trace"] * self.trace]
        decisive += ["partial"] * (self.is_partial and self.instance.is_port)
        decisive += [*self.conditions.items(), *["message_log"] * self.logs_messages]
        options = dict(each for each in asdict(self.options).items() if each not in _DEFAULTS_OUTSIDE_THE_KEY)
        return digest(json.dumps([*decisive, options if self.instance.is_port else None]))

    def identity(self) -> dict[str, Any]:
        labels = [each.label for each in self.solvers]
        upper, lower, solver = (*labels, None) if self.instance.is_port else (None, None, *labels)
        return {
            "instance": self.instance.name,
            "upper": upper,
            "lower": lower,
            "solver": solver,
            "repetition": self.repetition,
            **self.conditions,
        }


class RunGrid:
    """Making one checks the whole experiment: every instance is read, and every fault is reported."""

    def __init__(self, path: Path | None, overrides: Mapping[str, object]) -> None:
        self._path = path or WITHOUT_A_FILE
        self._folder = path.parent if path else Path()
        self.experiment = experiment = read_experiment(path, overrides)
        self._options = Translation(**{field.name: getattr(experiment, field.name) for field in fields(Translation)})
        self._instances: dict[tuple[str, bool], Instance] = {}
        self._faults: list[str] = []
        self._pairs = list(product(self._contenders("upper"), self._contenders("lower")))
        self._singles = list(product(self._contenders("solvers")))
        delays, losses = (dict.fromkeys(each) if each else [None] for each in (experiment.delay, experiment.loss))
        self._conditions: list[tuple[Any, Any]] = list(product(delays, losses))
        self._runs_per_solver = len(self._conditions) * experiment.repetitions
        self.size = 0

        port_in = partial(read_port, late_cost=experiment.late_cost, partial=experiment.partial)
        for key, read in ("ports", port_in), ("problems", lambda file: open_file(file, experiment.colours).xcsp()):
            for name, file in self._files(key):
                self._add(name, case_of(unpacked_name(file).stem), partial(read, file))
        for number, problem in enumerate(experiment.problems, start=1):
            if isinstance(problem, Problem):
                name = problem.name or f"problem-{number}"
                self._add(name, case_of(name), partial(as_xcsp, problem), f"{self._path}: ")
        for number, entry in enumerate(experiment.generate):
            self._add_generated(entry, f"{self._path}: generate[{number}]: ")
        if not self._instances and not self._faults:
            self._faults.append(f"{self._path}: names no ports, problems or [[generate]] tables")
        if self._faults:
            raise InputError(*dict.fromkeys(self._faults))

    def runs(self) -> Iterator[Run]:
        experiment = self.experiment
        for instance in self._instances.values():
            for solvers in self._pairs if instance.is_port else self._singles:
                for (delay, loss), repetition in product(self._conditions, range(experiment.repetitions)):
                    settings = Settings(
                        time_limit=experiment.time_limit,
                        memory_limit=experiment.memory_limit,
                        seed=experiment.seed + repetition,
                        as_is=experiment.as_is,
                        delay=delay,
                        loss=loss,
                    )
                    kept = experiment.trace, experiment.partial, experiment.message_log
                    yield Run(instance, solvers, repetition + 1, self._options, settings, *kept)

    def require_solvers(self) -> None:
        """For a batch on this machine."""
        used = {each.solver for each in self._in_use() if not each.pickled}
        if faults := [f"{self._path}: {name}: {reason}" for name in sorted(used) if (reason := why_missing(name))]:
            raise InputError(*faults)

    def labels_of(self, names: Sequence[str]) -> set[str]:
        """Each name is a label, or a solver, which stands for all its labels."""
        known: dict[str, set[str]] = {}
        for each in self._in_use():
            known.setdefault(each.solver, set()).add(each.label)
            known.setdefault(each.label, set()).add(each.label)
        if unknown := [name for name in names if name not in known]:
            hint = nearest(unknown[0], known) or f"; it has {', '.join(known)}"
            raise InputError(f"{option('rerun')}: {self._path} has no solver {quoted(unknown[0])}{hint}")
        return {label for name in names for label in known[name]}

    def _in_use(self) -> list[Contender]:
        kinds = {instance.is_port for instance in self._instances.values()}
        return [each for kind in kinds for solvers in (self._pairs if kind else self._singles) for each in solvers]

    def _contenders(self, key: str) -> list[Contender]:
        try:
            found = contenders(getattr(self.experiment, key), self._folder)
            if key != "solvers" and any(each.pickled for each in found):
                raise InputError("a port's layers take solvers by name, so install the class as a plug-in")
            self._require_network(found)
            return found
        except InputError as error:
            self._faults += [f"{self._path}: {key}: {fault}" for fault in error.faults]
            return []

    def _require_network(self, found: list[Contender]) -> None:
        keys = [key for key in ("delay", "loss", "message_log") if getattr(self.experiment, key)]
        for each in found if keys else ():
            if reason := not each.pickled and find_solver(each.solver).why_no_network:
                raise InputError(f"{each.solver} cannot be used with {in_a_row(keys)}: {reason}")

    def _files(self, key: str) -> Iterator[tuple[str, Path]]:
        folder = self._folder
        for pattern in (each for each in getattr(self.experiment, key) if isinstance(each, str)):
            literal = [pattern] if (folder / pattern).exists() else []
            names = literal or sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
            if not names:
                self._faults.append(f"{self._path}: {key}: {quoted(pattern)} matches no file")
            for name in names:
                files = instances_in(folder / name, ports=key == "ports", problems=key == "problems")
                if not files and literal:
                    self._faults.append(f"{self._path}: {key}: the folder {quoted(name)} holds no {key}")
                yield from ((Path(name, file.relative_to(folder / name)).as_posix(), file) for file in files)

    def _add_generated(self, entry: Generate, place: str) -> None:
        kinds: dict[str, Any] = {"rules": bool(entry.rules), "terminal_rules": bool(entry.terminal_rules)}
        swept = entry.model_dump(exclude={"preset", "family", "seeds", *kinds}, exclude_none=True)
        runs = len(self._singles if entry.family else self._pairs)
        self._refuse_past_limit(len(entry.seeds) * math.prod(map(len, swept.values())) * runs)
        make: Callable[..., Port | str] = generate_xcsp if entry.family else partial(generate, **kinds)
        for values in product(*swept.values()):
            sizes = dict(zip(swept, values, strict=True))
            case = family_name(entry.family or entry.preset, sizes, **kinds)
            for seed in entry.seeds:
                self._add(
                    f"{case}-{seed}", case, partial(make, entry.family or entry.preset, seed=seed, **sizes), place
                )

    def _add(self, name: str, case: str, load: Callable[[], Port | str], place: str = "") -> None:
        try:
            content = load()
            if isinstance(content, Port):
                size = sum(len(vessel.calls) for vessel in content.vessels)
                maximize = (self._options.objective or content.default_objective) == "preference"
                if self._options.encoding == "tables":
                    scope_of(content, self._options).upper_layer().layer()
            else:
                problem = read_xcsp(content, str(self._folder / name)).problem
                size, maximize = len(problem.variables), problem.maximize
        except InputError as error:
            self._faults += [place + fault for fault in error.faults]
            return
        is_port = isinstance(content, Port)
        if known := self._instances.get((name, is_port)):
            if known.digest != digest(_text_of(content)):
                self._faults.append(f"{self._path}: two instances are called {quoted(name)}; give each its own name")
        else:
            self._instances[name, is_port] = Instance(
                name, case, is_port, size, maximize, digest(_text_of(content)), load, is_generated=bool(place)
            )
            runs = len(self._pairs if is_port else self._singles)
            self._refuse_past_limit(runs)
            self.size += runs * self._runs_per_solver

    def _refuse_past_limit(self, more: int) -> None:
        if self.size + more * self._runs_per_solver > limits.RUNS:
            raise InputError(f"{self._path}: more runs than the limit of {limits.RUNS:,}")


def _text_of(content: Port | str) -> str:
    """A remark that is added to a sheet makes no new run."""
    return format_port(content, for_handouts=False) if isinstance(content, Port) else content
