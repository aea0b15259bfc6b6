"""The hub's records, in SQLite. The hub commits before it sends anything."""

import json
import sqlite3
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from agvnav_host.errors import InputError
from agvnav_host.fleet.job import Job
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.records import formats
from agvnav_host.fleet.records.checking import check_fields, check_whole, damaged
from agvnav_host.fleet.records.events import Events
from agvnav_host.fleet.records.job_records import Record, iso_time, job_of, record_of

Event = dict[str, Any]

_KEPT_STEPS = 2000  # faults
_KEPT_EVENTS = 1_000_000
_HAS_ENDED, _END = "state NOT IN ('queued', 'running')", "json_extract(record, '$.ended_ms')"
_SIGNS_OF_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")


def lock_of(path: Path) -> Path:
    return Path(f"{path.resolve()}-lock")


class Journal:
    """With no path, it is kept in memory. `epoch_ms` is the time since 1970 when `now` is 0."""

    def __init__(self, layout: Layout, path: Path | None = None, epoch_ms: int = 0) -> None:
        self.epoch_ms = epoch_ms
        self.fresh_events: list[Event] = []  # for the hub's owner to take
        self._layout, self._open = layout, ExitStack()
        if path and path.is_file() and not path.stat().st_size:
            raise damaged(path, "it is empty")
        try:
            with ExitStack() as unless_opened:
                unless_opened.callback(self.close)
                if path:
                    self._lock(path)
                db = sqlite3.connect(path or ":memory:", timeout=2)
                self._db = self._open.enter_context(closing(db))
                check_whole(self._db, path)
                self.notes = formats.bring_up_to_date(self._db, layout, path)
                check_fields(self._db, layout)
                self.events = Events(self._db)
                self.events.make_indexes()
                self._db.execute(
                    f"CREATE INDEX IF NOT EXISTS jobs_by_end ON jobs ({_END}) WHERE {_HAS_ENDED}"
                )
                unless_opened.pop_all()
        except (LookupError, TypeError, ValueError, zlib.error) as error:
            raise damaged(path, repr(error)) from error
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorname", "SQLITE_ERROR") in _SIGNS_OF_DAMAGE:
                raise damaged(path, error) from error
            cause = "another hub is using it" if error.sqlite_errorname == "SQLITE_BUSY" else error
            raise InputError(f"cannot use {path} for the hub's records: {cause}") from error
        ended = f"SELECT state, count(*) FROM jobs WHERE {_HAS_ENDED} GROUP BY 1"
        self.ended: Counter[str] = Counter(dict(self._db.execute(ended).fetchall()))

    def commit(self) -> None:
        self._db.commit()

    def close(self) -> None:
        self._open.close()

    def setting(self, name: str, default: Any = None) -> Any:
        row = self._db.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
        return json.loads(row[0]) if row else default

    def store(self, name: str, value: Any) -> None:
        self._db.execute("REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))

    def save(self, job: Job) -> None:
        self._db.execute(
            "INSERT INTO jobs VALUES (?, ?, ?, 0) "
            "ON CONFLICT (id) DO UPDATE SET state = excluded.state, record = excluded.record",
            (job.id, job.state, json.dumps(record_of(job, self._layout))),
        )

    def record(self, name: str) -> Record | None:
        return next((record for _, record in self._records("id = ?", name)), None)

    def unfinished(self) -> list[Record]:
        return [one for _, one in self._records("state IN ('queued', 'running') ORDER BY rowid")]

    def unreported(self) -> list[Record]:
        condition = "state IN ('done', 'failed', 'cancelled') AND NOT reported ORDER BY rowid"
        return [record for _, record in self._records(condition)]

    def page(self, after: int, count: int, ended_too: bool) -> list[tuple[int, Record]]:
        """Jobs in the order of their arrival, each with its number in that order."""
        # The + keeps SQLite from sorting all of one state for each page.
        states = "" if ended_too else "AND +state IN ('queued', 'running')"
        return list(self._records(f"rowid > ? {states} ORDER BY rowid LIMIT ?", after, count))

    def mark_reported(self, name: str) -> None:
        self._db.execute("UPDATE jobs SET reported = 1 WHERE id = ?", (name,))

    def note(self, now: int, event: str, **details: Any) -> int:
        """Details that are None are left out, and a `cell` is an index. Returns its number."""
        if details.get("cell") is not None:
            details["cell"] = list(self._layout.cell(details["cell"]))
        entry = {"time": iso_time(self.epoch_ms + now), "event": event}
        entry |= {name: value for name, value in details.items() if value is not None}
        number = self._db.execute(
            "INSERT INTO events VALUES (NULL, ?)", (json.dumps(entry),)
        ).lastrowid
        self.fresh_events.append(entry)
        if number and number % 1000 == 0:
            self._db.execute("DELETE FROM events WHERE number <= ?", (number - _KEPT_EVENTS,))
        return number or 0

    def keep_steps(self, event: int, steps: Any) -> None:
        self.keep("steps", f"{event:012}", steps)
        older = "SELECT name FROM things WHERE kind = 'steps' ORDER BY name DESC LIMIT -1 OFFSET ?"
        self._db.execute(
            f"DELETE FROM things WHERE kind = 'steps' AND name IN ({older})", (_KEPT_STEPS,)
        )

    def events_after(self, number: int, count: int) -> list[tuple[int, str]]:
        query = "SELECT number, event FROM events WHERE number > ? ORDER BY number LIMIT ?"
        return self._db.execute(query, (number, count)).fetchall()

    def latest_ended(self, skipped: int, count: int) -> list[Job]:
        numbers = f"SELECT rowid FROM jobs INDEXED BY jobs_by_end WHERE {_HAS_ENDED}"
        numbers += f" ORDER BY {_END} DESC, rowid DESC LIMIT ? OFFSET ?"
        found = self._records(
            f"rowid IN ({numbers}) ORDER BY {_END} DESC, rowid DESC", count, skipped
        )
        return [job_of(record, self._layout) for _, record in found]

    def ids_before(self, number: int, count: int) -> list[tuple[int, str]]:
        """Newest first, each with its number in the order of arrival."""
        query = "SELECT rowid, id FROM jobs WHERE rowid < ? ORDER BY rowid DESC LIMIT ?"
        return self._db.execute(query, (number, count)).fetchall()

    def facts_of(self, kind: str) -> dict[str, Any]:
        """What is kept of each vehicle, or of each shelf, by name."""
        rows = self._db.execute("SELECT name, facts FROM things WHERE kind = ? ORDER BY 1", (kind,))
        return {name: json.loads(facts) for name, facts in rows}

    def keep(self, kind: str, name: str, facts: Any) -> None:
        self._db.execute("REPLACE INTO things VALUES (?, ?, ?)", (kind, name, json.dumps(facts)))

    def drop(self, kind: str, name: str) -> None:
        self._db.execute("DELETE FROM things WHERE kind = ? AND name = ?", (kind, name))

    def _lock(self, path: Path) -> None:
        """Against a second hub. It is on a file of its own, so that others can read the records."""
        lock = self._open.enter_context(closing(sqlite3.connect(lock_of(path), timeout=2)))
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")

    def _records(self, condition: str, *values: object) -> Iterator[tuple[int, Record]]:
        query = f"SELECT rowid, record FROM jobs WHERE {condition}"
        for number, record in self._db.execute(query, values).fetchall():
            yield number, json.loads(record)
