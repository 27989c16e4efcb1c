"""A meeting about any DCOP, of which each agent has its own part. All that the coordinator has is their names."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from native_solvers import FORBIDDEN, AllDifferent, Constraint, Problem, Result, Status, Variable
from native_solvers.apart import PRICES, Announced, Finding, is_capacity, with_private_copies
from native_solvers.registry import AUTO
from native_solvers.runtime import Stop

from ..common import limits
from ..common.errors import InputError, quoted
from ..formats.reading import open_problem
from ..solvers.settings import Settings
from ..xcsp.reader import read_xcsp
from ..xcsp.solution import format_solution
from .agent import Agent, Files, Objection
from .connection import Connection
from .coordinator import Coordinator
from .messages import Begin, Begun, Declare, Prepare, VariableNote, Vote, Welcome, runs_of, values_in
from .sharing import as_xcsp, from_xcsp, known_to


class ProblemAgent(Agent[Result]):
    def __init__(self, path: Path, settings: Settings, connection: Connection, files: Files) -> None:
        given = open_problem(path)
        file = read_xcsp(given.xcsp(), given.source, is_part=True)
        if file.part_of is None:
            raise InputError(f"{path}: is no agent's part, since <agents> has no 'self'; `vrpp split` makes the parts")
        super().__init__(file.part_of, settings, connection, files)
        self._source, self._agent_of = path, {each.name: each.agent for each in file.problem.variables}
        known = tuple(each for each in file.problem.constraints if self._knows(each))
        names = {name for each in known for name in each.scope}
        variables = tuple(each for each in file.problem.variables if each.name in names or each.agent == self.name)
        self._part = replace(file.problem, variables=variables, constraints=known)

    def _knows(self, constraint: Constraint) -> bool:
        if constraint.is_owned:
            return constraint.owner == self.name
        return not constraint.scope or self.name in map(self._agent_of.__getitem__, constraint.scope)

    def _speaks_for(self, constraint: Constraint) -> bool:
        """Of the agents that know a constraint, just one does."""
        return constraint.is_owned or not constraint.scope or self._agent_of[constraint.scope[0]] == self.name

    def _copied(self, solver: str) -> list[Constraint]:
        """Its constraints that it moves to private copies of the others' variables."""
        return [each for each in self._part.asymmetric if solver != PRICES or not is_capacity(each)]

    def announce(self, welcome: Welcome) -> Declare:
        if welcome.public is not None:
            raise InputError(f"{self._source}: cannot take part: it is a part of a problem, and this is about a port")
        part, copied = self._part, self._copied(welcome.solver)
        foreign = dict.fromkeys(name for each in copied for name in each.scope if self._agent_of[name] != self.name)
        shared = [each for each in part.constraints if {*map(self._agent_of.__getitem__, each.scope)} - {self.name}]
        capacities = [each for each in shared if welcome.solver == PRICES and not any(each is own for own in copied)]
        if other := next((each for each in capacities if not is_capacity(each)), None):
            raise InputError(f"{self._source}: cannot take part: prices needs capacities, and {other.name} is none")
        constant = Problem(
            (), tuple(each for each in part.constraints if not each.scope), initial_cost=part.initial_cost
        )
        return Declare(
            tuple(VariableNote(each.name, each.agent, runs_of(each.domain)) for each in part.variables),
            tuple(foreign),
            part.maximize,
            constant.total({}),
            part.maximal_cost,
            as_xcsp(part, list(filter(self._speaks_for, capacities))),
        )

    def begin(self, begin: Begin) -> tuple[Problem, Collection[str], Begun]:
        """The coordinator ties the copies to their variables."""
        problem = with_private_copies(self._part, self._copied(begin.solver))
        return replace(problem, constraints=problem.constraints[: len(self._part.constraints)]), {self.name}, Begun()

    def prepare(self, prepare: Prepare) -> tuple[Result, Vote]:
        part, values = self._part, dict(prepare.values)
        if fault := part.fault(values):
            raise Objection(f"in its solution, {fault}")
        if broken := part.broken(values):
            raise Objection(f"its solution breaks {broken.name}")
        if prepare.objective is None or not math.isfinite(prepare.objective):
            raise Objection("its solution has no objective")
        objective = int(prepare.objective) if prepare.objective.is_integer() else prepare.objective
        result = Result(
            solver=prepare.solver,
            status=Status.OPTIMAL if prepare.is_optimal else Status.FEASIBLE,
            objective=objective,
            bound=objective if prepare.is_optimal else None,
            assignment={each.name: values[each.name] for each in part.variables if each.agent == self.name},
            metrics=self.metrics(),
        )
        own = replace(part, constraints=tuple(filter(self._speaks_for, part.constraints)))
        return result, Vote(float(own.total(values)))

    def as_text(self, outcome: Result) -> str:
        return format_solution(outcome)

    def without_agreement(self, status: Status, cause: str) -> Result:
        return Result(solver=AUTO, status=status, detail=cause, metrics=self.metrics())


