"""A link that looks at a database or a folder again and again.

It notes how far it has come only once the events are on disk. After a crash it reads some of them again, and
their ids make that harmless.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from coilflow.formats.live.journal import Journal
from coilflow.formats.live.source_list import Source
from coilflow.formats.live.source_rows import EventRow, Item, Snapshot, digest, event_rows, in_units, row_text
from coilflow.formats.scenario.spec import ScenarioSpec
from coilflow.formats.tables import Table, TableSettings
from coilflow.formats.tables.settings import ScenarioTables
from coilflow.formats.values.durations import parse_duration
from coilflow.model.scenario import Scenario
from coilflow.platform.live.service import Service
from coilflow.platform.live.sources.delivery import Delivery, complain, recall, remember

SLOW = 60.0
AT_ONCE = 2000
_LEFT_OUT = "rows from before the scenario's start are left out"


class Taken(NamedTuple):
    snapshot: Snapshot
    unix: float  # when it was so, for all that the source knows
    mark: object = None  # what tells it from another with the same rows, if it may be met again


@dataclass
class Reading:
    progress: Any  # JSON, for the next look
    events: list[EventRow] = field(default_factory=list)
    early: list[EventRow] = field(default_factory=list)  # from before the scenario's start
    unreadable: list[tuple[str, bytes]] = field(default_factory=list)
    taken: Taken | None = None
    troubles: list[str] = field(default_factory=list)

    def add_events(self, table: Table, source: Source, scenario: Scenario, but_last: int = 0) -> list[float]:
        """Returns the rows' times. What is over before the scenario's start is left out."""
        rows = list(event_rows(table, source.name, source.types, scenario.clock))[: len(table) - but_last]
        for number, row in enumerate(rows):
            if _is_over(row):
                self.early.append(row)
            elif row.problem:
                self.unreadable.append((f"{table.name}: {row.problem}", row_text(table, number).encode()))
            elif row.item:
                self.events.append(row)
        if any(map(_is_over, rows)):
            self.unreadable.append((f"{table.name}: {_LEFT_OUT}", b""))
        return [row.hours for row in rows]

    def put_first(self, earlier: "Reading") -> None:
        """It looked far back on purpose, so its old rows are worth no remark."""
        self.events[:0] = earlier.events
        self.early[:0] = earlier.early
        self.unreadable += [each for each in earlier.unreadable if not each[0].endswith(_LEFT_OUT)]

    def to_store(self, journal: Journal) -> list[Item]:
        """In order of time, with the early rows that withdraw or move one of the others."""
        rows = [*self.events]
        ids = {row.item["id"] for row in rows}
        waiting = [row for row in self.early if _target(row)]
        while found := [row for row in waiting if _target(row) in ids or journal.entry(_target(row))]:
            rows += found
            ids |= {row.item["id"] for row in found}
            waiting = [row for row in waiting if row.item["id"] not in ids]
        return [row.item for row in sorted(rows, key=lambda row: row.hours)]


def _is_over(row: EventRow) -> bool:
    lasts = parse_duration(row.item.get("duration", "0h")) if row.item.get("type") == "maintenance" else 0.0
    return row.hours + lasts < 0


def _target(row: EventRow) -> str:
    return str(row.item.get("event") or row.item.get("replaces") or "")


class Reader(Protocol):
    def read(self, progress: Any) -> Reading:
        """It runs in a thread, and tells of its failures as troubles."""

    def close(self) -> None: ...


def table_settings(source: Source, spec: ScenarioSpec) -> TableSettings:
    """The scenario's own, as far as the source says nothing else."""
    scenarios = spec.tables.overridden_by(TableSettings(columns=spec.columns))
    own = scenarios.overridden_by(source.tables).overridden_by(TableSettings(columns=source.columns))
    return ScenarioTables.of_site(own.model_copy(update={"where": {}}) if source.database else own)


