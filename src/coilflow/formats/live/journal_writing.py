"""The one writer of a journal.

Up to SQLite 3.51.2, a commit on one connection during a checkpoint on another can corrupt a file in WAL mode.
So a process has one connection that writes and checkpoints, and processes take turns at it.
"""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

TURN_FILE = "write.lock"
PATIENCE = 30.0
"""Seconds for which it waits for another process."""


class JournalError(OSError):
    """Nothing of the write was stored, and all that was stored before is kept."""


class Writer:
    """It opens the file at the first write, so that a journal in a read-only folder can be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        self._opened = ExitStack()
        self._connections: tuple[sqlite3.Connection, sqlite3.Connection] | None = None
        self._flushes: bool | None = None

    @contextmanager
    def transaction(self, flush: bool = True) -> Iterator[sqlite3.Connection]:
        """Without `flush`, the write outlives the process, but perhaps not a power cut."""
        with self.turn(flush) as db, db:
            db.execute("BEGIN IMMEDIATE")
            yield db

    @contextmanager
    def turn(self, flush: bool = True) -> Iterator[sqlite3.Connection]:
        """For what cannot be in a transaction. Nobody else writes meanwhile."""
        try:
            with self._lock:
                turn, db = self._connections or self._open()
                turn.execute("BEGIN EXCLUSIVE")
                try:
                    if flush != self._flushes:
                        db.execute(f"PRAGMA synchronous = {'FULL' if flush else 'NORMAL'}")
                        self._flushes = flush
                    yield db
                finally:
                    turn.rollback()
        except sqlite3.OperationalError as failure:
            raise JournalError(f"the journal cannot be written, as on a full disk ({failure})") from None

    def close(self) -> None:
        with self._lock:
            self._opened.close()
            self._connections = self._flushes = None

    def _open(self) -> tuple[sqlite3.Connection, sqlite3.Connection]:
        """An empty database serves as the lock between processes, as that works on every system."""
        turn = self._connect(self.path.with_name(TURN_FILE))
        turn.execute("PRAGMA journal_mode = MEMORY")
        db = self._connect(self.path)
        db.execute("PRAGMA fullfsync = ON")  # macOS flushes to the medium only when told
        self._connections = (turn, db)
        return self._connections

    def _connect(self, path: Path) -> sqlite3.Connection:
        db = sqlite3.connect(path, timeout=PATIENCE, isolation_level=None, check_same_thread=False)
        return self._opened.enter_context(closing(db))
