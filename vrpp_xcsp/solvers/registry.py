"""Every solver by name: ours, FRODO's, CP-SAT and toulbar2. Heavy libraries are imported only when a solver runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec

import native_solvers
from native_solvers import Budget, Parameter, Progress, Result, Status, VariableAgent
from native_solvers.model import Assignment
from native_solvers.registry import ALGORITHMS, AUTO, OURS, Algorithm, Choice, added_names, find_algorithm
from native_solvers.runtime import MB, STOPS, Trace, as_stop, resident_bytes, resolve

from ..common.errors import InputError, nearest, quoted
from ..common.notices import NoticeKind, notify
from ..common.option_names import option
from ..common.wording import in_a_row
from ..xcsp.labels import Labels
from ..xcsp.reader import XcspFile, read_xcsp
from ..xcsp.solution import FINGERPRINT
from .extras import how_to_get_cpsat, how_to_get_toulbar2
from .message_log import logging_messages
from .settings import Settings
from .stopping import StoppingRule

_OLDEST_ORTOOLS = 9, 13
_TAKE_A_START = AUTO, "scheduler"
TOULBAR2 = "toulbar2"
"""This solver was added after plug-ins became possible, so a plug-in that already has its name keeps it."""
_IS_CENTRAL = "it is a central solver, and sends no messages"
_IS_AT_ONCE = "it computes the steps of all agents at once, and only counts their messages"

_Run = Callable[[XcspFile, "Solver", Settings, Budget], Result]


@dataclass(frozen=True)
class Solver:
    name: str
    summary: str
    run: _Run
    can_prove: bool = True
    parameters: Sequence[Parameter] = ()
    why_missing: Callable[[], str | None] = lambda: None
    """What to install before it can run, if anything."""
    program: type[VariableAgent] | None = None
    """The class of a researcher's own."""
    is_unnamed: bool = False
    """Whether it was given as that class, and so cannot be found by its name."""
    why_no_network: str | None = None
    """Why its messages cannot be delayed, lost or logged, if they cannot."""


def _run_ours(
    file: XcspFile, solver: Solver, settings: Settings, budget: Budget, start: Assignment | None = None
) -> Result:
    def warn_of_fallback(why: str) -> None:
        text = f"{file.source}: auto cannot use both of its solvers for ports, and the plan may be much worse: {why}"
        notify(NoticeKind.FALLBACK, file.source, text)

    return native_solvers.solve(
        file.problem,
        solver.program if solver.program and solver.is_unnamed else solver.name,
        budget=budget,
        seed=settings.seed,
        on_progress=settings.on_progress,
        parameters=settings.parameters,
        start=start,
        threads=settings.threads,
        network=settings.network(),
        on_fallback=warn_of_fallback if FINGERPRINT in file.presentation else None,
    )


def _run_frodo(file: XcspFile, solver: Solver, settings: Settings, budget: Budget) -> Result:
    with budget.starting_up():
        from .frodo.solver import solve_with_frodo
    parameters = resolve(solver.name, solver.parameters, settings.parameters)
    return solve_with_frodo(file, solver.name, replace(settings, parameters=parameters), budget)


def _run_cpsat(file: XcspFile, solver: Solver, settings: Settings, budget: Budget) -> Result:
    with budget.starting_up():
        if reason := _why_no_cpsat():
            return Result(solver=solver.name, status=Status.ERROR, detail=reason)
        from .cpsat.solver import solve_with_cpsat
    return solve_with_cpsat(file.problem, settings, budget)


def _run_toulbar2(file: XcspFile, solver: Solver, settings: Settings, budget: Budget) -> Result:
    with budget.starting_up():
        if reason := _why_no_toulbar2():
            return Result(solver=solver.name, status=Status.ERROR, detail=reason)
        from .toulbar2.solver import solve_with_toulbar2
    return solve_with_toulbar2(file.problem, solver.name, settings, budget)


def _why_no_toulbar2() -> str | None:
    return None if find_spec("pytoulbar2") else how_to_get_toulbar2()


