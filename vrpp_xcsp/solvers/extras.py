"""How to get a central solver whose extra is missing. Each is published only as wheels, and not for every system."""

from __future__ import annotations

import platform
import sys

from ..common.errors import missing_extra

NEWEST_PYTHON = 3, 14
"""The newest for which ortools and pytoulbar2 have wheels. The markers in pyproject.toml must agree."""
_OLDEST_MACOS_OF_TOULBAR2 = {"arm64": 14, "x86_64": 15}


def how_to_get_cpsat() -> str:
    return missing_extra("cpsat", "cpsat") + _on_a_newer_python("ortools")


def how_to_get_toulbar2() -> str:
    instead = "Our solver `edac` does the same kind of search"
    if sys.platform == "win32":
        return f"toulbar2 needs the package pytoulbar2, which is not made for Windows. {instead}"
    if sys.platform == "darwin":
        release, _, processor = platform.mac_ver()
        oldest = _OLDEST_MACOS_OF_TOULBAR2.get(processor, 0)
        if release and int(release.partition(".")[0]) < oldest:
            return f"toulbar2 needs the package pytoulbar2, which on this Mac needs macOS {oldest} or later. {instead}"
    return missing_extra("toulbar2", "toulbar2") + _on_a_newer_python("pytoulbar2")


def _on_a_newer_python(package: str) -> str:
    """A wheel may have come out since this release, so the advice covers both cases."""
    if sys.version_info[:2] <= NEWEST_PYTHON:
        return ""
    ours, newest = ("{}.{}".format(*version) for version in (sys.version_info, NEWEST_PYTHON))
    return f" (pip may find no {package} for Python {ours} yet; if so, install the project with Python {newest})"
