"""How each table's columns and words were read, also of data that has errors, and correcting that."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.held import Written, value_at
from coilflow.formats.scenario.held_tables import HeldTable, coil_table_columns
from coilflow.formats.scenario.priorities import read_priorities
from coilflow.formats.scenario.spec import ScenarioSpec
from coilflow.formats.tables import Column, Table
from coilflow.formats.tables.grid import Reshape
from coilflow.formats.tables.settings import NO_HEADER
from coilflow.formats.tables.words import word_key
from coilflow.formats.yaml_files import Document
from coilflow.formats.yaml_tree import Location
from coilflow.model.read_tables import ReadTable


class TableReading(NamedTuple):
    location: Location  # of the key that names the table
    wanted: Sequence[Column]
    table: Table

    @property
    def record(self) -> ReadTable:
        return self.table.as_read()

    def name_of(self, header: str) -> str:
        """The wanted column that the header fills; empty if none."""
        names = (column.name for column in self.wanted)
        return next((n for n in names if self.table.has(n) and self.table.matches[n].header == header), "")


class WatchedContext(Context):
    """Remembers each table that is asked for, also one that lacks a column and so is never opened."""

    def __init__(self, document: Document) -> None:
        self._asked: list[tuple[object, Sequence[Column], Location]] = []
        super().__init__(document, document.validate(ScenarioSpec))

    def table(
        self, source: object, columns: Sequence[Column], location: Location, reshape: Reshape | None = None
    ) -> Table:
        if not isinstance(source, list):
            self._asked.append((source, columns, location))
        return super().table(source, columns, location, reshape)

    def readings(self, written: Written) -> tuple[TableReading, ...]:
        found = []
        for source, columns, location in self._asked:
            opened = next((each.table for each in self.opened if each[:2] == (location, source)), None)
            if opened is None and (held := HeldTable.of(written, source, columns)):
                opened = held.table
            if opened is not None:
                found.append(TableReading(location, columns, opened))
        return tuple(found)


def coils_alone(written: Written) -> tuple[TableReading, ...]:
    """For as long as there is no site to read them for."""
    if not (held := HeldTable.of_coils(written)):
        return ()
    for name in held.table.matches:
        held.table.texts(name)
    read_priorities(held.table)
    return (TableReading(("coils",), coil_table_columns(written), held.table),)


def read_header_as(written: Written, reading: TableReading, header: str, name: str) -> None:
    """`name` is a wanted column, or `-` to pass over the header."""
    settings = _settings(written, reading.location)
    others = {k: v for k, v in settings.get("columns", {}).items() if header not in (k, v)}
    settings["columns"] = others | ({header: NO_HEADER} if name == NO_HEADER else {name: header})


def read_word_as(written: Written, reading: TableReading, word: str, meaning: str) -> None:
    """An empty meaning leaves the word to the reader again."""
    settings = _settings(written, reading.location)
    others = {k: v for k, v in settings.get("words", {}).items() if word_key(str(k)) != word_key(word)}
    settings["words"] = others | ({word: meaning} if meaning else {})


def set_table_setting(written: Written, reading: TableReading, key: str, value: str) -> None:
    settings = _settings(written, reading.location)
    settings.pop(key, None)
    settings |= {key: value} if value else {}


def _settings(written: Written, location: Location) -> dict[str, Any]:
    """The table's own, to change in place. A table that a cell of another names has only those of all."""
    holder = value_at(written.keys, location[:-1])
    source = value_at(written.keys, location)
    if source is None:
        shared: dict[str, Any] = written.keys.setdefault("tables", {})
        return shared
    holder[location[-1]] = settings = source if isinstance(source, dict) else {"file": source}
    return settings
