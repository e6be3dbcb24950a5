"""A schedule to be checked: with times, or as a bare sequence per line."""

import math
import os
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from coilflow.formats.downtime_logs import CAUSE, DURATION, LINE
from coilflow.formats.limits import FINDINGS_OF_A_KIND
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.scenario.coil_columns import COIL, ORDER, OWN
from coilflow.formats.scenario.demand import STAGE
from coilflow.formats.scenario.reach import missing_number
from coilflow.formats.stop_lengths import stop_lengths
from coilflow.formats.tables import Column, Table, TableSettings, read_table
from coilflow.formats.tables.grid import Cell, Grid, text_of
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.reading import read_grid, sheet_names
from coilflow.formats.tables.settings import NO_HEADER, ScenarioTables, locate
from coilflow.model.findings import Finding, InputError, error, suggest, warning
from coilflow.model.opening import scripted_coils
from coilflow.model.scenario import Scenario
from coilflow.model.schedule import Downtime, Operation

_LINE = replace(LINE, required=True)
_STARTS = "planned start, scheduled start, plan start, begin, started, starts at, start at, "
_STARTS += "from, beginn, anfang, von"
_ENDS = (
    "planned end, scheduled end, plan end, planned finish, finish, finished, ends at, end at, to, ende, bis"
)
START = Column("start", tuple(_STARTS.split(", ")), time=True, until="end")
END = Column("end", tuple(_ENDS.split(", ")), time=True)
_NAMES_A_TIME = re.compile(r"start|begin|finish|(?<![a-z])end(?![a-z])", re.IGNORECASE)
BATCH = Column("batch", ("charge",), label=True)
_POSITION = Column("position", ("pos", "sequence", "seq", "rank", "no", "nr", "reihenfolge"), label=True)
ROLLS = Column("rolls", ("roll set", "roll campaign", "walzensatz"), label=True)
_OPTIONAL = (replace(ORDER, required=False), STAGE, START, END, BATCH, _POSITION, ROLLS)
_OWN_TO_A_FILE = {"sheet": None, "separator": None}
UNSTATED = -1
"""An operation's `rolls` where the schedule does not say."""


class GivenSchedule(NamedTuple):
    operations: list[Operation]  # in each line's order; a time that was not given is NaN
    orders: dict[str, str]  # by coil, where the file names them
    downtime: list[Downtime]
    warnings: tuple[Finding, ...]


def read_schedule(
    source: str | os.PathLike[str], scenario: Scenario, settings: TableSettings | None = None
) -> GivenSchedule:
    """`source` may be a result folder. A `downtime.csv` beside the schedule is read with it."""
    # The scenario's sheet and separator describe its own tables; how a site writes dates holds here too.
    shared = (settings or TableSettings()).model_copy(update=_OWN_TO_A_FILE)
    path, own = locate(Path(source) / "schedule.csv" if os.path.isdir(source) else source, shared)  # noqa: PTH112
    reader = _Reader(scenario)
    reader.read(path, own)
    beside = path.with_name("downtime.csv")
    if beside.is_file() and not reader.downtime:
        reader.read_downtime(
            beside, ScenarioTables.of_site(shared.site_wide().model_copy(update=_OWN_TO_A_FILE))
        )
    reader.problems.check()
    for operation in reader.operations:
        if lack := missing_number(reader.coils[operation.coil].coil, scenario.site.lines[operation.line]):
            cause = f"coil {operation.coil} cannot be priced on {operation.line}"
            cause += f": for its {lack.column}, {lack.cause}"
            reader.problems.add(error(str(path), cause, "Keep it to the lines of its route."), str(path))
    reader.problems.check()
    return GivenSchedule(reader.operations, reader.orders, reader.downtime, reader.problems.warnings)


def _rolls(table: Table) -> list[int]:
    numbers = table.numbers("rolls", math.inf, low=0)
    return [round(number) if math.isfinite(number) else UNSTATED for number in numbers]


def _refuse_unread_times(table: Table, name: str) -> None:
    """A schedule whose times were passed over would be found free of faults."""
    if any(cell != "" for cell in table.cells(name)) or table.settings.columns.get(name) == NO_HEADER:
        return
    of_coils = Matcher(OWN, {})
    for header in table.others:
        shape, meant = table.shape(header), of_coils.meaning(header)
        is_named = _NAMES_A_TIME.search(header) and any(
            text_of(cell)[:1].isdigit() for cell in table.cells(header)
        )
        is_time = shape == "moment" or (name == "start" and (shape or is_named))
        if is_time and not (meant and meant[1] in ("due", "release")):
            cause = f"this seems to hold times, and no column gives each coil's {name}"
            remedy = (
                f"If it does, name it with {table.settings.how_to_map(name, header)}. "
                f"To check without {name}s, say {table.settings.how_to_map(name, NO_HEADER)}."
            )
            table.problems.add(error(table.column_place(header), cause, remedy))
            return


