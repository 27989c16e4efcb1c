"""Many like warnings become one, so that the one that matters is still seen."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from .errors import log
from .wording import in_a_row

_MOST_APART = 3
_MOST_NAMED = 12

Listing = Callable[[list[Any]], str]


class _Kind(NamedTuple):
    message: str
    place: str
    listing: Listing


_gathered: ContextVar[dict[_Kind, dict[str, Any]] | None] = ContextVar("like_warnings", default=None)
"""For each kind, the subject of each text."""


def _by_name(subjects: list[str]) -> str:
    return f"{len(subjects)} more: {in_a_row(subjects, _MOST_NAMED)}"


def warn_about(subject: Any, message: str, *arguments: object, place: str = "", listing: Listing = _by_name) -> None:
    """As `log.warning`. Warnings are alike if they share the message and the place; `listing` names their subjects."""
    if (gathered := _gathered.get()) is None:
        log.warning(message, *arguments)
    else:
        gathered.setdefault(_Kind(message, place, listing), {})[message % arguments] = subject


@contextmanager
def like_warnings_merged() -> Iterator[None]:
    """What `warn_about` is told meanwhile is logged at the end. Of many alike, the first speaks for the others."""
    gathered: dict[_Kind, dict[str, Any]] = {}
    token = _gathered.set(gathered)
    try:
        yield
    finally:
        _gathered.reset(token)
        for kind, subjects in gathered.items():
            texts = list(subjects)
            if len(texts) > _MOST_APART:
                texts = [f"{texts[0]}. The same goes for {kind.listing(list(subjects.values())[1:])}"]
            for text in texts:
                log.warning("%s", text)
