"""A domain's values may be texts, truth values or decimals. Each gets an integer, by which XCSP knows it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import count

from ...common import limits
from ...common.errors import nearest, quoted
from ...xcsp.labels import Label
from .document import Fault, YamlNode

_RANGE = re.compile(r"\s*([-+]?[0-9]{1,18})\s*\.\.\s*([-+]?[0-9]{1,18})\s*")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,9}")
_LONGEST_VALUE = 1000


class Domain:
    def __init__(self, node: YamlNode) -> None:
        items = node.items("its values") if isinstance(node.value, list) else [node]
        self.labels: dict[int, Label] = {}
        """Empty if the values are their own integers."""
        self.integers: Sequence[int]
        """In ascending order."""
        if len(items) == 1 and (ends := _RANGE.fullmatch(items[0].text("a value"))):
            self.integers = _range(int(ends[1]), int(ends[2]), node.line)
            return
        labels = _distinct(node.items("its values"), node.line)
        numbered = _numbered(labels)
        self.integers = tuple(sorted(numbered))
        if any(type(label) is not int or label != number for number, label in numbered.items()):
            self.labels = {number: numbered[number] for number in self.integers}

    @property
    def values(self) -> Sequence[Label]:
        """In the order of `integers`."""
        return list(self.labels.values()) if self.labels else self.integers

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return dict(zip(map(str, self.values), self.integers, strict=True))

    @cached_property
    def _by_value(self) -> dict[Label, int]:
        return dict(zip(self.values, self.integers, strict=True))

    def integer_of(self, value: Label, variable: str, line: int) -> int:
        """A value is known by how Python prints it, as in pyDcop, or else by what it equals."""
        if (number := self._by_text.get(str(value))) is not None:
            return number
        if (number := self._by_value.get({"true": True, "false": False}.get(str(value), value))) is not None:
            return number
        hint = nearest(str(value), list(self._by_text)[:1000])
        if str(value).lower() in ("on", "off", "yes", "no") and "True" in self._by_text:
            hint = "; YAML reads on, off, yes and no as truth values, so put them in quotes in the domain"
        raise Fault(line, f"{quoted(value)} is no value of {variable}{hint}")

    def value_of(self, value: Label, variable: str, line: int) -> Label:
        number = self.integer_of(value, variable, line)
        return self.labels.get(number, number)


def _range(low: int, high: int, line: int) -> range:
    if not 0 < high - low + 1 <= limits.DOMAIN_VALUES or max(-low, high) > limits.LARGEST_INTEGER:
        limit = f"from 1 to {limits.DOMAIN_VALUES:,} values, within ±{limits.LARGEST_INTEGER:,}"
        raise Fault(line, f"the range {low}..{high} is past the limits: it must have {limit}")
    return range(low, high + 1)


def _distinct(items: list[YamlNode], line: int) -> list[Label]:
    if not 0 < len(items) <= limits.DOMAIN_VALUES:
        raise Fault(line, f"it has {len(items):,} values; the limits are 1 and {limits.DOMAIN_VALUES:,}")
    labels: dict[str, Label] = {}
    for item in items:
        label = item.scalar("a value")
        if len(items) == 1 and isinstance(label, str) and ".." in label:
            raise Fault(item.line, f"{quoted(label)} is no range of integers, as in [1 .. 10]")
        if len(str(label)) > _LONGEST_VALUE or (isinstance(label, float) and math.isinf(label)):
            raise Fault(item.line, f"a value must be finite, and within the limit of {_LONGEST_VALUE:,} characters")
        if type(labels.setdefault(str(label), label)) is not type(label):
            raise Fault(item.line, f"{label} is there both as a text and not, which a tuple could not tell apart")
    return list(labels.values())


def _numbered(labels: list[Label]) -> dict[int, Label]:
    """What reads as an integer gets that one, so that no label can be taken for another value's number."""
    numbered: dict[int, Label] = {
        int(label): label
        for label in labels
        if _INTEGER.fullmatch(str(label)) and abs(int(label)) <= limits.LARGEST_INTEGER
    }
    own = set(map(str, numbered.values()))
    free = (number for number in count() if number not in numbered)
    others = [label for label in labels if str(label) not in own]
    # False comes before True, so that they are 0 and 1 where they are alone.
    for label in sorted(others) if all(isinstance(each, bool) for each in others) else others:
        numbered[next(free)] = label
    return numbered
