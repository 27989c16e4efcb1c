"""How a party reaches the others."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from native_solvers import MessageLog
from native_solvers.apart import Keys, LinkOptions, LinkRefused, Transcript, needs_keys

from ..common.errors import InputError
from ..common.notices import log
from ..common.option_names import option

_LEAST_WAIT = 1
"""In seconds. It leaves time for several signs of life."""

notes = log.getChild("apart")
notes.setLevel(logging.INFO)


@dataclass(frozen=True)
class Connection:
    address: str
    wait: float = 30
    """For how many seconds another party may stay away, or be silent."""
    keys: Keys | None = None

    def __post_init__(self) -> None:
        if not _LEAST_WAIT <= self.wait < math.inf:
            raise InputError(f"{option('wait')}: is {self.wait:g}; it must be {_LEAST_WAIT} second or more")
        with as_input_error():
            if needs_keys(self.address) and not self.keys:
                advice = f"Make a pair with `vrpp keygen`, and give {option('key')} and {option('trust')}"
                raise InputError(f"{self.address} is not a loopback address, so keys are required. {advice}")

    def link_options(self, transcript: Transcript) -> LinkOptions:
        return LinkOptions(wait=self.wait, keys=self.keys, transcript=transcript)


def transcript_of(party: str, message_log: object) -> Transcript:
    return Transcript(party, message_log if isinstance(message_log, MessageLog) else None)


@contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except LinkRefused as refusal:
        raise InputError(str(refusal)) from None
