"""Connects a hub to a link and the clock."""

import json
import time
from typing import Any

from agvnav_host.client.links.base import Link
from agvnav_host.client.links.mqtt import MqttLink
from agvnav_host.files.json_text import parse_object
from agvnav_host.fleet.hub import TICK_MS, Hub
from agvnav_host.fleet.jobs.job import Job
from agvnav_host.service import operator
from agvnav_host.service.job_desk import JOBS_TOPIC, RESULTS_TOPIC, JobDesk

_WAIT_S = 0.02
_BATCH = 200  # messages that share one commit


class Service:
    def __init__(self, hub: Hub, link: Link) -> None:
        self.hub = hub
        self.link = link
        self._next_tick_ms = 0
        self._broker = link if isinstance(link, MqttLink) else None
        self._desk = self._broker and JobDesk(hub, self._broker)
        if self._broker:
            # A retained `remove` would free a vehicle's cells again at every reconnection.
            self._broker.listen(operator.TOPIC, retained=False)
        self._started = time.monotonic()

    @property
    def now(self) -> int:
        return int((time.monotonic() - self._started) * 1000)

    def step(self) -> list[Job]:
        """Wait a moment for messages, and deal with them. Returns the jobs that ended."""
        hub = self.hub
        for count in range(_BATCH):
            if not (heard := self.link.receive(0 if count else _WAIT_S)):
                break
            hub.receive(*heard, self.now)
        if self.now >= self._next_tick_ms:
            self._next_tick_ms = self.now + TICK_MS
            hub.tick(self.now)
        answers = (
            [self._answer(*heard) for heard in self._broker.take_json()] if self._broker else []
        )
        for name, message in hub.flush(self.now):
            self.link.send(name, message)
        finished, hub.dispatcher.finished = hub.dispatcher.finished, []
        if self._broker and self._desk:
            for topic, answer in answers:
                self._broker.publish(topic, json.dumps(answer).encode())
            self._desk.unreported += finished
            self._desk.report()
        return finished

    def obey_typed(self, line: str) -> str:
        try:
            done = operator.obey(self.hub, operator.parse_typed(line), self.now)
        except ValueError as error:
            return f"refused: {error}"
        self.hub.journal.commit()
        return done

    def _answer(self, topic: str, payload: bytes) -> tuple[str, dict[str, Any]]:
        if self._desk and topic == JOBS_TOPIC:
            return RESULTS_TOPIC, self._desk.take(payload)
        request: dict[str, Any] = {}
        try:
            request = parse_object(payload)
            ok, message = True, operator.obey(self.hub, request, self.now)
        except ValueError as error:
            ok, message = False, str(error)
        request_id = request["id"] if type(request.get("id")) in (str, int) else None
        return operator.REPLY_TOPIC, {"id": request_id, "ok": ok, "message": message}
