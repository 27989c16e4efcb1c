"""The library's messages name options as Python does. A command shows them as its own flags."""

from __future__ import annotations

from ..common.option_names import respelled

_NAMED_OTHERWISE = {"since": "from", "vessels": "vessel", "terminals": "terminal"}


def with_flags(message: str) -> str:
    return respelled(message, _flag)


def _flag(name: str, value: str | None) -> str:
    flag = "--" + _NAMED_OTHERWISE.get(name, name).replace("_", "-")
    return flag if value is None else f"{flag} {value}"
