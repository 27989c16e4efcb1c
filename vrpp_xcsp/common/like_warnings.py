"""Merge many warnings of one kind into one, so that they do not drown the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from .notices import NoticeKind, notify
from .wording import in_a_row

_MOST_APART = 3
_MOST_NAMED = 12

Listing = Callable[[list[Any]], str]


class _Likeness(NamedTuple):
    kind: NoticeKind
    message: str
    place: str
    listing: Listing


_gathered: ContextVar[dict[_Likeness, dict[str, Any]] | None] = ContextVar("like_warnings", default=None)
"""For each set of like warnings, the subject of each text."""


def _by_name(subjects: list[str]) -> str:
    return f"{len(subjects)} more: {in_a_row(subjects, _MOST_NAMED)}"


def warn_about(
    kind: NoticeKind, subject: Any, message: str, *arguments: object, place: str = "", listing: Listing = _by_name
) -> None:
    """Gives the notice `message % arguments`. Without a place, it is about its subject.

    Warnings are alike if they share the message and the place; `listing` names their subjects.
    """
    if (gathered := _gathered.get()) is None:
        notify(kind, place or subject, message % arguments)
    else:
        gathered.setdefault(_Likeness(kind, message, place, listing), {})[message % arguments] = subject


@contextmanager
def like_warnings_merged() -> Iterator[None]:
    """What `warn_about` is told meanwhile is given at the end. Of many alike, the first names the others."""
    gathered: dict[_Likeness, dict[str, Any]] = {}
    token = _gathered.set(gathered)
    try:
        yield
    finally:
        _gathered.reset(token)
        for alike, subjects in gathered.items():
            if len(subjects) > _MOST_APART:
                (text, first), *others = subjects.items()
                subjects = {f"{text}. The same goes for {alike.listing([each for _, each in others])}": first}
            for text, subject in subjects.items():
                notify(alike.kind, alike.place or subject, text)
