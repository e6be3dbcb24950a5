"""The journal: one SQLite file with every event, the advice, and checkpoints of the floor."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from coilflow.formats.live.event_columns import COLUMNS, from_columns, to_columns
from coilflow.formats.live.journal_writing import PATIENCE, JournalError, Writer
from coilflow.formats.live.packing import PACKED, unpack
from coilflow.formats.problems import refusal
from coilflow.model.findings import InputError
from coilflow.model.floor.live_event import LiveEvent

FORMAT = 3
FILE = "journal.sqlite"
ADVISED_BY = "advised by"
"""The note with the policy and the levels of the last start."""
KEPT_CHECKPOINTS = 48
_PAGE = 2000
_FORMAT_1 = """
BEGIN;
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE events (
    seq INTEGER PRIMARY KEY, hours REAL NOT NULL, problem TEXT NOT NULL,
    id TEXT NOT NULL UNIQUE, type TEXT NOT NULL, at REAL NOT NULL,
    line TEXT, coil TEXT, "order" TEXT, duration REAL, batch TEXT, coils TEXT,
    received REAL NOT NULL, source TEXT NOT NULL, body TEXT NOT NULL);
CREATE INDEX events_in_time ON events (hours, seq);
CREATE TABLE unreadable (received REAL NOT NULL, source TEXT NOT NULL, problem TEXT NOT NULL, body BLOB);
CREATE TABLE advice (seq INTEGER NOT NULL, made REAL NOT NULL, line TEXT NOT NULL, body TEXT NOT NULL);
CREATE TABLE snapshots (hours REAL, seq INTEGER, taken INTEGER, fingerprint TEXT, body BLOB);
PRAGMA user_version = 1;
COMMIT;
"""
_FORMAT_2 = """
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS packed (last_seq INTEGER PRIMARY KEY, texts BLOB NOT NULL);
CREATE INDEX IF NOT EXISTS unreadable_by_problem ON unreadable (problem, length(body), substr(body, 1, 100));
PRAGMA user_version = 2;
COMMIT;
"""
_FORMAT_3 = """
BEGIN IMMEDIATE;
CREATE INDEX IF NOT EXISTS events_by_line ON events (line);
PRAGMA user_version = 3;
COMMIT;
"""
_FORMATS = (_FORMAT_1, _FORMAT_2, _FORMAT_3)
_ENTRY = f"hours, seq, problem, {COLUMNS}"
_NAMES = """printf('%s %s %s %s', coil, "order", line, iif(instr(coils, '"action":'), '', id))"""
"""What an event is searched by. The id of an action is random, and would match by chance."""

Place = tuple[float, int]
"""An event's place in time: its hours, then its number of arrival."""


class Entry(NamedTuple):
    place: Place
    problem: str  # known on arrival: the event is kept, and never applied
    event: LiveEvent


class Arrival(NamedTuple):
    event: LiveEvent
    hours: float
    problem: str
    received: float  # Unix time
    source: str
    body: str


class Received(NamedTuple):
    seq: int
    hours: float
    received: float
    source: str
    body: str


