"""A plan as JSON text."""

from __future__ import annotations

import json
from pathlib import Path

from ..common.errors import InputError
from ..common.files import PathLike, read_text
from ..common.notices import NoticeKind, notify
from ..common.pending import in_doubt, pending_beside
from ..common.schemas import parse_json, validate
from .model import Plan

HANDOUTS = (".csv", ".xlsx", ".html")


def format_plan(plan: Plan) -> str:
    return json.dumps(plan.model_dump(mode="json"), indent=2) + "\n"


def read_plan(path: PathLike) -> Plan:
    if (suffix := Path(path).suffix.lower()) in HANDOUTS:
        raise InputError(f"{path}: a {suffix[1:].upper()} plan is for reading; give the plan as JSON")
    plan = validate(Plan, parse_json(read_text(path), str(path)), str(path))
    plan.note_source(str(path))
    for agreement in pending_beside(Path(path)).keys() - {plan.agreement} if plan.operator else ():
        notify(NoticeKind.SUSPECT, path, f"{path} may be out of date: {in_doubt(Path(path), agreement)}")
    return plan


def as_plan(plan: Plan | PathLike) -> Plan:
    return plan if isinstance(plan, Plan) else read_plan(plan)
