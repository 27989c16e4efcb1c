"""Messages as bytes, and the rule for which addresses need keys. No socket is opened here."""

from contextlib import suppress

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from native_solvers.distributed.prices.messages import MESSAGES, Choice, Offer, Prices
from native_solvers.messaging.messages import Letter
from native_solvers.messaging.waves import Enclosed, Envelope, Wave
from native_solvers.messaging.wire.addresses import Keys, LinkRefused, checked_endpoint, needs_keys
from native_solvers.messaging.wire.codec import Codec, Malformed

CODEC = Codec([Wave, Letter, *MESSAGES])
CODEC.expect_enclosed(MESSAGES)
PRICES = Prices(np.array([[0.5, np.inf]], np.float32), np.inf, 3)
WAVE = CODEC.encode(Wave((Envelope("master", "agent a", Enclosed(PRICES)),)))

hashable = st.recursive(st.none() | st.booleans() | st.integers() | st.text() | st.fractions(), st.tuples)
payloads = st.recursive(
    hashable | st.floats(allow_nan=False) | st.sets(hashable) | st.frozensets(hashable),
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(hashable, inner),
    max_leaves=8,
)


@given(payloads)
def test_a_plug_ins_payload_comes_out_as_it_went_in(payload):
    carried = CODEC.decode(CODEC.encode(Letter("KIND", payload))).payload
    assert (carried, type(carried)) == (payload, type(payload))


def test_an_array_keeps_its_shape_and_its_type_and_is_the_receivers_own():
    prices, cutoff, _ = CODEC.decode(WAVE).envelopes[0].content.message
    assert (prices.tolist(), prices.dtype, prices.flags.writeable, cutoff) == (
        [[0.5, np.inf]],
        np.float32,
        True,
        np.inf,
    )


@pytest.mark.parametrize(
    "named",
    [
        ["Offer", [None, "cheap"]],
        ["Offer", [[[1.5], [], 0], 0]],
        ["Offer", []],
        ["Prices", [[1, 2], 0, 1]],
        ["Prices", [msgspec.msgpack.Ext(1, b"|O8\x01\x01\0\0\0" + bytes(8)), 0, 1]],
        ["Prices", [msgspec.msgpack.Ext(1, b"<f8\x01\xff\xff\xff\xff"), 0, 1]],
        ["Wave", [[["a", "b", ["Wave", [[]]]]]]],
        ["Letter", ["KIND", ["record", "x; import os", ["tuple"]]]],
        ["system", ["ls"]],
        7,
    ],
)
def test_a_field_of_the_wrong_type_and_an_unknown_kind_are_refused(named):
    assert CODEC.decode(msgspec.msgpack.encode(["Offer", [[[1], [], 0], 0]])) == Offer(Choice((1,), (), 0), 0)
    with pytest.raises(Malformed):
        CODEC.decode(msgspec.msgpack.encode(named))


@given(st.integers(0, len(WAVE) - 1), st.binary(max_size=4), st.integers(0, 4))
def test_damaged_bytes_give_a_message_or_malformed_and_no_other_error(at, inserted, removed):
    with suppress(Malformed):
        assert isinstance(CODEC.decode(WAVE[:at] + inserted + WAVE[at + removed :]), Wave)


def test_deep_nesting_is_malformed():
    with pytest.raises(Malformed):
        CODEC.decode(b"\x91" * 100_000)


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.9.10", "localhost", "LOCALHOST", "[::1]"])
def test_a_loopback_address_needs_no_keys(host):
    assert not needs_keys(f"tcp://{host}:5757")
    assert "localhost" not in checked_endpoint(f"{host}:5757", None).lower()


@pytest.mark.parametrize(
    "host",
    [
        "0.0.0.0",
        "*",
        "[::]",
        "192.0.2.1",
        "10.0.0.1",
        "[2001:db8::1]",
        "eth0",
        "localhost.example",
        "127.0.0.1.example",
    ],
)
def test_any_other_address_does(host):
    address = f"tcp://{host}:5757"
    assert needs_keys(address)
    with pytest.raises(LinkRefused, match="keys are required"):
        checked_endpoint(address, None)
    assert checked_endpoint(address, Keys("public", "secret", {})) == address


@pytest.mark.parametrize(
    "address", ["tcp://127.0.0.1:1;192.0.2.1:5757", "udp://127.0.0.1:5757", "tcp://127.0.0.1", "127.0.0.1:99999", ""]
)
def test_what_is_not_one_plain_tcp_address_is_refused(address):
    with pytest.raises(LinkRefused, match="is no address"):
        needs_keys(address)
