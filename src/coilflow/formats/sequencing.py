"""The jobs of one line and the matrices between them, from files or from memory."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coilflow.formats.limits import NUMBER
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.tables import Column, Table, inline_table, read_matrix, read_table
from coilflow.formats.tables.settings import CommandTables
from coilflow.formats.values.units import factor
from coilflow.model.findings import Finding, suggest, warning

FORBIDDEN = -1

FilePath = str | os.PathLike[str]
MatrixSource = FilePath | ArrayLike
JobsSource = FilePath | Iterable[Mapping[str, object] | Sequence[object]]

_COLUMNS = (
    Column("job", ("coil", "name", "id"), required=True, label=True),
    Column("duration", ("processing time", "processing", "time", "hours"), required=True),
    Column("due", ("due date", "due time", "deadline")),
    Column("weight", ("priority", "penalty")),
)


class Jobs(NamedTuple):
    place: str
    names: tuple[str, ...]
    durations: list[float]
    due: list[float]
    weights: list[float]
    warnings: tuple[Finding, ...]


class Pairs(NamedTuple):
    """A matrix, with 0 on its diagonal."""

    place: str
    values: NDArray[np.float64]
    labels: tuple[str, ...] | None
    warnings: tuple[Finding, ...] = ()

    @property
    def numbered(self) -> bool:
        """Whether the labels, if any, only count the rows from 0."""
        return self.labels in (None, tuple(map(str, range(len(self.values)))))

    def arranged(self, names: Sequence[str], named_in: str) -> NDArray[np.float64]:
        """With rows and columns in the order of `names`."""
        if len(self.values) != len(names):
            cause = f"the matrix is for {len(self.values)} jobs, and {named_in} has {len(names)}"
            raise refusal(self.place, cause, "Give each job one row and one column.")
        row_of = {label: row for row, label in enumerate(self.labels or ())}
        missing = [name for name in names if name not in row_of]
        if not missing:
            rows = [row_of[name] for name in names]
            return self.values[np.ix_(rows, rows)]
        if self.numbered:
            return self.values
        spare = [label for label in row_of if label not in set(names)]
        cause = f"no row is labelled {quoted(missing[0])}, a job of {named_in}"
        raise refusal(self.place, cause, suggest(missing[0], spare))


def read_jobs(source: JobsSource, columns: Mapping[str, str] | None = None) -> Jobs:
    """In memory, the jobs are a data frame, or rows that are mappings or (job, duration, due, weight)."""
    table = (
        read_table(source, _COLUMNS, CommandTables.given(columns))
        if isinstance(source, str | os.PathLike)
        else _inline(source, columns or {})
    )
    names, first_row = table.texts("job"), dict[str, int]()
    for row, name in enumerate(names):
        if name and first_row.setdefault(name, row) != row:
            cause = f"{quoted(name)} is also in row {table.row_number(first_row[name])}"
            table.refuse(row, "job", cause, "Give each job a name of its own.")
    durations, weights = table.numbers("duration", low=0), table.numbers("weight", 1.0, low=0)
    due = table.numbers("due", math.inf)
    table.check()
    _check_units(table)
    return Jobs(table.name, tuple(names), durations, due, weights, (*table.conclude(), *_doubts(table)))


def _check_units(table: Table) -> None:
    """A matrix of set-ups cannot name its unit, so nothing is converted."""
    units = [table.matches[name].unit if table.has(name) else "" for name in ("duration", "due")]
    if all(units) and units[0] != units[1] and factor(units[0], units[1]) != 1:
        cause = f"durations are in {quoted(units[0])} and due dates in {quoted(units[1])}"
        raise refusal(table.name, cause, "Give durations, due dates and set-ups in one unit.")


def _doubts(table: Table) -> Iterable[Finding]:
    if len(table) and not table.has("due"):
        yield warning(table.name, "there is no column 'due', so no job is ever late")
    if table.others and not table.has("weight"):
        yield warning(table.name, "there is no column 'weight', so each is 1")


def _inline(source: Iterable[Mapping[str, object] | Sequence[object]], columns: Mapping[str, str]) -> Table:
    rows, names = [], {header: name for name, header in columns.items()}
    for number, row in enumerate(source.to_dict("records") if hasattr(source, "to_dict") else source, 1):
        if not isinstance(row, Mapping):
            if isinstance(row, str) or not hasattr(row, "__len__") or len(row) > len(_COLUMNS):
                raise refusal(f"jobs, row {number}", "this is not (job, duration, due, weight)")
            row = {column.name: cell for column, cell in zip(_COLUMNS, row, strict=False)}
        row = {names.get(key, key): cell for key, cell in row.items()}
        rows.append({key: None if _is_blank(key, cell) else cell for key, cell in row.items()})
    return inline_table("jobs", rows, _COLUMNS)


def _is_blank(key: str, cell: object) -> bool:
    return isinstance(cell, float) and (math.isnan(cell) or (key == "due" and cell == math.inf))


def read_pairs(source: MatrixSource, name: str) -> Pairs:
    """`name` stands for a matrix in memory in messages. There, infinity forbids a pair too."""
    if isinstance(source, str | os.PathLike):
        matrix = read_matrix(source)
        pairs = Pairs(os.fspath(source), np.array(matrix.values), matrix.labels, matrix.warnings)
    else:
        pairs = _in_memory(source, name)
    values = pairs.values
    np.fill_diagonal(values, 0)
    values[values == math.inf] = FORBIDDEN
    if len(faults := np.argwhere(~((values >= 0) & (values <= NUMBER)) & (values != FORBIDDEN))):
        row, column = faults[0]
        before, after = (quoted(pairs.labels[at]) if pairs.labels else f"job {at}" for at in faults[0])
        place = f"{pairs.place}, matrix row {row + 1}, column {column + 1}"
        cause = f"{values[row, column]:g} for {after} after {before} is out of range"
        raise refusal(place, cause, f"It must be from 0 to {NUMBER:g}, or -1 to forbid the pair.")
    return pairs


def _in_memory(source: object, name: str) -> Pairs:
    try:
        values = np.array(source, dtype=float, order="C")
    except (TypeError, ValueError):
        raise refusal(name, "this is not a matrix of numbers") from None
    values = values if values.size else np.zeros((0, 0))
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise refusal(name, f"the matrix has the shape {values.shape}", "It must be square.")
    if not (hasattr(source, "columns") and hasattr(source, "index")):
        return Pairs(name, values, None)
    across, down = tuple(map(str, source.columns)), tuple(map(str, source.index))
    if len(set(across)) < len(across):
        raise refusal(name, "two columns have one label", "Give each job a name of its own.")
    if set(across) == set(down):
        values = values[[down.index(label) for label in across]]
    elif not Pairs(name, values, down).numbered:
        raise refusal(name, "rows and columns have different labels", "Give them the same ones.")
    return Pairs(name, values, across)
