"""Read a .wcsp file. Its variables are x0, x1, ... with values from 0, as toulbar2 shows them."""

from __future__ import annotations

import hashlib
from typing import NamedTuple

import numpy as np

from native_solvers import FORBIDDEN, Budget, Constraint, Problem, Relation, Table, Variable
from native_solvers.model.constraints import Integers
from native_solvers.model.problem import EXACT_IN_FLOAT64

from ...common import limits
from ...common.errors import count, log
from ..costs import constant_table
from .intension import read_intension
from .words import Words

_BY_KEYWORD = -1
"""In place of a default cost."""
WIDEST_DENSE = 3
"""Up to this arity toulbar2 shares a whole table, default and all. Above it, it shares only the listed tuples."""


class _Shared(NamedTuple):
    relation: Relation
    sizes: list[int]


def read_wcsp(text: str, source: str, budget: Budget) -> Problem:
    return _Reader(Words(text, source, budget), budget).read()


class _Reader:
    def __init__(self, words: Words, budget: Budget) -> None:
        self._words = words
        self._budget = budget
        self._constraints: list[Constraint] = []
        self._constant = self._copied = 0
        self._shared: list[_Shared] = []
        self._relations: dict[tuple[bytes, int, float], Relation] = {}
        self._with_other_default: dict[tuple[int, float], Relation] = {}
        self._warned: set[str] = set()

    def read(self) -> Problem:
        words = self._words
        name = words.word("the problem's name")
        variables = words.integer("the number of variables", 1, limits.VARIABLES)
        words.integer("the largest domain size")
        functions = words.integer("the number of cost functions", 0, limits.CONSTRAINTS)
        self._upper_bound = words.integer("the upper bound", 0)
        self._read_sizes(variables)
        for number in range(functions):
            self._budget.check()
            words.subject = f"cost function {number + 1:,} of {functions:,}"
            self._read_function(f"f{number}")
        if not words.is_at_end():
            self._warn(
                f"the header announces {count(functions, 'cost function')}, so the rest is ignored, as in toulbar2"
            )

        if self._constant:
            cost = self._constant if self._constant < self._upper_bound else FORBIDDEN
            self._constraints.append(constant_table("constant", "x0", cost))
        domains = {size: range(size) for size in self._sizes}
        problem = Problem(
            tuple(Variable(f"x{index}", domains[size], f"a{index}") for index, size in enumerate(self._sizes)),
            tuple(self._constraints),
            name=name,
        )
        if problem.magnitude < self._upper_bound:
            return problem
        return Problem(problem.variables, problem.constraints, name=name, maximal_cost=self._upper_bound)

    def _warn(self, what: str, mark: tuple[int, int] | None = None) -> None:
        if what not in self._warned:
            self._warned.add(what)
            log.warning("%s: %s", self._words.place(mark or self._words.mark), what)

    def _read_sizes(self, variables: int) -> None:
        """A negative size only asks toulbar2 to keep the domain as an interval."""
        words = self._words
        words.subject, mark = "the domains", words.mark
        sizes = np.abs(words.integers(variables, "a domain size"))
        if len(wrong := np.flatnonzero((sizes < 1) | (sizes > limits.DOMAIN_VALUES))):
            cause = f"x{wrong[0]} has {sizes[wrong[0]]:,} values; the limits are 1 and {limits.DOMAIN_VALUES:,}"
            raise words.fault(cause, mark, int(wrong[0]))
        if sizes.sum() > limits.VALUES_IN_ALL:
            raise words.fault(f"more values in all than the limit of {limits.VALUES_IN_ALL:,}", mark)
        self._sizes: list[int] = sizes.tolist()

    def _read_function(self, name: str) -> None:
        words, variables = self._words, len(self._sizes)
        mark = words.mark
        arity = words.integer("its arity", -variables, variables)
        indices = [words.integer("a variable's index", 0, variables - 1) for _ in range(abs(arity))]
        if len(set(indices)) < len(indices):
            raise words.fault("a variable is in its scope twice", mark)
        default = words.integer("its default cost", _BY_KEYWORD if arity > 0 else 0)
        scope, sizes = tuple([f"x{index}" for index in indices]), [self._sizes[index] for index in indices]
        if default == _BY_KEYWORD:
            self._constraints += read_intension(words, name, scope, self._upper_bound)
        elif not arity:
            self._constant += words.integer("its cost", 0) if words.integer("its number of tuples", 0, 1) else default
        else:
            tuples = words.integer("its number of tuples")
            cost = float(self._costs(np.array([default]))[0])
            relation = self._reused(-tuples, sizes, cost, mark) if tuples < 0 else self._listed(tuples, sizes, cost)
            self._constraints.append(Table(name, scope, relation))
            # toulbar2 gives no number to a narrow function that both reuses one and asks to be shared.
            if arity < 0 and (tuples >= 0 or len(sizes) > WIDEST_DENSE):
                self._shared.append(_Shared(relation, sizes))

    def _costs(self, costs: Integers) -> np.ndarray:
        is_allowed = costs < self._upper_bound
        if costs.max(where=is_allowed, initial=0) > EXACT_IN_FLOAT64:
            self._warn("costs above 2^53 are rounded to 16 digits, so no optimum can be proved")
        return np.where(is_allowed, costs, FORBIDDEN)

    def _listed(self, tuples: int, sizes: list[int], default: float) -> Relation:
        """Equal lists become one relation, which most files have many of."""
        words, width = self._words, len(sizes) + 1
        mark = words.mark
        rows = words.integers(tuples * width, "a tuple").reshape(tuples, width)
        key = hashlib.sha256(rows.data if tuples else b"").digest(), width, default
        if tuples and (rows.min() < 0 or (rows.max(axis=0)[:-1] >= sizes).any()):
            row, column = np.argwhere((rows < 0) | (rows > [*(size - 1 for size in sizes), rows.max()]))[0].tolist()
            cause = (
                f"the value {rows[row, column]} is outside its domain, which is 0 to {sizes[column] - 1}"
                if column < len(sizes)
                else f"the cost {rows[row, column]} is negative"
            )
            raise words.fault(cause, mark, row * width + column)
        if key not in self._relations:
            self._relations[key] = Relation(rows[:, :-1], self._costs(rows[:, -1]), default)
        return self._relations[key]

    def _reused(self, number: int, sizes: list[int], default: float, mark: tuple[int, int]) -> Relation:
        if number > len(self._shared):
            raise self._words.fault(f"it reuses shared function {number}, but {len(self._shared)} came before it", mark)
        relation, its_sizes = self._shared[number - 1]
        if sizes != its_sizes:
            raise self._words.fault(f"its domain sizes are not those of shared function {number}", mark)
        if default == relation.default:
            return relation
        if len(sizes) <= WIDEST_DENSE:
            self._warn(
                "a function that reuses a shared one has that one's default cost, as in toulbar2; its own is ignored",
                mark,
            )
            return relation
        if (number, default) not in self._with_other_default:
            self._copied += relation.tuples.size
            if self._copied > limits.TRANSLATED_TUPLES:
                raise self._words.fault(
                    f"shared functions with other defaults pass the limit of {limits.TRANSLATED_TUPLES:,} values", mark
                )
            self._with_other_default[number, default] = Relation(relation.tuples, relation.costs, default)
        return self._with_other_default[number, default]
