"""Read a .wcsp file. Its variables are x0, x1, ... with values from 0, as toulbar2 shows them."""

from __future__ import annotations

import hashlib
from typing import NamedTuple

import numpy as np

from native_solvers import FORBIDDEN, Budget, Constraint, Problem, Relation, Table, Variable
from native_solvers.model import EXACT_IN_FLOAT64, Integers

from ...common import limits
from ...common.errors import count
from ...common.notices import NoticeKind
from ..costs import constant_table
from .intension import read_intension
from .tokens import Tokens

_BY_KEYWORD = -1
"""In place of a default cost."""
WIDEST_DENSE = 3
"""Up to this arity toulbar2 shares a whole table, default and all. Above it, it shares only the listed tuples."""


class _Shared(NamedTuple):
    relation: Relation
    sizes: list[int]


def read_wcsp(text: str, source: str, budget: Budget) -> Problem:
    return _WcspReader(Tokens(text, source, budget), budget).read()


class _WcspReader:
    def __init__(self, tokens: Tokens, budget: Budget) -> None:
        self._tokens = tokens
        self._budget = budget
        self._constraints: list[Constraint] = []
        self._constant = self._copied = 0
        self._shared: list[_Shared] = []
        self._relations: dict[tuple[bytes, int, float], Relation] = {}
        self._with_other_default: dict[tuple[int, float], Relation] = {}

    def read(self) -> Problem:
        tokens = self._tokens
        name = tokens.word("the problem's name")
        variables = tokens.integer("the number of variables", 1, limits.VARIABLES)
        tokens.integer("the largest domain size")
        functions = tokens.integer("the number of cost functions", 0, limits.CONSTRAINTS)
        self._upper_bound = tokens.integer("the upper bound", 0)
        self._read_sizes(variables)
        for number in range(functions):
            self._budget.check()
            tokens.subject = f"cost function {number + 1:,} of {functions:,}"
            self._read_function(f"f{number}")
        if not tokens.is_at_end():
            what = f"the header announces {count(functions, 'cost function')}, so the rest is ignored, as in toulbar2"
            self._tokens.warn(NoticeKind.IGNORED, what)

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

    def _read_sizes(self, variables: int) -> None:
        """A negative size only asks toulbar2 to keep the domain as an interval."""
        tokens = self._tokens
        tokens.subject, mark = "the domains", tokens.mark
        signed = tokens.integers(variables, "a domain size")
        sizes, self._is_interval = np.abs(signed), signed < 0
        if len(wrong := np.flatnonzero((sizes < 1) | (sizes > limits.DOMAIN_VALUES))):
            cause = f"x{wrong[0]} has {sizes[wrong[0]]:,} values; the limits are 1 and {limits.DOMAIN_VALUES:,}"
            raise tokens.fault(cause, mark, int(wrong[0]))
        if sizes.sum() > limits.VALUES_IN_ALL:
            raise tokens.fault(f"more values in all than the limit of {limits.VALUES_IN_ALL:,}", mark)
        self._sizes: list[int] = sizes.tolist()

    def _read_function(self, name: str) -> None:
        tokens, variables = self._tokens, len(self._sizes)
        mark = tokens.mark
        arity = tokens.integer("its arity", -variables, variables)
        indices = [tokens.integer("a variable's index", 0, variables - 1) for _ in range(abs(arity))]
        if len(set(indices)) < len(indices):
            raise tokens.fault("a variable is in its scope twice", mark)
        default = tokens.integer("its default cost", _BY_KEYWORD if arity else 0)
        scope, sizes = tuple([f"x{index}" for index in indices]), [self._sizes[index] for index in indices]
        if default == _BY_KEYWORD:
            self._constraints += read_intension(tokens, name, scope, self._upper_bound, self._is_interval[indices[0]])
        elif not arity:
            self._constant += tokens.integer("its cost", 0) if tokens.integer("its number of tuples", 0, 1) else default
        else:
            tuples = tokens.integer("its number of tuples")
            cost = float(self._costs(np.array([default]))[0])
            relation = self._reused(-tuples, sizes, cost, mark) if tuples < 0 else self._listed(tuples, sizes, cost)
            self._constraints.append(Table(name, scope, relation))
            if arity < 0:
                self._share(_Shared(relation, sizes), tuples < 0, self._is_interval[indices[0]], mark)

    def _share(self, shared: _Shared, is_reused: bool, on_intervals: bool, mark: tuple[int, int]) -> None:
        """Shared functions are numbered as they come. toulbar2 passes over some, and that shifts the later numbers."""
        relation, arity = shared.relation, len(shared.sizes)
        if arity > WIDEST_DENSE:
            has_number = len(relation.costs) > 0 or relation.default != 0
        else:
            has_number = not is_reused and not (arity == 1 and on_intervals)
        if not has_number:
            what = "this shared function gets no number, as in toulbar2, so the next one has its number"
            self._tokens.warn(NoticeKind.SUSPECT, what, mark)
            return
        if is_reused:
            what = "a function that reuses a shared one shares none of its tuples, as in toulbar2"
            self._tokens.warn(NoticeKind.SUSPECT, what, mark)
            shared = shared._replace(relation=Relation(relation.tuples[:0], relation.costs[:0], relation.default))
        self._shared.append(shared)

    def _costs(self, costs: Integers) -> np.ndarray:
        is_allowed = costs < self._upper_bound
        if costs.max(where=is_allowed, initial=0) > EXACT_IN_FLOAT64:
            what = "costs above 2^53 are rounded to 16 digits, so no optimum can be proved"
            self._tokens.warn(NoticeKind.FALLBACK, what)
        return np.where(is_allowed, costs, FORBIDDEN)

    def _listed(self, tuples: int, sizes: list[int], default: float) -> Relation:
        """Equal lists become one relation, which most files have many of."""
        tokens, width = self._tokens, len(sizes) + 1
        mark = tokens.mark
        rows = tokens.integers(tuples * width, "a tuple").reshape(tuples, width)
        key = hashlib.sha256(rows.data if tuples else b"").digest(), width, default
        if tuples and (rows.min() < 0 or (rows.max(axis=0)[:-1] >= sizes).any()):
            row, column = np.argwhere((rows < 0) | (rows > [*(size - 1 for size in sizes), rows.max()]))[0].tolist()
            cause = (
                f"the value {rows[row, column]} is outside its domain, which is 0 to {sizes[column] - 1}"
                if column < len(sizes)
                else f"the cost {rows[row, column]} is negative"
            )
            raise tokens.fault(cause, mark, row * width + column)
        if key not in self._relations:
            self._relations[key] = Relation(rows[:, :-1], self._costs(rows[:, -1]), default)
        return self._relations[key]

    def _reused(self, number: int, sizes: list[int], default: float, mark: tuple[int, int]) -> Relation:
        if number > len(self._shared):
            raise self._tokens.fault(
                f"it reuses shared function {number}, but {len(self._shared)} came before it", mark
            )
        relation, its_sizes = self._shared[number - 1]
        # Above the widest dense arity only the tuples are shared, so they need only lie within the domains.
        is_wide = len(sizes) == len(its_sizes) > WIDEST_DENSE
        if sizes != its_sizes and not (is_wide and (relation.tuples.max(axis=0, initial=0) < sizes).all()):
            raise self._tokens.fault(f"its domain sizes are not those of shared function {number}", mark)
        if default == relation.default:
            return relation
        if len(sizes) <= WIDEST_DENSE:
            what = "a function that reuses a shared one has that one's default cost, as in toulbar2; its own is ignored"
            self._tokens.warn(NoticeKind.IGNORED, what, mark)
            return relation
        if (number, default) not in self._with_other_default:
            self._copied += relation.tuples.size
            if self._copied > limits.TRANSLATED_TUPLES:
                raise self._tokens.fault(
                    f"shared functions with other defaults pass the limit of {limits.TRANSLATED_TUPLES:,} values", mark
                )
            self._with_other_default[number, default] = Relation(relation.tuples, relation.costs, default)
        return self._with_other_default[number, default]
