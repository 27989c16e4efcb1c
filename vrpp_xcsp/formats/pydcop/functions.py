"""pyDcop's functions are Python text. It is parsed, and a subset of it is interpreted; none of it is ever run.

Each node of the syntax tree becomes a small function of ours, from the values of the names to its own value. The
subset has no loop, no import, no attribute and no call but of a few built-ins, so its work is known beforehand.
"""

from __future__ import annotations

import ast
import warnings
from collections.abc import Callable, Container, Sequence
from typing import Any

from ...common import limits
from ...common.errors import quoted
from ...xcsp.labels import Label
from .document import Fault, YamlNode
from .operations import ARITHMETIC, BUILT_INS, COMPARISONS, UNARY, bounded

Values = dict[str, Any]
Step = Callable[[Values], Any]

_GOES_ON = object()
"""What statements give that come to their end without a `return`."""
_DISPLAYS = ast.List, ast.Tuple, ast.Set, ast.Dict
_ITEMS_PER_STEP = 10
"""A built-in goes through so many items of a list in the time that one node takes here."""
_STEPS_PER_POWER = 5
_UNSUPPORTED = {
    "a loop": (ast.For, ast.While, ast.AsyncFor),
    "a comprehension": (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp),
    "an import": (ast.Import, ast.ImportFrom),
    "an attribute": (ast.Attribute,),
    "a definition": (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda),
    "a call of anything but " + ", ".join(BUILT_INS): (ast.Call,),
}


