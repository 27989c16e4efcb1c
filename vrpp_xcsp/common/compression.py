"""Files that are compressed with gzip, xz or bzip2."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

from . import limits
from .errors import InputError
from .files import read_just_past


class _Method(NamedTuple):
    name: str
    signature: bytes
    open: Callable[[io.BytesIO], Any]
    compress: Callable[[bytes], bytes]


_METHODS = {
    ".gz": _Method("gzip", rb"\x1f\x8b", gzip.open, partial(gzip.compress, mtime=0)),
    ".xz": _Method("xz", rb"\xfd7zXZ|]\x00\x00", lzma.open, lzma.compress),
    ".bz2": _Method("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open, bz2.compress),
}


def unpacked_name(path: PurePath) -> PurePath:
    """`a.wcsp` for `a.wcsp.xz`."""
    return path.with_suffix("") if path.suffix.lower() in _METHODS else path


def unpacked(data: bytes, source: str) -> bytes:
    """It goes by the content, since a browser may unpack a download and keep its name."""
    method = next((each for each in _METHODS.values() if re.match(each.signature, data)), None)
    if method is None:
        return data
    try:
        with method.open(io.BytesIO(data)) as stream:
            content = read_just_past(limits.UNPACKED_BYTES, stream)
    except (OSError, EOFError, MemoryError, lzma.LZMAError, zlib.error) as error:
        cause = "it is cut short" if isinstance(error, EOFError) else "it is damaged"
        raise InputError(f"{source}: cannot be unpacked with {method.name}: {cause}") from None
    if len(content) > limits.UNPACKED_BYTES:
        raise InputError(f"{source}: unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MB")
    return content


def packed(data: bytes, path: PurePath) -> bytes:
    """As the path's suffix asks."""
    method = _METHODS.get(path.suffix.lower())
    return method.compress(data) if method else data
