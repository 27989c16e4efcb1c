"""The original names and values of a problem that came from another format.

XCSP allows only identifiers and integers, so the originals are kept in attributes.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..common.errors import nearest, quoted
from ..common.text import printable
from .markup import Element, Unclear
from .values import is_integer

Label = str | int | float | bool

NAME, VALUES, VALUES_OF = "label", "valueLabels", "valueLabelsOf"
"""Of a variable: its name, a JSON list with a label for each value, or an earlier variable that has that list."""
ANSWERS = "answersInLabels"
"""Of <presentation>. Without it answers are in the XCSP's own terms, as FRODO's are."""
CONVERTED_FROM = "convertedFrom"


@dataclass(frozen=True)
class Labels:
    """Both are by a variable's name in the XCSP, and only for those that differ."""

    names: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[int, Label]] = field(default_factory=dict)

    def name(self, variable: str) -> str:
        return self.names.get(variable, variable)

    def value(self, variable: str, value: int) -> Label:
        return self.values[variable].get(value, value) if variable in self.values else value

    def applied(self, assignment: Mapping[str, int]) -> dict[str, Any]:
        return {self.name(variable): self.value(variable, value) for variable, value in assignment.items()}

    def variable(self, name: str) -> str:
        """What is no label stays as it is, so FRODO's answer to a converted file is understood too."""
        return self._variables.get(name, name)

    def integer(self, variable: str, word: str) -> int | None:
        """None for a word that is no label, but may be the integer itself."""
        if (labels := self.values.get(variable)) is None:
            return None
        if id(labels) not in self._integers:
            spelt = {_spelt(label): value for value, label in labels.items()}
            self._integers[id(labels)] = spelt | {str(label): value for value, label in labels.items()}
        known = self._integers[id(labels)]
        value = known.get(word, known.get(word.title()) if word in ("true", "false") else None)
        if value is None and not is_integer(word):
            raise Unclear(f"{quoted(word)} is no value of {self.name(variable)}{nearest(word, known)}")
        return value

    @cached_property
    def _variables(self) -> dict[str, str]:
        spelt = {_spelt(label): variable for variable, label in self.names.items()}
        return spelt | {label: variable for variable, label in self.names.items()}

    @cached_property
    def _integers(self) -> dict[int, dict[str, int]]:
        return {}

    def attributes(self) -> dict[str, dict[str, str]]:
        """By variable."""
        attributes = {
            variable: {NAME: json.dumps(name, ensure_ascii=not name.isprintable())[1:-1]}
            for variable, name in self.names.items()
        }
        first: dict[int, str] = {}
        for variable, labels in self.values.items():
            own = attributes.setdefault(variable, {})
            if first.setdefault(id(labels), variable) == variable:
                own[VALUES] = json.dumps([labels[value] for value in sorted(labels)])
            else:
                own[VALUES_OF] = first[id(labels)]
        return attributes


class LabelReader:
    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._values: dict[str, Mapping[int, Label]] = {}
        self.labels = Labels(self._names, self._values)

    def read(self, element: Element, variable: str, domain: Sequence[int]) -> None:
        if (name := element.get(NAME)) is not None:
            # It is the inside of a JSON string, since XML cannot hold every character.
            self._names[variable] = text if isinstance(text := _from_json(f'"{name}"'), str) else name
        if (other := element.get(VALUES_OF)) is not None:
            if other not in self._values:
                raise Unclear(f"{VALUES_OF}: no earlier variable {quoted(other)} has {VALUES}")
            self._values[variable] = self._values[other]
        elif (listed := element.get(VALUES)) is not None:
            labels = _from_json(listed)
            if not (isinstance(labels, list) and all(isinstance(each, Label) for each in labels)):
                raise Unclear(f"{VALUES} is no JSON list of texts and numbers")
            if not len(domain) == len(labels) == len(set(map(str, labels))):
                raise Unclear(f"{VALUES} must have a label of its own for each value")
            self._values[variable] = dict(zip(domain, labels, strict=True))


def _spelt(label: Label) -> str:
    """As it comes back from a solution file in XML."""
    return printable(str(label)).strip()


def _from_json(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None
