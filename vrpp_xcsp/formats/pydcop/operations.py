"""The operators and built-ins of the Python that is interpreted. None can take long, or make a large value."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable
from typing import Any

from ...common import limits

_NUMBERS = (int, float, bool)
_MOST_DIGITS = 400


class NumberTooLarge(ArithmeticError):
    def __str__(self) -> str:
        return f"a number would pass the limit of 2^{limits.FUNCTION_BITS}"


def bounded(value: Any) -> Any:
    if type(value) is int and value.bit_length() > limits.FUNCTION_BITS:
        raise NumberTooLarge
    return value


def _on_numbers(apply: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Python would also join, repeat and format texts and lists."""

    def checked(a: Any, b: Any) -> Any:
        if type(a) not in _NUMBERS or type(b) not in _NUMBERS:
            raise TypeError(f"arithmetic needs numbers, and got {a!r:.30} and {b!r:.30}")
        value = apply(a, b)
        if type(value) is int and value.bit_length() > limits.FUNCTION_BITS:
            raise NumberTooLarge
        return value

    return checked


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, int) and abs(base) > 1 and (abs(base).bit_length() - 1) * exponent > limits.FUNCTION_BITS:
        raise NumberTooLarge
    if isinstance(value := base**exponent, complex):
        raise ValueError("a power is no real number")
    return value


def _round(number: Any, digits: Any = None) -> Any:
    if digits is not None and abs(digits) > _MOST_DIGITS:
        raise NumberTooLarge
    return round(number, digits)


def _short(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def checked(value: Any) -> Any:
        if isinstance(value, str) and len(value) > _MOST_DIGITS:
            raise NumberTooLarge
        return bounded(convert(value))

    return checked


def _not_on_text(apply: Callable[..., Any]) -> Callable[..., Any]:
    """A text of any length may come from a domain, so going through one would be work that nobody has counted."""

    def checked(*arguments: Any) -> Any:
        if len(arguments) == 1 and isinstance(arguments[0], str):
            raise TypeError("a list is needed, and not a text")
        return apply(*arguments)

    return checked


ARITHMETIC: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Add: _on_numbers(operator.add),
    ast.Sub: _on_numbers(operator.sub),
    ast.Mult: _on_numbers(operator.mul),
    ast.Div: _on_numbers(operator.truediv),
    ast.FloorDiv: _on_numbers(operator.floordiv),
    ast.Mod: _on_numbers(operator.mod),
    ast.Pow: _on_numbers(_power),
    ast.BitAnd: _on_numbers(operator.and_),
    ast.BitOr: _on_numbers(operator.or_),
    ast.BitXor: _on_numbers(operator.xor),
}
UNARY: dict[type[ast.AST], Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
COMPARISONS: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda a, b: a in b,
    ast.NotIn: lambda a, b: a not in b,
    ast.Is: lambda a, b: type(a) is type(b) and a == b,
    ast.IsNot: lambda a, b: type(a) is not type(b) or a != b,
}
BUILT_INS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": _not_on_text(min),
    "max": _not_on_text(max),
    "round": _round,
    "pow": ARITHMETIC[ast.Pow],
    "int": _short(int),
    "float": _short(float),
    "bool": bool,
    "len": len,
    "sum": lambda numbers: bounded(sum(numbers)),
    "all": _not_on_text(all),
    "any": _not_on_text(any),
}
