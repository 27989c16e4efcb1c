"""Messages as MessagePack. Reading one checks every field against its declared type, and runs no code from it."""

from __future__ import annotations

import struct
from collections import namedtuple
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, get_type_hints

import msgspec
import numpy as np

from ..messages import Message
from ..waves import SIGNALS, Enclosed

_ARRAY = 1
_ARRAY_HEADER = struct.Struct("<3sB")
"""The type of its numbers as numpy spells it, and how many axes follow."""
_CONTAINERS: dict[str, Any] = {"tuple": tuple, "list": list, "set": set, "frozenset": frozenset, "dict": dict}
_MOST_BITS = 63


class Malformed(Exception):
    pass


class Codec:
    def __init__(self, types: Iterable[type[Message]]) -> None:
        self._types = _by_name(types)
        self._enclosed = _by_name(())
        self._encoder = msgspec.msgpack.Encoder(enc_hook=_as_plain)
        self._decoder = msgspec.msgpack.Decoder(ext_hook=_array_from)

    def expect_enclosed(self, types: Iterable[type[Message]]) -> None:
        """From now on envelopes may hold these, which are one algorithm's."""
        self._enclosed = _by_name([*types, *SIGNALS])

    def encode(self, message: Message) -> bytes:
        return self._encoder.encode(_named(message))

    def decode(self, data: bytes) -> Message:
        try:
            return self._typed(self._decoder.decode(data), self._types)
        except (msgspec.MsgspecError, struct.error, LookupError, ValueError, TypeError, ArithmeticError) as error:
            raise Malformed(str(error)[:200]) from None
        except RecursionError:
            raise Malformed("it is nested too deeply") from None

    def _typed(self, named: Any, types: Mapping[str, Any]) -> Message:
        name, fields = named
        if name not in types:
            raise ValueError(f"{name!r:.60} is no kind of message here")
        for position in _free_fields(types[name]):
            fields[position] = _untagged(fields[position])
        message: Message = msgspec.convert(fields, types[name], dec_hook=self._as_field)
        return message

    def _as_field(self, field_type: type, value: object) -> object:
        return Enclosed(self._typed(value, self._enclosed)) if field_type is Enclosed else value


def _by_name(types: Iterable[type[Message]]) -> dict[str, type[Message]]:
    return {each.__name__: each for each in types}


@cache
def _free_fields(message_type: type) -> list[int]:
    """Those without a declared type, such as a plug-in's payload."""
    return [position for position, hint in enumerate(get_type_hints(message_type).values()) if hint is object]


def _named(message: Message) -> tuple[str, list[object]]:
    fields = list(message)
    for position in _free_fields(message.__class__):
        fields[position] = _tagged(fields[position])
    return type(message).__name__, fields


def _as_plain(value: object) -> object:
    if isinstance(value, Enclosed):
        return _named(value.message)
    if isinstance(value, np.generic):
        return value.item()
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "biuf"):
        raise TypeError(f"a {type(value).__name__} cannot be sent to another process")
    header = _ARRAY_HEADER.pack(value.dtype.str.encode(), value.ndim) + struct.pack(f"<{value.ndim}I", *value.shape)
    return msgspec.msgpack.Ext(_ARRAY, header + value.tobytes())


def _array_from(code: int, data: memoryview) -> np.ndarray:
    number_type, axes = _ARRAY_HEADER.unpack_from(data)
    if code != _ARRAY or number_type[1] not in b"biuf":
        raise ValueError("it holds something that is no array of numbers")
    shape = struct.unpack_from(f"<{axes}I", data, _ARRAY_HEADER.size)
    # Under msgspec 0.19, a slice of the view would run past its end.
    return np.frombuffer(data, number_type.decode(), offset=_ARRAY_HEADER.size + 4 * axes).reshape(shape).copy()


def _tagged(value: Any) -> object:
    """MessagePack has one kind of sequence, so each container becomes a list that starts with the name of its kind."""
    if isinstance(value, int) and value.bit_length() > _MOST_BITS:
        return ["int", hex(value)]
    if isinstance(value, Fraction):
        return ["fraction", _tagged(value.numerator), _tagged(value.denominator)]
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return value
    if isinstance(value, np.ndarray):
        return value if value.dtype.kind in "biuf" else _tagged(value.tolist())
    if isinstance(value, Mapping):
        return ["dict", *map(_tagged, value.items())]
    if hasattr(value, "_fields"):
        return ["record", type(value).__name__, _tagged(tuple(value._fields)), *map(_tagged, value)]
    kind = next((name for name, each in _CONTAINERS.items() if isinstance(value, each)), "list")
    return [kind, *map(_tagged, value)]


def _untagged(value: object) -> Any:
    if not isinstance(value, list):
        return value
    kind, *items = map(_untagged, value)
    if kind == "int":
        return int(items[0], 16)
    if kind == "fraction":
        return Fraction(int(items[0]), int(items[1]))
    return _record_type(*items[:2])(*items[2:]) if kind == "record" else _CONTAINERS[kind](items)


@lru_cache
def _record_type(name: str, fields: tuple[str, ...]) -> Any:
    """`namedtuple` refuses any name that is not a plain identifier."""
    return namedtuple(name, fields)
