"""XML that is safe to read: no entities, no other files, no network."""

from __future__ import annotations

import re

from lxml import etree

from native_solvers import Budget

from ..common.errors import InputError
from ..common.file_kinds import other_kind

Element = etree._Element

_CHARACTERS_AT_A_TIME = 2**19
_DECLARATION = re.compile(r"(\s*)<\?xml\s[^>]*\?>")


class Unclear(Exception):
    """The cause of a refusal. Whoever catches it knows the place."""

    def __init__(self, cause: str, lines_further: int = 0) -> None:
        super().__init__(cause)
        self.lines_further = lines_further


def without_declaration(text: str) -> str:
    """Decoded text no longer has the encoding that it declares. Its lines keep their numbers."""
    declaration = _DECLARATION.match(text)
    return "\n" * declaration[0].count("\n") + text[declaration.end() :] if declaration else text


def parse_xml(text: str, source: str, budget: Budget | None = None) -> Element:
    if (entity := text.find("<!ENTITY")) >= 0:
        line = text.count("\n", 0, entity) + 1
        raise InputError(f"{source}, line {line}: declares an XML entity, which is not allowed")
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        huge_tree=True,
        remove_comments=True,
        remove_pis=True,
        remove_blank_text=True,
        collect_ids=False,
    )
    try:
        head = without_declaration(text[:_CHARACTERS_AT_A_TIME])
        parser.feed(head.encode(errors="replace"))
        for start in range(_CHARACTERS_AT_A_TIME, len(text), _CHARACTERS_AT_A_TIME):
            if budget:
                budget.check()
            parser.feed(text[start : start + _CHARACTERS_AT_A_TIME].encode(errors="replace"))
        root: Element = parser.close()
    except etree.XMLSyntaxError as error:
        if kind := other_kind(text, source, "<"):
            raise InputError(f"{source}, line 1: not XML; it seems to be {kind}") from None
        cause = re.sub(r", line \d+, column \d+$", "", error.msg or "the file is empty")
        raise InputError(f"{source}, line {error.lineno or 1}: not well-formed XML: {cause}") from None
    if "<!DOCTYPE" in text:
        for reference in root.iter(etree.Entity):
            raise InputError(f"{source}, line {reference.sourceline}: undefined entity {reference.text}")
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = etree.QName(element).localname
    return root


def required(element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if value is None:
        raise Unclear(f"the attribute {attribute!r} is missing")
    return value.strip()


def place_of(source: str, element: Element, lines_further: int = 0) -> str:
    """Such as `a.xml, line 7: relation r1`."""
    name = f" {element.get('name', '')[:80]}".rstrip()
    line = int(element.sourceline or 1) + lines_further  # type: ignore[call-overload]
    return f"{source}, line {line}: {element.tag}{name}"


def refusal(source: str, element: Element, error: Unclear) -> InputError:
    return InputError(f"{place_of(source, element, error.lines_further)}: {error}")
