"""What FRODO gets: the file as it is where that is safe, and else an equivalent one that it can handle."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from frodo_runner import FrodoError, Needs
from native_solvers import Budget, Constraint, Problem, Table

from ...formats.frodo.departures import Text
from ...formats.frodo.hazards import JAVA_INTEGERS, constraint_hazard, has_clashing_constants, hazards, slowness
from ...formats.frodo.rewrite import rescaled, tidied, without_constants
from ...xcsp.markup import without_declaration
from ...xcsp.reader import XcspFile
from ...xcsp.tables import TooLargeForTables, tabulate
from ...xcsp.writer import write_xcsp


@dataclass(frozen=True)
class FrodoInput:
    xcsp: str
    needs: Needs
    rewritten: tuple[str, ...] = ()
    risks: tuple[str, ...] = ()
    """What it still holds that FRODO may get wrong."""
    original_names: Mapping[str, str] = field(default_factory=dict)

    sign: int = 1
    shift: float = 0

    def objective(self, valuation: float) -> float:
        """From FRODO's value of what it was given, back to the file's."""
        return self.sign * (valuation - self.shift)


def frodo_input(file: XcspFile, sign_needed: int | None, as_is: bool, budget: Budget) -> FrodoInput:
    """`sign_needed` is the agent's."""
    problem = file.problem
    if not problem.variables:
        raise FrodoError("FRODO cannot solve a problem without variables")
    text = Text(file, budget)
    needs = _needs(problem, jacop=not (text.is_plain and _is_all_tables(problem)))
    risks = tuple(dict.fromkeys([*text.departures(), *hazards(problem, needs)]))
    must_rescale = sign_needed is not None and (sign_needed != problem.sign or needs.cost_range[0] < 0)
    if must_rescale:
        risks += ("this sense or negative costs, with an agent that does not rescale them",)
    reasons = risks + tuple(slowness(problem, needs))
    if as_is or not reasons:
        return FrodoInput(without_declaration(file.text), needs, risks=risks)

    try:
        rewritten = tabulate(problem, budget=budget)
    except TooLargeForTables:
        try:
            rewritten = tabulate(problem, lambda each: constraint_hazard(each, problem) is not None, budget)
        except TooLargeForTables as error:
            raise FrodoError(f"FRODO mishandles {'; '.join(reasons)}, and as tables {error}") from None
    shift = 0.0
    if must_rescale:
        rewritten, shift = rescaled(rewritten, maximize=sign_needed == -1)
    if _is_all_tables(rewritten) and has_clashing_constants(rewritten):
        rewritten = without_constants(rewritten)
    rewritten, original_names = tidied(rewritten)
    needs = _needs(rewritten, jacop=not _is_all_tables(rewritten))
    risks = tuple(dict.fromkeys(hazards(rewritten, needs)))
    return FrodoInput(
        without_declaration(write_xcsp(rewritten)),
        needs,
        reasons,
        risks,
        original_names,
        problem.sign * rewritten.sign,
        shift,
    )


def _is_all_tables(problem: Problem) -> bool:
    return all(isinstance(constraint, Table) for constraint in problem.constraints)


def _needs(problem: Problem, jacop: bool) -> Needs:
    ranges = [constraint.cost_range(problem.ranges) for constraint in problem.constraints]
    low, high = min([0, *(low for low, _ in ranges)]), max([0, *(high for _, high in ranges)])
    # The rescaler adds its shift to every constraint.
    largest_sum = problem.magnitude + max(-low, high) * len(problem.constraints)
    return Needs(
        jacop=jacop,
        real_costs=not jacop and (not problem.has_whole_costs or largest_sum > JAVA_INTEGERS),
        maximize=problem.maximize,
        cost_range=(low, high),
        diameter=min(2 * max(_depths(problem)), len(problem.variables)),
    )


def _depths(problem: Problem) -> Iterator[int]:
    """For each connected part, the distance from one of its variables to the furthest other."""
    unused: dict[str, list[Constraint]] = defaultdict(list)
    for constraint in problem.constraints:
        for name in constraint.scope:
            unused[name].append(constraint)
    seen: set[str] = set()
    for start in problem.domains:
        layer, depth = {start} - seen, 0
        while layer:
            seen |= layer
            touched = {id(constraint): constraint for name in layer for constraint in unused.pop(name, [])}
            layer = {name for constraint in touched.values() for name in constraint.scope} - seen
            depth += bool(layer)
        yield depth