class PollingLink:
    def __init__(self, source: Source, reader: Reader) -> None:
        self.source, self.reader, self.pause = source, reader, source.every * 3600
        self._name = f"source {source.name}"
        self._settings = digest(source.model_dump(mode="json", exclude={"database"}))
        self._last_snapshot = ("", 0)

    async def run(self, service: Service) -> None:
        noted = recall(service, self._name)
        # Rows that could not be read under other settings get another chance.
        progress = noted["progress"] if noted and noted["settings"] == self._settings else None
        self._expect_more(service)
        if self.source.events:
            await asyncio.to_thread(service.intake.expect_events, self.source.name)
        try:
            while True:
                reading = await self._read(service, progress)
                await self._keep(service, reading)
                if reading.progress != progress:
                    progress = reading.progress
                    await remember(service, self._name, {"settings": self._settings, "progress": progress})
                self._complain(service, reading.troubles)
                await asyncio.sleep(self.pause)
        finally:
            self.reader.close()

    async def _read(self, service: Service, progress: Any) -> Reading:
        reading = asyncio.wrap_future(_in_own_thread(lambda: self.reader.read(progress)))
        await asyncio.wait([reading], timeout=SLOW)
        if not reading.done():
            self._complain(service, ["it does not answer"])
            await asyncio.wait([reading])
        if failure := reading.exception():  # a driver's own, whose words may hold the password
            return Reading(progress, troubles=[f"reading it failed with {type(failure).__name__}"])
        return reading.result()

    async def _keep(self, service: Service, reading: Reading) -> None:
        name = self.source.name
        items = await asyncio.to_thread(reading.to_store, service.intake.journal)
        for first in range(0, len(items), AT_ONCE):
            await (
                await asyncio.to_thread(Delivery(service, name).add, items[first : first + AT_ONCE])
            ).keep()
        await Delivery(service, name, unreadable=reading.unreadable).keep()
        if reading.taken:
            self._expect_more(service)
        if reading.taken and (item := await asyncio.to_thread(self._snapshot, service, reading.taken)):
            delivery = await asyncio.to_thread(Delivery(service, name).add, [item])
            delivery.unreadable = [(problem, b"") for problem, _ in delivery.unreadable]
            await delivery.keep()
            self._last_snapshot = (self._last_snapshot[0], service.intake.total)
            refused = [f"The snapshot of {name} is refused: {problem}" for problem, _ in delivery.unreadable]
            complain(service, f"{self._name} snapshot", "".join(refused)[:1000])

    def _expect_more(self, service: Service) -> None:
        """An export that has stopped shows only by its silence."""
        if self.source.folder and self.source.snapshot:
            service.intake.heard[self.source.name] = time.time()

    def _snapshot(self, service: Service, taken: Taken) -> Item | None:
        """None if it would say nothing new."""
        intake, (rows, as_of) = service.intake, taken.snapshot
        content = digest([rows, as_of])
        name = f"{self.source.name}/snapshot/{digest([content, as_of or taken.mark or taken.unix])}"
        if self._last_snapshot == (content, intake.total) or intake.journal.body(name) is not None:
            return None
        self._last_snapshot = (content, -1)
        clock = intake.scenario.clock
        moment = datetime.fromtimestamp(min(taken.unix, time.time()), clock.zone)
        is_recording = not intake.real_time and not 0 <= clock.hours(moment) <= intake.scenario.horizon
        at = as_of or ("now" if is_recording else moment.isoformat())
        return {
            "id": name,
            "at": at,
            "type": "snapshot",
            "coils": in_units(rows, intake.reader.spec.tables.units, intake.scenario.site),
        }

    def _complain(self, service: Service, troubles: list[str]) -> None:
        more = f" (and {len(troubles) - 1} more)" if len(troubles) > 1 else ""
        said = f"The source {self.source.name} cannot be read{more}: {troubles[0]}" if troubles else ""
        complain(service, self._name, said[:1000])


def _in_own_thread(work: Callable[[], Reading]) -> Future[Reading]:
    """Unlike an executor's, it lets the advisor end while a network share or a driver hangs."""
    done: Future[Reading] = Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            done.set_result(work())
        except Exception as failure:  # noqa: BLE001 (the caller tells of it)
            done.set_exception(failure)

    threading.Thread(target=run, daemon=True).start()
    return done
