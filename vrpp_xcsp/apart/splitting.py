"""Taking a whole port or problem apart into the files of its parties, for a trial."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Literal

from native_solvers import Status

from ..common import guard
from ..common.compression import unpacked_name
from ..common.files import write_text
from ..common.identifiers import file_stems
from ..common.notices import NoticeKind, notify
from ..common.schemas import Schema
from ..common.typed.words import name_key
from ..common.wording import listed
from ..plans.files import format_plan
from ..plans.model import Plan
from ..port.files import format_port
from ..port.model import Port, Vessel
from ..port.public import operator_of, public_part
from ..sheets.writer import write_sheets
from ..xcsp.parts import parts_of
from ..xcsp.reader import XcspFile

_PUBLIC = "public"


class AgentList(Schema):
    """All that the coordinator of a problem is given."""

    format: Literal["vrpp-agents/1"] = "vrpp-agents/1"
    agents: list[str]


def split_problem(file: XcspFile, folder: Path) -> list[Path]:
    """The parts have FRODO's names, such as `problem-A.xcsp`."""
    parts, prefix = parts_of(file), unpacked_name(Path(file.source)).stem
    texts = {folder / f"{_PUBLIC}.json": json.dumps(AgentList(agents=list(parts)).model_dump(), indent=2) + "\n"}
    texts |= {
        folder / f"{prefix}-{stem}.xcsp": text for stem, text in zip(file_stems(parts), parts.values(), strict=True)
    }
    return _written({path: partial(write_text, text=text) for path, text in texts.items()})


def split_port(port: Port, folder: Path, plan: Plan | None = None, as_workbooks: bool = False) -> list[Path]:
    """Each operator's JSON file is a whole port with only its vessels, so that `check` and `show` take it too."""
    spelling: dict[str, str] = {}
    fleets: dict[str, list[Vessel]] = defaultdict(list)
    for vessel in port.vessels:
        name = spelling.setdefault(name_key(operator_of(vessel)), operator_of(vessel))
        fleets[name].append(vessel.model_copy(update={"operator": name}))

    def write(part: Port, path: Path) -> None:
        if as_workbooks:
            write_sheets(part, path, is_one_operators=bool(part.vessels))
        else:
            write_text(path, format_port(part))

    suffix = ".xlsx" if as_workbooks else ".json"
    files = {folder / f"{_PUBLIC}{suffix}": partial(write, public_part(port, list(fleets)))}
    for stem, (name, vessels) in zip(file_stems(fleets, [_PUBLIC]), fleets.items(), strict=True):
        files[folder / f"{stem}{suffix}"] = partial(write, port.with_vessels(vessels))
        if plan and (own := _part_of(plan, name, {vessel.name for vessel in vessels})).vessels:
            files[folder / f"{stem}.plan.json"] = partial(write_text, text=format_plan(own))
    if plan and (gone := {each.name for each in plan.vessels}.difference(vessel.name for vessel in port.vessels)):
        text = f"{plan.source}: no part has {listed(sorted(gone))}, which the port lacks"
        notify(NoticeKind.IGNORED, plan.source, text)
    return _written(files)


def _part_of(plan: Plan, operator: str, names: set[str]) -> Plan:
    """Without the totals, which are those of the whole."""
    keys = {name_key(name) for name in names}
    lists = {
        "vessels": [each for each in plan.vessels if each.name in names],
        "without_calls": [each for each in plan.without_calls or [] if each.name in names] or None,
        "left_out": [each for each in plan.left_out or [] if each.vessel in names] or None,
        "changes": plan.changes and [each for each in plan.changes if each.vessel in names],
        "times_alone": [each for each in plan.times_alone or [] if each.vessel in keys] or None,
    }
    totals = dict.fromkeys(("upper", "lower", "summary", "settled", "left_out_bound"))
    return plan.model_copy(update={**lists, **totals, "status": Status.FEASIBLE, "operator": operator})


def _written(files: Mapping[Path, Callable[[Path], None]]) -> list[Path]:
    guard.will_write(files)
    for path, write in files.items():
        write(path)
    return list(files)
