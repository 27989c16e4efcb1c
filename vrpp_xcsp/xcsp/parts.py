"""Each agent's part of a problem, in the form in which FRODO's `XCSPparser -split` writes it.

A part has the agent's own variables, the constraints that it knows, and whatever those refer to. It knows a constraint
that it owns, one that is PUBLIC, and one without an owner on a variable of its own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy

from lxml import etree

from native_solvers import FORBIDDEN, Constraint

from .labels import VALUES_OF
from .markup import Element, parse_xml
from .reader import XcspFile
from .values import format_cost

_DEFINITIONS = "relations", "predicates", "functions"


def agents_of(file: XcspFile) -> list[str]:
    """With those that are declared and have nothing."""
    declared = (each.get("name", "") for each in parse_xml(file.text, file.source).iterfind("agents/agent"))
    return list(filter(None, dict.fromkeys([*declared, *file.problem.agents])))


def parts_of(file: XcspFile) -> dict[str, str]:
    """By agent. The costs that belong to no variable, which FRODO would lose, go to the first agent."""
    splitter = _Splitter(file)
    return {agent: splitter.part(agent) for agent in splitter.agents}


class _Splitter:
    def __init__(self, file: XcspFile) -> None:
        self._problem, self._root = problem, root = file.problem, parse_xml(file.text, file.source)
        self.agents = agents_of(file)
        self._agent_of = {variable.name: variable.agent for variable in problem.variables}
        self._elements = {
            tag: {each.get("name", "").strip(): each for each in root.iterfind(f"{tag}/{tag[:-1]}")}
            for tag in ("agents", "domains", "variables", *_DEFINITIONS)
        }
        self._variables: dict[str, list[str]] = defaultdict(list)
        for name, agent in self._agent_of.items():
            self._variables[agent].append(name)
        self._known: dict[str, list[tuple[Constraint, Element]]] = defaultdict(list)
        self._watchers: dict[str, list[str]] = defaultdict(list)
        """By agent, those that own a constraint on one of its variables."""
        for constraint, element in zip(problem.constraints, root.iterfind("constraints/constraint"), strict=True):
            agents = dict.fromkeys(map(self._agent_of.__getitem__, constraint.scope))
            for agent in agents if constraint.is_owned else ():
                self._watchers[agent].append(str(constraint.owner))
            for agent in self._knowing(constraint, list(agents)):
                self._known[agent].append((constraint, element))

    def _knowing(self, constraint: Constraint, in_scope: list[str]) -> list[str]:
        if constraint.is_owned:
            return [str(constraint.owner)]
        if not in_scope:
            return self.agents[:1]
        return self.agents if constraint.owner else in_scope

    def part(self, agent: str) -> str:
        problem, known = self._problem, self._known[agent]
        names = dict.fromkeys([*self._variables[agent], *(name for each, _ in known for name in each.scope)])
        names |= dict.fromkeys(name for _, element in known for name in element.get("scope", "").split())
        instance = etree.Element("instance")
        heading = {"name": agent, "maximize": str(problem.maximize).lower(), "format": "XCSP 2.1_FRODO"}
        presentation = etree.SubElement(instance, "presentation", heading)
        presentation.set("maxConstraintArity", str(max((len(each.scope) for each, _ in known), default=0)))
        agents = dict.fromkeys([agent, *map(self._agent_of.__getitem__, names), *self._watchers[agent]])
        _section(instance, "agents", map(self._agent_element, agents)).set("self", agent)
        variables = [self._elements["variables"][name] for name in names]
        domains = dict.fromkeys(each.get("domain", "").strip() for each in variables)
        _section(instance, "domains", map(self._elements["domains"].__getitem__, domains))
        for name, variable in zip(names, _section(instance, "variables", variables), strict=True):
            variable.set("agent", self._agent_of[name])
            # The variable that has the labels may be in another part.
            variable.attrib.pop(VALUES_OF, "")
        references = dict.fromkeys(element.get("reference", "").strip() for _, element in known)
        for tag in (each for each in _DEFINITIONS if self._elements[each]):
            _section(instance, tag, (self._elements[tag][name] for name in references if name in self._elements[tag]))
        constraints = _section(instance, "constraints", (element for _, element in known))
        for key, cost in ("initialCost", problem.initial_cost), ("maximalCost", problem.maximal_cost):
            if agent == self.agents[0] and cost not in ((0,) if key == "initialCost" else (FORBIDDEN,)):
                presentation.set("type", "WCSP")
                constraints.set(key, format_cost(cost, False))
        return etree.tostring(instance, encoding="unicode", pretty_print=True)

    def _agent_element(self, name: str) -> Element:
        declared = self._elements["agents"].get(name)
        return etree.Element("agent", name=name) if declared is None else declared


def _section(instance: Element, tag: str, elements: Iterable[Element]) -> Element:
    section = etree.SubElement(instance, tag)
    section.extend(map(deepcopy, elements))
    section.set(f"nb{tag.title()}", str(len(section)))
    return section
