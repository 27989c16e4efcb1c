"""The command that runs FRODO by hand on an exported file."""

from __future__ import annotations

import os
import re
import shlex
from pathlib import Path

from frodo_runner import FrodoError, find_installation

from ...port.translation import Translation


def frodo_command(problem: Path, options: Translation) -> str:
    """With the stock agent that suits the encoding. Only DPOP's gets a maximisation right as it stands."""
    agent = "DPOP/DPOPagent" if options.sense == "max" else "SynchBB/SynchBBagent"
    agent += "JaCoP.xml" if options.encoding == "global" else ".xml"
    try:
        installation = find_installation()
        home, classpath = installation.home, installation.classpath
    except FrodoError:
        home = Path("frodo2")
        classpath = [home / "*", home / "lib" / "*", home / "lib" / "jung" / "*"]
    else:
        classpath = [installation.jar, *dict.fromkeys(jar.parent / "*" for jar in classpath[1:])]
    # FRODO would take a file name that starts with a dash for an option.
    problem = problem.absolute() if str(problem).startswith("-") else problem
    solution = problem.with_name("solution.xml" if problem.stem in ("upper", "joint") else f"solution-{problem.name}")
    words = [
        *("java", "-cp", os.pathsep.join(map(str, classpath)), "frodo2.algorithms.AgentFactory"),
        *(str(problem), str(home / "agents" / agent), "-o", str(solution)),
    ]
    return joined_for_windows(words) if os.name == "nt" else shlex.join(words)


def joined_for_windows(words: list[str]) -> str:
    """For both cmd and PowerShell, which would end the command at a class path's first semicolon."""
    return " ".join(word if re.fullmatch(r"[\w.:\\-]+", word) else f'"{word}"' for word in words)
