"""With keys the link is encrypted, and only those whom the other side trusts get in."""

import sys

import pytest

from tests.relay import Relay
from tests.vrpp_xcsp.apart.meetings import shared_out
from vrpp_xcsp import InputError, generate
from vrpp_xcsp.apart.connection import Connection
from vrpp_xcsp.apart.keys import make_keys

UNCOUNTED_BYTES = 3000
"""At most, for two connections: the handshakes, and the commit, which comes after the line-up is stored."""


def keys_of(name, *trusted):
    return ["--key", f"keys/{name}.secret", *(word for each in trusted for word in ("--trust", f"keys/{each}.key"))]


@pytest.fixture
def meeting(meeting):
    meeting.split(shared_out(generate("case2"), "AB"))
    for name in "port", "A", "B", "stranger":
        make_keys(name, meeting.folder / "keys")
    return meeting


@pytest.mark.parametrize("has_keys", [False, True])
def test_the_wire_bytes_are_those_that_pass_and_only_without_keys_can_they_be_read(meeting, has_keys):
    coordinator = meeting.coordinator("--json", *keys_of("port", "A", "B") * has_keys)
    coordinator.has_said("listening")
    with Relay(meeting.port) as relay:
        meeting.address = relay.address
        agents = [meeting.agent(name, *keys_of(name, "port") * has_keys) for name in "AB"]
        counted = coordinator.document()["metrics"]["wire_bytes"]
        assert [each.code for each in agents] == [0, 0]
    assert 2 * UNCOUNTED_BYTES < counted <= len(relay.passed) < counted + UNCOUNTED_BYTES
    assert (b"Hello" in relay.passed, b"Prepare" in relay.passed) == (not has_keys, not has_keys)


@pytest.mark.parametrize(
    ("keys", "words", "at_the_coordinator"),
    [
        (keys_of("stranger", "port"), "does not trust this key", "its key is not trusted"),
        (keys_of("A", "port"), "its key is that of 'A'", "it calls itself 'B', but its key is that of 'A'"),
        (keys_of("B", "stranger"), "has another key than the trusted one", ""),
        ([], "requires keys", ""),
    ],
)
def test_nobody_gets_in_without_their_own_trusted_key(meeting, keys, words, at_the_coordinator):
    coordinator = meeting.coordinator(*keys_of("port", "A", "B"))
    agent = meeting.agent("B", *keys)
    assert (agent.code, words in agent.said) == (2, True), agent.said
    coordinator.has_said(at_the_coordinator)
    assert "has joined" not in coordinator.said


def test_an_agent_with_keys_does_not_talk_to_a_coordinator_without(meeting):
    meeting.coordinator()
    agent = meeting.agent("B", *keys_of("B", "port"))
    assert (agent.code, "or uses none" in agent.said) == (2, True)


def test_a_key_pair_is_never_overwritten_and_its_secret_is_its_owners_alone(vrpp, tmp_path):
    assert vrpp("keygen", "Maas & Waal", "--json") == {"public": "Maas & Waal.key", "secret": "Maas & Waal.secret"}
    assert "exists already" in vrpp("keygen", "Maas & Waal", code=2)
    assert "secret" not in (tmp_path / "Maas & Waal.key").read_text()
    assert sys.platform == "win32" or (tmp_path / "Maas & Waal.secret").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--key", "keys/A.key", "--trust", "keys/port.key"], "holds no secret key"),
        (["--key", "keys/A.secret", "--trust", "keys/port.secret"], "which only its owner may have"),
        (["--key", "keys/A.secret", "--trust", "keys/A.key"], "no key of another party"),
        (["--key", "keys/A.secret", "--trust", "keys"], "an agent trusts one key"),
        (["--key", "keys/A.secret"], "go together"),
        (["--key", "parts/A.json", "--trust", "keys"], "parts/A.json: format: should be 'vrpp-key/1'"),
    ],
)
def test_a_mix_up_of_key_files_is_explained(meeting, vrpp, options, words):
    assert words in vrpp("agent", "parts/A.json", "--connect", meeting.address, *options, code=2).replace("\\", "/")


def test_a_connection_that_is_not_loopback_is_refused_before_any_socket_is_made():
    with pytest.raises(InputError, match="is not a loopback address, so keys are required"):
        Connection("tcp://192.0.2.1:5757")
