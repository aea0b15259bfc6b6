"""The host's link to vehicles through an MQTT broker. paho's thread does the I/O."""

import secrets
import socket
import ssl
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from agvnav.protocol import topics
from agvnav_host.client.links.base import Link
from agvnav_host.client.links.broker import Broker, parse_broker
from agvnav_host.errors import AgvnavError, InputError

__all__ = ("Broker", "MqttLink", "parse_broker")

_CONNECT_S = 3.0
_FLUSH_S = 2.0
_PROBE_S = 1.0
_KEEP_ALIVE_S = 5
_QUEUED_MESSAGES = 20_000
_QUEUED_JSON = 1000
_NAMES_SHOWN = 8
_NO_ANSWER = "no answer: it is frozen, overloaded or out of reach"


class MqttLink(Link):
    """Hears one vehicle, or all of them. Use it from one thread.

    The constructor returns once subscribed, or raises AgvnavError with the likely cause. Later
    the link reconnects by itself: `trouble` says why it is down, and `dropped` counts the
    messages lost to that or to a full queue.
    """

    def __init__(self, broker: Broker, vehicle: str | None = None) -> None:
        if vehicle is not None and not topics.is_valid_name(vehicle):
            raise InputError(f"{vehicle!r} is no vehicle name: use 1 to 32 letters, digits, _ or -")
        self.broker = broker
        self.trouble = _NO_ANSWER
        self.dropped = 0
        self._subscriptions = {
            topics.from_vehicle(broker.prefix, vehicle or "+"): 0,
            topics.online(broker.prefix, "+"): 0,
        }
        self._changed = threading.Condition()
        self._inbox: deque[tuple[str, bytes]] = deque(maxlen=_QUEUED_MESSAGES)
        self._json: deque[tuple[str, bytes]] = deque(maxlen=_QUEUED_JSON)
        self._unsent: deque[MQTTMessageInfo] = deque()
        self._online: dict[str, bool] = {}
        self._live_only: set[str] = set()
        self._last_confirmed: int | None = None
        self._settled = threading.Event()
        self._refusal = ""
        self._closed = False

        self._client = self._new_client()
        self._client.connect_async(broker.host, broker.port, _KEEP_ALIVE_S)
        self._client.loop_start()
        self._settled.wait(_CONNECT_S)
        if trouble := self.trouble:
            self.close()
            raise AgvnavError(f"cannot use the broker {broker}: {trouble}")

    def send(self, vehicle: str | None, message: bytes) -> None:
        """Send to one vehicle, or with None to all. Never waits."""
        # paho puts no bound on its queue for QoS 0.
        while self._unsent and _has_left(self._unsent[0]):
            self._unsent.popleft()
        if self.trouble or len(self._unsent) >= _QUEUED_MESSAGES:
            self.dropped += 1
            return
        prefix = self.broker.prefix
        topic = topics.to_all(prefix) if vehicle is None else topics.to_vehicle(prefix, vehicle)
        self._unsent.append(self._client.publish(topic, message))

    def receive(self, timeout: float) -> tuple[str, bytes] | None:
        """The next message and its sender's name, or None after `timeout` seconds."""
        with self._changed:
            if self._changed.wait_for(lambda: self._inbox, timeout):
                return self._inbox.popleft()
        return None

    def listen(self, subtopic: str, retained: bool = True) -> None:
        """Collect what is published on `<prefix>/<subtopic>`, for `take_json`."""
        topic = f"{self.broker.prefix}/{subtopic}"
        with self._changed:
            if not retained:
                self._live_only.add(subtopic)
            self._subscriptions[topic] = 1
        self._client.subscribe(topic, 1)
        self._round_trip(_FLUSH_S)

    def take_json(self) -> list[tuple[str, bytes]]:
        """The subtopic and raw payload of all that was collected since the last call."""
        with self._changed:
            taken = list(self._json)
            self._json.clear()
        return taken

    def publish(self, subtopic: str, payload: bytes, retain: bool = False) -> MQTTMessageInfo:
        """Publish on `<prefix>/<subtopic>` at QoS 1. While the broker is away, it is kept."""
        info = self._client.publish(f"{self.broker.prefix}/{subtopic}", payload, 1, retain)
        if info.rc == MQTTErrorCode.MQTT_ERR_QUEUE_SIZE:
            self.dropped += 1
        return info

    def why_silent(self, vehicle: str | None) -> str:
        """The likely reason why `vehicle`, or with None every vehicle, does not answer."""
        if not self._round_trip(_PROBE_S):
            return f"lost the broker {self.broker}: {self.trouble or _NO_ANSWER}"
        with self._changed:
            states = dict(self._online)
        online = sorted(name for name, is_online in states.items() if is_online)
        listed = ", ".join(online[:_NAMES_SHOWN])
        if len(online) > _NAMES_SHOWN:
            listed += f" and {len(online) - _NAMES_SHOWN} more"
        others = f"online: {listed}" if online else "no vehicle is online"
        if vehicle is None and not online:
            return f"{others} at {self.broker}: check the prefix, and the vehicles' power and Wi-Fi"
        if vehicle is None or states.get(vehicle):
            return (
                f"the broker has {vehicle or listed} online: power or Wi-Fi may have failed just "
                "now, or the access list does not let this user command vehicles"
            )
        if vehicle in states:
            return f"{vehicle} is offline, by its last will: check its power and Wi-Fi ({others})"
        return f"{self.broker} has never seen {vehicle}: check the name and the prefix ({others})"

    def close(self) -> None:
        """Wait a moment for the broker to take what was sent, and disconnect."""
        if self._closed:
            return
        self._closed = True
        flushed = self._round_trip(_FLUSH_S)
        self._client.disconnect()
        # paho's thread can be stuck in DNS or a handshake, and nobody should wait for that.
        stopper = threading.Thread(target=self._stop, daemon=True)
        stopper.start()
        stopper.join(_FLUSH_S if flushed else 0)
        self.trouble = "the link is closed"

    def _stop(self) -> None:
        with suppress(AttributeError):  # paho forgets its thread if that ends at this moment
            self._client.loop_stop()
        if connection := self._client.socket():
            connection.close()

    def _round_trip(self, timeout: float) -> bool:
        """Whether the broker has dealt with all that was sent so far."""
        if self.trouble:
            return False
        # It answers requests in order, and this one needs no rights and changes nothing.
        _, request = self._client.unsubscribe(f"{self.broker.prefix}/nothing")
        with self._changed:
            return request is not None and self._changed.wait_for(
                lambda: self._last_confirmed == request, timeout
            )

    def _new_client(self) -> Client:
        client = Client(CallbackAPIVersion.VERSION2, f"agvnav-{secrets.token_hex(8)}")
        if self.broker.username:
            client.username_pw_set(self.broker.username, self.broker.password)
        if self.broker.tls:
            client.tls_set_context(self.broker.tls_context())
        client.reconnect_delay_set(1, 1)
        client.max_queued_messages_set(_QUEUED_JSON)
        client.max_inflight_messages_set(_QUEUED_JSON)  # so that none falls behind a round trip
        client.on_socket_open = self._on_socket_open
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = self._on_disconnect
        client.on_subscribe = self._on_subscribe
        client.on_unsubscribe = self._on_unsubscribe
        client.on_message = self._on_message
        return client

    # The rest runs in paho's thread.

    def _settle(self, trouble: str) -> None:
        self.trouble = trouble
        self._settled.set()

    def _on_socket_open(self, _client: Client, _data: Any, connection: Any) -> None:
        self._refusal = ""
        with suppress(OSError):  # it may have been reset already
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _on_connect(self, client: Client, _data: Any, _flags: Any, why: ReasonCode, _: Any) -> None:
        if not why.is_failure:
            with self._changed:
                self._online.clear()  # a restarted broker may have forgotten
                wanted = list(self._subscriptions.items())
            client.subscribe(wanted)
            return
        if why not in ("Not authorized", "Bad user name or password"):
            self._refusal = f"it refused the connection: {why}"
        elif self.broker.username:
            self._refusal = "it refused the user name or password"
        else:
            self._refusal = "it wants a password: set AGVNAV_USERNAME and AGVNAV_PASSWORD"
        self._settle(self._refusal)

    def _on_connect_fail(self, *_: Any) -> None:
        self._settle(_explain(sys.exception()))  # paho calls this from its `except`

    def _on_disconnect(self, _client: Client, _data: Any, _flags: Any, why: Any, _: Any) -> None:
        cause = _NO_ANSWER if why == "Keep alive timeout" else "it closed the connection"
        if not self._settled.is_set() and not self.broker.tls:
            cause += ": does this port need mqtts://?"
        self._settle(self._refusal or cause)

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, codes: Any, _: Any) -> None:
        refused = any(code.is_failure for code in codes)
        self._settle("its access list refused a subscription" if refused else "")

    def _on_unsubscribe(self, _client: Client, _data: Any, request: int, *_: Any) -> None:
        with self._changed:
            self._last_confirmed = request
            self._changed.notify_all()

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        subtopic = message.topic.removeprefix(f"{self.broker.prefix}/")
        kind, _, name = subtopic.partition("/")
        payload = bytes(message.payload)
        with self._changed:
            if kind not in ("from", "online"):
                if not (message.retain and subtopic in self._live_only):
                    self._keep(self._json, subtopic, payload)
            elif not topics.is_valid_name(name):
                return
            elif kind == "online":
                self._online[name] = payload == topics.ONLINE
            # Vehicles retain no reports, and an old one would pass for an answer.
            elif not message.retain and len(payload) <= topics.LARGEST_PAYLOAD:
                self._keep(self._inbox, name, payload)
                self._changed.notify_all()

    def _keep(self, queue: deque[tuple[str, bytes]], source: str, payload: bytes) -> None:
        if len(queue) == queue.maxlen:
            self.dropped += 1
        queue.append((source, payload))


def _has_left(message: MQTTMessageInfo) -> bool:
    """Whether paho has written the message, or thrown it away with its connection."""
    try:
        return message.is_published()
    except (RuntimeError, ValueError):
        return True


def _explain(error: BaseException | None) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return f"its certificate was refused ({error.verify_message}): check the host and CA"
        case ConnectionRefusedError():
            return "connection refused: is it running, and on this port?"
        case ssl.SSLError() | ConnectionResetError():
            return "the TLS handshake failed: does this port need mqtt://?"
        case socket.gaierror():
            return "its name cannot be resolved"
        case TimeoutError():
            return _NO_ANSWER
    return str(error)
