"""A door is a way by which people or programs reach the hub: a terminal, MQTT, HTTP."""

from typing import NamedTuple

from agvnav_host.fleet.hub import Hub
from agvnav_host.fleet.jobs.job import Job
from agvnav_host.fleet.records.journal import Event


class News(NamedTuple):
    events: list[Event]
    finished: list[Job]


class Door:
    """The hub's owner calls `take`, commits the records, and calls `tell`. Neither may wait."""

    @property
    def is_busy(self) -> bool:
        """It has something left to take or to tell."""
        return False

    def take(self, now: int) -> None:
        """Act on what has been asked."""

    def tell(self, news: News, now: int) -> None:
        """Answer, now that it is safe to."""


def news_of(hub: Hub) -> News:
    """Since the last call."""
    news = News(hub.journal.fresh_events, hub.dispatcher.finished)
    hub.journal.fresh_events, hub.dispatcher.finished = [], []
    return news
