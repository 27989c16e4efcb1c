"""The machine and the versions that a batch records with its runs."""

from __future__ import annotations

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

from frodo_runner import FrodoError, find_installation
from native_solvers.runtime import MB, memory, usable_cores


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("vrpp-xcsp", "numpy", "scipy", "lxml", "jpype1", "ortools", "pytoulbar2"):
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    with suppress(FrodoError):
        found["frodo"] = find_installation().version
    return found


def machine() -> dict[str, Any]:
    return {
        "host": platform.node(),
        "platform": platform.platform(),
        "processor": platform.processor() or platform.machine(),
        "cores": usable_cores(),
        "memory_mb": memory().total // MB,
    }
