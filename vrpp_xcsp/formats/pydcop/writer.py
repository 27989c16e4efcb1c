"""Write a problem of tables in pyDcop's YAML."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import count, islice
from typing import Any

import yaml

from native_solvers import FORBIDDEN, Problem, Table

from ...common.errors import quoted
from ...common.notices import NoticeKind, notify
from ...xcsp.labels import Label, Labels
from ..costs import listed_positions

_CAPACITY = 10**9
"""Most of pyDcop's distributions fail on an agent without a capacity."""


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: object) -> bool:
        return True


def write_pydcop(problem: Problem, labels: Labels, source: str) -> str:
    """Names and values are the labels, where pyDcop's tuples can hold them. Notices are about the `source`."""
    names = _own_names(problem, labels, source)
    domains: dict[Hashable, tuple[str, Sequence[Label]]] = {}
    domain_of = {}
    for variable in problem.variables:
        key = id(variable.domain), id(labels.values.get(variable.name))
        if key not in domains:
            domains[key] = f"d{len(domains) + 1}", _own_values(variable.name, variable.domain, labels, source)
        domain_of[variable.name] = domains[key]
    hosted: dict[str, list[str]] = {}
    for variable in problem.variables:
        hosted.setdefault(variable.agent, []).append(names[variable.name])
    document = {
        "name": problem.name or "problem",
        "objective": "max" if problem.maximize else "min",
        "domains": {name: {"values": _written(values)} for name, values in domains.values()},
        "variables": {names[each]: {"domain": domain} for each, (domain, _) in domain_of.items()},
        "constraints": {
            table.name: {
                "type": "extensional",
                "variables": [names[each] for each in table.scope],
                "default": _cost(table.relation.default, problem),
                "values": _tuples_by_cost(table, problem, [domain_of[each][1] for each in table.scope]),
            }
            for table in problem.constraints
            if isinstance(table, Table)
        },
        "agents": {agent: {"capacity": _CAPACITY} for agent in [*hosted, *_spare_agents(hosted, len(names))]},
        "distribution_hints": {"must_host": hosted},
    }
    text: str = yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120
    )
    return text


def _own_names(problem: Problem, labels: Labels, source: str) -> dict[str, str]:
    names = {each: labels.name(each) for each in problem.domains}
    others = {each.name for each in problem.constraints}
    is_usable = len(set(names.values()) - others) == len(names) and all(
        name == name.strip() != "" for name in names.values()
    )
    if not is_usable:
        text = "pyDcop cannot take all the variables' labels as names, so they get their names in XCSP"
        notify(NoticeKind.OUTPUT, source, text)
    return names if is_usable else {each: each for each in names}


def _own_values(variable: str, domain: Sequence[int], labels: Labels, source: str) -> Sequence[Label]:
    if variable not in labels.values:
        return domain
    values = [labels.value(variable, each) for each in domain]
    is_plain = all(str(each).split() == [str(each)] and not set("|'\"") & set(str(each)) for each in values)
    is_a_range = len(values) == 1 and not (isinstance(values[0], str) and ".." not in values[0])
    if is_plain and not is_a_range:
        return values
    pairs = ", ".join(f"{number} for {quoted(each)}" for number, each in islice(zip(domain, values, strict=True), 8))
    name, more = labels.name(variable), ", ..." * (len(values) > 8)
    text = f"pyDcop's tuples cannot hold the values of {name}, so it gets numbers: {pairs}{more}"
    notify(NoticeKind.OUTPUT, source, text)
    return domain


def _written(values: Sequence[Label]) -> list[Label]:
    """pyDcop fails on a list of one number, and takes a range of one."""
    if isinstance(values, range) or (len(values) == 1 and isinstance(values[0], int)):
        return [f"{values[0]} .. {values[-1]}"]
    return list(values)


def _cost(cost: float, problem: Problem) -> float:
    return problem.sign * math.inf if cost == FORBIDDEN else int(cost) if cost == int(cost) else cost


def _tuples_by_cost(table: Table, problem: Problem, values: list[Sequence[Label]]) -> dict[Any, str]:
    positions, costs = listed_positions(table, problem)
    rows: dict[float, list[str]] = {}
    for row, cost in zip(positions.tolist(), costs.tolist(), strict=True):
        rows.setdefault(cost, []).append(" ".join([str(own[at]) for own, at in zip(values, row, strict=True)]))
    return {_cost(cost, problem): " | ".join(rows[cost]) for cost in sorted(rows)}


def _spare_agents(hosted: dict[str, list[str]], variables: int) -> Iterator[str]:
    """pyDcop's default distribution goes by no hints, and needs an agent for each variable."""
    return islice((name for number in count(1) if (name := f"spare{number}") not in hosted), variables - len(hosted))