class _Reader:
    def __init__(self, scenario: Scenario) -> None:
        self.clock, self.lines, self.coils = scenario.clock, scenario.site.lines, scripted_coils(scenario)
        self.operations: list[Operation] = []
        self.downtime: list[Downtime] = []
        self.orders: dict[str, str] = {}
        self.problems = Problems()

    def read(self, path: Path, settings: TableSettings) -> None:
        names = [] if settings.sheet else sheet_names(path)
        sheets = [name for name in names if name in self.lines]
        if "schedule" in map(str.casefold, names):  # as in a result's workbook
            sheets, settings = [], settings.model_copy(update={"sheet": "schedule"})
            if "downtime" in map(str.casefold, names):
                self.read_downtime(path, settings.model_copy(update={"sheet": "downtime"}))
        for sheet in sheets:
            self._rows(
                read_table(path, [COIL, *_OPTIONAL], settings.model_copy(update={"sheet": sheet})), sheet
            )
        if sheets:
            return
        try:
            table = read_table(path, [COIL, _LINE, *_OPTIONAL], settings)
        except InputError:
            if not self._lists(read_grid(path, settings, self._lines_named)):
                raise
        else:
            self._rows(table)

    def read_downtime(self, path: Path, settings: TableSettings) -> None:
        table = read_table(path, [_LINE, replace(START, required=True), END, DURATION, CAUSE], settings)
        starts = table.times("start", self.clock)
        lengths = stop_lengths(table, starts, self.clock)
        ends = [start + length for start, length in zip(starts, lengths, strict=True)]
        endless = (
            [row for row, end in enumerate(ends) if math.isnan(end)] if not table.problems.errors else []
        )
        table.refuse_together(endless, "end", "the stop has no end", "Give its `end` or its `duration`.")
        stops = list(
            map(Downtime, self._names(table, "line", self.lines), starts, ends, table.texts("cause"))
        )
        self.problems.extend(table.conclude())
        self.downtime += stops

    def _rows(self, table: Table, line: str = "") -> None:
        coils = self._names(table, "coil", self.coils)
        lines = [line] * len(table) if line else self._names(table, "line", self.lines)
        starts, ends = table.times("start", self.clock), table.times("end", self.clock)
        operations = list(map(Operation, coils, lines, starts, ends, table.texts("batch"), _rolls(table)))
        timed = any(not math.isnan(time) for time in (*starts, *ends))
        for row, (operation, stage) in enumerate(zip(operations, table.texts("stage"), strict=True)):
            if timed and math.isnan(operation.start):
                table.refuse(row, "start", "the start is missing", "Give every start, or no time at all.")
            if stage and operation.line in self.lines and stage != (own := self.lines[operation.line].stage):
                cause = f"{operation.line} is a line of {own}, not of {quoted(stage)}"
                table.problems.add(warning(table.place(row, "stage"), cause, "The line counts."), table.name)
        if table.has("position") and not timed:
            positions = table.numbers("position", math.inf)
            operations = [operations[row] for row in sorted(range(len(table)), key=positions.__getitem__)]
        _refuse_unread_times(table, "end" if timed else "start")
        if timed and not table.shape("position"):
            table.explain("position", "not needed, as the times give the order", used=False)
        if table.others and not timed:
            for other in table.others:
                table.explain(other, "not needed in a bare sequence", used=False)
            unused = quoted(", ".join(table.others))
            cause = f"no column gives start times, so this is read as a bare sequence, without {unused}"
            table.problems.add(
                warning(
                    table.name,
                    cause,
                    f"If one of those holds them, name it with {table.settings.how_to_map('start')}.",
                )
            )
        self.operations += operations
        self.orders |= {coil: order for coil, order in zip(coils, table.texts("order"), strict=True) if order}
        self.problems.extend(table.conclude())

    def _names(self, table: Table, column: str, known: Collection[str]) -> list[str]:
        names = table.texts(column)
        unknown = [row for row, name in enumerate(names) if name and name not in known]
        for count, row in enumerate(unknown):
            remedy = (
                suggest(names[row], known) if count < FINDINGS_OF_A_KIND else ""
            )  # the rest are only counted
            table.refuse(row, column, f"the scenario has no {column} {quoted(names[row])}", remedy)
        return names

    def _lines_named(self, row: Sequence[Cell]) -> int:
        names = (text_of(cell).partition(":")[0].strip() for cell in row)
        return sum(name in self.lines or name in self.coils for name in names)

    def _lists(self, grid: Grid) -> bool:
        """Reads a column of coils under each line's name, or a row after it. False if it is neither."""
        rows = [[text_of(cell) for cell in row] for row in grid.rows]
        for top, header in enumerate(rows[:5]):
            if all(cell in self.lines for cell in header if cell):
                for number, row in zip(grid.row_numbers[top + 1 :], rows[top + 1 :], strict=True):
                    for line, coil in zip_longest(header, row, fillvalue=""):
                        self._add(f"{grid.name}, row {number}", line, coil)
                return True
        rows = [[*map(str.strip, row[0].split(":", 1)), *row[1:]] for row in rows]
        if not all(row[0] in self.lines for row in rows):
            return False
        for number, (line, *coils) in zip(grid.row_numbers, rows, strict=True):
            for coil in coils:
                self._add(f"{grid.name}, row {number}", line, coil)
        return True

    def _add(self, place: str, line: str, coil: str) -> None:
        if coil and not line:
            raise refusal(place, f"{quoted(coil)} stands under no line", "Name the line in the header.")
        if coil in self.coils:
            self.operations.append(Operation(coil, line, math.nan, math.nan, rolls=UNSTATED))
        elif coil:
            remedy = suggest(coil, self.coils) if len(self.problems.errors) < FINDINGS_OF_A_KIND else ""
            self.problems.add(
                error(f"{place}, {line}", f"the scenario has no coil {quoted(coil)}", remedy), "schedule"
            )
