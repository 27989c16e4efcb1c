"""How a file's text departs from what FRODO's parsers expect. We read all of these, and FRODO fails on them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np

from native_solvers import FORBIDDEN, Budget, Constraint, Problem, Relation, Table

from ...xcsp.expressions import format_expression, parse_expression
from ...xcsp.markup import Element, parse_xml
from ...xcsp.reader import XcspFile, declared_parameters, given_parameters
from ...xcsp.values import keeps_to_schema, parse_domain, parse_interval

_SECTIONS = ("agents", "domains", "variables", "relations", "predicates", "functions", "constraints")


class Text:
    """A file that the reader has accepted, as XML."""

    def __init__(self, file: XcspFile, budget: Budget) -> None:
        self._file = file
        self._budget = budget
        self._root = parse_xml(file.text, file.source, budget)
        self._relations = {each.get("name", "").strip(): each for each in self._all("relation")}
        self._expressions = {
            each.get("name", "").strip(): each for each in [*self._all("predicate"), *self._all("function")]
        }

    @property
    def is_plain(self) -> bool:
        """Whether it declares soft relations only. The plain parser fails on any other, even an unused one."""
        semantics = {each.get("semantics", "soft").strip().lower() for each in self._relations.values()}
        return not self._expressions and semantics <= {"soft"}

    def departures(self) -> Iterator[str]:
        yield from self._file.liberties
        yield from self._in_outline()
        yield from self._in_declarations()
        for element in self._all("domain"):
            yield from _in_domain(element)
        for element in self._relations.values():
            yield from _in_relation(element)
        for name, element in self._expressions.items():
            if name in self._relations or _is_oddly_spelt(element):
                yield "an expression that is oddly spelt"
        for element, constraint in zip(self._all("constraint"), self._file.problem.constraints, strict=True):
            yield from self._in_constraint(element, constraint)

    def _all(self, tag: str) -> Iterator[Element]:
        for element in self._root.iterfind(f"{tag}s/{tag}"):
            self._budget.check()
            yield element

    def _in_outline(self) -> Iterator[str]:
        text, root = self._file.text, self._root
        if "<!DOCTYPE" in text or ' xmlns="' in text[:2000]:
            yield "a DOCTYPE or a default namespace"
        tags = {section.tag for section in root}
        if not tags >= {"presentation", "agents", "domains", "constraints"} or len(tags) < len(root):
            yield "a missing or repeated section"
        parts = [(section.tag, part) for section in root.iterchildren(*_SECTIONS) for part in section]
        if any(f"{part.tag}s" != tag for tag, part in parts):
            yield "unknown elements"
        if any((name := part.get("name", "")) != name.strip() for _, part in parts):
            yield "spaces around a name"

    def _in_declarations(self) -> Iterator[str]:
        """Of the objective, the agents and the constraints' names."""
        problem, root = self._file.problem, self._root
        if self._file.presentation.get("maximize", "false") not in ("true", "false"):
            yield "an unusual spelling of maximize"
        has_costs = any({"initialCost", "maximalCost"} & set(each.keys()) for each in root.iterchildren("constraints"))
        if has_costs and (problem.initial_cost or problem.maximal_cost != FORBIDDEN):
            yield "initialCost and maximalCost"
        agents = [each.get("name", "") for each in self._all("agent")]
        if len(set(agents)) < len(agents):
            yield "an agent declared twice"
        if set(agents) != {variable.agent for variable in problem.variables}:
            yield "agents that are missing, undeclared or without variables"
        if len({constraint.name for constraint in problem.constraints}) < len(problem.constraints):
            yield "constraints that share a name"

    def _in_constraint(self, element: Element, constraint: Constraint) -> Iterator[str]:
        scope, reference = element.get("scope", "").split(), element.get("reference", "")
        if isinstance(constraint, Table):
            yield from self._in_table(element, constraint, self._relations[reference.strip()])
        else:
            yield from _in_parameters(given_parameters(element), reference)
        yield from _wrong_count(element, "arity", len(scope))
        if element.get("agent") is not None:
            yield "a constraint with an owner"
        if not constraint.name or not scope or sorted(scope) != sorted(constraint.scope):
            yield "a constraint without a name, or whose scope does not list its variables once each"
        elif element.get("scope", "")[0].isspace() or reference != reference.strip():
            yield "spaces around a name"

    def _in_table(self, element: Element, table: Table, relation: Element) -> Iterator[str]:
        if given_parameters(element) is not None:
            yield "parameters on a relation"
        lacks_a_default = relation.get("semantics") == "soft" and relation.get("defaultCost") is None
        if lacks_a_default and not _lists_every_tuple(table, self._file.problem):
            yield "unlisted tuples without a defaultCost"


def _in_parameters(text: str | None, reference: str) -> Iterator[str]:
    """Of a predicate, a function or a global constraint."""
    if not reference.strip().lower().startswith("global:"):
        if text is None or _spans_lines(text):
            yield "parameters that are missing or span lines"
    elif text is None or not text.strip():
        yield "allDifferent without parameters"
    elif reference == "global:alldifferent" or "[" not in text:
        yield "a global constraint that is oddly spelt"


def _wrong_count(element: Element, attribute: str, actual: int) -> Iterator[str]:
    if element.get(attribute) != str(actual):
        yield f"a wrong or missing {attribute}"


def _spans_lines(text: str) -> bool:
    return bool(re.search(r"[^\S ]", text))


def _in_domain(element: Element) -> Iterator[str]:
    if not (text := (element.text or "").strip()):
        return
    values = parse_domain(text)
    yield from _wrong_count(element, "nbValues", len(values))
    is_oddly_spelt = re.search(r"\s\.|\.\s|\+|(?<!\.)\.(?!\.)", text)
    if is_oddly_spelt or list(values) != [value for word in text.split() for value in parse_interval(word)]:
        yield "domain values that are unsorted, repeated or oddly spelt"


def _in_relation(element: Element) -> Iterator[str]:
    text, semantics = element.text or "", element.get("semantics")
    arity = max(len(text.partition("|")[0].rpartition(":")[2].split()), 1)
    if (
        semantics not in ("soft", "supports", "conflicts")
        or not keeps_to_schema(text, semantics == "soft", arity)
        or not re.fullmatch(r"-?(infinity|[0-9.]+)", element.get("defaultCost", "0"))
    ):
        yield "a relation that is empty or oddly spelt"
    else:
        yield from _wrong_count(element, "nbTuples", text.count("|") + 1)
        yield from _wrong_count(element, "arity", arity)


def _is_oddly_spelt(element: Element) -> bool:
    parameters, text = declared_parameters(element), element.findtext("expression/functional") or ""
    respelt = format_expression(parse_expression(text, parameters), parameters)
    return respelt != "".join(text.split()) or _spans_lines(element.findtext("parameters") or "")


def _lists_every_tuple(table: Table, problem: Problem) -> bool:
    domains = [problem.domains[name] for name in table.scope]
    if math.prod(map(len, domains)) > len(table.relation.costs):
        return False
    marks = Relation(table.relation.tuples, np.zeros(len(table.relation.costs)), 1)
    return not Table("", table.scope, marks).table([np.array(domain) for domain in domains]).any()
