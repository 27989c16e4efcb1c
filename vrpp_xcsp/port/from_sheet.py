"""What sheets say beyond the port that they are read as. No port stores it, and it makes no two ports unequal."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Generic, NamedTuple, TypeVar

from pydantic import Field

from ..common.schemas import Schema

P = TypeVar("P")
"""The port's type, whose module builds on this one."""


class Cell(NamedTuple):
    """A time or a duration as it was typed, in steps that need not be whole."""

    steps: float
    row: int


class ClosureRow(NamedTuple):
    start: float
    end: float
    row: int


@dataclass(frozen=True)
class FromSheet:
    """Of a call, a vessel or a terminal."""

    sequence: int | None = field(default=None, compare=False)
    """Of a call. The order itself is in `after`."""
    before_start: int | None = field(default=None, compare=False)
    """A ready time or an earliest start that is no later than the port's start, and so stands as 0."""
    row: int | None = field(default=None, compare=False)
    cells: Mapping[str, Cell] = field(default_factory=dict, compare=False)
    """By the key that holds its rounded value."""
    closures: Sequence[ClosureRow] = field(default=(), compare=False)


class Reading(NamedTuple, Generic[P]):
    """The same sheets under other settings."""

    settings: str
    """In words."""
    is_finer: bool
    """If not, it only has more slots."""
    port: P


class TimeAlone(Schema):
    """How a time without a date was read. A plan records it, so that it keeps its day when the sheet is read again."""

    vessel: str
    terminal: str
    """Both in lower case, and empty where they do not apply."""
    column: str
    minute: Annotated[int, Field(ge=-(10**9), le=10**9)]
    """From the start."""


def _no_readings() -> Iterator[Reading[P]]:
    return iter(())


@dataclass(frozen=True)
class Grid(Generic[P]):
    """Of a port's steps and slots."""

    chosen_slot_minutes: int | None = field(default=None, compare=False)
    """If the sheets set none, and their appointments needed another grid than the default."""
    roomier: Callable[[], Iterator[Reading[P]]] = field(default=_no_readings, compare=False)
    """Each reading that leaves more room, the least change first."""
    times_alone: Sequence[TimeAlone] = field(default=(), compare=False)
    is_read_as_of_now: bool = field(default=False, compare=False)
