"""Look up keys in the mappings of a pyDcop file, and warn of those that the reader never used."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ...common.errors import nearest, quoted
from ...common.notices import NoticeKind, notify
from .document import Fault, YamlNode

_DESCRIPTIVE = {"description", "type"}
_DECISIVE = ("constraints", "external_variables", "cost_function", "partial", "default", "objective")
"""Their absence has a meaning, so a misspelling of one is refused."""
_MOST_NAMED = 12


def by_name(node: YamlNode | None, what: str) -> dict[str, tuple[int, YamlNode]]:
    """Each entry's line and content."""
    entries: dict[str, tuple[int, YamlNode]] = {}
    for key, value in node.pairs(what) if node else ():
        if (name := key.text("a name")) in entries:
            raise Fault(key.line, f"{quoted(name)} is also on line {entries[name][0]}")
        entries[name] = key.line, value
    return entries


class Entry:
    def __init__(self, node: YamlNode, line: int) -> None:
        self.line = line
        self.unread = by_name(node, "it")
        self.asked: list[str] = []

    def optional(self, key: str) -> YamlNode | None:
        self.asked.append(key)
        return self.unread.pop(key)[1] if key in self.unread else None

    def required(self, key: str) -> YamlNode:
        if (node := self.optional(key)) is None:
            raise Fault(self.line, f"the key {key!r} is missing{nearest(key, list(self.unread)[:100])}")
        return node


class Entries:
    def __init__(self) -> None:
        self._ignored: dict[str, int] = {}
        """The first line of each key."""

    @contextmanager
    def entry(self, subject: str, node: YamlNode, line: int) -> Iterator[Entry]:
        """A fault within it names the subject."""
        with about(subject):
            entry = Entry(node, line)
            yield entry
            for key, (at, _) in entry.unread.items():
                if key not in _DESCRIPTIVE:
                    self._note(key, at, [each for each in entry.asked if each in _DECISIVE])

    def _note(self, key: str, line: int, decisive: list[str]) -> None:
        if key not in self._ignored:
            if decisive and (hint := nearest(key, decisive, cutoff=0.8)):
                raise Fault(line, f"unknown key {quoted(key)}{hint}")
            self.ignore(key, line)

    def ignore(self, what: str, line: int) -> None:
        self._ignored.setdefault(what, line)

    def warn(self, source: str) -> None:
        ignored = dict(sorted(self._ignored.items(), key=lambda each: each[1]))
        for key in [each for each in ("noise_level", "noise") if each in ignored]:
            where = f"{source}, line {ignored.pop(key)}"
            notify(NoticeKind.IGNORED, source, f"{where}: {key} is ignored, so the costs have no random noise")
        if ignored:
            named = [f"{quoted(key)} (line {line})" for key, line in list(ignored.items())[:_MOST_NAMED]]
            more = f" and {len(ignored) - len(named):,} more" if len(ignored) > len(named) else ""
            keys = ", ".join(named) + more
            notify(NoticeKind.IGNORED, source, f"{source}: keys that have no part in the costs are ignored: {keys}")


@contextmanager
def about(subject: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise Fault(fault.line, f"{subject}: {fault}" if subject else str(fault)) from None
