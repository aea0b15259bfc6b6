"""One MQTT session at QoS 0."""

from agvnav.clock import elapsed
from agvnav.links import mqtt_packets as wire
from agvnav.links.connection import CLOSED, Connection, LinkDown
from agvnav.protocol import topics
from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_KEEP_ALIVE_S = const(10)  # the broker sends the last will after one and a half of these
_PING_MS = const(3000)
_SILENCE_MS = const(10_000)
_QUEUED_PACKETS = const(24)
# A Pico W's write blocks for 10 s once 32 packets lack their TCP acknowledgement.
_MOST_UNANSWERED = const(16)
_READ_BYTES = const(256)
_REFUSED = const(0x80)

# CONNECT's flags.
_CLEAN_WITH_A_RETAINED_WILL = const(0x26)
_HAS_USERNAME = const(0x80)
_HAS_PASSWORD = const(0x40)


class Session:
    """Logs in, subscribes to `heard` and `online`, and keeps `online` saying so.

    It `is_up` once that announcement has come back. An access list denies in silence, so nothing
    less shows that the link works. Every failure is a LinkDown.
    """

    def __init__(
        self,
        connection: Connection,
        client_id: str,
        settings: "dict[str, Any]",
        heard: "tuple[str, str]",
        online: str,
        receive: "Callable[[bytes], None]",
    ) -> None:
        self.is_up = False
        self._connection = connection
        self._heard = heard
        self._online = online
        self._receive = receive
        self._buffer = memoryview(bytearray(_READ_BYTES))
        self._reader = wire.PacketReader(len(wire.field(online)) + topics.LARGEST_PAYLOAD)
        self._logged_in = False
        self._heard_at = self._pinged_at = -1
        self._unanswered = 0  # packets written since the broker last spoke
        flags = _CLEAN_WITH_A_RETAINED_WILL
        fields = wire.field(client_id) + wire.field(online) + wire.field(topics.OFFLINE)
        for key, flag in (("username", _HAS_USERNAME), ("password", _HAS_PASSWORD)):
            if settings.get(key) is not None:
                flags |= flag
                fields += wire.field(settings[key])
        head = wire.field("MQTT") + bytes((4, flags, 0, _KEEP_ALIVE_S))  # 4 is version 3.1.1
        self._outbox = [wire.packet(wire.CONNECT, head + fields)]

    def publish(self, topic: str, payload: bytes) -> None:
        if len(self._outbox) < _QUEUED_PACKETS:
            self._outbox.append(wire.packet(wire.PUBLISH, wire.field(topic) + payload))

    def exchange(self, now: int) -> bool:
        """Write what is queued and read one buffer. Returns whether anything came."""
        if self._heard_at < 0:
            self._heard_at = self._pinged_at = now
        count = 0
        if self._connection.is_open():
            if self.is_up and elapsed(self._pinged_at, now) >= _PING_MS:
                self._pinged_at = now
                self._queue_once(wire.PINGREQ, b"")
            try:
                self.flush()
                count = self._connection.read(self._buffer)
            except LinkDown as error:
                raise error if self._logged_in else self._likely_cause(str(error))
        if count:
            self._heard_at = now
            self._unanswered = 0
            self._reader.feed(self._buffer[:count], self._take)
        elif elapsed(self._heard_at, now) > _SILENCE_MS:
            if self._logged_in and not self.is_up:
                raise LinkDown("no access to " + self._online + ": is the user name right?")
            raise LinkDown("the broker does not answer")
        return count > 0

    def flush(self) -> None:
        outbox = self._outbox
        while outbox and self._unanswered < _MOST_UNANSWERED:
            sent = self._connection.write(outbox[0])
            if sent < len(outbox[0]):
                if sent:
                    outbox[0] = outbox[0][sent:]
                return
            outbox.pop(0)
            self._unanswered += 1
            if self._unanswered == _MOST_UNANSWERED // 2:
                outbox.insert(0, wire.packet(wire.PINGREQ, b""))

    def close(self) -> None:
        # No DISCONNECT is sent, so that the broker publishes the last will.
        self._connection.close()

    def _likely_cause(self, words: str) -> LinkDown:
        """A broker that will not have us hangs up, and does not say why."""
        if self._connection.is_in_handshake and "certificate was" not in words:
            words = "TLS failed: a broker must offer 1.2, and want no client certificate; " + words
        elif words == CLOSED:
            words += " at login: it must allow retained messages, and may need TLS"
        return LinkDown(words)

    def _take(self, kind: int, body: bytes) -> None:
        if kind == wire.CONNACK:
            self._log_in(body[-1] if body else 255)
        elif kind == wire.SUBACK:
            if bytes((_REFUSED,)) in body[2:]:
                raise LinkDown("the broker's access list refused a subscription")
            self._announce()
        elif kind != wire.PINGRESP:
            end = 2 + int.from_bytes(body[:2], "big")
            if body[:end] != wire.field(self._online):
                if 0 <= len(body) - end <= topics.LARGEST_PAYLOAD:
                    self._receive(body[end:])
            elif body[end:] == topics.ONLINE:
                self.is_up = True
            else:
                self._announce()  # the last will from before a reboot can come this late

    def _log_in(self, code: int) -> None:
        if code == 4 or code == 5:
            raise LinkDown("the broker refused the user name or password")
        if code:
            raise LinkDown("the broker refused the connection with code " + str(code))
        self._logged_in = True
        body = b"\0\1"  # the packet's id
        for topic in self._heard + (self._online,):
            body += wire.field(topic) + b"\0"  # at QoS 0
        self._queue_once(wire.SUBSCRIBE, body)

    def _announce(self) -> None:
        self._queue_once(wire.RETAINED, wire.field(self._online) + topics.ONLINE)

    def _queue_once(self, kind: int, body: bytes) -> None:
        """Queue a packet that a full queue must not cost, and that must not grow it either."""
        if (packet := wire.packet(kind, body)) not in self._outbox:
            self._outbox.append(packet)
