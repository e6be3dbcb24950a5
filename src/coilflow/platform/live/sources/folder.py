"""Events and snapshots from the tables that a plant's system drops in a folder. No file is ever changed."""

import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from coilflow.formats.live.mixed_text import storable
from coilflow.formats.live.source_list import Source
from coilflow.formats.live.source_rows import EVENT_COLUMNS, snapshot_columns, snapshot_rows
from coilflow.formats.tables import Column, Table, TableSettings, read_table
from coilflow.formats.tables.reading import WORKBOOK_MARKS
from coilflow.model.findings import InputError
from coilflow.model.scenario import Scenario
from coilflow.platform.live.sources.polling import Reading, Taken

LONGER = 12
"""How much longer than `settle` a file is given if it looks unfinished."""
_TEMPORARY = re.compile(r"^[.~]|(\.(tmp|temp|part|partial|filepart|crdownload)|~)$", re.IGNORECASE)


class Version(NamedTuple):
    changed: int  # nanoseconds
    size: int


class _Changed(Exception):
    """The file was written to while it was read."""


class Folder:
    def __init__(self, source: Source, file: Path, scenario: Scenario, settings: TableSettings) -> None:
        self.source, self.scenario, self.settings = source, scenario, settings
        self.path = file.parent / Path(source.folder or "").expanduser()
        self._met: dict[str, tuple[Version, float]] = {}  # by our own clock, as a share has another

    def read(self, progress: dict[str, list[int]] | None) -> Reading:
        """The progress has the version of each file that is done with."""
        try:
            files = self._listing()
        except OSError as failure:
            return Reading(progress, troubles=[f"{self.path}: {failure.strerror}"])
        done = {name: own for name, own in (progress or {}).items() if files.get(name) == tuple(own)}
        reading, now = Reading(done), time.monotonic()
        met = {name: self._met.get(name, (own, now)) for name, own in files.items() if name not in done}
        self._met = {
            name: each if each[0] == files[name] else (files[name], now) for name, each in met.items()
        }
        still = sorted(
            (name for name in met if self._has_rested(name, 1)), key=lambda name: (files[name], name)
        )
        snapshots = [name for name in still if _fits(name, self.source.snapshot)]
        for name in still:
            if name not in snapshots:
                with self._telling(name, reading):
                    self._events(name, reading)
        for name in reversed(snapshots):
            with self._telling(name, reading):
                self._snapshot(name, reading)
            if reading.taken:
                done |= {older: list(files[older]) for older in snapshots[: snapshots.index(name) + 1]}
                break
        return reading

    def close(self) -> None:
        """Nothing stays open."""

    def _listing(self) -> dict[str, Version]:
        files = {}
        with os.scandir(self.path) as entries:
            for entry in entries:
                wanted = _fits(entry.name, self.source.events) or _fits(entry.name, self.source.snapshot)
                try:
                    if wanted and not _TEMPORARY.search(entry.name) and entry.is_file():
                        files[entry.name] = _version(Path(entry.path))
                except FileNotFoundError:  # renamed or cleared away just now
                    continue
        return files

    def _events(self, name: str, reading: Reading) -> None:
        cut = self._may_be_cut(name)
        reading.add_events(
            self._table(name, EVENT_COLUMNS, reading), self.source, self.scenario, but_last=int(cut)
        )
        if not cut:
            reading.progress[name] = list(self._met[name][0])

    def _snapshot(self, name: str, reading: Reading) -> None:
        if not self._may_be_cut(name):
            site, version = self.scenario.site, self._met[name][0]
            snapshot = snapshot_rows(
                self._table(name, snapshot_columns(site), reading), site, self.scenario.clock
            )
            reading.taken = Taken(snapshot, version.changed / 1e9, version.changed)

    def _table(self, name: str, columns: Sequence[Column], reading: Reading) -> Table:
        table = read_table(self.path / name, columns, self.settings)
        if _version(self.path / name) != self._met[name][0]:
            raise _Changed
        # Without the file's name, so that a guess at the code page is listed once for all files.
        reading.unreadable += [(f"{self.path}: {each.cause}", b"") for each in table.warnings]
        return table

    def _may_be_cut(self, name: str) -> bool:
        """Half a row can look whole, as `A1` does for `A12`. Half a workbook cannot be opened."""
        with (self.path / name).open("rb") as file:
            is_workbook = file.read(4) in WORKBOOK_MARKS
            file.seek(max(0, self._met[name][0].size - 4))
            ends_a_line = file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
        return not is_workbook and not ends_a_line and not self._has_rested(name, LONGER)

    def _has_rested(self, name: str, times: int) -> bool:
        return time.monotonic() - self._met[name][1] >= times * self.source.settle * 3600

    @contextmanager
    def _telling(self, name: str, reading: Reading) -> Iterator[None]:
        """The file is tried again at each look, until it is mended or removed."""
        try:
            yield
        except (_Changed, FileNotFoundError):
            return
        except (InputError, OSError) as failure:
            if self._has_rested(name, LONGER):
                reading.troubles.append(str(failure).splitlines()[0].removeprefix("error: "))


def _fits(name: str, pattern: str | None) -> bool:
    return bool(pattern and fnmatchcase(storable(name).casefold(), pattern.casefold()))


def _version(path: Path) -> Version:
    status = path.stat()
    return Version(status.st_mtime_ns, status.st_size)
