"""The rows of the coil table that a live event carries."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.coils import CoilTable, check_unique, read_coils
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.scenario.spec import ScenarioSpec
from coilflow.formats.tables import Table
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.yaml_files import Document
from coilflow.model.coils import Coil
from coilflow.model.floor.live_event import BadRow
from coilflow.model.scenario import Scenario

Row = dict[str, Any]
_UNSTATED = "(unstated)"
_REQUIRED: Row = {"coil": _UNSTATED, "order": _UNSTATED, "weight_t": 20}


class Rows(NamedTuple):
    """Named as in `LiveEvent`."""

    coils: tuple[Coil, ...] = ()
    columns: tuple[str, ...] = ()
    bad_rows: tuple[BadRow, ...] = ()


class RowReader:
    def __init__(self, scenario: Scenario, spec: ScenarioSpec, folder: Path | None) -> None:
        self.site, self.spec, self.folder = scenario.site, spec, folder
        self.reach, self.matcher = Reach(scenario.routes), Matcher(coil_columns.OWN, {})
        # A row can be at fault for a column that the table lacks.
        self.columns = [
            *(column.name for column in coil_columns.OWN),
            *coil_columns.attributes_used(self.site),
        ]

    def rush(self, source: list[Row] | str, place: str, at: float) -> Rows:
        if not source:
            raise refusal(f"{place}, coils", "there are none")
        return self._good_rows(source, place, at, complete=True)

    def snapshot(self, source: list[Row] | str, place: str) -> Rows:
        """It may lack columns that the floor knows already, so routes are checked when it is applied."""
        return self._good_rows(source, place, 0.0, complete=False) if source else Rows()

    def pieces(self, rows: list[Row], place: str) -> Rows:
        """A piece without an order has an empty one."""
        if not rows:
            raise refusal(f"{place}, into", "there are no pieces")
        key = next((key for row in rows for key in row if self._meaning(key) == "order"), "order")
        read = self._all_rows([row | {key: row.get(key) or _UNSTATED} for row in rows], place, "into")
        coils = (replace(coil, order="") if coil.order == _UNSTATED else coil for coil in read.coils)
        return read._replace(coils=tuple(coils))

    def changes(self, values: Row, place: str) -> Rows:
        """One coil, of which only the given columns mean anything."""
        given = set(map(self._meaning, values))
        if not values:
            raise refusal(f"{place}, set", "there is nothing to set", 'Write {"due": "2026-03-02T18:00"}.')
        if "coil" in given:
            raise refusal(f"{place}, set", "a coil keeps its name", "To rename it, split it into one piece.")
        filler = {name: value for name, value in _REQUIRED.items() if name not in given}
        read = self._all_rows([filler | values], place, "set")
        return read._replace(columns=tuple(name for name in read.columns if name not in filler))

    def _meaning(self, header: str) -> str:
        found = self.matcher.meaning(header)
        return found[1] if found else ""

    def _all_rows(self, rows: list[Row], place: str, key: str) -> Rows:
        context, read = self._read(rows, place, key, 0.0, complete=False)
        context.finish()
        if len(read.coils) < len(rows):
            raise refusal(f"{place}, {key}", "a row is empty, or repeats the keys")
        return Rows(read.coils, tuple(read.table.matches))

    def _good_rows(self, source: list[Row] | str, place: str, earliest: float, complete: bool) -> Rows:
        """Raises `InputError` if no row is good, or a whole column is bad."""
        rows = self._file(source, place) if isinstance(source, str) else source
        context, read = self._read(rows, place, "coils", earliest, complete)
        table, bad_rows = read.table, []
        suspects = range(len(table) if table.problems.errors else 0)
        faulty = {row: column for row in suspects if (column := _faulty_column(table, row, self.columns))}
        if isinstance(rows, list) and 0 < len(faulty) < len(table):
            causes = {finding.place: finding.cause for finding in table.problems.errors}
            for row, column in faulty.items():
                cause = causes.get(table.place(row, column), "the value cannot be used")
                bad_rows.append(BadRow(read.coils[row].name, f"{column}: {cause}"))
            good = [rows[table.row_number(row) - 1] for row in range(len(table)) if row not in faulty]
            context, read = self._read(good, place, "coils", earliest, complete)
        context.finish()
        return Rows(read.coils, tuple(read.table.matches), tuple(bad_rows))

    def _read(
        self, rows: list[Row] | str, place: str, key: str, earliest: float, complete: bool
    ) -> tuple[Context, CoilTable]:
        context = Context(Document(Path(place), {}, {}), self.spec)
        read = read_coils(context, self.site, rows, (key, "rows"), earliest)
        check_unique([read])
        for row, coil in enumerate(read.coils if complete else ()):
            for obstacle in () if _faulty_column(read.table, row) else self.reach.way(coil).obstacles:
                if obstacle.hard:
                    read.table.refuse(row, obstacle.column, obstacle.cause, obstacle.remedy)
        return context, read

    def _file(self, name: str, place: str) -> str:
        """A sender may name a table beside the scenario, and no other file."""
        tables = self.folder.iterdir() if self.folder else ()
        for path in tables:
            if path.name == name and path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
                return str(path)
        cause = f"the scenario's folder has no table {quoted(name)}"
        raise refusal(f"{place}, coils", cause, "Give the coils as a list of rows.")


def _faulty_column(table: Table, row: int, also: Iterable[str] = ()) -> str:
    return next((name for name in (*table.matches, *also) if table.is_faulty(row, name)), "")
