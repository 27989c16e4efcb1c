"""Where the compiled kernels are kept: they are read from any of the folders, and written to the first writable one."""

from __future__ import annotations

import hashlib
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
_SOURCES = (
    "**/*kernel*.py",
    "**/kernels/*.py",
    "central/compiled/references.py",
    "central/scheduler/s[ht]*.py",
    "central/scheduler/tree.py",
    "central/edac/arrays.py",
)


class CannotCompile(Exception):
    pass


@cache
def cache_folders() -> tuple[Path, ...]:
    """Each is named after all that the kernels are made from, so none can hold outdated code. Raises CannotCompile."""
    files = sorted(file for pattern in _SOURCES for file in PACKAGE.glob(pattern))
    content = b"".join(file.read_bytes() for file in files) + os.fsencode(f"{_numba_version()}{sys.version}{PACKAGE}")
    name = "kernels-" + hashlib.sha256(content).hexdigest()[:16]
    return tuple(place / name for place in _places())


def writable_folder() -> Path:
    """Raises CannotCompile."""
    for folder in (folders := cache_folders()):
        # Not through tempfile: on Windows, that keeps trying other names in a folder that it may not write to.
        trial = folder / f"{secrets.token_hex(6)}.part"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            trial.touch()
            trial.unlink()
            return folder
    raise CannotCompile(f"no folder for the result can be written, such as {folders[-1].parent}; set NUMBA_CACHE_DIR")


def mark_as_compiled(solver: str) -> None:
    """The mark spares a run importing numba only to find that nothing is there yet."""
    with suppress(FileExistsError):
        (writable_folder() / f"{solver}.done").touch(exist_ok=False)


def folders_with(solver: str) -> list[Path]:
    """Those in which it is marked as compiled."""
    # Before Python 3.14, Path.exists raises for a folder that may not be entered.
    return [folder for folder in cache_folders() if os.path.exists(folder / f"{solver}.done")]  # noqa: PTH110


def _places() -> Iterator[Path]:
    """None is shared with other users, since whoever writes the cache chooses the code that runs."""
    from platformdirs import user_cache_path

    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute()
    else:
        yield PACKAGE / "__pycache__"
    yield user_cache_path("vrpp-xcsp")


def _numba_version() -> str:
    import platform
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("numba")
    except PackageNotFoundError:
        if (sys.platform, platform.machine()) == ("darwin", "x86_64") and sys.version_info >= (3, 14):
            raise CannotCompile("on an Intel Mac, numba needs Python 3.13 or earlier") from None
        raise CannotCompile("numba is not installed; in the project's folder, run: pip install .") from None
