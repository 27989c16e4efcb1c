"""The cost functions that a .wcsp file gives by a keyword, as XCSP's predicates, functions and allDifferent."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

from native_solvers import AllDifferent, Constraint, Formula
from native_solvers.model import Expression

from ...common import limits
from ...common.errors import quoted
from ...common.notices import NoticeKind
from ...xcsp.expressions import parse_expression
from .tokens import Tokens

_COMPARISONS = {">=": (1, 0), ">": (1, 1), "<=": (-1, 0), "<": (-1, 1)}
"""Each keyword's side, and what it adds to its constant."""
_SHORTFALL = "sub(add(Y,A),X)"
_APART = "or(ge(X,add(Y,B)),ge(Y,add(X,A)))"


@cache
def _expression(text: str) -> Expression:
    return parse_expression(text, "XYABCD")


def read_intension(
    tokens: Tokens, name: str, scope: tuple[str, ...], upper_bound: int, on_intervals: bool
) -> Iterator[Constraint]:
    mark = tokens.mark
    keyword = tokens.word("a keyword")

    def constants(count: int) -> list[int]:
        most = limits.LARGEST_INTEGER - 1
        return [tokens.integer(f"a parameter of {keyword}", -most, most) for _ in range(count)]

    def penalty() -> float:
        at = tokens.mark
        if limits.LARGEST_INTEGER < (cost := tokens.integer(f"the cost of {keyword}", 0)) < upper_bound:
            raise tokens.fault(f"the cost of {keyword} is past the limit of {limits.LARGEST_INTEGER:,}", at)
        return cost if cost < upper_bound else math.inf

    if keyword == "salldiff":
        if tokens.word("the measure of salldiff") not in ("var", "dec", "decbi") or penalty() < math.inf:
            cause = "the global cost function 'salldiff' is supported only as a hard constraint, at the upper bound"
            raise tokens.fault(cause, mark)
        yield AllDifferent(name, scope)
    elif len(scope) != 2 or keyword not in (*_COMPARISONS, "=", "disj", "sdisj"):
        raise tokens.fault(f"the global cost function {quoted(keyword)} is not supported", mark)
    elif keyword == "disj":
        yield from _required(name, _APART, (*scope, *constants(2)), penalty())
    elif keyword == "sdisj":
        yield from _special_disjunction(name, scope, constants(4), [penalty(), penalty()])
    else:
        constant, tolerance = constants(2)
        if tolerance < 0 and on_intervals:
            what = "a negative tolerance is always kept here; on interval variables toulbar2 may overlook it"
            tokens.warn(NoticeKind.ASSUMED, what, mark)
        for side, strictness in [(1, 0), (-1, 0)] if keyword == "=" else [_COMPARISONS[keyword]]:
            own = f"{name}_{'ge' if side > 0 else 'le'}"
            terms: tuple[str | int, ...] = (*scope[::side], side * constant + strictness)
            yield Formula(own, _expression(f"le({_SHORTFALL},B)"), (*terms, tolerance))
            if tolerance > 0:
                yield Formula(f"{own}_cost", _expression(f"max(0,{_SHORTFALL})"), terms)


def _required(name: str, condition: str, terms: tuple[str | int, ...], cost: float) -> Iterator[Constraint]:
    if cost == math.inf:
        yield Formula(name, _expression(condition), terms)
    elif cost:
        yield Formula(name, _expression(f"if({condition},0,{'XYABCD'[len(terms)]})"), (*terms, int(cost)))


def _special_disjunction(
    name: str, scope: tuple[str, ...], constants: list[int], costs: list[float]
) -> Iterator[Constraint]:
    """Two tasks do not overlap, unless one takes its last value, which stands for leaving it out at a cost."""
    condition = f"and(le(X,C),le(Y,D),or(eq(X,C),eq(Y,D),{_APART}))"
    yield Formula(name, _expression(condition), (*scope, *constants))
    for variable, last, cost in zip(scope, constants[2:], costs, strict=True):
        yield from _required(f"{name}_{variable}", "ne(X,Y)", (variable, last), cost)
