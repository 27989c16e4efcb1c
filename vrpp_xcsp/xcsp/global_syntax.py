"""The parameters of the global constraints, read and written."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from native_solvers import AllDifferent, Constraint, Cumulative, Diff2, Element, Rectangle, Task, WeightedSum
from native_solvers.model import COMPARISONS, LARGEST_VALUE, Ranges, Term, range_of

from ..common.errors import quoted
from .markup import Unclear
from .values import is_integer, parse_integer, parse_interval

_TOKEN = re.compile(r"[\[\]{}]|[^\s\[\]{}]+")
_CLOSERS = {"[": "]", "{": "}"}
_DEEPEST = 3

Part = str | list["Part"]
"""A word, or what stands between a pair of brackets."""


def parse_term(word: object, ranges: Ranges) -> Term:
    if not isinstance(word, str):
        raise Unclear("a list stands where a variable or an integer belongs")
    if word in ranges:
        return word
    if is_integer(word):
        return parse_integer(word)
    raise Unclear(f"parameter {quoted(word)} is neither a variable nor an integer")


def parse_global(name: str, kind: str, text: str, ranges: Ranges) -> Constraint:
    """`text` has each operator element spelt as a word, such as `<le>`."""
    if kind.lower() not in _PARSERS:
        known = ", ".join(shape[0] for shape in _PARSERS.values())
        raise Unclear(f"global:{kind} is not in the dialect, which has {known}")
    kind, form, parse = _PARSERS[kind.lower()]
    constraint = parse(name, _nested(text), ranges)
    if constraint is None:
        raise Unclear(f"the parameters of {kind} must read {form}")
    return constraint


def _nested(text: str) -> list[Part]:
    stack: list[tuple[str, list[Part]]] = [("", [])]
    for token in _TOKEN.findall(text):
        if token in _CLOSERS and len(stack) <= _DEEPEST:
            stack[-1][1].append(inner := [])  # type: ignore[var-annotated]
            stack.append((_CLOSERS[token], inner))
        elif token == stack[-1][0]:
            stack.pop()
        elif token in "[]{}":
            raise Unclear(f"unexpected {token!r} in its parameters")
        else:
            stack[-1][1].append(token)
    if len(stack) > 1:
        raise Unclear(f"its parameters lack a {stack[-1][0]!r}")
    return stack[0][1]


def _all_different(name: str, parts: list[Part], ranges: Ranges) -> Constraint | None:
    items = parts[0] if len(parts) == 1 and isinstance(parts[0], list) else parts
    return AllDifferent(name, tuple(parse_term(item, ranges) for item in items))


def _weighted_sum(name: str, parts: list[Any], ranges: Ranges) -> Constraint | None:
    match parts:
        case [list(pairs), str(operator), str(limit)] if _all_of_length(pairs, 2):
            summands = [(parse_integer(str(weight)), parse_term(term, ranges)) for weight, term in pairs]
            right = parse_term(limit, ranges)
            if isinstance(right, str):
                summands, right = [*summands, (-1, right)], 0
            size = sum(abs(weight) * max(map(abs, range_of(term, ranges))) for weight, term in summands)
            if size > LARGEST_VALUE:
                raise Unclear("the sum could pass the limit of 2^62")
            return WeightedSum(name, tuple(summands), _comparison(operator, COMPARISONS), right)
    return None


def _cumulative(name: str, parts: list[Any], ranges: Ranges) -> Constraint | None:
    match parts:
        case [list(triples), str(operator), str(limit)] if _all_of_length(triples, 3):
            tasks = tuple(Task(*[parse_term(word, ranges) for word in triple]) for triple in triples)
            _refuse_negative((size for task in tasks for size in task[1:]), ranges)
            return Cumulative(name, tasks, parse_term(limit, ranges), _comparison(operator, ("le", "eq")))
    return None


def _element(name: str, parts: list[Any], ranges: Ranges) -> Constraint | None:
    match parts:
        case [str(index), list(words), str(result)]:
            items = tuple(
                parse_interval(word) if ".." in word and word not in ranges else parse_term(word, ranges)
                for word in words
            )
            return Element(name, parse_term(index, ranges), items, parse_term(result, ranges))
    return None


def _diff2(name: str, parts: list[Any], ranges: Ranges) -> Constraint | None:
    match parts:
        case [list(boxes)] if _all_of_length(boxes, 2) and all(_all_of_length(box, 2) for box in boxes):
            rectangles = [Rectangle(*[parse_term(word, ranges) for word in at + size]) for at, size in boxes]
            _refuse_negative((size for rectangle in rectangles for size in rectangle[2:]), ranges)
            return Diff2(name, tuple(rectangles))
    return None


def _all_of_length(parts: Sequence[Part], length: int) -> bool:
    return all(isinstance(part, list) and len(part) == length for part in parts)


def _comparison(word: str, allowed: Iterable[str]) -> str:
    if word.strip("<>") not in allowed:
        raise Unclear(f"{quoted(word)} is not one of {', '.join(f'<{each}/>' for each in allowed)}")
    return word.strip("<>")


def _refuse_negative(sizes: Iterable[Term], ranges: Ranges) -> None:
    for size in sizes:
        if range_of(size, ranges)[0] < 0:
            raise Unclear(f"the size {size} can be negative")


_PARSERS: dict[str, tuple[str, str, Callable[[str, list[Any], Ranges], Constraint | None]]] = {
    "alldifferent": ("allDifferent", "[ x y ... ]", _all_different),
    "weightedsum": ("weightedSum", "[ {weight x} ... ] <le/> limit", _weighted_sum),
    "cumulative": ("cumulative", "[ {start duration height} ... ] <le/> limit", _cumulative),
    "element": ("element", "index [ item ... ] result", _element),
    "diff2": ("diff2", "[ [{x y} {width height}] ... ]", _diff2),
}


def format_global(constraint: Constraint) -> tuple[str, str]:
    """Its kind, and the content of its <parameters>."""

    def words(terms: Iterable[object]) -> str:
        return " ".join(f"{each.start}..{each[-1]}" if isinstance(each, range) else str(each) for each in terms)

    def braced(groups: Iterable[Iterable[object]]) -> str:
        return " ".join(f"{{{words(group)}}}" for group in groups)

    match constraint:
        case AllDifferent(items=items):
            return "allDifferent", f"[ {words(items)} ]"
        case WeightedSum(summands=summands, comparison=comparison, limit=limit):
            return "weightedSum", f"[ {braced(summands)} ] <{comparison}/> {limit}"
        case Cumulative(tasks=tasks, comparison=comparison, limit=bound):
            return "cumulative", f"[ {braced(tasks)} ] <{comparison}/> {bound}"
        case Element(index=index, items=choices, result=result):
            return "element", f"{index} [ {words(choices)} ] {result}"
        case Diff2(rectangles=rectangles):
            return "diff2", f"[ {words(f'[{braced([box[:2], box[2:]])}]' for box in rectangles)} ]"
    raise TypeError(f"XCSP has no form for {type(constraint).__name__}")
