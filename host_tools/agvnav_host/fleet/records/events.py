"""Finding events in the records, for the hub and for a reader beside it."""

import json
import sqlite3
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from agvnav_host.errors import InputError
from agvnav_host.fleet.records.formats import version_of
from agvnav_host.fleet.records.job_records import iso_time

_INDEXED = ("vehicle", "job")
_IS_OF_NOTE = "json_extract(event, '$.event') IN ('joined', 'restarted', 'fault', 'relocated')"


class Filter(NamedTuple):
    vehicle: str | None = None
    job: str | None = None
    since_ms: int | None = None
    until_ms: int | None = None


class Events:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def make_indexes(self) -> None:
        for name in _INDEXED:
            on = f"events ({_field(name)}) WHERE {_field(name)} IS NOT NULL"
            self._db.execute(f"CREATE INDEX IF NOT EXISTS events_by_{name} ON {on}")
        on = f"events ({_field('vehicle')}) WHERE {_IS_OF_NOTE}"
        self._db.execute(f"CREATE INDEX IF NOT EXISTS events_of_note ON {on}")

    def latest_of_note(self, vehicle: str, count: int) -> list[dict[str, Any]]:
        """What has happened to the vehicle itself, newest first."""
        query = f"SELECT number, event FROM events INDEXED BY events_of_note WHERE {_IS_OF_NOTE}"
        query += f" AND {_field('vehicle')} = ? ORDER BY number DESC LIMIT ?"
        rows = self._db.execute(query, (vehicle, count))
        return [{"number": number} | json.loads(event) for number, event in rows.fetchall()]

    def page(self, wanted: Filter, after: int, count: int) -> list[dict[str, Any]]:
        """Oldest first, each with its `number`."""
        first, end = self._db.execute(
            "SELECT (SELECT min(number) FROM events), (SELECT max(number) + 1 FROM events)"
        ).fetchone()
        numbers = range(first or 0, end or 0)
        since, until = (
            usual
            if ms is None
            else numbers.start + bisect_left(numbers, str(iso_time(ms)), key=self._time_of)
            for ms, usual in ((wanted.since_ms, numbers.start), (wanted.until_ms, numbers.stop))
        )
        named = {name: value for name in _INDEXED if (value := getattr(wanted, name)) is not None}
        index = "INDEXED BY events_by_job" if len(named) > 1 and self._has_indexes() else ""
        query = f"SELECT number, event FROM events {index} WHERE number >= ? AND number < ?"
        query += "".join(f" AND {_field(name)} = ?" for name in named) + " ORDER BY number LIMIT ?"
        rows = self._db.execute(query, (max(since, after + 1), until, *named.values(), count))
        return [{"number": number} | json.loads(event) for number, event in rows.fetchall()]

    def steps_before(self, event: int) -> Any:
        query = "SELECT facts FROM things WHERE kind = 'steps' AND name = ?"
        row = self._db.execute(query, (f"{event:012}",)).fetchone()
        return row and json.loads(row[0])

    def _time_of(self, number: int) -> str:
        query = f"SELECT {_field('time')} FROM events WHERE number >= ? ORDER BY number LIMIT 1"
        return str(self._db.execute(query, (number,)).fetchone()[0])

    def _has_indexes(self) -> bool:
        query = "SELECT 1 FROM sqlite_master WHERE name = 'events_by_job'"
        return bool(self._db.execute(query).fetchone())


@contextmanager
def events_in(path: Path) -> Iterator[Events]:
    """It only reads, so a hub may be running on the file."""
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    try:
        read_only = f"{path.resolve().as_uri()}?mode=ro"
        with closing(sqlite3.connect(read_only, timeout=3, uri=True)) as db:
            if version_of(db, path) < 2:
                raise InputError(f"{path} is of agvnav 0.1, which kept no events")
            yield Events(db)
    except (sqlite3.Error, ValueError) as error:
        is_locked = getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"
        cause = "a hub of agvnav 0.2 has locked it" if is_locked else error
        raise InputError(f"cannot read the records in {path}: {cause}") from None


def _field(name: str) -> str:
    return f"json_extract(event, '$.{name}')"
