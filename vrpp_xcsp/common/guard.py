"""The one guard against a command that would write over what it reads, or write two things to one path.

It goes by the files that are really opened, so links and other spellings of a path make no difference. It is on only
within `guarding`: a program may read a file and then rewrite it.
"""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from .errors import InputError

Identity = tuple[int, int] | str
"""The device and the number of a file or, if it is not there yet, its real path."""


@dataclass
class _Ledger:
    inputs: dict[Identity, Path] = field(default_factory=dict)
    outputs: dict[Identity, Path] = field(default_factory=dict)
    rewritable: set[Identity] = field(default_factory=set)


_ledger: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def guarding() -> Iterator[None]:
    token = _ledger.set(_Ledger())
    try:
        yield
    finally:
        _ledger.reset(token)


def _identity(path: Path) -> Identity | None:
    """None for a device, a pipe or a folder, which a write does not replace."""
    # The real path too, since a folder on the way, as in `new/../port.json`, may be yet to be made.
    real = os.path.realpath(path)
    for spelling in path, Path(real):
        with suppress(OSError):
            found = spelling.stat()
            if not stat.S_ISREG(found.st_mode):
                return None
            if found.st_ino:
                return found.st_dev, found.st_ino
    return os.path.normcase(real)


def is_same_file(one: Path, other: Path) -> bool:
    return _identity(one) == _identity(other) is not None


def _entry(entries: dict[Identity, Path], identity: Identity) -> Path | None:
    """The number of a file that has since been replaced may have gone to another."""
    path = entries.get(identity)
    return path if path and _identity(path) == identity else None


def _overwriting(output: Path, source: Path) -> InputError:
    what = "a file that" if output == source else f"{source}, which"
    return InputError(f"{output}: writing it would overwrite {what} this command reads; choose another path")


def reading(path: Path) -> None:
    if (ledger := _ledger.get()) and (identity := _identity(path)) and identity not in ledger.rewritable:
        if output := _entry(ledger.outputs, identity):
            raise _overwriting(output, path)
        ledger.inputs[identity] = path


def writing(path: Path) -> None:
    if (ledger := _ledger.get()) and (identity := _identity(path)) and (source := _entry(ledger.inputs, identity)):
        raise _overwriting(path, source)


def will_write(paths: Iterable[Path]) -> None:
    """Refuses a clash before the work and before the first file is written, and later the reading of any of these."""
    for path in paths:
        writing(path)
        if (ledger := _ledger.get()) and (identity := _identity(path)):
            if first := _entry(ledger.outputs, identity):
                both = "two outputs" if first == path else f"this and {first} are one file, so two outputs"
                raise InputError(f"{path}: {both} would be written there; give each its own path")
            ledger.outputs[identity] = path


def may_rewrite(path: Path) -> None:
    """For a file that the command updates on purpose, and of which nothing is lost."""
    if (ledger := _ledger.get()) and (identity := _identity(path)):
        ledger.rewritable.add(identity)
        ledger.inputs.pop(identity, None)


def is_output(path: Path) -> bool:
    return (ledger := _ledger.get()) is not None and _identity(path) in ledger.outputs


def protects(path: Path) -> bool:
    """Whether the guard is on, and the command has not said that it `may_rewrite` this file."""
    return (ledger := _ledger.get()) is not None and _identity(path) not in ledger.rewritable
