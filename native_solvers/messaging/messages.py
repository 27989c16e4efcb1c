"""A message is a named tuple of plain data: numbers, text, tuples and arrays.

Its class gives all else. `NewSolution` is of the kind NEW_SOLUTION, and goes to the receiver's `on_new_solution`. Its
size follows from its fields: 4 bytes for each integer or name, and 8 for each cost. Whoever sends an array gives it up.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from numbers import Integral, Real
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from ..model.constraints import Costs, Integers

HEADER_BYTES = 8
INTEGER_BYTES = 4
COST_BYTES = 8

Message = tuple[Any, ...]
Address = str


class Terminate(NamedTuple):
    """The run is over."""


class Letter(NamedTuple):
    """A plug-in's message, whose kind and payload are of its own choosing."""

    kind: str
    payload: object


class Form(NamedTuple):
    """What all messages of one class share."""

    kind: str
    handler: str
    size: Callable[[Any], int]
    """With the header."""


class _Forms(dict[type, Form]):
    def __missing__(self, message_type: type) -> Form:
        kind = kind_of(message_type)
        # One expression for the class is several times as quick as walking through each message.
        size = eval(f"lambda message: {HEADER_BYTES} + {_size(message_type, 'message')}")
        form = self[message_type] = Form(kind, f"on_{kind.lower()}", size)
        return form


FORMS = _Forms()


def kind_of(message_type: type) -> str:
    return _in_capitals(message_type.__name__)


@cache
def _in_capitals(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).upper()


def _size(hint: Any, value: str) -> str:
    """An expression for the bytes of a `value` of that type. Where all such values have one size, it lacks `value`."""
    if hint in (int, bool, str, float):
        return str(COST_BYTES if hint is float else INTEGER_BYTES)
    if hint in (Costs, Integers):
        return f"{COST_BYTES if hint == Costs else INTEGER_BYTES} * {value}.size"
    if get_origin(hint) is UnionType:
        return f"(0 if {value} is None else {_size(get_args(hint)[0], value)})"
    if get_origin(hint) is tuple:
        each = _size(get_args(hint)[0], "item")
        return f"sum([{each} for item in {value}])" if "item" in each else f"{each} * len({value})"
    if not hasattr(hint, "_fields"):
        raise TypeError(f"a message cannot hold a {hint}")
    fields = [_size(field, f"{value}[{number}]") for number, field in enumerate(get_type_hints(hint).values())]
    return f"({' + '.join(fields) or 0})"


def read_only(values: Integers) -> Integers:
    """A copy that may be passed on to several nodes, since none can change it."""
    copy = values.copy()
    copy.flags.writeable = False
    return copy


def payload_bytes(payload: object) -> int:
    """The size of a letter's payload, which has no declared types."""
    if payload is None:
        return 0
    if isinstance(payload, int | str | Integral):
        return INTEGER_BYTES
    if isinstance(payload, float | Real):
        return COST_BYTES
    if hasattr(payload, "tolist"):
        return payload_bytes(payload.tolist())
    if not isinstance(payload, Iterable):
        raise TypeError(f"the size of a {type(payload).__name__} in a message cannot be counted")
    return sum(map(payload_bytes, payload.items() if isinstance(payload, Mapping) else payload))


def for_json(data: Any) -> Any:
    """JSON has no infinity, so that becomes the text "inf". A mapping whose keys are not all text becomes pairs."""
    if data is None or isinstance(data, int | str):
        return data
    if hasattr(data, "tolist") and not isinstance(data, float):
        return for_json(data.tolist())
    if isinstance(data, float | Real):
        return float(data) if math.isfinite(data) else str(float(data))
    if hasattr(data, "_asdict"):
        data = data._asdict()
    if isinstance(data, Mapping) and all(isinstance(key, str) for key in data):
        return {key: for_json(value) for key, value in data.items()}
    return list(map(for_json, data.items() if isinstance(data, Mapping) else data))
