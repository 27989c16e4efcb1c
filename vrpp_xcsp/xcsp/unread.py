"""Find the parts of a file that the reader does not use.

A part that could change the answer gets a warning, or has the file refused.
"""

from __future__ import annotations

import difflib
from collections.abc import Iterator

from native_solvers import Budget

from ..common.errors import quoted
from . import labels
from .markup import Element, Unclear
from .solution import FINGERPRINT

_CHILDREN = {
    "instance": (
        "presentation",
        "agents",
        "domains",
        "variables",
        "relations",
        "predicates",
        "functions",
        "constraints",
    ),
    **{f"{tag}s": (tag,) for tag in ("agent", "domain", "variable", "relation", "predicate", "function", "constraint")},
    "predicate": ("parameters", "expression"),
    "function": ("parameters", "expression"),
    "expression": ("functional",),
    "constraint": ("parameters",),
}
_ATTRIBUTES = {
    "presentation": {"maximize", "type", labels.ANSWERS, labels.CONVERTED_FROM},
    "agents": {"self"},
    "variable": {"domain", "agent", "type", labels.NAME, labels.VALUES, labels.VALUES_OF},
    "relation": {"semantics", "defaultCost"},
    "function": {"return"},
    "constraints": {"initialCost", "maximalCost"},
    "constraint": {"scope", "reference", "agent"},
}
_DECISIVE = {"maximize", "semantics", "defaultCost", "initialCost", "maximalCost", "scope"}
"""Their absence has a meaning, so a misspelling of one is refused."""
_DESCRIPTIVE = {
    *("name", "id", "description", "format", "arity", "maxConstraintArity", "datatype", "solution", "nbSolutions"),
    *("model", "constraintModel", "benchmark", "vessel", "terminal", "call", "nbValues", "nbTuples"),
    *(f"nb{section.title()}" for section in _CHILDREN["instance"]),
}
"""Attributes that only name, describe or count, in FRODO's files, in public ones and in ours."""
_OF_OUR_FILES = {FINGERPRINT, "objective", "objectiveOffset", "objectiveScale", "maximalCost"}
_DESCRIPTIVE_ELEMENTS = {"stats", "GuiPresentation", "description", "comment", "infix", "postfix", "math"}
_WITH_TEXT = {"presentation", "agent", "domain", "relation", "parameters", "functional"}
_WITH_SINGLE_CHILDREN = {"predicate", "function", "expression", "constraint"}
_PLAIN_ATTRIBUTES = {tag: own | _DESCRIPTIVE for tag, own in _ATTRIBUTES.items()}
_PART_OF_THE_PROBLEM = ("constraint", "variable")
_ALIKE = 0.8


def unread_parts(root: Element, budget: Budget) -> Iterator[tuple[Element, str]]:
    """Each place where something is ignored, and what. Raises where the meaning is in doubt."""
    waiting = [iter([root])]
    while waiting:
        if (element := next(waiting[-1], None)) is None:
            waiting.pop()
            continue
        budget.check()
        tag = element.tag
        if not _PLAIN_ATTRIBUTES.get(tag, _DESCRIPTIVE).issuperset(element.keys()):
            yield from _unknown_attributes(element)
        if tag not in _WITH_TEXT and element.text and (text := element.text.strip()):
            yield element, f"the text {quoted(text)}"
        if element.tail and (text := element.tail.strip()):
            yield element, f"the text {quoted(text)} after it"
        if len(element) and tag != "parameters":
            yield from _unknown_children(element)
            if tag in _CHILDREN:
                waiting.append(element.iterchildren(*_CHILDREN[tag]))


class Misplaced(Unclear):
    def __init__(self, element: Element, cause: str) -> None:
        super().__init__(cause)
        self.element = element


def _unknown_attributes(element: Element) -> Iterator[tuple[Element, str]]:
    known = _PLAIN_ATTRIBUTES.get(element.tag, _DESCRIPTIVE)
    absent = {each.lower(): each for each in (known & _DECISIVE).difference(element.keys())}
    is_ours = FINGERPRINT in element.attrib or labels.CONVERTED_FROM in element.attrib
    for name in map(str, element.keys()):
        if name in known or name.startswith("{") or (name in _OF_OUR_FILES and is_ours):
            continue
        if alike := difflib.get_close_matches(name.lower(), absent, n=1, cutoff=_ALIKE):
            raise Misplaced(element, f"unknown attribute {quoted(name)}; is {absent[alike[0]]!r} meant?")
        yield element, f"the unknown attribute {quoted(name)}"


def _unknown_children(parent: Element) -> Iterator[tuple[Element, str]]:
    known = _CHILDREN.get(parent.tag, ())
    tags = [child.tag for child in parent]
    if parent.tag in _WITH_SINGLE_CHILDREN and (repeated := [tag for tag in known if tags.count(tag) > 1]):
        raise Misplaced(parent, f"has more than one <{repeated[0]}>")
    for child in parent if set(tags).difference(known) else ():
        if child.tag in known:
            continue
        for part in child.iter():
            if part.tag.lower() in _PART_OF_THE_PROBLEM or "scope" in part.attrib:
                alike = difflib.get_close_matches(child.tag.lower(), known, n=1, cutoff=_ALIKE)
                holds = "" if part is child else f", and holds a <{part.tag}>"
                meant = f"; is <{alike[0]}> meant?" if alike else ""
                raise Misplaced(child, f"does not belong in <{parent.tag}>{holds}{meant}")
        if parent.tag in ("domain", "relation", "functional") or "maximize" in child.attrib:
            raise Misplaced(child, f"does not belong in <{parent.tag}>")
        if child.tag not in _DESCRIPTIVE_ELEMENTS:
            yield child, f"the unknown element <{child.tag}>"
