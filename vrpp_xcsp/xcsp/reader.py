"""Read FRODO's XCSP dialect, as people really write it."""

from __future__ import annotations

import math
from collections import ChainMap, Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from native_solvers import FORBIDDEN, Budget, Constraint, Formula, Problem, Relation, Table, Variable
from native_solvers.model import Expression, Intensional, Ranges

from ..common import limits
from ..common.errors import count, nearest, quoted
from ..common.notices import NoticeKind, notify
from .expressions import parse_expression
from .global_syntax import parse_global, parse_term
from .labels import ANSWERS, CONVERTED_FROM, LabelReader, Labels
from .markup import Element, Unclear, parse_xml, place_of, refusal, required
from .unread import Misplaced, unread_parts
from .values import is_integer, parse_cost, parse_domain, parse_integer, parse_tuples

_MOST_WARNINGS = 50
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class XcspFile:
    """A problem together with the text that it was read from."""

    source: str
    text: str
    problem: Problem
    presentation: Mapping[str, str]
    """The attributes of <presentation>."""
    liberties: tuple[str, ...]
    """What it holds that is outside the dialect, and was read with a warning."""
    labels: Labels
    part_of: str | None = None
    """The agent whose part of a problem it is, if it is only that."""

    @property
    def answer_labels(self) -> Labels:
        return self.labels if self.presentation.get(ANSWERS) == "true" else Labels()


def read_xcsp(text: str, source: str = "XCSP text", budget: Budget | None = None, is_part: bool = False) -> XcspFile:
    """Unless it `is_part`, a file that is one agent's part gets a warning."""
    reader = _XcspReader(parse_xml(text, source, budget), source, budget or Budget(), is_part)
    problem, labels = reader.read(), reader.labelling.labels
    return XcspFile(source, text, problem, reader.presentation, tuple(reader.liberties), labels, reader.part_of)


def declared_parameters(element: Element) -> list[str]:
    """Of a predicate or a function."""
    return [word for word in (element.findtext("parameters") or "").split() if word != "int"]


def given_parameters(constraint: Element) -> str | None:
    """With each operator element spelt as a word, such as `<le>`."""
    parameters = constraint.find("parameters") if len(constraint) else None
    if parameters is None:
        return None
    return (parameters.text or "") + "".join(f" <{mark.tag}> {mark.tail or ''}" for mark in parameters)


