"""Read a DCOP in pyDcop's YAML."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from native_solvers import Budget, Problem, Relation, Table, Variable

from ...common import limits
from ...common.errors import InputError, nearest, quoted
from ...common.notices import NoticeKind, notify
from ...xcsp.labels import Label, Labels
from ..costs import constant_table
from ..kinds import WHAT_IS_READ
from ..naming import with_identifiers
from .document import Fault, YamlNode, parse_yaml
from .domains import Domain
from .entries import Entries, Entry, about, by_name
from .functions import Function
from .tables import Signature, Tabulator, forbidding, listed_relation

_SENSES = {"min": False, "max": True}


class _Pending(NamedTuple):
    """A constraint whose table is yet to be worked out."""

    subject: str
    name: str
    line: int
    scope: tuple[str, ...]
    relation: Callable[[], Relation]


def read_pydcop(text: str, source: str, budget: Budget) -> tuple[Problem, Labels]:
    try:
        return _PydcopReader(source, budget).read(parse_yaml(text, budget))
    except Fault as fault:
        raise InputError(f"{source}, line {fault.line}: {fault}") from None


class _PydcopReader:
    def __init__(self, source: str, budget: Budget) -> None:
        self._source = source
        self._budget = budget
        self._entries = Entries()
        self._tabulator = Tabulator(budget)
        self._domains: dict[str, Domain] = {}
        self._variables: dict[str, Domain] = {}
        self._external: dict[str, Label] = {}
        self._pending: list[_Pending] = []
        self._values_in_domains = self._values_in_all = 0

    def read(self, root: YamlNode) -> tuple[Problem, Labels]:
        if not (root.is_mapping and any(key.value in ("domains", "variables") for key, _ in root.pairs(""))):
            raise Fault(root.line, f"it seems to be YAML, but has no domains and no variables; {WHAT_IS_READ}")
        with self._entries.entry("", root, root.line) as top:
            variables = top.required("variables")
            objective = top.required("objective")
            if (maximize := _SENSES.get(objective.text("the objective").lower())) is None:
                raise Fault(objective.line, f"the objective is {quoted(objective.value)}, not min or max")
            name = str(node.value or "") if (node := top.optional("name")) and not isinstance(node.value, list) else ""
            self._each("domain", top.required("domains"), self._read_domain)
            self._each("external variable", top.optional("external_variables"), self._read_external)
            self._each("variable", variables, self._read_variable)
            decided = {name: domain for name, domain in self._variables.items() if name not in self._external}
            if not decided:
                raise Fault(variables.line, "there are no variables")
            self._each("constraint", top.optional("constraints"), self._read_constraint)
            owners = self._owners(decided, top.optional("agents"), top.optional("distribution_hints"))
        tables = tuple(self._tables(next(iter(decided)), maximize))
        self._entries.warn(self._source)
        problem = Problem(
            tuple(Variable(each, domain.integers, owners[each]) for each, domain in decided.items()),
            tables,
            maximize,
            name,
        )
        return with_identifiers(
            problem, Labels({}, {name: each.labels for name, each in decided.items() if each.labels})
        )

    def _each(self, kind: str, section: YamlNode | None, read: Callable[[str, Entry], None]) -> None:
        for name, (line, node) in by_name(section, f"the {kind}s").items():
            self._budget.check()
            with self._entries.entry(f"{kind} {name:.80}", node, line) as entry:
                read(name, entry)

    def _read_domain(self, name: str, entry: Entry) -> None:
        self._domains[name] = domain = Domain(entry.required("values"))
        self._values_in_domains += len(domain.integers)
        if self._values_in_domains > limits.VALUES_IN_YAML_DOMAINS:
            raise Fault(entry.line, f"the domains pass the limit of {limits.VALUES_IN_YAML_DOMAINS:,} values in all")

    def _declare(self, name: str, entry: Entry) -> Domain:
        node = entry.required("domain")
        if (wanted := node.text("its domain")) not in self._domains:
            raise Fault(node.line, f"there is no domain {quoted(wanted)}{nearest(wanted, self._domains)}")
        if name in self._variables:
            raise Fault(entry.line, "is an external variable too")
        self._variables[name] = domain = self._domains[wanted]
        self._values_in_all += len(domain.integers)
        if len(self._variables) > limits.VARIABLES or self._values_in_all > limits.VALUES_IN_ALL:
            raise Fault(
                entry.line, f"past the limit of {limits.VARIABLES:,} variables or {limits.VALUES_IN_ALL:,} values"
            )
        return domain

    def _read_external(self, name: str, entry: Entry) -> None:
        domain, value = self._declare(name, entry), entry.required("initial_value")
        self._external[name] = domain.value_of(value.scalar("its initial_value"), name, value.line)

    def _read_variable(self, name: str, entry: Entry) -> None:
        self._declare(name, entry)
        if node := entry.optional("cost_function"):
            function = Function(node)
            if others := [each for each in function.parameters if each != name and each not in self._external]:
                raise Fault(node.line, f"its cost_function may depend on itself alone, and not on {quoted(others[0])}")
            self._add_function(f"variable {name:.80}", f"{name}_cost", function, None, node.line)

    def _read_constraint(self, name: str, entry: Entry) -> None:
        kind, subject = entry.required("type"), f"constraint {name:.80}"
        if source := entry.optional("source"):
            file = quoted(source.text("its source"))
            raise Fault(
                source.line, f"`source` is not supported: it names the Python file {file}, and none is ever run"
            )
        if kind.value == "intention":
            node = entry.required("function")
            self._add_function(subject, name, Function(node), entry.optional("partial"), node.line)
        elif kind.value == "extensional":
            node = entry.required("variables")
            items = node.items("its variables") if isinstance(node.value, list) else [node]
            names = {item.text("a variable").strip(): item.line for item in items}
            if len(names) < len(items) or not items:
                raise Fault(node.line, "its variables must be one or more, each named once")
            signature = self._signature(names, entry.optional("partial"))
            relation = listed_relation(entry.required("values"), entry.optional("default"), signature, self._budget)
            self._pending.append(_Pending(subject, name, entry.line, tuple(signature.free), lambda: relation))
        else:
            raise Fault(kind.line, f"its type is {quoted(kind.text('its type'))}, not intention or extensional")

    def _add_function(self, subject: str, name: str, function: Function, fixing: YamlNode | None, line: int) -> None:
        if hidden := function.hidden(self._variables):
            raise Fault(line, f"its function sets {quoted(hidden[0])}, which is a variable; choose another name")
        signature = self._signature(function.parameters, fixing)
        key = self._tabulator.announce(function, signature, line)
        relation = partial(self._tabulator.relation, key, function, signature, line)
        self._pending.append(_Pending(subject, name, line, tuple(signature.free), relation))

    def _signature(self, lines: dict[str, int], fixing: YamlNode | None) -> Signature:
        for name, line in lines.items():
            if name not in self._variables:
                raise Fault(line, f"there is no variable {quoted(name)}{nearest(name, self._variables)}")
        domains = {name: self._variables[name] for name in lines}
        fixed = {name: self._external[name] for name in lines if name in self._external}
        for name, (line, node) in by_name(fixing, "partial").items():
            if name not in domains:
                raise Fault(line, f"partial: {quoted(name)} is none of its variables")
            fixed[name] = domains[name].value_of(node.scalar("a value"), name, line)
        return Signature(domains, fixed)

    def _tables(self, first_variable: str, maximize: bool) -> Iterator[Table]:
        finished: dict[Relation, Relation] = {}
        wrong_sign, has_warned = math.inf if maximize else -math.inf, False
        for subject, name, line, scope, work_out in self._pending:
            with about(subject):
                relation = work_out()
            if relation not in finished:
                finished[relation] = forbidding(relation)
                if not has_warned and (has_warned := wrong_sign == relation.default or wrong_sign in relation.costs):
                    what = "an infinity of the wrong sign is read as forbidding"
                    notify(NoticeKind.ASSUMED, self._source, f"{self._source}, line {line}: {what}")
            relation = finished[relation]
            yield (
                Table(name, scope, relation)
                if scope
                else constant_table(name, first_variable, relation.lookup.get((), relation.default))
            )

    def _owners(self, variables: Iterable[str], agents: YamlNode | None, hints: YamlNode | None) -> dict[str, str]:
        """By `must_host`. Any other variable has an agent to itself, as in pyDcop's `oneagent` distribution."""
        if agents and isinstance(agents.value, list) and not agents.is_mapping:
            declared = dict.fromkeys(each.text("an agent") for each in agents.items("the agents"))
        else:
            declared = dict.fromkeys(by_name(agents, "the agents"))
            self._each("agent", agents, lambda name, entry: None)
        owners: dict[str, str] = {}
        if hints:
            with self._entries.entry("distribution_hints", hints, hints.line) as entry:
                owners = self._hosts(entry.optional("must_host"), declared)
        busy = set(owners.values())
        idle = (agent for agent in declared if agent not in busy)
        return {name: owners.get(name) or next(idle, None) or _new(f"owner_of_{name}", declared) for name in variables}

    def _hosts(self, must_host: YamlNode | None, agents: dict[str, None]) -> dict[str, str]:
        hosts: dict[str, str] = {}
        constraints = {each.name for each in self._pending}
        for agent, (line, node) in by_name(must_host, "must_host").items():
            if agent not in agents:
                raise Fault(line, f"must_host: there is no agent {quoted(agent)}{nearest(agent, agents)}")
            for item in node.items("what an agent must host"):
                name = item.text("what an agent must host")
                if name in self._variables:
                    if hosts.setdefault(name, agent) != agent:
                        raise Fault(item.line, f"must_host: {quoted(name)} is also given to {quoted(hosts[name])}")
                elif name in constraints:
                    self._entries.ignore("must_host, of a constraint", item.line)
                else:
                    raise Fault(item.line, f"must_host: there is no variable or constraint {quoted(name)}")
        return hosts


def _new(name: str, taken: dict[str, None]) -> str:
    while name in taken:
        name += "_"
    return name
