"""A set of slots as the bits of an integer: slot k is bit k. Searches combine such sets very often."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


def span(first: int, last: int) -> int:
    return (2 << last) - (1 << first)


def lowest(slots: int) -> int:
    return (slots & -slots).bit_length() - 1


def highest(slots: int) -> int:
    return slots.bit_length() - 1


def members(slots: int) -> Iterator[int]:
    while slots:
        yield lowest(slots)
        slots &= slots - 1


def as_bits(slots: NDArray[np.int64]) -> int:
    flags = np.zeros(int(slots.max(initial=0)) + 1, dtype=bool)
    flags[slots] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def as_flags(slots: int, last: int) -> NDArray[np.int64]:
    """1 at position k if slot k is among them, up to the `last` slot."""
    packed = np.frombuffer(slots.to_bytes(last // 8 + 1, "little"), dtype=np.uint8)
    return np.unpackbits(packed, count=last + 1, bitorder="little").astype(np.int64)
