"""Where a hub listens, and whether the link to it must be encrypted."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import ip_address

_TCP = re.compile(r"(?:tcp://)?(?P<host>\[[0-9a-f:.]+\]|[a-z0-9.*_-]+):(?P<port>\d{1,5})", re.IGNORECASE)
_LARGEST_PORT = 65_535


class LinkRefused(ValueError):
    """An address or a key cannot be used."""


@dataclass(frozen=True)
class Keys:
    """CURVE keys, in ZeroMQ's Z85 text."""

    public: str
    secret: str = field(repr=False)
    trusted: Mapping[str, str]
    """By public key, whose it is. A spoke has just its hub's."""


def endpoint_of(address: str) -> str:
    """As ZeroMQ takes it. `localhost` becomes a number, so that no name server decides what it means."""
    if not (parts := _TCP.fullmatch(address.strip())) or int(parts["port"]) > _LARGEST_PORT:
        raise LinkRefused(f"{address!r:.100} is no address; write it as tcp://127.0.0.1:5757")
    host = "127.0.0.1" if parts["host"].lower() == "localhost" else parts["host"]
    return f"tcp://{host}:{int(parts['port'])}"


def needs_keys(address: str) -> bool:
    """Every address does, unless it is written as one of this machine's loopback addresses."""
    host = endpoint_of(address).removeprefix("tcp://").rpartition(":")[0]
    try:
        return not ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return True


def checked_endpoint(address: str, keys: Keys | None) -> str:
    if keys is None and needs_keys(address):
        raise LinkRefused(f"{address} is not a loopback address, so keys are required")
    return endpoint_of(address)
