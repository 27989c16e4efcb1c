"""The XML in a workbook, read as a stream and without entities."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import IO, Any

from lxml import etree


class Unreadable(Exception):
    """Its text says why, and what to do, in words for the user."""


def events(xml: IO[bytes], tags: Iterable[str], recover: bool = False) -> Iterator[tuple[str, Any]]:
    """The `start` and the `end` of each element with one of these tags."""
    parser = etree.iterparse(
        xml,
        ("start", "end"),
        tag=list(tags),
        resolve_entities=False,
        remove_comments=True,
        remove_pis=True,
        recover=recover,
    )
    for number, (event, element) in enumerate(parser):
        if not number and element.getroottree().docinfo.doctype:
            raise Unreadable("its XML has a DOCTYPE, which may declare entities and is not allowed; save it as .xlsx")
        yield event, element


def elements(xml: IO[bytes], *names: str) -> Iterator[Any]:
    """Each complete element with one of these names, in any namespace. It is dropped when the next one comes."""
    for event, element in events(xml, (f"{{*}}{name}" for name in names)):
        if event == "end":
            yield element
            drop(element)


def drop(element: Any) -> None:
    """Free an element that has been read, with all that came before it."""
    element.clear()
    while element.getprevious() is not None:
        del element.getparent()[0]


def name_of(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def attributes_of(element: Any) -> dict[str, str]:
    """Without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def is_true(attribute: str | None) -> bool:
    return (attribute or "").lower() in ("1", "true", "on")
