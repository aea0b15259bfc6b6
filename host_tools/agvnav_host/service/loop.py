"""Connects a hub to a link and the clock, and to the doors by which others reach it."""

import time
from collections.abc import Sequence

from agvnav_host.client.links.base import Link
from agvnav_host.fleet.doors import Door, News, news_of
from agvnav_host.fleet.hub import TICK_MS, Hub

_WAIT_S = 0.02
_BATCH = 200  # messages that share one commit


class Service:
    def __init__(self, hub: Hub, link: Link, doors: Sequence[Door]) -> None:
        self.hub = hub
        self.link = link
        self._doors = doors
        self._next_tick_ms = 0
        self._started = time.monotonic()
        hub.journal.epoch_ms = int(time.time() * 1000)

    @property
    def now(self) -> int:
        return int((time.monotonic() - self._started) * 1000)

    @property
    def is_done(self) -> bool:
        """No job is left, and all has been told that can be."""
        dispatcher = self.hub.dispatcher
        is_busy = any(door.is_busy for door in self._doors) and not self.link.trouble
        return not (dispatcher.backlog or dispatcher.running or is_busy)

    def step(self) -> News:
        """Wait a moment for messages, and deal with them."""
        hub = self.hub
        for count in range(_BATCH):
            if not (heard := self.link.receive(0 if count else _WAIT_S)):
                break
            hub.receive(*heard, self.now)
        if self.now >= self._next_tick_ms:
            self._next_tick_ms = self.now + TICK_MS
            trouble = self.link.trouble
            hub.alerts.from_outside["link"] = trouble and f"the link is down: {trouble}"
            hub.tick(self.now)
        for door in self._doors:
            door.take(self.now)
        for name, message in hub.flush(self.now):
            self.link.send(name, message)
        news = news_of(hub)
        for door in self._doors:
            door.tell(news, self.now)
        return news