class Function:
    def __init__(self, node: YamlNode) -> None:
        self._node = node
        written = node.text("a function")
        if len(written) > limits.FUNCTION_CHARACTERS:
            raise Fault(
                node.line, f"its function is longer than the limit of {limits.FUNCTION_CHARACTERS:,} characters"
            )
        self._text = written.lstrip()
        self._blank_lines = written[: len(written) - len(self._text)].count("\n")
        self._loaded: dict[str, int] = {}
        self._stored: set[str] = set()
        self._shape: list[object] = []
        self._items = self._searches = self._powers = 0
        body = self._parsed()
        match body:
            case [ast.Expr(value=expression)]:
                self._run = self._expression(expression, 0)
            case _:
                self._run = self._block(body, 0)
        self.parameters = {name: line for name, line in self._loaded.items() if name not in self._stored}
        """The names that it reads and never sets, each with its first line."""

    @property
    def steps(self) -> int:
        """The most that one call can take."""
        return len(self._shape) + _STEPS_PER_POWER * self._powers + self._searches * self._items // _ITEMS_PER_STEP

    def shape(self) -> tuple[object, ...]:
        """Equal for functions that differ only in the names of their parameters."""
        place = {name: (number,) for number, name in enumerate(self.parameters)}
        return tuple([place.get(part, part) if isinstance(part, str) else part for part in self._shape])

    def hidden(self, variables: Container[str]) -> list[str]:
        """The variables that it both reads and sets. pyDcop takes those for local names."""
        return [name for name in self._loaded if name in self._stored and name in variables]

    def __call__(self, values: Values) -> Any:
        """None if it returns nothing. It may change `values`."""
        return None if (result := self._run(values)) is _GOES_ON else result

    def _line(self, within: int | None) -> int:
        return self._node.line + self._node.keeps_lines * (self._blank_lines + (within or 1))

    def _parsed(self) -> list[ast.stmt]:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self._text).body
        except SyntaxError as error:
            raise Fault(self._line(error.lineno), f"its function is no valid Python: {error.msg}") from None
        except (ValueError, RecursionError, MemoryError):
            raise Fault(
                self._node.line, "its function is nested too deeply, or holds a code that is no character"
            ) from None

    def _refusal(self, node: ast.stmt | ast.expr) -> Fault:
        what = next((name for name, kinds in _UNSUPPORTED.items() if isinstance(node, kinds)), "this Python")
        shown = (ast.get_source_segment(self._text, node) or "").partition("\n")[0]
        return Fault(self._line(node.lineno), f"{what} is not supported: {quoted(shown)}")

    def _enter(self, node: ast.stmt | ast.expr, depth: int, *details: object) -> None:
        if depth > limits.FUNCTION_DEPTH:
            raise Fault(
                self._line(node.lineno), f"its function is nested deeper than the limit of {limits.FUNCTION_DEPTH}"
            )
        self._shape.append((type(node), *details))

    def _block(self, body: Sequence[ast.stmt], depth: int) -> Step:
        self._shape.append(len(body))
        statements = [self._statement(each, depth + 1) for each in body]

        def run(values: Values) -> Any:
            for statement in statements:
                if (result := statement(values)) is not _GOES_ON:
                    return result
            return _GOES_ON

        return run

    def _statement(self, node: ast.stmt, depth: int) -> Step:
        self._enter(node, depth)
        match node:
            case ast.Return(value=ast.expr() as value):
                return self._expression(value, depth)
            case ast.If():
                test = self._expression(node.test, depth)
                then, otherwise = self._block(node.body, depth), self._block(node.orelse, depth)
                return lambda values: then(values) if test(values) else otherwise(values)
            case ast.Assign(targets=[ast.Name(id=name)]):
                return self._assignment(name, self._expression(node.value, depth))
            case ast.AugAssign(target=ast.Name(id=name) as target):
                whole = ast.copy_location(ast.BinOp(target, node.op, node.value), node)
                return self._assignment(name, self._expression(whole, depth))
            case ast.Pass() | ast.Expr(value=ast.Constant()):
                return lambda _: _GOES_ON
            case ast.Expr():
                self._expression(node.value, depth)
                raise Fault(self._line(node.lineno), "a function of several statements gives its value with `return`")
        raise self._refusal(node)

    def _assignment(self, name: str, value: Step) -> Step:
        self._stored.add(name)
        self._shape.append(name)

        def assign(values: Values) -> Any:
            values[name] = value(values)
            return _GOES_ON

        return assign

    def _expression(self, node: ast.expr, depth: int) -> Step:
        match node:
            case ast.Constant(value=constant) if isinstance(constant, Label | None):
                self._enter(node, depth, type(constant), constant)
                return self._constant(node, constant)
            case ast.Name(id=name):
                self._loaded.setdefault(name, self._line(node.lineno))
                self._shape.append(name)
                return lambda values: values[name]
            case ast.List() | ast.Tuple() | ast.Set():
                return self._collection(node, depth)
            case ast.Dict() if None not in node.keys:
                return self._dictionary(node, depth)
        return self._operation(node, depth)

    def _operation(self, node: ast.expr, depth: int) -> Step:
        def inner(part: ast.expr) -> Step:
            return self._expression(part, depth + 1)

        match node:
            case ast.BinOp(op=operator) if type(operator) in ARITHMETIC:
                self._enter(node, depth, type(operator))
                self._powers += isinstance(operator, ast.Pow)
                apply, left, right = ARITHMETIC[type(operator)], inner(node.left), inner(node.right)
                return lambda values: apply(left(values), right(values))
            case ast.UnaryOp(op=sign) if type(sign) in UNARY:
                self._enter(node, depth, type(sign))
                change, operand = UNARY[type(sign)], inner(node.operand)
                return lambda values: change(operand(values))
            case ast.IfExp():
                self._enter(node, depth)
                then, test, otherwise = inner(node.body), inner(node.test), inner(node.orelse)
                return lambda values: then(values) if test(values) else otherwise(values)
            case ast.BoolOp():
                self._enter(node, depth, type(node.op), len(node.values))
                return _either_or_both(isinstance(node.op, ast.Or), [inner(each) for each in node.values])
            case ast.Compare():
                self._enter(node, depth, *map(type, node.ops))
                self._searches += len(node.ops)
                tests = [COMPARISONS[type(each)] for each in node.ops]
                return _chain(inner(node.left), list(zip(tests, map(inner, node.comparators), strict=True)))
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in BUILT_INS:
                self._enter(node, depth, name, len(node.args))
                self._searches += len(node.args)
                self._powers += name in ("pow", "round")
                built_in, arguments = BUILT_INS[name], [inner(each) for each in node.args]
                return lambda values: built_in(*[each(values) for each in arguments])
            case ast.Subscript():
                self._enter(node, depth)
                self._searches += 1
                whole, index = inner(node.value), inner(node.slice)
                return lambda values: whole(values)[index(values)]
        raise self._refusal(node)

    def _collection(self, node: ast.List | ast.Tuple | ast.Set, depth: int) -> Step:
        self._enter(node, depth, len(node.elts))
        kind = list if isinstance(node, ast.List) else tuple if isinstance(node, ast.Tuple) else frozenset
        items = [self._item(each, depth) for each in node.elts]
        return lambda values: kind([each(values) for each in items])

    def _dictionary(self, node: ast.Dict, depth: int) -> Step:
        self._enter(node, depth, len(node.keys))
        written = zip(node.keys, node.values, strict=True)
        pairs = [(self._item(key, depth), self._item(value, depth)) for key, value in written if key]
        return lambda values: {key(values): value(values) for key, value in pairs}

    def _constant(self, node: ast.expr, constant: Label | None) -> Step:
        try:
            bounded(constant)
        except ArithmeticError as error:
            raise Fault(self._line(node.lineno), str(error)) from None
        self._items += len(constant) // _ITEMS_PER_STEP if isinstance(constant, str) else 0
        return lambda _: constant

    def _item(self, node: ast.expr, depth: int) -> Step:
        """A list may hold another only as it is written out. Else `a = [a, a]` would double its size with each line."""
        self._items += 1
        step = self._expression(node, depth + 1)

        def single(values: Values) -> Any:
            if not isinstance(value := step(values), Label | None):
                raise TypeError("a list within a list must be written out")
            return value

        return step if isinstance(node, (ast.Constant, *_DISPLAYS)) else single


def _either_or_both(is_or: bool, operands: list[Step]) -> Step:
    def run(values: Values) -> Any:
        for operand in operands:
            if bool(value := operand(values)) is is_or:
                break
        return value

    return run


def _chain(first: Step, links: list[tuple[Callable[[Any, Any], Any], Step]]) -> Step:
    def run(values: Values) -> bool:
        left = first(values)
        for holds, operand in links:
            right = operand(values)
            if not holds(left, right):
                return False
            left = right
        return True

    return run
