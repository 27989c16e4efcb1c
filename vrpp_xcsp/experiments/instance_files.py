"""The problems and the ports in a folder."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from ..common.errors import InputError, count
from ..common.file_kinds import WORKBOOK_SUFFIXES, is_handout
from ..common.files import read_text
from ..common.notices import NoticeKind, notify
from ..formats.kinds import Format, by_name
from ..formats.reading import open_file
from ..sheets.files.table_sources import holds_calls


def is_port(path: Path) -> bool:
    if path.is_dir():
        return holds_calls(path)
    suffix = path.suffix.lower()
    if suffix in WORKBOOK_SUFFIXES:
        return not is_handout(path)
    return suffix == ".json" and '"terminals"' in read_text(path)


def is_problem(path: Path) -> bool:
    """YAML has many other uses, in pyDcop too."""
    if (named := by_name(path)) is None or path.is_dir():
        return False
    try:
        return named is not Format.PYDCOP or bool(re.search(r"\b(domains|variables)\W*:", open_file(path).text))
    except InputError:
        return False


def instances_in(path: Path, *, ports: bool, problems: bool) -> list[Path]:
    """A file, or a folder of a port's CSV files, stands for itself. Any other folder is searched."""
    if not path.is_dir() or (ports and is_port(path)):
        return [path]
    found: list[Path] = []
    others: list[Path] = []
    for entry in _entries(path):
        (found if (ports and is_port(entry)) or (problems and is_problem(entry)) else others).append(entry)
    if found and others:
        files = count(len(others), "file")
        notify(NoticeKind.IGNORED, path, f"{path}: {files} of another kind left out, such as {others[0].name}")
    return found


def _entries(folder: Path) -> Iterator[Path]:
    for entry in sorted(folder.glob("[!.~]*")):
        if entry.is_dir() and not entry.is_symlink() and not is_port(entry):
            yield from _entries(entry)
        else:
            yield entry