def _why_no_frodo() -> str | None:
    """Java is only tried when FRODO starts."""
    from frodo_runner import FrodoError, find_installation

    try:
        find_installation()
    except FrodoError as error:
        return str(error)
    return None


def _why_no_cpsat() -> str | None:
    if find_spec("ortools") is None:
        return how_to_get_cpsat()
    from ortools import __version__ as version

    if tuple(map(int, version.split(".")[:2])) < _OLDEST_ORTOOLS:
        return f"OR-Tools {version} can call a feasible problem infeasible, so " + how_to_get_cpsat()
    return None


def _ours(algorithm: type[Algorithm]) -> Solver:
    why_no_network = None if algorithm.takes_conditions else _IS_CENTRAL if algorithm.is_central else _IS_AT_ONCE
    described = algorithm.name, algorithm.summary, _run_ours, algorithm.can_prove, algorithm.parameters
    return Solver(*described, program=algorithm.plug_in, why_no_network=why_no_network)


def _frodos(name: str, title: str, *parameters: Parameter, can_prove: bool = True) -> Solver:
    described = f"frodo:{name}", f"FRODO's {title}", _run_frodo, can_prove, parameters
    return Solver(*described, why_missing=_why_no_frodo, why_no_network="it runs on FRODO's own network")


def _central(name: str, title: str, run: _Run, why_missing: Callable[[], str | None]) -> Solver:
    return Solver(name, f"{title}, a central solver", run, why_missing=why_missing, why_no_network=_IS_CENTRAL)


def _as_ours(algorithm: str, parameter: str) -> Parameter:
    """FRODO's local searches take the parameters of ours, so that the two run on equal terms."""
    return next(each for each in ALGORITHMS[algorithm].parameters if each.name == parameter)


_FRODOS_ROUNDS = replace(_as_ours("dsa", "rounds"), most=2e9)
"""FRODO counts them in a Java int."""
_FRODOS_VARIANT = Parameter("variant", "A", "A moves only to gain, and C also at no gain.", choices="AC")
SOLVERS = {
    solver.name: solver
    for solver in (
        Solver(AUTO, "picks among ours, and says which", _run_ours),
        *map(_ours, ALGORITHMS.values()),
        _frodos("dpop", "DPOP"),
        _frodos("syncbb", "SynchBB"),
        _frodos("afb", "AFB"),
        _frodos("adopt", "ADOPT"),
        _frodos("dsa", "DSA", _FRODOS_ROUNDS, _as_ours("dsa", "probability"), _FRODOS_VARIANT, can_prove=False),
        _frodos("mgm", "MGM", _FRODOS_ROUNDS, can_prove=False),
        _frodos("mgm2", "MGM-2", _FRODOS_ROUNDS, _as_ours("mgm2", "probability"), can_prove=False),
        _frodos("maxsum", "synchronous Max-Sum, which has no damping", _FRODOS_ROUNDS, can_prove=False),
        _central("cpsat", "OR-Tools' CP-SAT", _run_cpsat, _why_no_cpsat),
        _central(TOULBAR2, "toulbar2's default search", _run_toulbar2, _why_no_toulbar2),
    )
}


def solver_names() -> list[str]:
    """With those that other packages add, and another name for each of ours that they take."""
    added = added_names()
    return list(dict.fromkeys([*SOLVERS, *added, *(OURS + name for name in added if name in (*ALGORITHMS, TOULBAR2))]))


def find_solver(choice: Choice) -> Solver:
    if choice == OURS + TOULBAR2:
        return replace(SOLVERS[TOULBAR2], name=OURS + TOULBAR2)
    if isinstance(choice, str) and choice.removeprefix(OURS) not in ALGORITHMS:
        if choice in SOLVERS and not (choice == TOULBAR2 and choice in added_names()):
            return SOLVERS[choice]
        if choice not in (known := solver_names()):
            raise InputError(
                f"unknown solver {quoted(choice)}{nearest(choice, known)}. The solvers: {', '.join(known)}"
            )
    try:
        solver = _ours(find_algorithm(choice))
    except ValueError as error:
        raise InputError(str(error)) from error.__cause__
    return replace(solver, name=choice) if isinstance(choice, str) else replace(solver, is_unnamed=True)


