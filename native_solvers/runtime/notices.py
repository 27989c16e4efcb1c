"""Notices: what the user should know of work that went on all the same."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum

log = logging.getLogger("native_solvers")


class NoticeKind(StrEnum):
    IGNORED = "ignored"
    """A part of the input is not used."""
    ASSUMED = "assumed"
    """The input could mean several things, and one was chosen."""
    SUSPECT = "suspect"
    """The input is used as it stands, but may well be a slip."""
    FALLBACK = "fallback"
    """Something failed or is missing, and the work was done in another way."""
    OUTPUT = "output"
    """What is written lacks something, or needs care."""


@dataclass(frozen=True)
class Notice:
    kind: NoticeKind
    place: str
    """What it is about: a file or sheet, a vessel or a solver."""
    text: str
    """The whole message, which names the place too."""


_collectors: ContextVar[tuple[list[Notice], ...]] = ContextVar("notices", default=())
_held_back: ContextVar[list[Notice] | None] = ContextVar("notices_held_back", default=None)


def notify(
    kind: NoticeKind, place: object, text: str, *, cause: BaseException | None = None, logger: logging.Logger = log
) -> None:
    """The notice goes to each collector of this thread, and to the logger as a warning."""
    notice = Notice(kind, str(place), text)
    if (held := _held_back.get()) is not None:
        held.append(notice)
        return
    for collector in _collectors.get():
        collector.append(notice)
    logger.warning("%s", text, exc_info=cause)


@contextmanager
def collect_notices() -> Iterator[list[Notice]]:
    """A list that gains each notice that this thread gives meanwhile. They are logged all the same."""
    notices: list[Notice] = []
    token = _collectors.set((*_collectors.get(), notices))
    try:
        yield notices
    finally:
        _collectors.reset(token)


@contextmanager
def without_notices() -> Iterator[list[Notice]]:
    """For work that is done once more, on trial. Its notices go only to this list. Other threads are still heard."""
    held: list[Notice] = []
    token = _held_back.set(held)
    try:
        yield held
    finally:
        _held_back.reset(token)
