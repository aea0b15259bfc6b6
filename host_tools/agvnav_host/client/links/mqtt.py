"""The host's link to vehicles through an MQTT broker."""

from collections import deque

from paho.mqtt.client import MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import MQTTErrorCode

from agvnav.protocol import topics
from agvnav_host.client.links.base import Link
from agvnav_host.client.links.broker import Broker, parse_broker
from agvnav_host.client.links.session import FLUSH_S, NO_ANSWER, QUEUED_JSON, Session, has_left
from agvnav_host.errors import InputError

__all__ = ("Broker", "MqttLink", "parse_broker")

_PROBE_S = 1.0
_QUEUED_MESSAGES = 20_000
_NAMES_SHOWN = 8


class MqttLink(Session, Link):
    """Hears one vehicle, or all of them. Use it from one thread.

    The constructor returns once subscribed, or raises AgvnavError with the likely cause. Later
    the link reconnects by itself: `trouble` says why it is down, and `dropped` counts the
    messages lost to that or to a full queue.
    """

    def __init__(self, broker: Broker, vehicle: str | None = None) -> None:
        if vehicle is not None and not topics.is_valid_name(vehicle):
            raise InputError(f"{vehicle!r} is no vehicle name: use 1 to 32 letters, digits, _ or -")
        heard = topics.from_vehicle(broker.prefix, vehicle or "+")
        super().__init__(broker, {heard: 0, topics.online(broker.prefix, "+"): 0})
        self.dropped = 0
        self._inbox: deque[tuple[str, bytes]] = deque(maxlen=_QUEUED_MESSAGES)
        self._json: deque[tuple[str, bytes]] = deque(maxlen=QUEUED_JSON)
        self._unsent: deque[MQTTMessageInfo] = deque()
        self._online: dict[str, bool] = {}
        self._live_only: set[str] = set()
        self.connect()

    def send(self, vehicle: str | None, message: bytes) -> None:
        """Send to one vehicle, or with None to all. Never waits."""
        # paho puts no bound on its queue for QoS 0.
        while self._unsent and has_left(self._unsent[0]):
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
        self._round_trip(FLUSH_S)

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
            return f"lost the broker {self.broker}: {self.trouble or NO_ANSWER}"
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

    # The rest runs in paho's thread.

    def _begin(self) -> None:
        self._online.clear()  # a restarted broker may have forgotten

    def _take(self, message: MQTTMessage) -> None:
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
