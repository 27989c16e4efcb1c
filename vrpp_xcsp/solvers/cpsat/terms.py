"""XCSP's operators as CP-SAT expressions. They share no arithmetic with our own solvers."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from native_solvers import Status
from native_solvers.model import COMPARISONS, LOGICAL, Expression, interval_of
from native_solvers.runtime import Stop

_OPPOSITE = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}
_MOST_POWERS = 1_000_000


class Bounded(NamedTuple):
    value: Any
    low: int
    high: int
    is_literal: bool = False


class TermBuilder:
    def __init__(self, model: Any) -> None:
        self._model = model

    def of(self, expression: Expression, arguments: Sequence[Bounded]) -> Bounded:
        return expression.fold(arguments, lambda value: Bounded(int(value), int(value), int(value)), self.apply)

    def reify(self, comparison: str, a: Any, b: Any) -> Any:
        literal = self._model.new_bool_var("")
        self._model.add(COMPARISONS[comparison](a, b)).only_enforce_if(literal)
        self._model.add(COMPARISONS[_OPPOSITE[comparison]](a, b)).only_enforce_if(~literal)
        return literal

    def all_of(self, literals: Sequence[Any]) -> Any:
        if len(literals) == 1:
            return literals[0]
        literal = self._model.new_bool_var("")
        self._model.add_bool_and(literals).only_enforce_if(literal)
        self._model.add_bool_or([literal, *[~each for each in literals]])
        return literal

    def variable(self, term: Bounded) -> Any:
        variable = self._model.new_int_var(term.low, term.high, "")
        self._model.add(variable == term.value)
        return variable

    def apply(self, name: str, *operands: Bounded) -> Bounded:
        values = [operand.value for operand in operands]
        if name in COMPARISONS:
            return Bounded(self.reify(name, *values), 0, 1, True)
        if name in LOGICAL:
            return Bounded(self._logic(name, [self._truth(operand) for operand in operands]), 0, 1, True)
        low, high = interval_of(name, *[(operand.low, operand.high) for operand in operands])
        if name in ("neg", "add", "sub") or (name == "mul" and any(isinstance(value, int) for value in values)):
            return Bounded(getattr(operator, name)(*values), low, high)

        model = self._model
        result = model.new_int_var(low, high, "")
        if name == "abs":
            model.add_abs_equality(result, values[0])
        elif name in ("min", "max"):
            getattr(model, f"add_{name}_equality")(result, values)
        elif name == "mul":
            model.add_multiplication_equality(result, [self.variable(operand) for operand in operands])
        elif name == "if":
            test = self._truth(operands[0])
            model.add(result == values[1]).only_enforce_if(test)
            model.add(result == values[2]).only_enforce_if(~test)
        elif name == "pow":
            model.add_allowed_assignments([*map(self.variable, operands), result], _powers(*operands))
        else:
            self._divide(name, result, *operands)
        return Bounded(result, low, high)

    def _truth(self, term: Bounded) -> Any:
        return term.value if term.is_literal else self.reify("ne", term.value, 0)

    def _logic(self, name: str, literals: list[Any]) -> Any:
        if name == "not":
            return ~literals[0]
        if name == "and":
            return self.all_of(literals)
        if name == "or":
            return ~self.all_of([~literal for literal in literals])
        return self.reify("ne" if name == "xor" else "eq", *literals)

    def _divide(self, name: str, result: Any, dividend: Bounded, divisor: Bounded) -> None:
        """CP-SAT wants a positive divisor, and then rounds as Java does."""
        model = self._model
        size = model.new_int_var(1, max(-divisor.low, divisor.high, 1), "")
        model.add_abs_equality(size, divisor.value)
        if name == "mod":
            model.add_modulo_equality(result, self.variable(dividend), size)
        else:
            sign = self.apply("lt", divisor, Bounded(0, 0, 0))
            signed = self.apply("if", sign, self.apply("neg", dividend), dividend)
            model.add_division_equality(result, signed.value, size)


def _powers(base: Bounded, exponent: Bounded) -> list[tuple[int, int, int]]:
    bases, exponents = range(base.low, base.high + 1), range(exponent.low, exponent.high + 1)
    if len(bases) * len(exponents) > _MOST_POWERS:
        raise Stop(Status.ERROR, f"cpsat tabulates pow(), and this one has more than {_MOST_POWERS:,} cases")
    return [(a, b, a**b if b >= 0 else int(a**b)) for a in bases for b in exponents if a or b >= 0]
