"""The functional notation of predicates and functions, such as `le(add(X,1),Y)`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from native_solvers.model import ARITY, Argument, Expression, Step

from ..common import limits
from ..common.errors import count, nearest, quoted
from .markup import Unclear
from .values import is_integer, parse_integer

_TOKEN = re.compile(r"([^\s(),]++)\s*+(\(?)|(\S)")
_CHAINABLE = frozenset({"add", "mul", "min", "max", "and", "or"})


@dataclass
class _OpenOperator:
    operator: str
    operands: int = 0


def parse_expression(text: str, parameters: Sequence[str]) -> Expression:
    """Nothing in the text is run: it only selects among the dialect's operators."""
    if text.count("(") != text.count(")"):
        raise Unclear(f"unbalanced parentheses in {quoted(text.strip())}")
    positions = {name: position for position, name in enumerate(parameters)}
    steps: list[Step] = []
    calls: list[_OpenOperator] = []
    wants_operand = True
    for token in _TOKEN.finditer(text):
        word, opens, mark = token.groups()
        if wants_operand != bool(word) or (mark and (mark == "(" or not calls)):
            raise Unclear(f"unexpected {quoted(token[0])} in {quoted(text.strip())}")
        if opens:
            _open(word, calls)
        elif word:
            steps.append(_operand(word, positions))
            wants_operand = False
        else:
            wants_operand = mark == ","
            _end_operand(calls, steps, is_last=not wants_operand)
    if wants_operand:
        raise Unclear("the expression is empty")
    return Expression(tuple(steps))


def _open(operator: str, calls: list[_OpenOperator]) -> None:
    if operator not in ARITY:
        raise Unclear(f"unknown operator {quoted(operator)}{nearest(operator, ARITY)}")
    calls.append(_OpenOperator(operator))
    if len(calls) > limits.EXPRESSION_DEPTH:
        raise Unclear(f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH:,}")


def _end_operand(calls: list[_OpenOperator], steps: list[Step], is_last: bool) -> None:
    """Steps are in postfix order, and `add(a,b,c)` is a chain that becomes `a b add c add`."""
    call = calls[-1]
    call.operands += 1
    chains = call.operator in _CHAINABLE and call.operands > 1
    if chains or is_last:
        steps.append(call.operator)
    if is_last:
        calls.pop()
        if not chains and call.operands != ARITY[call.operator]:
            takes = count(ARITY[call.operator], "operand")
            raise Unclear(f"{call.operator}() takes {takes}, not {call.operands}")


def _operand(word: str, positions: dict[str, int]) -> Step:
    if word in positions:
        return Argument(positions[word])
    if word in ("true", "false"):
        return word == "true"
    if is_integer(word):
        return parse_integer(word)
    raise Unclear(f"{quoted(word)} is neither a parameter nor an integer")


@lru_cache(maxsize=1024)
def expression(text: str, parameters: str) -> Expression:
    """One of our own, shared among all constraints that use it."""
    return parse_expression(text, parameters.split())


def format_expression(expression: Expression, parameters: Sequence[str]) -> str:
    """The text is joined once, at the end, since joining at each level would be quadratic in the depth."""

    def call(operator: str, first: Any, *others: Any) -> Any:
        return [f"{operator}(", first, *[part for other in others for part in (",", other)], ")"]

    waiting = [expression.fold(parameters, lambda constant: str(constant).lower(), call)]
    words = []
    while waiting:
        part = waiting.pop()
        if isinstance(part, str):
            words.append(part)
        else:
            waiting += reversed(part)
    return "".join(words)
