"""Jobs in and results out, as JSON on a broker."""

import json
from collections import deque
from typing import Any

from paho.mqtt.client import MQTTMessageInfo

from agvnav_host.client.links.mqtt import MqttLink
from agvnav_host.files.json_text import parse_object
from agvnav_host.fleet.hub import Hub
from agvnav_host.fleet.jobs.job import Job, job_from_json

JOBS_TOPIC = "jobs"
RESULTS_TOPIC = "results"
_IN_FLIGHT = 100


class JobDesk:
    """A result counts as reported once the broker has it, so one may repeat but none is lost."""

    def __init__(self, hub: Hub, link: MqttLink) -> None:
        self.unreported: deque[Job] = deque(hub.journal.unreported())
        self._hub = hub
        self._link = link
        self._in_flight: deque[tuple[Job, MQTTMessageInfo]] = deque()
        link.listen(JOBS_TOPIC)

    def take(self, payload: bytes) -> dict[str, Any]:
        """Queue a job, and return the answer to publish once the journal is committed."""
        fields: dict[str, Any] = {}
        try:
            fields = parse_object(payload)
            return self._hub.dispatcher.submit(job_from_json(fields, self._hub.layout)).result()
        except ValueError as error:
            name = str(fields["id"])[:200] if type(fields.get("id")) in (str, int) else None
            return {"id": name, "state": "rejected", "vehicle": None, "reason": str(error)}

    def report(self) -> None:
        in_flight = self._in_flight
        while in_flight and (in_flight[0][1].rc or in_flight[0][1].is_published()):
            job, sending = in_flight.popleft()
            if sending.rc:
                self.unreported.append(job)
            else:
                self._hub.journal.mark_reported(job.id)
        while self.unreported and len(in_flight) < _IN_FLIGHT and not self._link.trouble:
            job = self.unreported.popleft()
            payload = json.dumps(job.result()).encode()
            in_flight.append((job, self._link.publish(RESULTS_TOPIC, payload)))
