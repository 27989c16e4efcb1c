"""The file in which an agent keeps its part of a joint plan, from its vote until it hears the decision.

If the agent never hears that, the file stays: `plan.pending-3F9A2C01.json` beside `plan.json`. The plan is in force if
and only if the coordinator has stored one with that code.
"""

from __future__ import annotations

import re
from pathlib import Path


def pending_path(target: Path, agreement: str) -> Path:
    return target.with_name(f"{target.stem}.pending-{agreement}{target.suffix}")


def pending_beside(target: Path) -> dict[str, Path]:
    """By their codes."""
    pattern = re.compile(rf"{re.escape(target.stem)}\.pending-([0-9A-F]{{8}}){re.escape(target.suffix)}")
    found = ((pattern.fullmatch(path.name), path) for path in sorted(target.parent.glob("*.pending-*")))
    return {match[1]: path for match, path in found if match}


def in_doubt(target: Path, agreement: str) -> str:
    advice = f"If the coordinator's plan has that code, {pending_path(target, agreement)} takes the place of {target}"
    return f"it is not known whether the plan {agreement} came into force. {advice}; otherwise it is void"
