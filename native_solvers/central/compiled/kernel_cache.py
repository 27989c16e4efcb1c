"""Stores the machine code of an entry in a file, and loads it again. Importing this imports numba.

It takes the place of numba's own cache, which needs a writable folder even to read, and raises or crashes on a damaged
file. Here a file ends with its checksum, and one that fails the check counts as missing, so that it is compiled again.
"""

from __future__ import annotations

import hashlib
import pickle
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, compiler, serialize

from .cache_folders import CannotCompile, cache_folders, writable_folder

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """The dispatcher of one entry calls these two methods."""

    def __init__(self, module: str, function: str) -> None:
        self._module = module
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None if no folder has an intact file."""
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for folder in cache_folders():
            if payload := read_checked(folder / name):
                # An intact file may still not load, for instance if it was pickled with another version of numpy.
                with suppress(Exception):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            raise CannotCompile(f"{self._function} holds an address in this process, so no other could run it")
        path = writable_folder() / self._file_name(signature, compiled.codegen)
        write_checked(path, serialize.dumps(compiled._reduce()))

    def _file_name(self, signature: Any, codegen: Any) -> str:
        """Machine code suits one kind of processor, and machines of several kinds may share a folder."""
        key = f"{self._module} {signature} {codegen.magic_tuple()}"
        return f"{self._function}-{hashlib.sha256(key.encode()).hexdigest()[:12]}.nbc"


def read_checked(path: Path) -> bytes | None:
    """None if the file is missing, unreadable or damaged."""
    with suppress(OSError):
        content = path.read_bytes()
        payload = content[:-_CHECKSUM_BYTES]
        if content[-_CHECKSUM_BYTES:] == _checksum(path, payload):
            return payload
    return None


def write_checked(path: Path, payload: bytes) -> None:
    """No reader sees half of it."""
    draft = path.with_name(f"{secrets.token_hex(6)}.part")
    try:
        draft.write_bytes(payload + _checksum(path, payload))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the names too, so that the file of another kernel or another release is never taken for this one."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()
