"""A port as JSON text."""

from __future__ import annotations

import json

from ..common.errors import InputError
from ..common.schemas import parse_json, validate
from .model import FOR_HANDOUTS, Port


def parse_port(text: str, source: str, partial: bool = False) -> Port:
    """For a `partial` plan, a vessel may be due before it is ready."""
    data = parse_json(text, source)
    if isinstance(data, dict) and data.get("format") == "vrpp-public/1":
        raise InputError(f"{source}: is the public part of a port, without vessels; `vrpp coordinate` takes it")
    return validate(Port, data, source, partial=partial)


def format_port(port: Port, for_handouts: bool = True) -> str:
    """JSON with a line for each terminal, each row of sailing times and each call."""

    def one_line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def listed(lines: list[str], indent: str) -> str:
        return "[\n" + ",\n".join(f"{indent}  {line}" for line in lines) + f"\n{indent}]"

    unused = None if for_handouts else {"vessels": {"__all__": {"calls": {"__all__": set(FOR_HANDOUTS)}}}}
    data = {
        "format": port.format,
        "name": port.name,
        **port.model_dump(mode="json", exclude=unused, exclude_defaults=True),
    }
    vessels = []
    for vessel in data.pop("vessels", []):
        calls = listed([one_line(call) for call in vessel.pop("calls")], "    ")
        vessels.append(f'{one_line(vessel)[:-1]}, "calls": {calls}}}')
    entries = [
        f'  "{key}": {listed(list(map(one_line, value)), "  ") if isinstance(value, list) else one_line(value)}'
        for key, value in data.items()
    ]
    entries += [f'  "vessels": {listed(vessels, "  ")}'] * bool(vessels)
    return "{\n" + ",\n".join(entries) + "\n}\n"