class _XcspReader:
    def __init__(self, root: Element, source: str, budget: Budget, is_part: bool) -> None:
        self._root = root
        self._is_part = is_part
        self.part_of: str | None = None
        self._source = source
        self._budget = budget
        self.presentation: dict[str, str] = {}
        self.liberties: dict[str, None] = {}
        self.labelling = LabelReader()
        self._sections: dict[str, list[Element]] = {}
        self._maximize = False
        self._agents: set[str] = set()
        self._domains: dict[str, Sequence[int]] = {}
        self._variables: dict[str, Variable] = {}
        self._values_in_all = self._listed_values = 0
        self._ranges: dict[str, tuple[int, int]] = {}
        self._ranges_of_words: dict[str, tuple[int, int]] = {}
        """Without the variables whose names are integers."""
        self._relations: dict[str, Relation] = {}
        self._expressions: dict[str, tuple[Expression, int]] = {}
        self._constraints: list[Constraint] = []
        self._costs: dict[str, float] = {}
        self._warned: set[tuple[str, str]] = set()
        self._counted_domains: set[str] = set()
        self._counted_variables: set[str] = set()

    def read(self) -> Problem:
        self._visit([self._root], self._read_root)
        self._visit(self._sections.get("presentation", []), self._read_presentation)
        self._visit(self._sections.get("agents", []), self._read_agents)
        for section, read in (
            ("domains", self._read_domain),
            ("variables", self._read_variable),
            ("relations", self._read_relation),
            ("predicates", self._read_expression),
            ("functions", self._read_expression),
            ("constraints", self._read_constraint),
        ):
            for parent in self._sections.get(section, []):
                self._visit(list(parent.iterchildren(section[:-1])), read)
        self._visit(self._sections.get("constraints", []), self._read_wcsp_costs)
        return Problem(
            tuple(self._variables.values()),
            tuple(self._constraints),
            self._maximize,
            self.presentation.get("name", ""),
            **self._costs,
        )

    def _visit(self, elements: list[Element], read: Callable[[Element], None]) -> None:
        for element in elements:
            self._budget.check()
            try:
                read(element)
            except Unclear as error:
                raise refusal(self._source, error.element if isinstance(error, Misplaced) else element, error) from None

    def _notify(self, kind: NoticeKind, element: Element, what: str) -> None:
        notify(kind, self._source, f"{place_of(self._source, element)}: {what}")

    def _warn(self, element: Element, what: str, reading: str) -> None:
        if what not in self.liberties:
            self._notify(NoticeKind.ASSUMED, element, f"{what}; {reading}")
        self.liberties[what] = None

    def _ignore(self, element: Element, what: str) -> None:
        if (element.tag, what) not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add((element.tag, what))
            self._notify(NoticeKind.IGNORED, element, f"{what} is ignored")
            if len(self._warned) == _MOST_WARNINGS:
                notify(NoticeKind.IGNORED, self._source, f"{self._source}: whatever else is ignored is not listed")

    def _new_name(self, element: Element, declared: Mapping[str, object]) -> str:
        name = required(element, "name")
        if name in declared:
            raise Unclear("is declared twice")
        return name

    def _read_root(self, root: Element) -> None:
        if root.tag != "instance":
            raise Unclear("an XCSP problem starts with <instance>")
        if root.get("format", "").upper() == "XCSP3":
            raise Unclear("this is XCSP3; FRODO's dialect is XCSP 2.1")
        for section in root:
            self._sections.setdefault(section.tag, []).append(section)
        for element, what in unread_parts(root, self._budget):
            self._ignore(element, what)
        if "variables" not in self._sections:
            raise Unclear("has no <variables>")

    def _read_agents(self, element: Element) -> None:
        self._agents.update(each.get("name", "") for each in element.iterchildren("agent"))
        self.part_of = agent = element.get("self", self.part_of)
        if agent is not None and not self._is_part:
            what = f"self={quoted(agent)} marks this file as one agent's part of a problem, as FRODO's -split writes it"
            consequence = (
                "it lacks the other agents' own constraints, so its results are not those of the whole problem"
            )
            self._notify(NoticeKind.SUSPECT, element, f"{what}; {consequence}")

    def _read_presentation(self, element: Element) -> None:
        earlier = self.presentation.get("maximize")
        self.presentation.update(element.items())  # type: ignore[arg-type]
        written = self.presentation.get("maximize", "false")
        if earlier not in (None, written):
            raise Unclear("contradicts an earlier <presentation> on maximize")
        if written.strip().lower() not in _TRUTH:
            raise Unclear(f"maximize is {quoted(written)}, not true or false")
        self._maximize = _TRUTH[written.strip().lower()]
        if CONVERTED_FROM in element.attrib and (bound := element.get("maximalCost")) and not self._maximize:
            self._costs["maximal_cost"] = parse_cost(bound)

    def _read_wcsp_costs(self, element: Element) -> None:
        for attribute, key, neutral in (("initialCost", "initial_cost", 0), ("maximalCost", "maximal_cost", math.inf)):
            cost = parse_cost(element.get(attribute, str(neutral)))
            if cost != neutral and self.presentation.get("type", "").upper() != "WCSP":
                self._ignore(element, f'without type="WCSP" in <presentation>, {attribute}')
            elif cost != neutral:
                if math.isinf(cost) or (self._maximize and key == "maximal_cost"):
                    raise Unclear(f"this {attribute} has no meaning here")
                self._costs[key] = cost

    def _read_domain(self, element: Element) -> None:
        name = self._new_name(element, self._domains)
        text = element.text or ""
        if not text.strip() and (size := parse_integer(element.get("nbValues", "0").strip())) > 0:
            self._warn(element, "a domain given by nbValues alone", "its values are taken to count from 1")
            self._counted_domains.add(name)
            text = f"1..{size}"
        self._domains[name] = parse_domain(text)
        if not isinstance(self._domains[name], range):
            self._listed_values += len(self._domains[name])
            if self._listed_values > limits.VALUES_IN_BROKEN_DOMAINS:
                most = f"{limits.VALUES_IN_BROKEN_DOMAINS:,} values"
                raise Unclear(f"the domains that are not one interval pass the limit of {most} together")

    def _read_variable(self, element: Element) -> None:
        name = self._new_name(element, self._variables)
        if element.get("type") == "random":
            raise Unclear("random variables are not supported")
        if element.get("type", "decision") != "decision":
            self._ignore(element, f"the type {quoted(element.get('type'))}")
        domain_name = required(element, "domain")
        if domain_name in self._counted_domains:
            self._counted_variables.add(name)
        if domain_name not in self._domains:
            raise Unclear(f"undeclared domain {quoted(domain_name)}{nearest(domain_name, self._domains)}")
        domain = self._domains[domain_name]
        self._values_in_all += len(domain)
        if len(self._variables) >= limits.VARIABLES or self._values_in_all > limits.VALUES_IN_ALL:
            raise Unclear(f"past the limit of {limits.VARIABLES:,} variables or {limits.VALUES_IN_ALL:,} values")
        if self._is_part and not element.get("agent"):
            raise Unclear("has no agent, so no part would decide it; `vrpp split` gives such a variable its own")
        self._variables[name] = Variable(name, domain, element.get("agent") or f"owner_of_{name}")
        self._agents.add(self._variables[name].agent)
        self.labelling.read(element, name, domain)
        self._ranges[name] = domain[0], domain[-1]
        if not is_integer(name):
            self._ranges_of_words[name] = self._ranges[name]

    def _read_relation(self, element: Element) -> None:
        name = self._new_name(element, self._relations)
        text = element.text or ""
        if "semantics" not in element.attrib and ":" in text:
            self._warn(element, "a relation without semantics", "its tuples have costs, so it is read as soft")
            element.set("semantics", "soft")
        semantics = required(element, "semantics").lower()
        if semantics not in ("soft", "supports", "conflicts"):
            raise Unclear(f"semantics is {quoted(semantics)}, not soft, supports or conflicts")
        tuples, costs = parse_tuples(text, semantics == "soft", self._budget)
        if costs is None or semantics != "soft":
            listed, default = (0, FORBIDDEN) if semantics == "supports" else (FORBIDDEN, 0)
            if abs(parse_cost(element.get("defaultCost", str(default)))) != default:
                self._ignore(element, f"on a {semantics} relation, defaultCost")
            self._relations[name] = Relation(tuples, np.full(len(tuples), float(listed)), default)
            return

        written = element.get("defaultCost")
        forbidding = -math.inf if self._maximize else math.inf
        default = forbidding if written is None else parse_cost(written)
        has_infinity = "i" in text or "I" in text
        if default == -forbidding or (has_infinity and -forbidding in costs):
            self._warn(element, "an infinity of the wrong sign", "it is read as forbidding")
        if has_infinity:
            costs[np.isinf(costs)] = FORBIDDEN
        self._relations[name] = Relation(tuples, costs, FORBIDDEN if math.isinf(default) else default)

    def _read_expression(self, element: Element) -> None:
        name = self._new_name(element, self._expressions)
        parameters = declared_parameters(element)
        if len(set(parameters)) < len(parameters):
            raise Unclear("two parameters have the same name")
        text = element.findtext("expression/functional")
        if text is None:
            raise Unclear("has no <expression> with a <functional> in it")
        parsed = parse_expression(text, parameters)
        self._expressions[name] = parsed, len(parameters)
        if element.tag == "predicate" and not parsed.is_condition:
            self._warn(element, "a predicate that gives an integer", "it is read as a cost function")
        if element.tag == "function" and parsed.is_condition:
            self._warn(element, "a function that gives true or false", "it is read as a hard constraint")

    def _read_constraint(self, element: Element) -> None:
        reference = required(element, "reference")
        scope = self._scope(element)
        text = given_parameters(element)
        if text is None and reference in self._relations and ":" not in reference and not element.get("agent"):
            # Most constraints are plain tables, to which none of the rest applies.
            self._constraints.append(self._table(element.get("name", ""), reference, scope))
            return
        ranges = self._variables_seen_from(scope)
        if reference.lower() == "global:alldifferent" and not (text or "").strip():
            text = " ".join(scope)
        constraint = self._constraint(element, reference, scope, text, ranges)
        self._constraints.append(self._owned(element, constraint) if element.get("agent") else constraint)

        if scope and text is not None and (outside := set(constraint.scope).difference(scope)):
            what = f"the parameter {quoted(min(outside))} is not in its scope"
            self._warn(element, "a parameter outside the scope", f"{what}, and the constraint holds on it too")
        if ranges is not self._ranges and text and isinstance(constraint, Intensional):
            self._doubt_numbers(element, constraint, scope)

    def _owned(self, element: Element, constraint: Constraint) -> Constraint:
        owner = element.get("agent", "")
        owned: Constraint = replace(constraint, owner=owner)  # type: ignore[type-var]
        if owned.is_owned and owner not in self._agents:
            what = f"its owner {quoted(owner)} is not declared and has no variable{nearest(owner, self._agents)}"
            self._notify(NoticeKind.SUSPECT, element, what)
            self._agents.add(owner)
        return owned

    def _scope(self, element: Element) -> list[str]:
        scope = element.get("scope", "").split()
        for variable in scope:
            if variable not in self._ranges:
                raise Unclear(f"undeclared variable {quoted(variable)}{nearest(variable, self._ranges)}")
        return scope

    def _constraint(
        self, element: Element, reference: str, scope: list[str], text: str | None, ranges: Ranges
    ) -> Constraint:
        """A global constraint, a table or a formula, as the reference says. `text` has its parameters."""
        name = element.get("name", "")
        if reference.lower().startswith("global:"):
            return parse_global(name, reference[7:], text or "", ranges)
        if reference in self._relations and (text is None or reference not in self._expressions):
            table = self._table(name, reference, scope)
            if text is not None and text.split() not in ([], scope):
                self._ignore(element, "a relation follows the scope, so <parameters>")
            return table
        if reference in self._expressions:
            return self._formula(name, reference, scope if text is None else text.split(), ranges)
        known = [*self._relations, *self._expressions]
        raise Unclear(f"undeclared reference {quoted(reference)}{nearest(reference, known)}")

    def _variables_seen_from(self, scope: list[str]) -> Ranges:
        """Variables may be named 1, 2, 3. Such a word is a variable only within the scope, and else a constant."""
        if len(self._ranges_of_words) == len(self._ranges):
            return self._ranges
        return ChainMap({name: self._ranges[name] for name in scope}, self._ranges_of_words)

    def _doubt_numbers(self, element: Element, constraint: Intensional, scope: list[str]) -> None:
        for term, times in Counter(constraint.terms()).items():
            if not scope and isinstance(term, int) and str(term) in self._ranges:
                raise Unclear(f"has no scope, so {term} could be the number or the variable of that name")
            if times > 1 and isinstance(term, str) and is_integer(term):
                reading = f"each {term} is taken for the variable of that name, and not for the number"
                self._warn(element, "a number in the scope that is a parameter twice", reading)

    def _table(self, name: str, reference: str, scope: list[str]) -> Constraint:
        relation = self._relations[reference]
        if not scope:
            raise Unclear("has no scope")
        if not len(relation.tuples):
            relation = Relation.of({}, len(scope), relation.default)
        if (arity := relation.tuples.shape[1]) != len(scope):
            raise Unclear(f"its scope has {count(len(scope), 'variable')}, but {reference} has arity {arity}")
        for column, variable in enumerate(scope) if self._counted_variables else ():
            if variable in self._counted_variables and 0 in relation.tuples[:, column]:
                raise Unclear(
                    f"{reference} gives {variable} the value 0, but its domain has only nbValues; list its values"
                )
        return Table.over(name, scope, relation)

    def _formula(self, name: str, reference: str, words: list[str], ranges: Ranges) -> Constraint:
        parsed, expected = self._expressions[reference]
        arguments = tuple([parse_term(word, ranges) for word in words])
        if len(arguments) != expected:
            raise Unclear(f"{count(len(arguments), 'parameter')} given, {reference} takes {expected}")
        formula = Formula(name, parsed, arguments)
        try:
            formula.interval(self._ranges)
        except OverflowError as error:
            raise Unclear(f"{error}, which is the limit") from None
        return formula
