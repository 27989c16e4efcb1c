"""Make identifiers from free text, and short digests from content."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from itertools import count

IDENTIFIER = re.compile(r"[a-zA-Z_][a-zA-Z0-9_]*")
"""A name as FRODO's schema wants it."""
_LONGEST_IDENTIFIER, _LONGEST_FILE_STEM = 40, 50
_DEVICES = {"con", "prn", "aux", "nul", *(f"{kind}{number}" for kind in ("com", "lpt") for number in range(10))}
"""Windows has no file of these names."""


def identifiers(names: Iterable[str], dropped: str = r"[^A-Za-z0-9]") -> list[str]:
    """A distinct ASCII word for each name. They differ in more than case, so they can name files too."""
    taken: set[str] = set()
    last_number: dict[str, int] = {}
    words = []
    for name in names:
        word = stem = re.sub(dropped, "", unicodedata.normalize("NFKD", name))[:_LONGEST_IDENTIFIER] or "n"
        while word.lower() in taken:
            last_number[stem] = last_number.get(stem, 1) + 1
            word = f"{stem}n{last_number[stem]}"
        taken.add(word.lower())
        words.append(word)
    return words


def file_stems(names: Iterable[str], reserved: Iterable[str] = ()) -> list[str]:
    """Each name as far as any system allows it in a file's name. They differ in more than case."""
    taken, stems = {*map(str.casefold, reserved), *_DEVICES}, []
    for name in names:
        stem = base = re.sub(r'[\x00-\x1f<>:"/\\|?*]|^[. ]|[. ]$', "_", name[:_LONGEST_FILE_STEM]) or "_"
        for number in count(2):
            if stem.casefold() not in taken:
                break
            stem = f"{base}-{number}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:20]
