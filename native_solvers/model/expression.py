"""Integer expressions, kept in postfix order so that no depth of nesting recurses."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")
}
LOGICAL = frozenset({"not", "and", "or", "xor", "iff"})
ARITY = {
    **dict.fromkeys(("neg", "abs", "not"), 1),
    **dict.fromkeys(("add", "sub", "mul", "div", "mod", "pow", "min", "max"), 2),
    **dict.fromkeys(("and", "or", "xor", "iff", *COMPARISONS), 2),
    "if": 3,
}
LARGEST_VALUE = 2**62


class Argument(NamedTuple):
    position: int


Step = int | bool | Argument | str
"""A constant, a parameter, or the name of an operator that takes its operands from the stack."""


@dataclass(frozen=True)
class Expression:
    steps: tuple[Step, ...]

    def fold(self, arguments: Sequence[T], constant: Callable[[int], T], apply: Callable[..., T]) -> T:
        """Interpret the expression: `apply(name, *operands)` gives each operator's meaning."""
        stack: list[T] = []
        for step in self.steps:
            if isinstance(step, str):
                count = ARITY[step]
                stack[-count:] = [apply(step, *stack[-count:])]
            elif isinstance(step, Argument):
                stack.append(arguments[step.position])
            else:
                stack.append(constant(step))
        return stack[0]

    @cached_property
    def parameter_count(self) -> int:
        return 1 + max((step.position for step in self.steps if isinstance(step, Argument)), default=-1)

    @cached_property
    def operators(self) -> frozenset[str]:
        return frozenset(step for step in self.steps if isinstance(step, str))

    @cached_property
    def is_condition(self) -> bool:
        """Whether it gives true or false rather than an integer."""

        def apply(name: str, *operands: bool) -> bool:
            return all(operands[1:]) if name == "if" else name in LOGICAL or name in COMPARISONS

        return self.fold([False] * self.parameter_count, lambda value: isinstance(value, bool), apply)

    def evaluate(self, arguments: Sequence[Any]) -> tuple[Any, Any]:
        """The value and where it is defined, for integers or for arrays that broadcast."""
        defined: Any = True

        def apply(name: str, *operands: Any) -> Any:
            nonlocal defined
            if name in ("div", "mod"):
                defined = defined & (operands[1] != 0)
            elif name == "pow":
                defined = defined & ((operands[0] != 0) | (operands[1] >= 0))
            return MEANING[name](*operands)

        value = self.fold(arguments, int, apply)
        return value, defined

    def interval(self, arguments: Sequence[tuple[int, int]]) -> tuple[int, int]:
        """Bounds on the value. Raises OverflowError if any step could leave 64-bit arithmetic."""
        return self.fold(arguments, lambda value: (int(value), int(value)), interval_of)


def _quotient(a: Any, b: Any) -> Any:
    """Division that rounds towards zero, as Java's does."""
    return abs(a) // (abs(b) + (b == 0)) * np.sign(a) * np.sign(b)


def _power(a: Any, b: Any) -> Any:
    return np.where((b < 0) & (abs(a) != 1), 0, a ** abs(b))


def _as_integer(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: test(*operands) * 1


MEANING: Mapping[str, Callable[..., Any]] = {
    "neg": operator.neg,
    "abs": abs,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": _quotient,
    "mod": lambda a, b: a - b * _quotient(a, b),
    "pow": _power,
    "min": np.minimum,
    "max": np.maximum,
    "if": lambda test, a, b: np.where(test != 0, a, b),
    "not": _as_integer(lambda a: a == 0),
    "and": _as_integer(lambda a, b: (a != 0) & (b != 0)),
    "or": _as_integer(lambda a, b: (a != 0) | (b != 0)),
    "xor": _as_integer(lambda a, b: (a != 0) != (b != 0)),
    "iff": _as_integer(lambda a, b: (a != 0) == (b != 0)),
    **{name: _as_integer(test) for name, test in COMPARISONS.items()},
}


def interval_of(name: str, *operands: tuple[int, int]) -> tuple[int, int]:
    """Bounds on one operator's result, from bounds on its operands."""
    if name in LOGICAL or name in COMPARISONS:
        return 0, 1
    first, last = operands[0], operands[-1]
    size = max(-first[0], first[1])
    if name == "neg":
        corners = [-first[0], -first[1]]
    elif name == "abs":
        corners = [0, size]
    elif name == "if":
        corners = [*operands[1], *last]
    elif name in ("min", "max"):
        corners = list(map(min if name == "min" else max, first, last))
    elif name in ("div", "mod"):
        corners = [0 if min(first[0], last[0]) >= 0 else -size, size]
    elif name == "pow":
        largest = max(size, 1) ** min(max(-last[0], last[1]), 64)
        corners = [0 if first[0] >= 0 else -largest, largest]
    else:
        corners = [MEANING[name](a, b) for a in first for b in last]
    low, high = min(corners), max(corners)
    if max(-low, high) > LARGEST_VALUE:
        raise OverflowError(f"{name}() could give a value beyond 2^62")
    return low, high
