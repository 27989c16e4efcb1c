"""pyDcop's constraints as tables: from a function, or from lists of tuples."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from native_solvers import FORBIDDEN, Budget, Relation
from native_solvers.model import Costs

from ...common import limits
from ...common.errors import count, quoted
from ...xcsp.labels import Label
from .document import Fault, YamlNode
from .domains import Domain
from .functions import Function

_CELLS_BETWEEN_CHECKS = 1000
_LARGEST_COST = 1e99
_DECIMALS, _NOISE = 9, 1e-13
_WORD = re.compile(r"""'([^']*)'(?!\S)|"([^"]*)"(?!\S)|(\S+)""")


class Signature(NamedTuple):
    """A constraint's variables, in its own order."""

    domains: Mapping[str, Domain]
    fixed: Mapping[str, Label]
    """The value of each that is external, or that `partial` names."""

    @property
    def free(self) -> dict[str, Domain]:
        return {name: domain for name, domain in self.domains.items() if name not in self.fixed}


class Tabulator:
    """Functions that differ only in their variables' names share one table."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._relations: dict[Hashable, Relation | None] = {}
        self._cells = self._steps = 0

    def announce(self, function: Function, signature: Signature, line: int) -> Hashable:
        """All are announced before the first is worked out, so that a file past a limit is refused at once."""
        fixed = signature.fixed
        key = (
            function.shape(),
            *(repr(fixed[name]) if name in fixed else each for name, each in signature.domains.items()),
        )
        if key not in self._relations:
            self._relations[key] = None
            cells = math.prod([len(domain.integers) for domain in list(signature.free.values())[:2000]])
            if cells > limits.FUNCTION_CELLS:
                size = f"{cells:,}" if cells < 10**18 else "more than 10^18"
                raise Fault(
                    line, f"its table would have {size} cells, which is past the limit of {limits.FUNCTION_CELLS:,}"
                )
            self._cells, self._steps = self._cells + cells, self._steps + cells * function.steps
            if self._cells > limits.FUNCTION_CELLS_IN_ALL or self._steps > limits.FUNCTION_STEPS:
                most = f"{limits.FUNCTION_CELLS_IN_ALL:,} cells and {limits.FUNCTION_STEPS:,} steps"
                raise Fault(line, f"with it, the functions' tables pass the limit of {most} in all")
        return key

    def relation(self, key: Hashable, function: Function, signature: Signature, line: int) -> Relation:
        relation = self._relations[key] or _sparse(self._costs(function, signature, line), signature)
        self._relations[key] = relation
        return relation

    def _costs(self, function: Function, signature: Signature, line: int) -> Costs:
        free, costs = signature.free, []
        for number, row in enumerate(product(*(domain.values for domain in free.values()))):
            if not number % _CELLS_BETWEEN_CHECKS:
                self._budget.check()
            values = dict(zip(free, row, strict=True))
            values.update(signature.fixed)
            try:
                costs.append(_cost(function(values)))
            except (ArithmeticError, TypeError, ValueError, LookupError) as error:
                where = ", ".join(f"{name} = {value!r:.40}" for name, value in zip(list(free)[:8], row, strict=False))
                raise Fault(line, f"{f'with {where}, ' if where else ''}its function fails: {_cause(error)}") from None
        return _without_float_noise(np.array(costs))


def _cause(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"{error!s:.60} is not set, or is no key"
    return "a number is too large" if isinstance(error, OverflowError) else f"{error!s:.200}"


def _cost(value: object) -> float:
    if not isinstance(value, int | float) or value != value:
        raise ValueError("it returns nothing" if value is None else f"{value!r:.60} is no cost")
    if _LARGEST_COST < abs(value) < math.inf:
        raise ValueError(f"a cost is past the limit of {_LARGEST_COST:g}")
    return float(value)


def _without_float_noise(costs: Costs) -> Costs:
    """3 * 0.6 is 1.7999999999999998 in floats. As 1.8, it lets the solvers add exactly."""
    finite = np.where(np.isinf(costs), 0, costs)
    rounded, size = finite.round(_DECIMALS), np.abs(finite)
    is_noise = np.abs(finite - rounded) <= _NOISE * np.maximum(min(size.max(), 1), size / 100)
    return np.where(is_noise & (finite != np.rint(finite)), rounded, costs)


def _sparse(costs: Costs, signature: Signature) -> Relation:
    """The most frequent cost is the default."""
    domains = [domain.integers for domain in signature.free.values()]
    distinct, times = np.unique(costs, return_counts=True)
    default = float(distinct[times.argmax()])
    rest = listed = np.flatnonzero(costs != default)
    tuples = np.zeros((len(listed), len(domains)), np.int64)
    for column, domain in reversed(list(enumerate(domains))):
        rest, positions = np.divmod(rest, len(domain))
        tuples[:, column] = np.array(domain)[positions]
    return Relation(tuples, costs[listed], default)


def listed_relation(values: YamlNode, default: YamlNode | None, signature: Signature, budget: Budget) -> Relation:
    """Of an extensional constraint. Of a repeated tuple the last counts, as in pyDcop."""
    names, domains = list(signature.domains), list(signature.domains.values())
    costs: dict[tuple[int, ...], float] = {}
    seen: dict[float, int] = {}
    for key, tuples in values.pairs("its values"):
        if (cost := _written_cost(key)) in seen:
            raise Fault(key.line, f"the cost {key.value} is also on line {seen[cost]}; join their tuples with |")
        seen[cost] = key.line
        for words in _rows(tuples, len(names)):
            budget.check()
            if len(words) != len(names):
                shown = quoted(" ".join(map(str, words)))
                raise Fault(tuples.line, f"the tuple {shown} has {count(len(words), 'value')}, not {len(names)}")
            row = [
                each.integer_of(word, name, tuples.line) for name, each, word in zip(names, domains, words, strict=True)
            ]
            costs[tuple(row)] = cost
    if signature.fixed:
        costs = _sliced(costs, signature, values.line)
    free = signature.free
    if default is not None and default.value is not None:
        return Relation.of(costs, len(free), _written_cost(default))
    if missing := next((row for row in product(*(each.integers for each in free.values())) if row not in costs), None):
        shown = " ".join(str(each.labels.get(at, at)) for each, at in zip(free.values(), missing, strict=True))
        raise Fault(values.line, f"it has no cost for {quoted(shown)}, and no default")
    if not costs:
        raise Fault(values.line, "it has no cost for the fixed values, and no default")
    return Relation.of(costs, len(free), next(iter(costs.values())))


def _rows(tuples: YamlNode, arity: int) -> list[list[Label]]:
    written = tuples.scalar("its tuples")
    if not isinstance(written, str):
        return [[written]]
    parts = [part.strip() for part in written.split("|") if part.strip()]
    if arity == 1:
        return [[part[1:-1] if len(part) > 1 and part[0] == part[-1] in "'\"" else part] for part in parts]
    if "'" in written or '"' in written:
        return [["".join(groups) for groups in _WORD.findall(part)] for part in parts]
    return [list(part.split()) for part in parts]


def _sliced(costs: dict[tuple[int, ...], float], signature: Signature, line: int) -> dict[tuple[int, ...], float]:
    wanted = [
        domain.integer_of(signature.fixed[name], name, line) if name in signature.fixed else None
        for name, domain in signature.domains.items()
    ]
    return {
        tuple(value for value, fixed in zip(row, wanted, strict=True) if fixed is None): cost
        for row, cost in costs.items()
        if all(fixed in (None, value) for value, fixed in zip(row, wanted, strict=True))
    }


def _written_cost(node: YamlNode) -> float:
    """YAML 1.1 takes `1e3` and `inf` for texts."""
    value = node.scalar("a cost")
    with suppress(ValueError):
        return _cost(float(value) if isinstance(value, str) else value)
    raise Fault(node.line, f"the cost {quoted(value)} is no number, or is past the limit of {_LARGEST_COST:g}")


def forbidding(relation: Relation) -> Relation:
    """With an infinity of either sign as FORBIDDEN."""
    costs = np.where(np.isinf(relation.costs), FORBIDDEN, relation.costs)
    return Relation(relation.tuples, costs, FORBIDDEN if math.isinf(relation.default) else relation.default)
