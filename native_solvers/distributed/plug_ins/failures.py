"""What went wrong in a researcher's code, and where."""

from __future__ import annotations

import os
import sysconfig
import traceback
from pathlib import Path

from ...messaging.waves import NodeFailure
from ...runtime.budget import STOPS
from .variable_agent import VariableAgent

_NOT_THEIRS = str(Path(__file__).parents[2]) + os.sep, "<frozen"


def described(error: BaseException) -> str:
    """In one line, with the last place in a method of their agent, or else in any code that may be theirs."""
    if isinstance(error, NodeFailure):
        return error.error
    frames = [each for each in traceback.walk_tb(error.__traceback__) if _may_be_theirs(each[0].f_code.co_filename)]
    frames = [each for each in frames if isinstance(each[0].f_locals.get("self"), VariableAgent)] or frames
    place = f" ({Path(frames[-1][0].f_code.co_filename).name}, line {frames[-1][1]})" if frames else ""
    if isinstance(error, SystemExit):
        return f"it exits with {error.code!r}{place}"
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}{place}"


def is_limit(error: BaseException) -> bool:
    """Whether it ends a run without being the plug-in's fault."""
    return isinstance(error, STOPS) and not isinstance(error, NodeFailure)


def _may_be_theirs(file: str) -> bool:
    is_standard = file.startswith(sysconfig.get_path("stdlib")) and "-packages" not in file
    return not (is_standard or file.startswith(_NOT_THEIRS))
