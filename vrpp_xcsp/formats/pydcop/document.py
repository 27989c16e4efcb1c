"""YAML as a tree that knows its lines. It is built from the parser's events, so every limit holds while it is read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import yaml
from yaml.constructor import SafeConstructor
from yaml.resolver import Resolver

from native_solvers import Budget

from ...common import limits
from ...common.errors import quoted
from ...xcsp.labels import Label

_CORE = "tag:yaml.org,2002:"
_TYPED = {_CORE + each for each in ("int", "float", "bool", "null")}
_TAGS = {None, "!", *_TYPED, *(_CORE + each for each in ("str", "seq", "map"))}
_MERGE = "<<"
_LONGEST_NUMBER = 400
_CHARACTERS_PER_NODE = 10
"""A long text that an alias repeats counts as many nodes."""
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Fault(Exception):
    """Whoever catches it knows the file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(slots=True, eq=False)
class YamlNode:
    line: int
    value: Label | list[YamlNode] | list[tuple[YamlNode, YamlNode]] | None
    is_mapping: bool = False
    keeps_lines: bool = False
    """Whether it is a `|` text, whose lines are the file's from the next one on."""
    size: int = 1

    def scalar(self, what: str) -> Label:
        if not isinstance(self.value, Label):
            raise Fault(self.line, f"{what} must be a text or a number")
        return self.value

    def text(self, what: str) -> str:
        return str(self.scalar(what))

    def items(self, what: str) -> list[YamlNode]:
        if self.is_mapping or not isinstance(self.value, list):
            raise Fault(self.line, f"{what} must be a list, as in [a, b]")
        return self.value  # type: ignore[return-value]

    def pairs(self, what: str) -> list[tuple[YamlNode, YamlNode]]:
        """An empty node is an empty mapping."""
        if not self.is_mapping and self.value is not None:
            raise Fault(self.line, f"{what} must be a mapping, with `name: ...` for each entry")
        return self.value or []  # type: ignore[return-value]


def parse_yaml(text: str, budget: Budget) -> YamlNode:
    if len(text) > limits.YAML_CHARACTERS:
        raise Fault(1, f"longer than the limit for YAML, which is {limits.YAML_CHARACTERS >> 20} MB")
    try:
        return _Composer(yaml.parse(text, Loader=_Loader), budget).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise Fault(line, f"not valid YAML: {' '.join(filter(None, (error.context, error.problem)))}") from None
    except yaml.reader.ReaderError as error:
        line = text.encode(errors="replace").count(b"\n", 0, error.position) + 1
        raise Fault(line, f"not valid YAML: {error.reason}") from None
    except UnicodeError:
        raise Fault(1, "not valid YAML: it holds a code that is no character") from None


class _Composer:
    def __init__(self, events: Iterator[Any], budget: Budget) -> None:
        self._events = events
        self._budget = budget
        self._anchors: dict[str, YamlNode] = {}
        self._nodes = self._aliased = 0

    def document(self) -> YamlNode:
        roots = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (root := self._node(event, 0)).value is not None:
                roots.append(root)
                if len(roots) > 1:
                    raise Fault(root.line, "a second document; a file holds one problem")
        return roots[0] if roots else YamlNode(1, None)

    def _node(self, event: Any, depth: int) -> YamlNode:
        line = event.start_mark.line + 1
        self._nodes += 1
        if self._nodes > limits.YAML_NODES or depth > limits.YAML_DEPTH:
            raise Fault(line, f"past the limit of {limits.YAML_NODES:,} nodes, or of {limits.YAML_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), line)
        if event.tag not in _TAGS:
            raise Fault(line, f"the tag {quoted(event.tag.replace(_CORE, '!!'))} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            size = 1 + len(event.value) // _CHARACTERS_PER_NODE
            node = YamlNode(line, _scalar(event, line), keeps_lines=event.style == "|", size=size)
        else:
            self._budget.check()
            children = []
            while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
                children.append(self._node(inner, depth + 1))
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            value = _merged(list(zip(children[::2], children[1::2], strict=True))) if is_mapping else children
            node = YamlNode(line, value, is_mapping, size=1 + sum([child.size for child in children]))
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, anchor: str, line: int) -> YamlNode:
        if anchor not in self._anchors:
            raise Fault(line, f"the alias {quoted('*' + anchor)} has no anchor before it, or lies within its own")
        self._aliased += self._anchors[anchor].size
        if self._aliased > limits.YAML_ALIASED:
            raise Fault(line, f"aliases repeat more than the limit of {limits.YAML_ALIASED:,} nodes")
        return self._anchors[anchor]


def _merged(pairs: list[tuple[YamlNode, YamlNode]]) -> list[tuple[YamlNode, YamlNode]]:
    """With what `<<` brings in. Its own keys win, and then those of the first mapping named."""
    own = [(key, value) for key, value in pairs if key.value != _MERGE]
    if len(own) == len(pairs):
        return pairs
    keys = {key.scalar("a key") for key, _ in own}
    for key, value in pairs:
        for other in ([value] if value.is_mapping else value.items(_MERGE)) if key.value == _MERGE else ():
            new = [pair for pair in other.pairs(_MERGE) if pair[0].scalar("a key") not in keys]
            keys.update(key.scalar("a key") for key, _ in new)
            own += new
    return own


def _scalar(event: Any, line: int) -> Label | None:
    if event.tag is None and (event.style or len(event.value) > _LONGEST_NUMBER):
        return str(event.value)
    try:
        return _typed(event.value, event.tag)
    except (ValueError, KeyError, IndexError, OverflowError):
        raise Fault(line, f"{quoted(event.value)} cannot be read as a number or a truth value") from None


@lru_cache(maxsize=2**12)
def _typed(text: str, tag: str | None) -> Label | None:
    """By YAML 1.1, as in pyDcop: `on` and `no` are truth values. A date stays text."""
    tag = tag or Resolver().resolve(yaml.ScalarNode, text, (True, False))
    if tag not in _TYPED:
        return text
    if len(text) > _LONGEST_NUMBER:
        raise ValueError
    value: Label | None = SafeConstructor.yaml_constructors[tag](SafeConstructor(), yaml.ScalarNode(tag, text))
    if isinstance(value, float) and math.isnan(value):
        raise ValueError
    return value
