"""Synthetic problems of the kinds that toulbar2's benchmarks have."""

import math
import random
from itertools import combinations, product

from native_solvers import FORBIDDEN, Problem, Relation, Table, Variable


def warehouses(sites, stores, seed=0, opening=30_000):
    """Each store is supplied from one site, which must be open."""
    rng = random.Random(seed)
    places = [(rng.random(), rng.random()) for _ in range(sites)]
    variables = [Variable(f"open{site}", range(2), f"a{site}") for site in range(sites)]
    tables = [
        Table(f"u{each.name}", (each.name,), Relation.of({(1,): rng.randint(opening, 2 * opening)}, 1, 0))
        for each in variables
    ]
    needs_open = [Relation.of({(site, 0): FORBIDDEN}, 2, 0) for site in range(sites)]
    for name in (f"store{number}" for number in range(stores)):
        place, demand = (rng.random(), rng.random()), rng.randint(5, 100)
        costs = {(site,): int(demand * (300 + 1000 * math.dist(place, each))) for site, each in enumerate(places)}
        variables.append(Variable(name, range(sites), f"a{name}"))
        tables.append(Table(f"u{name}", (name,), Relation.of(costs, 1)))
        tables += [Table(f"{name}_{site}", (name, f"open{site}"), needs_open[site]) for site in range(sites)]
    return Problem(tuple(variables), tuple(tables))


def frequencies(groups, links, channels, seed=0):
    """Radio links in groups. Two that interfere pay a weight unless their channels are far enough apart."""
    rng = random.Random(seed)
    names = [[f"link{group}_{number}" for number in range(links)] for group in range(groups)]
    pairs = [pair for group in names for pair in combinations(group, 2) if rng.random() < 0.7]
    pairs += [(rng.choice(names[group - 1]), rng.choice(names[group])) for group in range(1, groups) for _ in range(3)]
    tables = []
    for number, pair in enumerate(pairs):
        apart, weight = rng.randint(1, 6 * channels // links), rng.choice([1, 10, 100, 1000])
        close = {(a, b): weight for a, b in product(range(channels), repeat=2) if abs(a - b) < apart}
        tables.append(Table(f"c{number}", pair, Relation.of(close, 2, 0)))
    return Problem(
        tuple(Variable(name, range(channels), f"a{name}") for group in names for name in group), tuple(tables)
    )


def mixed_tables(seed, costs):
    """Too large for brute force, with tables of up to four variables, several on one pair, and a wide domain."""
    rng = random.Random(seed)
    variables = [Variable(f"x{n}", range(rng.randint(2, 4) if n else 14), f"a{n}") for n in range(rng.randint(7, 11))]
    tables = []
    for number in range(rng.randint(6, 22)):
        scope = rng.sample(variables, rng.choice([1, 2, 2, 2, 2, 3, 3, 4]))
        tables.append(Table.of(f"c{number}", scope, lambda *_: float(rng.choice(costs))))
    return Problem(tuple(variables), tuple(tables), maximize=rng.random() < 0.3)
