"""Write a problem of tables, with whole costs from 0 up, as a .wcsp file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable

import numpy as np

from native_solvers import FORBIDDEN, Budget, Problem, Table
from native_solvers.model import EXACT_IN_FLOAT64

from ..costs import listed_positions
from .reader import WIDEST_DENSE

LARGEST_TOTAL = EXACT_IN_FLOAT64 - 1


def write_wcsp(problem: Problem, budget: Budget) -> str:
    """Variables keep their order, and a value becomes its place in its domain."""
    upper_bound = int(min(problem.maximal_cost, problem.magnitude + 1))
    index = {name: number for number, name in enumerate(problem.domains)}
    sizes = [len(domain) for domain in problem.domains.values()]
    # toulbar2 narrows a wide function as it reads, and can crash on a narrow one that then comes on the same variables.
    tables = [each for each in problem.constraints if isinstance(each, Table)]
    tables.sort(key=lambda each: len(each.scope) > WIDEST_DENSE)
    # A bound must be positive. Where no total is below it, a constant that reaches 1 says the same.
    constants = [] if upper_bound > 0 else ["0 1 0"]
    upper_bound = max(upper_bound, 1)

    def key(table: Table) -> Hashable:
        return table.relation, *(id(problem.domains[name]) for name in table.scope)

    name = re.sub(r"[^!-~]+", "_", problem.name) or "problem"
    lines = [
        f"{name} {len(sizes)} {max(sizes)} {len(tables) + len(constants)} {upper_bound}",
        " ".join(map(str, sizes)),
    ]
    uses, shared = Counter(map(key, tables)), dict[Hashable, int]()
    for table in tables:
        budget.check()
        scope = " ".join([str(index[name]) for name in table.scope])
        heading = f"{len(table.scope)} {scope} {int(min(table.relation.default, upper_bound))}"
        if key(table) in shared:
            lines.append(f"{heading} -{shared[key(table)]}")
            continue
        positions, costs = listed_positions(table, problem)
        if uses[key(table)] > 1 and len(costs):
            shared[key(table)], heading = len(shared) + 1, f"-{heading}"
        whole = np.where(costs == FORBIDDEN, 0, costs).astype(np.int64)
        whole[costs >= upper_bound] = upper_bound
        lines.append(f"{heading} {len(costs)}")
        lines += map(
            " ".join, zip(*(map(str, column) for column in [*positions.T.tolist(), whole.tolist()]), strict=True)
        )
    return "\n".join([*lines, *constants, ""])
