"""How a message names an option. The library uses Python's name for it, and a command turns that into its flag."""

from __future__ import annotations

import re
from collections.abc import Callable

_MENTION = re.compile(r"the option `(\w+)(?:=([\w:-]+))?`")


def option(name: str, value: str | None = None) -> str:
    """Such as "the option `encoding=global`"."""
    return f"the option `{name}`" if value is None else f"the option `{name}={value}`"


def respelled(message: str, spell: Callable[[str, str | None], str]) -> str:
    """With each option that it names as `spell` writes it, given the name and the value."""
    return _MENTION.sub(lambda mention: spell(mention[1], mention[2]), message)