class Journal:
    """One connection for reading, which threads take in turn. All writes go through its `writer`."""

    def __init__(
        self, folder: Path, *, create: bool = False, flush: bool = True, writer: Writer | None = None
    ) -> None:
        """`create` also brings an older format up to date. Journals of one process share a `writer`."""
        self.path = folder / FILE
        self.writer = writer or Writer(self.path)
        self._flush = flush
        self._lock = threading.Lock()
        self._unpacked = lru_cache(3)(self._unpack)
        if not create and not self.path.is_file():
            raise refusal(folder, "this folder has no journal", "Name the --state of `coilflow serve`.")
        try:
            self._db = open_to_read(self.path)
            self._prepare(create)
        except (sqlite3.Error, JournalError) as failure:
            raise refusal(self.path, f"the journal cannot be opened: {failure}") from None

    def close(self) -> None:
        with self._lock:
            self._db.close()
        self.writer.close()

    def append(self, arrivals: Sequence[Arrival]) -> list[bool]:
        """All or none. Says for each whether its id was new."""
        insert = f"INSERT OR IGNORE INTO events VALUES (NULL{', ?' * 14})"
        with self._writing() as db:
            return [db.execute(insert, _row(arrival)).rowcount > 0 for arrival in arrivals]

    def last(self) -> Received | None:
        return next(iter(self.recent(1)), None)

    def latest(self, without: Sequence[str] = ()) -> Received | None:
        """The event that is last in time, apart from these ids and from what was set aside on arrival."""
        query = f"SELECT {', '.join(Received._fields)} FROM events WHERE problem = ''"
        query += " AND id NOT IN (SELECT value FROM json_each(?)) ORDER BY hours DESC, seq DESC LIMIT 1"
        rows = self._all(query, json.dumps([*without]))
        return self._received(rows[0]) if rows else None

    def recent(
        self, limit: int, before: int = 2**62, ticks: bool = True, line: str = "", naming: str = ""
    ) -> list[Received]:
        """In order of arrival. `naming` is a part of their coil, order, line or id, in any case."""
        query = f"SELECT {', '.join(Received._fields)} FROM events WHERE seq < ? AND (? OR type != 'tick')"
        query += " AND line = ?" if line else ""
        query += f" AND instr(lower({_NAMES}), lower(?))" if naming else ""
        values = (before, ticks, *filter(None, (line, naming)), limit)
        rows = self._all(f"{query} ORDER BY seq DESC LIMIT ?", *values)
        return [self._received(row) for row in reversed(rows)]

    def earliest_since(self, seq: int) -> float | None:
        """The first time among the events that arrived after this one."""
        hours: float | None = self._all("SELECT min(+hours) FROM events WHERE seq > ?", seq)[0][0]
        return hours

    def in_time(self, after: Place, last_seq: int) -> Iterator[Entry]:
        query = f"SELECT {_ENTRY} FROM events WHERE (hours, seq) > (?, ?) AND +seq <= ? ORDER BY hours, seq"
        while True:
            rows = self._all(f"{query} LIMIT {_PAGE}", *after, last_seq)
            yield from map(self._entry, rows)
            if len(rows) < _PAGE:
                return
            after = rows[-1][:2]

    def of_types(self, types: Sequence[str], after_seq: int = 0) -> list[Entry]:
        """In order of arrival."""
        query = f"SELECT {_ENTRY} FROM events WHERE seq > ? AND type IN ({', '.join('?' * len(types))})"
        return [*map(self._entry, self._all(f"{query} ORDER BY seq", after_seq, *types))]

    def entry(self, id_: str) -> Entry | None:
        return next(map(self._entry, self._all(f"SELECT {_ENTRY} FROM events WHERE id = ?", id_)), None)

    def body(self, id_: str) -> str | None:
        rows = self._all("SELECT seq, body FROM events WHERE id = ?", id_)
        return next((self._whole(seq, "body", body) for seq, body in rows), None)

    def last_heard(self, types: Sequence[str]) -> dict[str, float]:
        query = f"SELECT source, max(received) FROM events WHERE type IN ({', '.join('?' * len(types))})"
        return dict(self._all(f"{query} GROUP BY source", *types))

    def keep_unreadable(self, received: float, source: str, problem: str, body: bytes) -> None:
        """One that is met again, as after a restart, is listed once."""
        indexed = "problem = ?3 AND length(body) = length(?4) AND substr(body, 1, 100) IS substr(?4, 1, 100)"
        listed = f"SELECT 1 FROM unreadable WHERE {indexed} AND source = ?2 AND body = ?4"
        with self._writing() as db:
            db.execute(
                f"INSERT INTO unreadable SELECT ?1, ?2, ?3, ?4 WHERE NOT EXISTS ({listed})",
                (received, source, problem, body),
            )

    def unreadable(self, limit: int) -> list[tuple[float, str, str, bytes]]:
        query = "SELECT received, source, problem, coalesce(substr(body, 1, 200), x'') FROM unreadable"
        return self._all(f"{query} ORDER BY rowid DESC LIMIT ?", limit)

    def note(self, name: str) -> str | None:
        rows = self._all("SELECT value FROM notes WHERE name = ?", name)
        return rows[0][0] if rows else None

    def keep_note(self, name: str, value: str) -> None:
        with self._writing() as db:
            db.execute("REPLACE INTO notes VALUES (?, ?)", (name, value))

    def keep_advice(self, seq: int, made: float, whole: str, changed: Mapping[str, str]) -> None:
        with self._writing() as db:
            db.execute("REPLACE INTO notes VALUES ('advice', ?)", (whole,))
            db.executemany(
                "INSERT INTO advice VALUES (?, ?, ?, ?)", ((seq, made, *x) for x in changed.items())
            )

    def keep_checkpoint(self, place: Place, taken: int, fingerprint: str, text: str) -> None:
        """It holds the first `taken` events to arrive, of which the last in time is at `place`."""
        body = zlib.compress(text.encode(), 1)
        with self._writing() as db:
            db.execute("INSERT INTO snapshots VALUES (?, ?, ?, ?, ?)", (*place, taken, fingerprint, body))
            db.execute("DELETE FROM snapshots WHERE rowid <= last_insert_rowid() - ?", (KEPT_CHECKPOINTS,))

    def checkpoints(self, fingerprint: str) -> Iterator[bytes]:
        """Those that no late event has overtaken, newest first. A damaged one is passed over."""
        query = "SELECT rowid, hours, taken FROM snapshots WHERE fingerprint = ? ORDER BY rowid DESC"
        for row, hours, taken in self._all(query, fingerprint):
            earliest = self.earliest_since(taken)
            if earliest is None or earliest >= hours:
                for (body,) in self._all("SELECT body FROM snapshots WHERE rowid = ?", row):
                    try:
                        yield zlib.decompress(body)
                    except zlib.error:
                        continue

    def _prepare(self, create: bool) -> None:
        version = self._all("PRAGMA user_version")[0][0]
        if create and not version and not self._all("SELECT 1 FROM sqlite_master"):
            with self.writer.turn() as db:
                db.execute("PRAGMA auto_vacuum = INCREMENTAL")
                db.execute("PRAGMA journal_mode = WAL")
        elif not 1 <= version <= FORMAT:
            self.close()
            cause = f"this is not a journal in format 1 to {FORMAT}"
            raise refusal(self.path, cause, "A newer Coilflow wrote it." if version > FORMAT else "")
        for script in _FORMATS[version:] if create else ():
            with self.writer.turn() as db:
                db.executescript(script)
        self.format: int = FORMAT if create else version

    def _entry(self, row: Sequence[Any]) -> Entry:
        further = self._whole(row[1], "coils", row[-1])
        return Entry((row[0], row[1]), row[2], from_columns((*row[3:-1], further)))

    def _received(self, row: Sequence[Any]) -> Received:
        return Received._make((*row[:-1], self._whole(row[0], "body", row[-1])))

    def _whole(self, seq: int, column: str, text: str) -> str:
        if text != PACKED:
            return text
        block = self._all("SELECT min(last_seq) FROM packed WHERE last_seq >= ?", seq)[0][0]
        return self._unpacked(block)[seq][column]

    def _unpack(self, block: int) -> dict[int, dict[str, str]]:
        return unpack(self._all("SELECT texts FROM packed WHERE last_seq = ?", block)[0][0])

    def _all(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    def _writing(self) -> AbstractContextManager[sqlite3.Connection]:
        return self.writer.transaction(self._flush)


def open_to_read(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path, timeout=PATIENCE, isolation_level=None, check_same_thread=False)
    db.execute("PRAGMA query_only = ON")
    return db


def _row(arrival: Arrival) -> tuple[object, ...]:
    event, hours, problem, *origin = arrival
    return (hours, problem, *to_columns(event), *origin)


def sole_advisor(folder: Path) -> AbstractContextManager[None]:
    cause = "another advisor is running on this folder"
    return locked(folder / "lock", refusal(folder, cause, "Stop it, or name another --state."))


@contextmanager
def locked(file: Path, taken: InputError) -> Iterator[None]:
    """The system lets go of the lock when the process ends, however it ends."""
    try:
        lock = sqlite3.connect(file, timeout=0.5, isolation_level=None, check_same_thread=False)
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as failure:
        if failure.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise refusal(file.parent, f"the folder cannot be locked: {failure}") from None
        raise taken from None
    try:
        yield
    finally:
        lock.close()
