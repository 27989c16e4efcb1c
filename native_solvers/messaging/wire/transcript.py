"""The count, and the log, of the messages between one party and the others. A wave is one message."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

from ...runtime.conditions import MessageLog
from ...runtime.result import Metrics
from ..messages import FORMS, HEADER_BYTES, INTEGER_BYTES, Message, for_json, kind_of, payload_bytes
from ..meter import Meter
from ..waves import SIGNALS, Acts, Envelope, Wave


class Transcript:
    def __init__(self, party: str, log: MessageLog | None) -> None:
        self._party, self._log, self._meter, self._began = party, log, Meter(), perf_counter()

    def sent(self, receiver: str, message: Message) -> None:
        self._note(self._party, receiver, message)

    def received(self, sender: str, message: Message) -> None:
        self._note(sender, self._party, message)

    @property
    def messages(self) -> int:
        return self._meter.messages

    def metrics(self, wire_bytes: int) -> Metrics:
        """No party is told what the others do within themselves."""
        whole = self._meter.metrics()
        by_type = {
            kind: replace(each, internal_messages=None, internal_bytes=None)
            for kind, each in (whole.by_type or {}).items()
        }
        unknown = dict.fromkeys(("simulated_ms", "nccc", "internal_messages", "internal_bytes"))
        return replace(whole, **unknown, by_type=by_type, wire_bytes=wire_bytes)

    def _note(self, sender: str, receiver: str, message: Message) -> None:
        envelopes = _envelopes_in(message)
        if envelopes is None:
            kind, size = kind_of(type(message)), payload_bytes(message)
        else:
            kind = "+".join(sorted({kind_of(type(each.content.message)) for each in envelopes})) or "DONE"
            size = sum(map(_size, envelopes))
        self._meter.record(kind, HEADER_BYTES + size, is_internal=False)
        if self._log:
            time_ms = round(1000 * (perf_counter() - self._began), 3)
            line = {"time_ms": time_ms, "sender": sender, "receiver": receiver, "kind": kind}
            payload = for_json(message) if envelopes is None else list(map(_logged, envelopes))
            failure = {"failure": message.failure.cause} if isinstance(message, Acts) and message.failure else {}
            self._log.write({**line, "bytes": HEADER_BYTES + size, "payload": payload, **failure})


def _envelopes_in(message: Message) -> list[Envelope] | None:
    if isinstance(message, Acts):
        return [envelope for act in message.acts for envelope in act.envelopes]
    return list(message.envelopes) if isinstance(message, Wave) else None


def _size(envelope: Envelope) -> int:
    """The node's address takes the place of a header."""
    message = envelope.content.message
    return INTEGER_BYTES + (0 if isinstance(message, SIGNALS) else FORMS[type(message)].size(message) - HEADER_BYTES)


def _logged(envelope: Envelope) -> dict[str, object]:
    sender, receiver, content, _ = envelope
    return {"from": sender, "to": receiver, "kind": kind_of(type(content.message)), **for_json(content.message)}