class ProblemCoordinator(Coordinator):
    announcement = Declare

    def __init__(self, expected: Sequence[str], solver: str, settings: Settings, connection: Connection) -> None:
        super().__init__(expected, solver, settings, connection, in_force=None)
        self._declared: dict[str, Declare] = {}
        self._variables: dict[str, dict[str, Variable]] = {}
        self._capacities: dict[str, tuple[Constraint, ...]] = {}

    @staticmethod
    def key_of(name: str) -> str:
        """In XCSP, case counts."""
        return name

    def welcome(self, party: str) -> Welcome:
        return Welcome(party, self.solver, self.in_force)

    def take(self, party: str, announcement: Declare) -> None:
        variables, left = {}, limits.VALUES_IN_BROKEN_DOMAINS
        for name, agent, runs in announcement.variables:
            try:
                domain = _domain_in(runs, left)
            except ValueError as error:
                raise InputError(f"variable {quoted(name)}: {error}") from None
            variables[name], left = Variable(name, domain, agent), left - len(domain) * (len(runs) > 1)
        capacities = from_xcsp(announcement.capacities, "DECLARE").constraints
        named = {*announcement.copied, *(name for each in capacities for name in each.scope)}
        if not (named <= variables.keys() and all(map(is_capacity, capacities))):
            raise InputError("its copies or its capacities are not on its variables")
        if math.isnan(announcement.constant + announcement.maximal_cost) or announcement.constant == -FORBIDDEN:
            raise InputError("its constant cost is no number")
        self._declared[party], self._variables[party], self._capacities[party] = announcement, variables, capacities

    def forget(self, party: str) -> None:
        self._declared.pop(party, None)

    def solvers(self) -> list[str]:
        return ["dpop", "afb"] if self.solver == AUTO else [self.solver]

    def can_do_without_a_party(self) -> bool:
        return False

    def begin(self, solver: str) -> Announced:
        self._whole = whole = self._without_constraints()
        self.sign = whole.sign
        # Any constraint of an owner on a variable will do to have the copy made.
        marks = [AllDifferent("", (x,), owner=party) for party in self.parties for x in self._declared[party].copied]
        problem = with_private_copies(replace(whole, constraints=tuple(marks)), marks, solver in ("syncbb", "afb"))
        ties = problem.constraints[len(marks) :]
        capacities = [each for party in self.parties for each in self._capacities[party]]
        shared = {party: [] if solver == PRICES else known_to({party}, problem, ties) for party in self.parties}
        self.ask({party: Begin(solver, as_xcsp(problem, own)) for party, own in shared.items()}, Begun)
        problem = replace(problem, constraints=(*capacities, *ties) if solver == PRICES else ())
        return Announced(problem, {party: party for party in self.parties})

    def _without_constraints(self) -> Problem:
        """Raises Stop if the parts are not of one problem."""
        owned = [each for party in self.parties for each in self._variables[party].values() if each.agent == party]
        variables = {each.name: each for each in owned}
        for party in self.parties:
            for each in self._variables[party].values():
                if each.agent not in self.parties:
                    raise Stop(Status.ERROR, f"{party} shares {each.name} with {each.agent}, who is not expected")
                if each != variables.get(each.name):
                    raise Stop(Status.ERROR, f"the part of {party} disagrees with another on the variable {each.name}")
        declared = [self._declared[party] for party in self.parties]
        if len({each.maximize for each in declared}) > 1:
            raise Stop(Status.ERROR, "some parts are to be maximised, and others to be minimised")
        if (constant := sum(each.constant for each in declared)) == FORBIDDEN:
            raise Stop(Status.INFEASIBLE, "a constraint without any variable is broken")
        maximal_cost = min(each.maximal_cost for each in declared)
        return Problem(tuple(owned), (), declared[0].maximize, initial_cost=constant, maximal_cost=maximal_cost)

    def judged(self, finding: Finding) -> Finding:
        """A constant may have more decimals than the agents' costs, and a total may reach `maximalCost`."""
        whole, values = self._whole, finding.assignment
        if values is None or whole.if_solution(finding.objective) is None:
            return replace(finding, assignment=None)
        scale = max(finding.scale, whole.scale) if finding.scale and whole.scale else 0
        return replace(finding, assignment={name: values[name] for name in whole.domains}, scale=scale)

    def shares(self, finding: Finding, prepare: Prepare) -> Mapping[str, Prepare]:
        values = finding.assignment or {}
        own = {party: tuple((name, values[name]) for name in self._variables[party]) for party in self.parties}
        return {party: prepare._replace(values=each) for party, each in own.items()}


def _domain_in(runs: Sequence[tuple[int, int]], most_listed: int) -> Sequence[int]:
    """A single run stays a range, however long it is."""
    first, last = runs[0] if len(runs) == 1 else (1, 0)
    if -limits.LARGEST_INTEGER <= first <= last <= min(limits.LARGEST_INTEGER, first + limits.DOMAIN_VALUES - 1):
        return range(first, last + 1)
    most = min(most_listed, limits.DOMAIN_VALUES)
    if values := values_in(tuple(runs), -limits.LARGEST_INTEGER, limits.LARGEST_INTEGER, most):
        return tuple(values)
    raise ValueError("has no value")
