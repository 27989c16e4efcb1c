"""The constraints between parties, which travel as XCSP."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from native_solvers import Constraint, Problem

from ..xcsp.reader import read_xcsp
from ..xcsp.writer import write_xcsp


def known_to(agents: Collection[str], problem: Problem, constraints: Iterable[Constraint]) -> list[Constraint]:
    """Those that are on a variable of one of these agents."""
    own = {variable.name for variable in problem.variables if variable.agent in agents}
    return [each for each in constraints if not own.isdisjoint(each.scope)]


def as_xcsp(problem: Problem, constraints: Sequence[Constraint]) -> str:
    """With only the variables of the problem that they need. It is empty if there are none."""
    names = {name for each in constraints for name in each.scope}
    variables = tuple(each for each in problem.variables if each.name in names)
    return write_xcsp(Problem(variables, tuple(constraints))) if constraints else ""


def from_xcsp(text: str, source: str) -> Problem:
    return read_xcsp(text, source).problem if text else Problem((), ())
