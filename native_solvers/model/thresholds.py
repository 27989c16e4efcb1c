"""Reads a condition such as `ge(Y,add(X,if(lt(X,5),3,4)))` as the least Y for each X, without tabulating it."""

from __future__ import annotations

from typing import Any, NamedTuple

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
    At values outside a variable's domain the arithmetic may overflow, so the result means nothing there.
    """

    def apply(name: str, *operands: _Value) -> _Value:
        if name == "or":
            a, b = operands
            return a | b if isinstance(a, dict) and isinstance(b, dict) and a.keys().isdisjoint(b) else None
        terms = [each for each in operands if type(each) is _Term]
        if len(terms) < len(operands) or name in _UNDEFINED_SOMEWHERE:
            return None
        variables = [each.variable for each in terms if each.variable]
        if len(set(variables)) < 2:
            return _Term(variables[0] if variables else None, MEANING[name](*[each.values for each in terms]))
        is_threshold = name == "ge" and terms[0].values is values
        return {variables[0]: terms[1].values} if is_threshold else None

    def term(each: str | int) -> _Value:
        return _Term(each, values) if isinstance(each, str) else _Term(None, int(each))

    found = formula.expression.fold(list(map(term, formula.arguments)), term, apply)
    return found if isinstance(found, dict) else None
