"""Small random problems that between them use every kind of constraint and every operator."""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import product

from native_solvers import (
    FORBIDDEN,
    AllDifferent,
    Constraint,
    Cumulative,
    Diff2,
    Element,
    Formula,
    Problem,
    Rectangle,
    Relation,
    Table,
    Task,
    Variable,
    WeightedSum,
)
from native_solvers.model import COMPARISONS, Term

from ...xcsp.expressions import parse_expression

KINDS = (
    "soft",
    "supports",
    "conflicts",
    "predicate",
    "function",
    "allDifferent",
    "weightedSum",
    "cumulative",
    "element",
    "diff2",
)


def random_problem(seed: int, number: int = 0, kinds: Sequence[str] = KINDS) -> Problem:
    """The `number`-th problem of a series. Any run of ten in a series has each kind at least once."""
    rng = random.Random(f"{seed}/{number}")
    agents = rng.randint(1, 5)
    variables = tuple(
        Variable(f"x{index}", _domain(rng), f"agent{rng.randrange(agents)}") for index in range(rng.randint(2, 6))
    )
    maker = _Maker(rng, variables)
    chosen = [kinds[number % len(kinds)], *rng.choices(kinds, k=rng.randint(0, 2)), *["soft"] * rng.randint(1, 4)]
    constraints = tuple(maker.make(kind, f"c{index}") for index, kind in enumerate(chosen))
    return Problem(variables, constraints, maximize=rng.random() < 0.5, name=f"random-{seed}-{number}")


def _domain(rng: random.Random) -> tuple[int, ...]:
    return tuple(sorted(rng.sample(range(rng.choice([-2, 0, 0]), 5), rng.choice([1, 2, 3, 3, 4, 4]))))


class _Maker:
    def __init__(self, rng: random.Random, variables: Sequence[Variable]) -> None:
        self._rng = rng
        self._domains = {variable.name: variable.domain for variable in variables}
        self._cost_unit = rng.choice([1, 1, 1, 1, 0.1])
        self._least_cost = rng.choice([0, -9])

    def make(self, kind: str, name: str) -> Constraint:
        rng = self._rng
        scope = self._scope(1 if kind in KINDS[:5] else 2)
        match kind:
            case "soft" | "supports" | "conflicts":
                return Table(name, tuple(scope), self._relation(kind, scope))
            case "predicate" | "function":
                text = self._condition(scope, 2) if kind == "predicate" else self._integer(scope, 3)
                return Formula(name, parse_expression(text, scope), tuple(scope))
            case "allDifferent":
                return AllDifferent(name, (*scope, *rng.sample(range(5), rng.randint(0, 1))))
            case "weightedSum":
                summands = tuple((rng.choice([-2, -1, 1, 2, 3]), variable) for variable in scope)
                return WeightedSum(name, summands, rng.choice(list(COMPARISONS)), rng.randint(-1, 6))
            case "cumulative":
                tasks = tuple(Task(start, self._size(), self._size()) for start in scope)
                return Cumulative(name, tasks, self._size(2), rng.choice(["le", "le", "le", "eq"]))
            case "element":
                choices: list[Term | range] = [*scope[1:], 1, 2, range(3)]
                return Element(name, scope[0], tuple(rng.choices(choices, k=4)), self._term([*scope[1:], 2]))
        return Diff2(name, tuple(Rectangle(x, self._term([*scope, 0]), self._size(), self._size()) for x in scope))

    def _scope(self, least: int) -> list[str]:
        return self._rng.sample(list(self._domains), self._rng.randint(least, min(3, len(self._domains))))

    def _term(self, choices: list[Term]) -> Term:
        return self._rng.choice(choices)

    def _size(self, least: int = 1) -> Term:
        unsigned = [name for name, domain in self._domains.items() if domain[0] >= 0]
        if unsigned and self._rng.random() < 0.15:
            return self._rng.choice(unsigned)
        return self._rng.randint(least, least + 1)

    def _relation(self, kind: str, scope: list[str]) -> Relation:
        rng = self._rng
        tuples = list(product(*[self._domains[name] for name in scope]))
        if kind != "soft":
            listed = [each for each in tuples if rng.random() < (0.7 if kind == "supports" else 0.3)]
            cost, default = (0, FORBIDDEN) if kind == "supports" else (FORBIDDEN, 0)
            return Relation.of(dict.fromkeys(listed, cost), len(scope), default)
        costs = {each: self._cost() for each in tuples if rng.random() < 0.8}
        return Relation.of(costs, len(scope), self._cost())

    def _cost(self) -> float:
        if self._rng.random() < 0.08:
            return FORBIDDEN
        return round(self._rng.randint(self._least_cost, 20) * self._cost_unit, 1)

    def _integer(self, scope: list[str], depth: int) -> str:
        rng = self._rng
        if depth == 0 or rng.random() < 0.2:
            return rng.choice(scope) if rng.random() < 0.75 else str(rng.randint(-2, 4))
        name = rng.choice(["neg", "abs", "add", "sub", "mul", "div", "mod", "pow", "min", "max", "if"])
        inner = 0 if name == "pow" else depth - 1
        operands = [self._integer(scope, inner) for _ in range(1 if name in ("neg", "abs") else 2)]
        return f"{name}({','.join([self._condition(scope, 0), *operands] if name == 'if' else operands)})"

    def _condition(self, scope: list[str], depth: int) -> str:
        rng = self._rng
        if depth == 0 or rng.random() < 0.5:
            return f"{rng.choice(list(COMPARISONS))}({self._integer(scope, depth)},{self._integer(scope, 0)})"
        name = rng.choice(["not", "and", "or", "xor", "iff"])
        return f"{name}({','.join(self._condition(scope, depth - 1) for _ in range(1 if name == 'not' else 2))})"
