"""Problems that a program builds, and then has written."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from native_solvers import AllDifferent, Cumulative, Diff2, Element, Formula, Problem, Table, WeightedSum

from ..common import limits
from ..common.errors import InputError, nearest, quoted
from ..common.files import PathLike, write_text
from .reader import read_xcsp
from .writer import write_xcsp

_KINDS = Table, Formula, AllDifferent, WeightedSum, Cumulative, Element, Diff2


def write_problem(problem: Problem, path: PathLike) -> None:
    """As XCSP that FRODO reads."""
    text = as_xcsp(problem)
    read_xcsp(text, source_of(problem))
    write_text(path, text)


def as_xcsp(problem: Problem) -> str:
    """A problem that was built by hand is checked first, and its domains may be in any order."""
    if faults := [f"{source_of(problem)}: {fault}" for fault in _faults(problem)]:
        raise InputError(*faults)
    domains = {id(each.domain): each.domain for each in problem.variables}
    ordered = {key: _ascending(domain) for key, domain in domains.items()}
    variables = tuple(replace(each, domain=ordered[id(each.domain)]) for each in problem.variables)
    return write_xcsp(replace(problem, variables=variables))


def source_of(problem: Problem) -> str:
    return f"the problem {quoted(problem.name)}" if problem.name else "the problem"


def _ascending(domain: Sequence[int]) -> Sequence[int]:
    return domain if isinstance(domain, range) and domain.step > 0 else sorted(set(map(int, domain)))


def _is_word(name: object) -> bool:
    return isinstance(name, str) and name.split() == [name]


def _faults(problem: Problem) -> Iterator[str]:
    names = Counter(each.name for each in problem.variables)
    yield from (f"two variables are called {quoted(name)}" for name, times in names.items() if times > 1)
    for each in problem.variables:
        if not (_is_word(each.name) and isinstance(each.agent, str)):
            yield f"variable {quoted(each.name)}: its name must be text without spaces, and its agent's must be text"
        if not 0 < len(each.domain) <= limits.DOMAIN_VALUES:
            yield f"variable {quoted(each.name)}: its domain must have from 1 to {limits.DOMAIN_VALUES:,} values"
        elif not (isinstance(each.domain, range) or all(isinstance(value, Integral) for value in each.domain)):
            yield f"variable {quoted(each.name)}: its values must be whole numbers"
    for constraint in problem.constraints:
        if not isinstance(constraint, _KINDS):
            yield f"XCSP cannot hold a {type(constraint).__name__}; Table.of makes a table of any function"
            continue
        place = f"constraint {quoted(constraint.name)}"
        for name in (name for name in constraint.scope if name not in names):
            yield f"{place}: {quoted(name)} is no variable{nearest(str(name), map(str, names))}"
        if isinstance(constraint, Table):
            relation = constraint.relation
            if relation.tuples.shape[1] != len(constraint.scope):
                yield f"{place}: its tuples must have a value for each of its {len(constraint.scope)} variables"
            if not (np.append(relation.costs, relation.default) > -math.inf).all():
                yield f"{place}: each cost must be a number, or FORBIDDEN (which is +inf, also in a maximisation)"
