"""Reads a condition such as `ge(Y,add(X,if(lt(X,5),3,4)))` as the least Y for each X, without tabulating it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .constraints import Formula, Integers
from .expression import MEANING

_UNDEFINED_SOMEWHERE = ("div", "mod", "pow")


class _Term(NamedTuple):
    """It depends on one variable at most."""

    variable: str | None
    values: Any


Thresholds = dict[str, Integers]
_Value = _Term | Thresholds | None


def thresholds(formula: Formula, values: Integers) -> Thresholds | None:
    """By variable, the least value that makes the formula hold, for each of these values of the other variable.

    The formula has two variables, and is one such inequality or the choice of two. None if it is of any other form.
    """
    try:
        formula.interval(dict.fromkeys(formula.scope, (int(values[0]), int(values[-1]))))
    except OverflowError:
        return None

    def apply(name: str, *operands: _Value) -> _Value:
        match name, *operands:
            case "or", dict(a), dict(b):
                return a | b if a.keys().isdisjoint(b) else None
            case "ge", _Term(str(own), bare), _Term(str(other), least) if bare is values and own != other:
                return {own: np.asarray(least)}
        terms = [each for each in operands if isinstance(each, _Term)]
        variables = {each.variable for each in terms} - {None}
        if len(terms) < len(operands) or len(variables) > 1 or name in _UNDEFINED_SOMEWHERE:
            return None
        return _Term(next(iter(variables), None), MEANING[name](*(each.values for each in terms)))

    def term(each: str | int) -> _Value:
        return _Term(each, values) if isinstance(each, str) else _Term(None, int(each))

    found = formula.expression.fold(list(map(term, formula.arguments)), term, apply)
    return found if isinstance(found, dict) else None
