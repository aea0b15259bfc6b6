"""Asking a name server and a time server, without waiting for either.

`getaddrinfo` and `ntptime` hold the loop for 7 s for each name server that is silent, which is
longer than the watchdog allows. Each function here is a generator, to be stepped from the loop.
"""

import json
import os
import socket
import struct
import time

import machine

from agvnav.clock import elapsed, ticks_ms
from agvnav.links.connection import LinkDown, is_numeric
from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

NAME_PORT = 53
TIME_PORT = 123
_MULTICAST_NAMES = ("224.0.0.251", 5353)  # for names in .local
_TRIES = const(2)
_WAIT_MS = const(1000)
_ADDRESS_RECORD = b"\0\1\0\1"  # type A, class IN
_FLASHED_AT = "/flashed-at.json"


def find_broker(settings: "dict[str, Any]", name_server: str) -> "Generator[None, None, str]":
    """Its address. For TLS, which checks dates, this sets the clock too."""
    host = settings.get("address") or settings["host"]
    address = yield from _address_of(host, name_server)
    if not address:
        raise LinkDown(f"cannot resolve the name {host}: with no name server, set mqtt.address")
    if settings.get("tls"):
        server = yield from _address_of(settings.get("time_server") or "pool.ntp.org", name_server)
        date = (yield from _date_from(server)) if server else None
        _set_clock(date or max(tuple(time.gmtime()[:6]), _date_of_flashing()))
    return address


def _address_of(host: str, name_server: str) -> "Generator[None, None, str | None]":
    if is_numeric(host):
        return host
    labels = host.rstrip(".").encode().split(b".")
    name = b"".join(bytes((len(label),)) + label for label in labels) + b"\0"
    query = os.urandom(2) + b"\1\0\0\1\0\0\0\0\0\0" + name + _ADDRESS_RECORD
    server = _MULTICAST_NAMES if labels[-1] == b"local" else (name_server, NAME_PORT)
    reply = yield from _ask(server, query)
    try:
        return _first_address(reply) if reply[:2] == query[:2] else None
    except IndexError:
        return None


def _first_address(reply: bytes) -> "str | None":
    at = 12
    for record in range(reply[5] + reply[7]):  # the questions, and then the answers
        while 0 < reply[at] < 0xC0:
            at += reply[at] + 1
        at += 2 if reply[at] else 1  # a name ends with a pointer to another, or with a zero
        if record < reply[5]:
            at += 4
        elif reply[at : at + 2] == _ADDRESS_RECORD[:2]:
            return ".".join(str(reply[at + 10 + part]) for part in range(4))
        else:
            at += 10 + (reply[at + 8] << 8 | reply[at + 9])
    return None


def _date_from(server: str) -> "Generator[None, None, tuple[int, ...] | None]":
    reply = yield from _ask((server, TIME_PORT), b"\x23" + bytes(47))
    if len(reply) < 48 or not reply[1]:  # stratum 0 is a refusal
        return None
    # NTP counts from 1900 in 32 bits, which wrap in 2036. Ports count from 1970 or 2000.
    since_2000 = (struct.unpack("!I", reply[40:44])[0] - 3_155_673_600) & 0xFFFFFFFF
    return tuple(time.gmtime(since_2000 + 946_684_800 * (time.gmtime(0)[0] == 1970))[:6])


def _ask(server: "tuple[str, int]", query: bytes) -> "Generator[None, None, bytes]":
    """The reply, or nothing."""
    line = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        line.setblocking(False)
        for _ in range(_TRIES):
            line.sendto(query, server)
            asked_at = ticks_ms()
            while elapsed(asked_at, ticks_ms()) < _WAIT_MS:
                yield
                try:
                    return line.recv(512)
                except OSError:
                    pass  # nothing yet
    except OSError:
        pass  # there is no such server, or no way to it
    finally:
        line.close()
    return b""


def _date_of_flashing() -> "tuple[int, ...]":
    try:
        with open(_FLASHED_AT) as stream:
            return tuple(json.load(stream))
    except (OSError, ValueError):
        return ()


def _set_clock(date: "tuple[int, ...]") -> None:
    year, month, day, hour, minute, second = date
    machine.RTC().datetime((year, month, day, 0, hour, minute, second, 0))
