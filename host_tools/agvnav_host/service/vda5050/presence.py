"""A vehicle's own connection to the broker. A connection has just one last will, and each vehicle
needs one, so that a master learns of each if the hub dies."""

import hashlib
import json
import time
from collections import Counter
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

from agvnav_host.client.links.broker import Broker
from agvnav_host.client.links.inbox import lasting_id_for
from agvnav_host.client.links.session import Session
from agvnav_host.fleet.records.job_records import iso_time

MANUFACTURER = "agvnav"
TOPICS = f"uagv/v2/{MANUFACTURER}"
_RETAINED = ("connection", "factsheet")
_NEEDED = ("connection", "state")  # without which a master has no use for a vehicle


class Presence(Session):
    def __init__(self, broker: Broker, name: str, version: str) -> None:
        # With one id for all its hubs, the broker sends a dead hub's will before the next's news.
        own_id = hashlib.sha256(f"{lasting_id_for(broker)} {name}".encode()).hexdigest()
        super().__init__(broker, {}, own_id[:23])
        self._name = name
        self._version = version
        self._header_ids: Counter[str] = Counter()
        self._announced = (0, "")
        # For each needed topic, the connection on which it was last sent, and last came back.
        self._sent_on = dict.fromkeys(_NEEDED, 0)
        self._echoed_on = dict.fromkeys(_NEEDED, 0)
        will = self._encode("connection", {"connectionState": "CONNECTIONBROKEN"})
        self._client.will_set(f"{TOPICS}/{name}/connection", will, 1, retain=True)
        self.start()

    @property
    def hindrance(self) -> str:
        """Why a master may not see it."""
        if self.trouble:
            needs = "a connection for each vehicle, QoS 1 and retained messages"
            return f"the broker must allow {needs}, and {self.trouble}"
        dropped = [
            topic
            for topic in _NEEDED
            if self._sent_on[topic] == self.connections != self._echoed_on[topic]
        ]
        if not dropped:
            return ""
        remedy = f"let the hub read and write {TOPICS}/#"
        if "connection" in dropped:
            return f"the broker passes nothing on: {remedy}"
        return f"the broker passes no state on: {remedy}, and raise any message_size_limit"

    def announce(self, state: str) -> bool:
        """Returns whether that was news, as it is after each reconnection."""
        if self.trouble or self._announced == (self.connections, state):
            return False
        self._announced = self.connections, state
        self.publish("connection", {"connectionState": state})
        return True

    def publish(self, topic: str, report: dict[str, Any]) -> None:
        payload, qos = self._encode(topic, report), int(topic == "connection")
        if topic in _NEEDED and self._sent_on[topic] != self.connections:
            # A broker says nothing when it drops a message, so the hub listens for its own.
            self._sent_on[topic] = self.connections
            self._client.subscribe(f"{TOPICS}/{self._name}/{topic}")
        self._client.publish(f"{TOPICS}/{self._name}/{topic}", payload, qos, topic in _RETAINED)

    def close(self) -> None:
        self.announce("OFFLINE")
        super().close()

    def _take(self, message: MQTTMessage) -> None:
        if not message.retain:
            self._echoed_on[message.topic.rpartition("/")[2]] = self.connections
            self._client.unsubscribe(message.topic)

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, codes: Any, _: Any) -> None:
        """It can do without."""

    def _encode(self, topic: str, report: dict[str, Any]) -> str:
        header = {
            "headerId": self._header_ids[topic] % 2**32,
            "timestamp": iso_time(int(time.time() * 1000)),
            "version": self._version,
            "manufacturer": MANUFACTURER,
            "serialNumber": self._name,
        }
        self._header_ids[topic] += 1
        return json.dumps(header | report)
