"""The files of parties that plan apart: the public part of a port, and one operator's vessels."""

from __future__ import annotations

from datetime import datetime
from pathlib import Path
from typing import Any

from ...common.errors import InputError, quoted
from ...common.file_kinds import CSV_SUFFIXES
from ...common.files import read_text
from ...common.notices import NoticeKind, notify
from ...common.option_names import option
from ...common.schemas import parse_json, validate
from ...common.typed.words import name_key
from ...plans.model import Plan
from ...port.model import Port
from ...port.public import PublicPort
from ...sheets.apart import OwnSheets, PublicSheets
from ...sheets.in_force import in_force
from ...sheets.port_forms import holds_sheets, warn_of_missing_lengths, warn_of_shortcuts

_CLOCK = "start", "step_minutes", "timezone", "slot_length"
_THE_COORDINATORS = "slots", "terminals", "travel"


def read_public(path: Path) -> PublicPort:
    if holds_sheets(path):
        public = PublicSheets(path).public_port()
    else:
        data = parse_json(read_text(path), str(path))
        if isinstance(data, dict) and data.get("vessels"):
            raise InputError(f"{path}: vessels: a coordinator takes none; `vrpp split` takes a port apart")
        if isinstance(data, dict) and data.get("format") == "vrpp-port/1":
            del data["format"]
        public = validate(PublicPort, data, str(path))
    warn_of_shortcuts(public, path)
    return public


class OwnFile:
    """It is opened before the coordinator is called, and becomes a port once that has sent its public part."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._content: OwnSheets | dict[str, Any]
        if path.suffix.lower() in CSV_SUFFIXES or holds_sheets(path):
            self._content = OwnSheets(path)
            self._operators, self._vessels = self._content.operators(), []
            return
        self._content = data = parse_json(read_text(path), str(path))
        if not (isinstance(data, dict) and isinstance(data.get("vessels"), list) and data["vessels"]):
            raise InputError(f"{path}: vessels: an operator's file needs a list of its vessels")
        vessels = [each for each in data["vessels"] if isinstance(each, dict)]
        self._operators = [each["operator"] for each in vessels if isinstance(each.get("operator"), str)]
        self._vessels = [each["name"] for each in vessels if isinstance(each.get("name"), str)]

    def operator(self, given: str | None, of_the_key: str | None) -> str:
        """As given, or as its vessels say. Else it is its key's owner, its only vessel, or the file's name."""
        named = list({name_key(name): name for name in reversed([*filter(None, [given]), *self._operators])}.values())
        if named[1:]:
            both = f"{quoted(named[-1])} and {quoted(named[-2])}"
            cause = f"{both} are named as its operator, by its vessels or by {option('operator')}"
            raise InputError(f"{self.path}: {cause}; an agent takes the vessels of one operator only")
        only_vessel = self._vessels[0] if len(self._vessels) == 1 else None
        return next(iter(named), None) or of_the_key or only_vessel or self.path.resolve().stem

    def port(self, public: PublicPort, late_cost: int | None, plan: Plan | None, now: datetime | None) -> Port:
        if isinstance(self._content, OwnSheets):
            port = self._content.port(public, late_cost, in_force(plan, now) if plan else None)
        else:
            port = self._from_json(self._content, public, late_cost is not None)
        warn_of_missing_lengths(port, self.path)
        return port.with_late_cost(late_cost)

    def _from_json(self, data: dict[str, Any], public: PublicPort, may_be_late: bool) -> Port:
        """It may leave out all but its vessels."""
        source, shared = str(self.path), public.as_port_data()
        for key in (each for each in _CLOCK if each in data):
            is_same_moment = key == "start" and _is_start_of(public, data[key])
            if data[key] != shared.get(key) and not is_same_moment:
                cause = f"its {key} is {data[key]!r:.40}, and the coordinator's {shared.get(key)!r}"
                raise InputError(f"{source}: has another clock: {cause}")
        own = {key: value for key, value in data.items() if key not in (*_CLOCK, *_THE_COORDINATORS, "name")}
        port = validate(Port, {**shared, **own}, source, partial=may_be_late)
        if any(data.get(key, shared[key]) != shared[key] for key in _THE_COORDINATORS):
            text = f"{source}: its slots, terminals or sailing times differ from the coordinator's, which hold"
            notify(NoticeKind.IGNORED, source, text)
        return port


def _is_start_of(public: PublicPort, start: object) -> bool:
    try:
        return datetime.fromisoformat(str(start)) in (public.start, public.clock.moment(0))
    except ValueError:
        return False
