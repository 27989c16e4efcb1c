"""Tell whether writing over a file would lose a plan's record of what has happened.

A solver can make a new plan, but it cannot make that record again.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from . import limits

_HEAD_BYTES = 200


def would_lose_past(stored: Path, replacement: Path) -> bool:
    """A replanned plan is always worth keeping. Another is if it has past calls that its replacement lacks."""
    if not (old := _plan_in(stored)):
        return False
    new = _plan_in(replacement)
    return old != new and (old.get("now") is not None or not _past_calls(old) <= _past_calls(new))


def _plan_in(path: Path) -> dict[str, Any]:
    """Empty for any other file. The plan is not validated, since a flawed one holds its record all the same."""
    try:
        with path.open("rb") as file:
            if b"{" not in (head := file.read(_HEAD_BYTES)) or path.stat().st_size > limits.FILE_BYTES:
                return {}
            data = head + file.read()
        # An editor may have saved it in a code page. That spoils only the names.
        document = json.loads(data.decode(json.detect_encoding(data), errors="replace"))
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) and str(document.get("format")).startswith("vrpp-plan/") else {}


def _past_calls(plan: dict[str, Any]) -> set[str]:
    return {
        json.dumps([vessel.get("name"), call.get("terminal"), call.get("start"), call.get("departure")])
        for vessel in _records(plan, "vessels")
        for call in _records(vessel, "calls")
        if call.get("past")
    }


def _records(owner: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = owner.get(key)
    return [each for each in found if isinstance(each, dict)] if isinstance(found, list) else []
