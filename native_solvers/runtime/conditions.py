"""Where the agents run, how the network treats the messages between them, and the log of those messages."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import BinaryIO

LONGEST_DELAY_MS = 86_400_000
MOST_PROCESSES = 200


class MessageLog:
    """Writes a line of JSON for each message, to a file that is open for writing bytes."""

    def __init__(self, file: BinaryIO, labels: Mapping[str, object] | None = None) -> None:
        self._file, self._labels = file, labels or {}
        self._start = file.tell()

    def section(self, **labels: object) -> MessageLog:
        """The log of one more run, which follows the lines so far. Each of its lines also has these labels."""
        return MessageLog(self._file, {**self._labels, **labels})

    def restart(self) -> None:
        """Drop this section's lines, which were those of an attempt that the result will not count."""
        self._file.seek(self._start)
        self._file.truncate()

    def write(self, line: Mapping[str, object]) -> None:
        self._file.write(json.dumps({**line, **self._labels}, allow_nan=False).encode() + b"\n")


@dataclass(frozen=True, kw_only=True)
class NetworkConditions:
    delay_ms: tuple[float, float] = (0, 0)
    """The least and the most that a message takes. Each delay is drawn evenly from between them."""
    loss: float = 0
    """The chance that a message is lost."""
    log: MessageLog | None = None
    processes: int | None = None
    """Spread the agents over so many processes on this machine."""

    def __post_init__(self) -> None:
        if self.processes is not None and not (type(self.processes) is int and 1 <= self.processes <= MOST_PROCESSES):
            raise ValueError(f"the number of processes is {self.processes!r}; it must be from 1 to {MOST_PROCESSES}")
        least, most = self.delay_ms
        if not 0 <= least <= most <= LONGEST_DELAY_MS:
            extent = f"{least:g} to {most:g}" if least < most or least > most else f"{least:g}"
            raise ValueError(
                f"the delay is {extent} ms; it must be from 0 to {LONGEST_DELAY_MS:,} ms, with the shorter one first"
            )
        if not (isinstance(self.loss, int | float) and 0 <= self.loss < 1):
            raise ValueError(f"the loss is {self.loss!r}; it must be a chance from 0 to below 1, such as 0.1")
