"""Moves what is old from a journal to files beside it, and copies a state folder. The advisor may be running.

The journal keeps each event, in packed form, so that an advisor never needs the archives.
"""

import lzma
import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from coilflow.formats.live.journal import FILE, FORMAT, Journal, locked, open_to_read, sole_advisor
from coilflow.formats.live.journal_writing import JournalError, Writer
from coilflow.formats.live.packing import FILTERS, PACKED, pack
from coilflow.formats.problems import refusal
from coilflow.formats.records import from_text, to_text

ARCHIVE_FORMAT = 1
FOLDER, PATTERN = "archive", "events-*.jsonl.xz"
BLOCK_CHARACTERS, BLOCK_EVENTS = 2**23, 2000
"""A block is unpacked whole, and the advisor's writes wait while one is put in."""
LONG = 1000
GIVE_WAY = 0.1
"""Seconds between two turns at writing. An advisor that waits looks as often as that."""
_TABLES = {
    "event": "SELECT seq, hours, received, source, problem, body FROM events WHERE seq > ?1 AND seq <= ?2",
    "advice": "SELECT seq, made, line, body FROM advice WHERE seq < ?2 ORDER BY rowid",
    "unreadable": "SELECT received, source, problem, body FROM unreadable WHERE received < ?3",
}


class Archived(NamedTuple):
    file: Path | None  # None if nothing was old enough
    events: int
    bytes_before: int  # of the journal
    bytes_after: int


class Advised(NamedTuple):
    seq: int  # the events that it had taken in
    made: float
    line: str
    body: dict[str, Any]


def archive(folder: Path, hours: float, at_least: float = 0.0, writer: Writer | None = None) -> Archived:
    """Takes what lies more than `hours` before the latest event, if that spans `at_least` hours.

    A process that has a `writer` of this journal must pass it.
    """
    with closing(Journal(folder)) as journal:
        latest, old_format = journal.latest(), journal.format < FORMAT
    if old_format:  # an older advisor would not take turns at writing
        with sole_advisor(folder):
            Journal(folder, create=True).close()
    busy = refusal(folder, "the journal is being archived already", "Try again later.")
    writing = nullcontext(writer) if writer else closing(Writer(folder / FILE))
    with locked(folder / "archive.lock", busy), _opened(folder) as db, writing as writer:
        size, done = _size(db), db.execute("SELECT coalesce(max(last_seq), 0) FROM packed").fetchone()[0]
        limit = latest.hours - hours if latest else 0.0
        young, oldest = db.execute(
            "SELECT min(seq) FILTER (WHERE hours >= ?), min(+hours) FROM events WHERE seq > ?", (limit, done)
        ).fetchone()
        if young is None or young - 1 == done or oldest > limit - at_least:
            return Archived(None, 0, size, size)
        span = (
            done,
            young - 1,
            db.execute("SELECT received FROM events WHERE seq = ?", (young,)).fetchone()[0],
        )
        file = _write(db, folder / FOLDER, span)
        _remove(db, writer, span)
        return Archived(file, span[1] - done, size, _size(db))


def advice_given(folder: Path) -> Iterator[Advised]:
    """Oldest first, from the journal and from those of its archives that are still beside it."""
    with _opened(folder) as db:
        db.execute("BEGIN")  # what is archived from here on is still in our view of the journal
        db.execute("SELECT 1 FROM advice").fetchone()
        archived = (
            Advised(**record["advice"])
            for file in sorted((folder / FOLDER).glob(PATTERN))
            for record in _records(file, '{"advice"')
        )
        rows = db.execute("SELECT seq, made, line, body FROM advice ORDER BY rowid")
        last: dict[str, tuple[int, float]] = {}
        for part in (archived, (Advised(seq, made, line, from_text(body)) for seq, made, line, body in rows)):
            for each in part:
                if each[:2] > last.get(each.line, (-1, 0.0)):  # an interrupted archiving leaves some twice
                    last[each.line] = each[:2]
                    yield each