def check_solver(name: str) -> str:
    return find_solver(name).name


def is_frodo(choice: Choice) -> bool:
    return find_solver(choice).run is _run_frodo


def why_missing(choice: Choice) -> str | None:
    return find_solver(choice).why_missing()


def require_network(choice: Choice, settings: Settings) -> None:
    """Refuses a solver that cannot take the delay, the loss, the log or the processes that the settings ask for."""
    if settings.network_options and (solver := find_solver(choice)).why_no_network:
        given = in_a_row(list(map(option, settings.network_options)))
        raise InputError(f"{solver.name} cannot be used with {given}: {solver.why_no_network}")


def settings_for_each(solvers: Sequence[Choice], settings: Settings) -> list[Settings]:
    """Each solver gets the parameters that it has. One that none of them has is refused."""
    declared = [() if settings.agent_file and is_frodo(name) else find_solver(name).parameters for name in solvers]
    try:
        known = {each.name: each for own in declared for each in own}
        names = dict.fromkeys(find_solver(each).name for each in solvers)
        who = "an agent file" if settings.agent_file and not known else " or ".join(names)
        resolve(
            who, list(known.values()), {name: settings.parameters[name] for name in settings.parameters.keys() - known}
        )
        given = [
            {p.name: p.parse(settings.parameters[p.name]) for p in own if p.name in settings.parameters}
            for own in declared
        ]
    except ValueError as error:
        raise InputError(str(error)) from None
    return [replace(settings, parameters=own) for own in given]


def watched(
    settings: Settings, budget: Budget, trace: Trace, in_users_terms: Callable[[Progress], Progress]
) -> Settings:
    listeners = [settings.on_progress] if settings.on_progress else []
    if settings.gap is not None or settings.stop_when_stalled:
        rule = StoppingRule(settings, budget)
        budget.why_enough, budget.may_end_early = rule.why_enough, True
        listeners.append(rule.note)

    def report(progress: Progress) -> None:
        for listener in listeners:
            listener(in_users_terms(progress))

    return replace(settings, on_progress=trace.recorder(report))


def solve_text(
    text: str | Callable[[Budget], str],
    source: str,
    choice: Choice,
    settings: Settings,
    in_users_terms: Callable[[Progress], Progress] = replace,
    start: Assignment | None = None,
) -> tuple[Result, XcspFile | None]:
    """The result, and what was read unless a limit came first. Progress and gaps are `in_users_terms`.

    The text may be yet to be made from another format, within the limits. The assignment then has that one's labels.
    """
    solver = find_solver(choice)
    require_network(choice, settings)
    if settings.parameters:
        (settings,) = settings_for_each([choice], settings)
    with logging_messages(settings) as settings:
        return _solve_text(text, source, solver, settings, in_users_terms, start)


def _solve_text(
    text: str | Callable[[Budget], str],
    source: str,
    solver: Solver,
    settings: Settings,
    in_users_terms: Callable[[Progress], Progress],
    start: Assignment | None,
) -> tuple[Result, XcspFile | None]:
    run = solver.run
    if start and solver.name.removeprefix(OURS) in _TAKE_A_START:
        run = partial(_run_ours, start=start)
    memory_limit = settings.memory_limit
    if memory_limit and run is _run_frodo:
        # The limit is that of FRODO's heap. Reading and rewriting for it may take as much again.
        memory_limit += resident_bytes() / MB
    budget, trace = Budget(settings.time_limit, memory_limit), Trace()
    settings = watched(settings, budget, trace, in_users_terms)
    file = None
    try:
        file = read_xcsp(text if isinstance(text, str) else text(budget), source, budget)
        result = run(file, solver, settings, budget)
        if result.assignment and file.answer_labels != Labels():
            result = replace(result, assignment=file.answer_labels.applied(result.assignment))
    except STOPS as error:
        result = as_stop(error).result(solver.name)
    return trace.added_to(result.timed(budget.elapsed)), file
