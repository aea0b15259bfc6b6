"""The board's name and time look-ups, against servers on loopback."""

import importlib
import itertools
import json
import socket
import struct
import sys
import time
from unittest.mock import MagicMock

import pytest

from agvnav.links.connection import LinkDown

# As resolvers answer: the question again, an alias, and the alias's address.
QUESTION = b"\x06broker\x03lan\0\0\1\0\1"
ALIAS = b"\xc0\x0c\0\5\0\1\0\0\0\x3c\0\6\3hub\xc0\x13"
ADDRESS = b"\3hub\xc0\x13\0\1\0\1\0\0\0\x3c\0\4\x0a\0\0\x05"
NAME_REPLY = b"\x81\x80\0\1\0\2\0\0\0\0" + QUESTION + ALIAS + ADDRESS
TLS = {"host": "broker.lan", "address": "10.0.0.9", "tls": True, "time_server": "127.0.0.1"}


@pytest.fixture
def lookups(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "machine", MagicMock())
    module = importlib.import_module("agvnav.board.lookups")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.setblocking(False)
        module.NAME_PORT = module.TIME_PORT = server.getsockname()[1]
        module.ticks_ms = itertools.count(0, 10).__next__
        module._FLASHED_AT = tmp_path / "flashed-at.json"
        module.server = server
        yield module
    del sys.modules["agvnav.board.lookups"]


def find(lookups, settings, answer):
    steps = lookups.find_broker(settings, "127.0.0.1")
    while True:
        try:
            next(steps)
            query, asker = lookups.server.recvfrom(512)
        except StopIteration as ended:
            return ended.value
        except BlockingIOError:
            continue
        if reply := answer(query):
            lookups.server.sendto(reply, asker)


def clock_of(lookups):
    (year, month, day, _, *rest, _) = lookups.machine.RTC().datetime.call_args.args[0]
    return (year, month, day, *rest)


def test_a_name_is_found_through_an_alias(lookups):
    def answer(query):
        assert query[2:] == b"\1\0\0\1\0\0\0\0\0\0" + QUESTION
        return query[:2] + NAME_REPLY

    assert find(lookups, {"host": "broker.lan"}, answer) == "10.0.0.5"


@pytest.mark.parametrize("length", [None, *range(0, len(NAME_REPLY), 7)])
def test_a_silent_name_server_or_a_broken_reply_is_named(lookups, length):
    with pytest.raises(LinkDown, match=r"broker\.lan.*mqtt\.address"):
        find(lookups, {"host": "broker.lan"}, lambda q: length and q[:2] + NAME_REPLY[:length])


@pytest.mark.parametrize("seconds", [1_790_000_000, 2_200_000_000])  # the second is after 2036
def test_the_clock_is_set_from_the_time_server(lookups, seconds):
    reply = struct.pack("!BB38xI4x", 0x24, 2, (seconds + 2_208_988_800) % 2**32)
    assert find(lookups, TLS, lambda query: reply) == "10.0.0.9"
    assert clock_of(lookups) == time.gmtime(seconds)[:6]


def test_with_no_time_server_the_clock_starts_from_the_date_of_flashing(lookups, monkeypatch):
    lookups._FLASHED_AT.write_text(json.dumps([2026, 3, 4, 5, 6, 7]))
    monkeypatch.setattr(lookups, "time", MagicMock(gmtime=lambda: (2021, 1, 1, 0, 0, 9, 0, 0)))
    assert find(lookups, TLS, lambda query: None) == "10.0.0.9"
    assert clock_of(lookups) == (2026, 3, 4, 5, 6, 7)
