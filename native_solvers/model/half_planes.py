"""Reads a condition as linear inequalities, so that nobody has to tabulate it to learn what it allows."""

from __future__ import annotations

from .constraints import Formula

Linear = tuple[int, ...]
"""A coefficient for each variable of the scope, and then a constant."""
_LINEAR_OPERATORS = frozenset(("or", "add", "sub", "mul", "ge", "gt", "le", "lt"))
_Value = Linear | list[Linear] | None


def half_planes(formula: Formula) -> list[Linear] | None:
    """The formula holds just where one of these sums is 0 or more. None if it is of any other form."""
    if not formula.expression.operators <= _LINEAR_OPERATORS:
        return None
    scope = formula.scope

    def term(each: str | int) -> _Value:
        return *(int(each == name) for name in scope), 0 if isinstance(each, str) else int(each)

    value = formula.expression.fold([term(each) for each in formula.arguments], term, _apply)
    return value if isinstance(value, list) else None


def _apply(name: str, *operands: _Value) -> _Value:
    match name, *operands:
        case "or", list(a), list(b):
            return a + b
        case "add", tuple(a), tuple(b):
            return _plus(a, b, 1)
        case "sub", tuple(a), tuple(b):
            return _plus(a, b, -1)
        case "mul", tuple(a), tuple(b) if not (any(a[:-1]) and any(b[:-1])):
            factor, other = (b[-1], a) if any(a[:-1]) else (a[-1], b)
            return tuple(factor * each for each in other)
        case ("ge" | "gt", tuple(a), tuple(b)) | ("le" | "lt", tuple(b), tuple(a)):
            *coefficients, constant = _plus(a, b, -1)
            return [(*coefficients, constant - (name in ("gt", "lt")))]
    return None


def _plus(a: Linear, b: Linear, times: int) -> Linear:
    return tuple(x + times * y for x, y in zip(a, b, strict=True))
