"""What `coordinate` and `agent` share: the options for their connection."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from . import options as shared
from .handouts import Handouts

if TYPE_CHECKING:
    from ..apart.connection import Connection

DEFAULT_ADDRESS = "tcp://127.0.0.1:5757"


@dataclass(frozen=True)
class Link:
    address: str
    wait: float
    key: Path | None
    trust: Sequence[Path]

    def opened(self) -> tuple[Connection, str | None]:
        """With the name of the own key, if there is one."""
        from ..apart.connection import Connection
        from ..apart.keys import read_keys

        if bool(self.key) != bool(self.trust):
            raise click.UsageError("--key and --trust go together")
        name, keys = read_keys(self.key, self.trust) if self.key else (None, None)
        return Connection(self.address, self.wait, keys), name


def link(flag: str, trusted: str) -> Callable[[shared.Command], shared.Command]:
    options: list[Callable[[shared.Command], shared.Command]] = [
        click.option(flag, "address", default=DEFAULT_ADDRESS, help="Any but a loopback address needs keys."),
        click.option("--wait", type=float, default=30, metavar="SECONDS", help="For a party that is absent or silent."),
        click.option("--key", type=shared.PATH, help="Your own .secret file, from keygen."),
        click.option("--trust", type=shared.PATH, multiple=True, help=trusted),
    ]
    return shared.bundled("link", Link, options)


message_log = click.option("--message-log", type=shared.PATH, help="Write each message as a line of JSON.")


def solution_file(handouts: Handouts) -> Path | None:
    """For a problem, `-o` is a solution in FRODO's format."""
    selection = handouts.vessel, handouts.terminal, handouts.since, handouts.until
    if handouts.output[1:] or handouts.chart or any(selection):
        raise click.UsageError("a problem takes one -o, and no option for a port's handouts")
    return next(iter(handouts.output), None)
