"""What must survive a crash of the hub, in SQLite. The hub commits before it sends anything."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from agvnav.planning.blob import checksum_text
from agvnav_host.errors import InputError
from agvnav_host.fleet.jobs.job import Job, Step

FORMAT = 1
_APPLICATION_ID = 0x41475648  # "AGVH"
_SCHEMA = f"""
BEGIN;
CREATE TABLE floor (map TEXT NOT NULL);
CREATE TABLE jobs (
    id TEXT PRIMARY KEY, state TEXT NOT NULL, record TEXT NOT NULL, reported INTEGER NOT NULL
);
CREATE INDEX jobs_by_state ON jobs (state);
CREATE TABLE vehicles (name TEXT PRIMARY KEY, held TEXT);
CREATE TABLE closures (cell INTEGER PRIMARY KEY);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Journal:
    """With no path, it is kept in memory."""

    def __init__(self, checksum: bytes, path: Path | None = None) -> None:
        try:
            self._db = sqlite3.connect(path or ":memory:", timeout=2)
            # Keeping the lock stops a second hub from running the same jobs.
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
            with ExitStack() as unless_opened:
                unless_opened.callback(self.close)
                self._open(path, checksum_text(checksum))
                unless_opened.pop_all()
        except sqlite3.Error as error:
            cause = "another hub is using it" if "locked" in str(error) else error
            raise InputError(f"cannot use {path} for the hub's records: {cause}") from error

    def _open(self, path: Path | None, checksum: str) -> None:
        db = self._db
        if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            db.executescript(_SCHEMA)
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise InputError(f"{path} is some other program's database")
        if db.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
            raise InputError(f"{path} was written by a newer agvnav: upgrade")
        db.execute("PRAGMA journal_mode = WAL")
        stored = db.execute("SELECT map FROM floor").fetchone()
        if stored and stored[0] != checksum:
            raise InputError(f"{path} is for map {stored[0]}, not {checksum}: name another --db")
        db.execute("DELETE FROM floor")
        db.execute("INSERT INTO floor VALUES (?)", (checksum,))
        db.commit()

    def commit(self) -> None:
        self._db.commit()

    def close(self) -> None:
        self._db.close()

    def save(self, job: Job) -> None:
        self._db.execute(
            "INSERT INTO jobs VALUES (?, ?, ?, 0) "
            "ON CONFLICT (id) DO UPDATE SET state = excluded.state, record = excluded.record",
            (job.id, job.state, json.dumps(vars(job))),
        )

    def job(self, name: str) -> Job | None:
        return next(self._jobs("id = ?", name), None)

    def unfinished(self) -> list[Job]:
        return list(self._jobs("state IN ('queued', 'running')"))

    def unreported(self) -> list[Job]:
        return list(self._jobs("state IN ('done', 'failed') AND NOT reported"))

    def mark_reported(self, name: str) -> None:
        self._db.execute("UPDATE jobs SET reported = 1 WHERE id = ?", (name,))

    def count(self, state: str) -> int:
        query = "SELECT count(*) FROM jobs WHERE state = ?"
        return int(self._db.execute(query, (state,)).fetchone()[0])

    def vehicles(self) -> dict[str, list[int] | None]:
        """Every vehicle on the floor, with the cells that it holds if it has stopped for good."""
        rows = self._db.execute("SELECT name, held FROM vehicles ORDER BY name")
        return {name: json.loads(held) for name, held in rows}

    def save_vehicle(self, name: str, held: list[int] | None = None) -> None:
        self._db.execute("REPLACE INTO vehicles VALUES (?, ?)", (name, json.dumps(held)))

    def drop_vehicle(self, name: str) -> None:
        self._db.execute("DELETE FROM vehicles WHERE name = ?", (name,))

    def closures(self) -> set[int]:
        return {cell for (cell,) in self._db.execute("SELECT cell FROM closures")}

    def set_closed(self, cell: int, closed: bool) -> None:
        change = (
            "REPLACE INTO closures VALUES (?)" if closed else "DELETE FROM closures WHERE cell = ?"
        )
        self._db.execute(change, (cell,))

    def _jobs(self, condition: str, *values: str) -> Iterator[Job]:
        query = f"SELECT record FROM jobs WHERE {condition} ORDER BY rowid"
        for (record,) in self._db.execute(query, values).fetchall():
            job = Job(**json.loads(record))
            job.steps = [Step(*step) for step in job.steps]
            job.order = job.order and (job.order[0], job.order[1])
            yield job
