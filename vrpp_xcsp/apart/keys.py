"""Key files. A party keeps `NAME.secret` to itself, and hands `NAME.key` to those who are to trust it."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal

import zmq
from pydantic import AfterValidator, Field
from zmq.utils import z85

from native_solvers.apart import Keys

from ..common.errors import InputError
from ..common.files import read_text, write_text
from ..common.identifiers import file_stems
from ..common.schemas import Name, Schema, parse_json, validate

PUBLIC_SUFFIX, SECRET_SUFFIX = ".key", ".secret"
_ONLY_ITS_OWNER = 0o600


def _as_z85(hexadecimal: str) -> str:
    return z85.encode(bytes.fromhex(hexadecimal)).decode()


_Key = Annotated[str, Field(pattern="^[0-9a-f]{64}$"), AfterValidator(_as_z85)]
"""Hexadecimal in the file, so that a mail program has no special character to trip over."""


class KeyFile(Schema):
    format: Literal["vrpp-key/1"]
    name: Name
    public: _Key
    secret: _Key | None = None


def make_keys(name: str, folder: Path) -> tuple[Path, Path]:
    """The public file and the secret one. Neither may exist, since a key that is overwritten is lost."""
    if not name.strip():
        raise InputError("a key needs the name of its owner")
    public, secret = (z85.decode(each).hex() for each in zmq.curve_keypair())
    paths = [folder / (file_stems([name])[0] + suffix) for suffix in (PUBLIC_SUFFIX, SECRET_SUFFIX)]
    if present := next(filter(os.path.lexists, paths), None):
        raise InputError(f"{present}: exists already; remove it first if it is no longer needed")
    content = {"format": "vrpp-key/1", "name": name, "public": public}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # The file that replaces this empty one has its mode from the start.
        paths[1].touch(_ONLY_ITS_OWNER)
    except OSError as error:
        raise InputError(f"{paths[1]}: cannot be written: {error.strerror}") from None
    write_text(paths[1], json.dumps({**content, "secret": secret}, indent=2) + "\n")
    write_text(paths[0], json.dumps(content, indent=2) + "\n")
    return paths[0], paths[1]


def read_keys(own: Path, trusted: Sequence[Path]) -> tuple[str, Keys]:
    """The name of the own key, and all keys. A folder stands for its public files, but for the own one."""
    pair = _read(own)
    if pair.secret is None:
        raise InputError(f"{own}: holds no secret key; give the file that ends in {SECRET_SUFFIX}")
    if zmq.curve_public(pair.secret.encode()).decode() != pair.public:
        raise InputError(f"{own}: public: does not belong to its secret key")
    owners: dict[str, str] = {}
    listed = (sorted(each.glob(f"*{PUBLIC_SUFFIX}")) if each.is_dir() else [each] for each in trusted)
    for path in chain.from_iterable(listed):
        key = _read(path)
        if key.secret:
            raise InputError(f"{path}: holds a secret key, which only its owner may have; ask for the {PUBLIC_SUFFIX}")
        if key.public != pair.public and owners.setdefault(key.public, key.name) != key.name:
            raise InputError(f"{path}: {key.name} has the same key as {owners[key.public]}")
    if not owners:
        raise InputError(f"{', '.join(map(str, trusted))}: there is no key of another party to trust")
    return pair.name, Keys(pair.public, pair.secret, owners)


def _read(path: Path) -> KeyFile:
    return validate(KeyFile, parse_json(read_text(path), str(path)), str(path))
