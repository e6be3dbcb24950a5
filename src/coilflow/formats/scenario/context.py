"""What every part of the scenario reader needs: the file, its clock, its tables and its findings."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from coilflow.formats.problems import Problems, quoted
from coilflow.formats.scenario.held import HeldDocument
from coilflow.formats.scenario.spec import ScenarioSpec, TableFile
from coilflow.formats.tables import Column, Table, TableSettings, inline_table, read_table
from coilflow.formats.tables.cells import TimeCells
from coilflow.formats.tables.grid import Reshape
from coilflow.formats.tables.settings import ScenarioTables
from coilflow.formats.values.times import clock_change_doubt, means_never, orders_shown, time_readings
from coilflow.formats.yaml_files import Document
from coilflow.formats.yaml_tree import Location
from coilflow.model.clock import Clock
from coilflow.model.findings import InputError, error, suggest, warning
from coilflow.model.read_tables import ReadTable


class OpenedTable(NamedTuple):
    location: Location
    source: object  # as the scenario names it
    columns: Sequence[Column]
    table: Table


class Context:
    def __init__(self, document: Document, spec: ScenarioSpec) -> None:
        self.document, self.spec = document, spec
        self.problems = Problems()
        self.problems.extend(document.warnings)
        self.settings = ScenarioTables.of_site(spec.tables.overridden_by(TableSettings(columns=spec.columns)))
        self.opened: list[OpenedTable] = []
        events = spec.events if isinstance(spec.events, list) else []
        written = [spec.start, *(str(event.get("at")) for event in events if isinstance(event, dict))]
        self._orders = orders_shown(map(time_readings, written))
        self._zone = self._read_zone()
        start = self._moment(spec.start, ("start",))
        self.problems.check()  # every other time counts from the start
        self.clock = Clock(start, self._zone)

    @property
    def tables(self) -> list[Table]:
        return [opened.table for opened in self.opened]

    @property
    def read_tables(self) -> tuple[ReadTable, ...]:
        """Of the tables in files and sheets. One that two rules name is listed for each."""
        named = (each for each in self.opened if not isinstance(each.source, list))
        return tuple(replace(each.table.as_read(), location=each.location) for each in named)

    def refuse(self, location: Location, cause: str, remedy: str = "") -> None:
        kind = f"{self.document.path}, {location[0]}"
        self.problems.add(error(self.document.place(*location), cause, remedy), kind)

    def warn(self, location: Location, cause: str, remedy: str = "") -> None:
        kind = f"{self.document.path}, {location[0]}"
        self.problems.add(warning(self.document.place(*location), cause, remedy), kind)

    def is_known(self, location: Location, thing: str, name: str, known: Collection[str]) -> bool:
        if name not in known:
            self.refuse(location, f"there is no {thing} {quoted(name)}", suggest(name, known))
        return name in known

    def time(self, text: str, location: Location) -> float:
        return self.clock.hours(self._moment(text, location))

    def table(
        self, source: object, columns: Sequence[Column], location: Location, reshape: Reshape | None = None
    ) -> Table:
        """Raises `InputError` if it cannot be opened. The faults of its cells are gathered by `finish`."""
        if isinstance(source, list):
            place = self.document.place(*location)
            if not all(isinstance(row, dict) for row in source):
                raise InputError([error(place, "each row must be keys with values", "Write {key: value}.")])
            table = inline_table(place, source, columns, self.settings)
        elif isinstance(source, dict):
            file = self.document.validate(TableFile, *location)
            table = self._named_table(
                file.file, columns, self.settings.overridden_by(file), location, reshape
            )
        else:
            table = self._named_table(str(source), columns, self.settings, location, reshape)
        self.opened.append(OpenedTable(location, source, columns, table))
        return table

    def finish(self) -> None:
        """Raises `InputError` with the faults of the file and of all its tables."""
        sound = not self.problems.errors  # else some columns were never come to
        for table in self.tables:
            self.problems.extend(table.conclude() if sound else table.problems.findings)
        self.problems.check()

    def _named_table(
        self,
        name: str,
        columns: Sequence[Column],
        settings: TableSettings,
        location: Location,
        reshape: Reshape | None,
    ) -> Table:
        if isinstance(self.document, HeldDocument):
            return self.document.table(name, columns, settings, location, reshape)
        return read_table(self.document.path.parent / name, columns, settings, reshape)

    def _read_zone(self) -> ZoneInfo:
        name = self.spec.timezone
        try:
            return ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            zones = sorted(available_timezones())
            by_city = [zone for zone in zones if zone.casefold().endswith(f"/{name.casefold()}")]
            near = suggest(by_city[0] if by_city else name[:100], zones)
            remedy = near if near.startswith("Did") else "Use a name such as Europe/Berlin or UTC."
            self.refuse(("timezone",), f"there is no time zone {quoted(name)}", remedy)
            return ZoneInfo("UTC")

    def _moment(self, text: str, location: Location) -> datetime:
        try:
            moment = TimeCells([text], self.settings.dates, lambda: self._orders).read(text)
            if means_never(moment):
                raise ValueError(f"{quoted(text)} stands for no date. Give the real one.")
        except ValueError as fault:
            cause, _, remedy = str(fault).rpartition(". ")
            self.refuse(location, cause, remedy)
            return datetime(2000, 1, 1, tzinfo=UTC)
        if not self.settings.clock_change and (doubt := clock_change_doubt(moment, self._zone)):
            cause = f"{moment:%Y-%m-%d %H:%M} {doubt}, and was read by the clock before the change"
            self.warn(location, cause, self.settings.how_to_set("clock_change", "before", "after"))
        return moment.replace(fold=int(self.settings.clock_change == "after"))
