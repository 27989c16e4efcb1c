"""Why a call is left out, for a skipper or a terminal. They have never seen the planner's sheet."""

from __future__ import annotations

import re

from ..port.model import Port

_ROWS = r"rows? \d+(?:, \d+)*(?: and [\d,]+ more)?"
_OF_THE_SHEET = re.compile(rf" \((?:\w+, )?{_ROWS}\)|, {_ROWS}|\. Only the .* in settings cures it$")


class PlainReasons:
    """It works on the finished text, because that is all that a stored plan holds."""

    def __init__(self, port: Port) -> None:
        names = {*port.terminal_number, *(vessel.name for vessel in port.vessels)}
        names |= {call.name for vessel in port.vessels for call in vessel.calls}
        lookalikes = sorted(filter(_OF_THE_SHEET.search, names), key=len, reverse=True)
        self._pattern = re.compile(f"({'|'.join(map(re.escape, lookalikes)) or '(?!)'})|{_OF_THE_SHEET.pattern}")

    def __call__(self, reason: str) -> str:
        """Without row numbers, and without advice on settings. A name such as `Quay (row 2)` stays whole."""
        return self._pattern.sub(lambda match: match[1] or "", reason)