def back_up(folder: Path, out: Path) -> int:
    """Writes a state folder that is whole as of one moment, and returns the number of its events."""
    Journal(folder).close()
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise refusal(out, "this exists already", "Name a new folder, so that no backup is overwritten.")
    out.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out.parent, prefix=".unfinished-") as beside:
        (copy := Path(beside) / "state").mkdir(mode=0o750)
        with _opened(folder) as db, closing(sqlite3.connect(copy / FILE)) as target:
            db.backup(target)
            if (verdict := target.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise refusal(folder / FILE, f"the journal is damaged: {verdict}", "Keep the last backup.")
            events: int = target.execute("SELECT count(*) FROM events").fetchone()[0]
        # After the journal, so that what has left it meanwhile is in them.
        for file in (*folder.glob("tokens.yaml"), *(folder / FOLDER).glob(PATTERN)):
            (own := copy / file.relative_to(folder)).parent.mkdir(exist_ok=True)
            _flush(shutil.copy2(file, own))
        if out.exists():
            out.rmdir()
        copy.rename(out)
    _flush(out.parent)
    return events


def _write(db: sqlite3.Connection, folder: Path, span: tuple[int, int, float]) -> Path:
    """It is on disk under its name before anything leaves the journal."""
    folder.mkdir(exist_ok=True)
    file, unfinished = folder / f"events-{span[0] + 1:09}-{span[1]:09}.jsonl.xz", folder / "unfinished"
    scenario = db.execute("SELECT max(value) FROM notes WHERE name = 'scenario'").fetchone()[0]
    with lzma.open(unfinished, "wt", filters=FILTERS, encoding="utf-8") as out:
        print(to_text({"format": ARCHIVE_FORMAT, "scenario": scenario}), file=out)
        for kind, query in _TABLES.items():
            rows = db.execute(query, span[: 3 if "?3" in query else 2])
            keys = [column[0] for column in rows.description]
            for *values, body in rows:
                content = body.decode(errors="backslashreplace") if kind == "unreadable" else from_text(body)
                print(to_text({kind: dict(zip(keys, (*values, content), strict=True))}), file=out)
    _flush(unfinished)
    unfinished.replace(file)
    _flush(folder)
    return file


def _remove(reader: sqlite3.Connection, writer: Writer, span: tuple[int, int, float]) -> None:
    done, last, received = span
    while done < last:
        done = _pack_block(reader, writer, done, last, received)
    while _can_shrink(reader):
        with writer.turn() as db:
            db.executescript("PRAGMA incremental_vacuum(2000)")
        time.sleep(GIVE_WAY)
    with writer.turn() as db:
        db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def _can_shrink(db: sqlite3.Connection) -> bool:
    return all(db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("auto_vacuum", "freelist_count"))


def _pack_block(reader: sqlite3.Connection, writer: Writer, done: int, last: int, received: float) -> int:
    """Returns its last event's number. The rows are written anew, or their pages would stay half empty."""
    rows, texts, characters = [], {}, 0
    with closing(reader.execute("SELECT * FROM events WHERE seq > ? AND seq <= ?", (done, last))) as found:
        for *head, further, heard, source, body in found:
            long = len(further or "") > LONG
            texts[head[0]] = {"body": body} | ({"coils": further} if long else {})
            rows.append((*head, PACKED if long else further, heard, source, PACKED))
            characters += len(body) + len(further or "")
            if characters > BLOCK_CHARACTERS or len(rows) == BLOCK_EVENTS:
                break
    block, end = pack(texts), max(texts)
    with writer.transaction() as db:
        db.execute("INSERT INTO packed VALUES (?, ?)", (end, block))
        db.execute("DELETE FROM events WHERE seq > ? AND seq <= ?", (done, end))
        db.executemany(f"INSERT INTO events VALUES ({', '.join('?' * len(rows[0]))})", rows)
        kept = "SELECT coalesce((SELECT rowid FROM advice WHERE seq >= ? ORDER BY rowid LIMIT 1), 1 << 62)"
        db.execute(f"DELETE FROM advice WHERE rowid < ({kept})", (end,))
        if end == last:
            db.execute("DELETE FROM unreadable WHERE received < ?", (received,))
    return int(end)


def _records(file: Path, beginning: str) -> Iterator[Any]:
    try:
        with lzma.open(file, "rt", encoding="utf-8") as lines:
            if from_text(next(lines)).get("format") != ARCHIVE_FORMAT:
                raise refusal(file, f"this is not an archive in format {ARCHIVE_FORMAT}")
            yield from (from_text(line) for line in lines if line.startswith(beginning))
    except (lzma.LZMAError, EOFError, StopIteration, UnicodeDecodeError):
        raise refusal(file, "the archive is damaged", "Restore it, or move it away.") from None


@contextmanager
def _opened(folder: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(open_to_read(folder / FILE)) as db:
            yield db
    except sqlite3.DatabaseError as failure:
        raise JournalError(f"{folder / FILE}: {failure}. Nothing was lost.") from None


def _size(db: sqlite3.Connection) -> int:
    return int(
        db.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchone()[0]
    )


def _flush(path: str | Path) -> None:
    if os.name == "nt" and Path(path).is_dir():
        return
    handle = os.open(path, os.O_RDONLY if Path(path).is_dir() else os.O_RDWR)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
