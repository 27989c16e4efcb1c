"""FRODO as a solver: give it a file that it can handle, and check what comes back."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from frodo_runner import (
    Agent,
    Answer,
    FrodoError,
    FrodoFailed,
    HeapFull,
    Installation,
    Runner,
    find_installation,
    load_agent,
    stock_agent,
)
from native_solvers import FORBIDDEN, Budget, Metrics, Problem, Result, Status, Traffic
from native_solvers.runtime import INCOMPLETE, STOPS, Claim, as_stop, conclude, why_no_solution, with_last_state

from ...common import guard
from ...common.errors import InputError
from ...common.files import read_bytes
from ...xcsp.reader import XcspFile
from ..settings import Settings
from .anytime import best_round, progress_at
from .given import FrodoInput, frodo_input

_IDLE_CYCLES = {"frodo:dsa": 2, "frodo:mgm": 1, "frodo:mgm2": 1, "frodo:maxsum": 1}
"""How many of the cycles that FRODO counts change no value. Given only one cycle, its DSA never ends."""

_of_this_thread = threading.local()


def warm_runner() -> Runner:
    """One for each thread, and none is shared across a fork. Its JVM ends when the thread lets go of it."""
    if getattr(_of_this_thread, "process", None) != os.getpid():
        _of_this_thread.process, _of_this_thread.runner = os.getpid(), Runner()
    runner: Runner = _of_this_thread.runner
    return runner


def solve_with_frodo(file: XcspFile, solver: str, settings: Settings, budget: Budget) -> Result:
    agent = None
    if settings.agent_file:
        try:
            agent = load_agent(read_bytes(settings.agent_file), str(settings.agent_file))
        except FrodoError as error:
            raise InputError(str(error)) from None
    name = f"frodo:{Path(settings.agent_file).stem}" if settings.agent_file else solver
    classpath = [str(Path(each).resolve()) for each in settings.classpath]
    if absent := [each for each in settings.classpath if not Path(each).exists()]:
        raise InputError(f"{absent[0]}: there is no such jar or folder of classes")
    for each in settings.classpath:
        guard.reading(Path(each))
    rewritten: tuple[str, ...] = ()
    try:
        runner = warm_runner()
        with budget.starting_up():
            installation = find_installation()
            agent = agent or _stock_agent(installation, solver, settings)
        given = frodo_input(file, agent.sign_needed, settings.as_is, budget)
        rewritten = given.rewritten
        if solver == "frodo:afb" and agent.is_stock and not settings.measure:
            given = replace(given, risks=(*given.risks, "AFB on free threads, where it can miss the optimum"))
        with budget.starting_up():
            runner.start(installation, agent, settings.memory_limit, budget.check_time, classpath)
        began_ms = 1000 * budget.elapsed
        answer = runner.solve(given.xcsp, agent, given.needs, settings.measure, budget.check_time)
        progress = partial(progress_at, metrics=_metrics(answer), began_ms=began_ms, ended_ms=1000 * budget.elapsed)
        report = settings.on_progress or (lambda _: None)
        result = _judge(file.problem, name, agent, given, answer, lambda *point: report(progress(*point)))
    except (FrodoError, FrodoFailed) as error:
        status = Status.OUT_OF_MEMORY if isinstance(error, HeapFull) else Status.ERROR
        result = Result(solver=name, status=status, detail=str(error))
    except STOPS as error:
        result = as_stop(error).result(name)
    return replace(result, rewritten=rewritten)


def _stock_agent(installation: Installation, solver: str, settings: Settings) -> Agent:
    given = settings.parameters
    attributes: dict[str, object] = dict.fromkeys(("probability", "q"), given.get("probability"))
    if solver in _IDLE_CYCLES:
        cycles = int(given["rounds"]) + _IDLE_CYCLES[solver]
        attributes |= {"nbrCycles": cycles, "cycles": cycles, "maxNbrIter": cycles, "synchronous": "true"}
    if "variant" in given:
        attributes["strategy"] = f"frodo2.algorithms.localSearch.dsa.DSA${given['variant']}"
    if solver in ("frodo:dsa", "frodo:mgm", "frodo:mgm2"):
        # The others end only when the central mailer, which comes with measuring time, finds them idle.
        attributes["measureTime"] = str(settings.measure).lower()
    agent = stock_agent(installation, solver.removeprefix("frodo:"))
    return agent.with_attributes({name: str(value) for name, value in attributes.items() if value is not None})


def _judge(
    problem: Problem,
    name: str,
    agent: Agent,
    given: FrodoInput,
    answer: Answer,
    on_better: Callable[[int, float | None], None],
) -> Result:
    """Accept FRODO's claim only if its assignment bears it out, and nothing in the file is known to mislead it."""
    metrics = _metrics(answer)
    if answer.valuation is None:
        detail = "FRODO ended, but this agent did not reveal a value for each variable"
        return Result(solver=name, status=Status.ERROR, metrics=metrics, detail=detail)
    assignment = {given.original_names.get(key, key): value for key, value in answer.assignment.items()}
    assignment = {variable: assignment[variable] for variable in problem.domains if variable in assignment}
    worth = FORBIDDEN if problem.fault(assignment) else problem.total(assignment)
    claimed = given.objective(answer.valuation) + problem.initial_cost if math.isfinite(answer.valuation) else FORBIDDEN
    # A shift moves each constraint's costs by up to the largest cost of any.
    rounding = problem.float_rounding * (1 + len(problem.constraints) * (agent.shifts_costs or bool(given.shift)))
    if claimed == worth or abs(claimed - worth) <= rounding:
        claimed, doubt = worth, f"it is known to mishandle {'; '.join(given.risks)}" if given.risks else None
    else:
        doubt = f"it values its assignment at {claimed:g}, but the assignment is worth {worth:g}"

    last = assignment
    if doubt is None and not agent.is_complete:
        assignment = best_round(problem, answer, given.original_names, last, on_better)
        worth = worth if assignment is last else problem.total(assignment)
    found = None if worth == FORBIDDEN else assignment
    outcome = partial(conclude, problem, name, found, believed=worth, rounding=rounding, metrics=metrics)
    if doubt is None:
        if agent.is_complete:
            return outcome()
        is_solution = problem.if_solution(worth) is not None
        detail = INCOMPLETE if is_solution else why_no_solution(problem, assignment, answer.rounds or 0)
        return with_last_state(outcome(stopped=Status.TIMEOUT, detail=detail), problem, last)
    result = outcome(stopped=Status.ERROR, detail=f"FRODO is not believed: {doubt}")
    if claimed >= problem.maximal_cost:
        return replace(result, claim=Claim(Status.INFEASIBLE, None) if agent.is_complete else None)
    return replace(result, claim=Claim(Status.OPTIMAL if agent.is_complete else Status.FEASIBLE, claimed))


def _metrics(answer: Answer) -> Metrics:
    metrics = Metrics(
        simulated_ms=answer.simulated_ms, nccc=answer.nccc, largest_message=answer.largest_message, rounds=answer.rounds
    )
    if answer.traffic is None:
        return metrics
    messages, size = (sum(each[column] for each in answer.traffic.values()) for column in range(2))
    return replace(
        metrics,
        messages=messages,
        bytes=size,
        algorithm_messages=messages,
        algorithm_bytes=size,
        by_type={kind: Traffic(messages=number, bytes=size) for kind, (number, size) in answer.traffic.items()},
    )
