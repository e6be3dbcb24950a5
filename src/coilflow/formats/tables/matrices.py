"""Square tables of numbers, with or without a header and row labels."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from coilflow.formats.limits import NUMBER
from coilflow.formats.problems import Problems, quoted, refusal
from coilflow.formats.tables.cells import AmbiguousError, Conventions, NumberCells
from coilflow.formats.tables.grid import Cell, Grid, text_of
from coilflow.formats.tables.reading import read_grid
from coilflow.formats.tables.settings import TableSettings, locate
from coilflow.formats.tables.totals import TOTAL
from coilflow.formats.values.numbers import readings
from coilflow.model.findings import Finding, error

_SHAPE = "A matrix has as many rows as columns, besides any header and row labels."


class LabelledMatrix(NamedTuple):
    values: list[list[float]]  # the row's item first, the column's next; a blank diagonal is 0
    labels: tuple[str, ...] | None
    warnings: tuple[Finding, ...] = ()


def read_matrix(source: str | os.PathLike[str], settings: TableSettings | None = None) -> LabelledMatrix:
    """With both a header and row labels, the columns are put in the order of the rows."""
    path, settings = locate(source, settings)
    grid = read_grid(path, settings)
    _trim(grid)
    if not grid.rows[0]:
        raise refusal(grid.name, "the matrix holds no numbers", _SHAPE)
    rows, width = grid.rows, len(grid.rows[0])
    top, left = len(rows) == width + 1, len(rows) + 1 == width
    if len(rows) == width and width > 1:
        top = left = _is_framed(rows)
    elif not (top or left or width == len(rows)):
        raise refusal(grid.name, f"the matrix has {len(rows)} rows and {width} columns", _SHAPE)
    across = _labels(rows[0][left:], grid) if top else None
    down = _labels([row[0] for row in rows[top:]], grid) if left else None
    if across and down and _counts_up(down) and all(map(_is_text, across)):
        down = across  # the rows are only numbered
    if top != left:
        _check_lone_labels(across or down or (), grid)
    order = list(range(left, width))
    if across and down:
        spelled = {label.casefold(): label for label in down}
        across = tuple(label if label in down else spelled.get(label.casefold(), label) for label in across)
        if odd := sorted(set(across) ^ set(down)):
            cause = f"{quoted(odd[0])} labels a row or a column, but not both"
            raise refusal(grid.name, cause, "Give rows and columns the same labels.")
        positions = {label: position for position, label in enumerate(across, 1)}
        order = [positions[label] for label in down]
    return LabelledMatrix(_numbers(grid, top, order, settings), down or across, tuple(grid.warnings))


def _is_text(cell: Cell) -> bool:
    return isinstance(cell, str) and cell not in ("", "-") and readings(cell) == (None, None)


def _trim(grid: Grid) -> None:
    """Drops titles, totals and empty columns, and makes the rows equally long."""
    while len(grid.rows) > 3 and _is_title(grid.rows[0]):
        del grid.rows[0], grid.row_numbers[0]
    if len(grid.rows) > 2 and _says_total(next(cell for cell in grid.rows[-1] if cell != "")):
        del grid.rows[-1], grid.row_numbers[-1]
    if len(grid.rows) > 1 and _says_total(grid.rows[0][-1]):
        grid.rows = [row[: len(grid.rows[0]) - 1] for row in grid.rows]
    width = max(map(len, grid.rows))
    labels = [text_of(row[0]) for row in grid.rows[1:]]
    if len(grid.rows) == width and labels == grid.rows[0]:  # a header without its corner
        grid.rows[0].insert(0, "")
    used = sorted({position for row in grid.rows for position, cell in enumerate(row) if cell != ""})
    grid.rows = [[row[position] if position < len(row) else "" for position in used] for row in grid.rows]


def _says_total(cell: Cell) -> bool:
    return bool(TOTAL.fullmatch(text_of(cell).rstrip(":")))


def _is_title(row: Sequence[Cell]) -> bool:
    filled = [cell for cell in row if cell != ""]
    return len(filled) == 1 and _is_text(filled[0])


def _is_framed(rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether a square's first row and column are labels."""
    across, down = rows[0][1:], [row[0] for row in rows[1:]]
    if all(map(_is_text, across)) and (all(map(_is_text, down)) or _counts_up(down)):
        return True
    # Numbers as labels: the corner is no number, though the rest of the diagonal is.
    same = sorted(map(text_of, across)) == sorted(map(text_of, down)) and len(set(across)) == len(across)
    corner = rows[0][0]
    return same and (_is_text(corner) or corner == "") and (corner != rows[1][1] or _counts_up(across))


def _counts_up(cells: Sequence[Cell]) -> bool:
    texts = [text_of(cell) for cell in cells]
    return any(texts == [str(first + step) for step in range(len(texts))] for first in (0, 1))


def _check_lone_labels(labels: Sequence[str], grid: Grid) -> None:
    """One row or column too many is a fault, unless it looks like labels."""
    if not any(map(_is_text, labels)) and not _counts_up(labels):
        cause = f"the matrix has {len(grid.rows)} rows and {len(grid.rows[0])} columns"
        raise refusal(grid.name, cause, f"{_SHAPE} Labels that are numbers go on both rows and columns.")


def _labels(cells: Sequence[Cell], grid: Grid) -> tuple[str, ...]:
    labels = tuple(map(text_of, cells))
    if "" in labels or len(set(labels)) < len(labels):
        shape = f"{len(grid.rows)} rows and {len(grid.rows[0])} columns"
        raise refusal(grid.name, f"the matrix has {shape}, and its labels would be blank or repeated", _SHAPE)
    return labels


def _numbers(grid: Grid, top: int, order: Sequence[int], settings: TableSettings) -> list[list[float]]:
    rows = [[row[position] for position in order] for row in grid.rows[top:]]
    cells = dict.fromkeys(cell for row in rows for cell in row)
    reader = NumberCells(cells, "", settings.decimal, lambda: Conventions([], grid.separator).decimal)
    known: dict[Cell, float] = {}
    faults: dict[Cell, str] = {}
    for cell in cells:
        try:
            known[cell] = reader.read(cell, 1.0)
        except AmbiguousError as doubt:
            number = next(
                number for number, row in zip(grid.row_numbers[top:], rows, strict=True) if cell in row
            )
            raise refusal(
                f"{grid.name}, row {number}", doubt.cause, settings.how_to_set(*doubt.choice)
            ) from None
        except ValueError as fault:
            faults[cell] = str(fault) if cell != "" else "the cell is blank. Fill it in."
        if abs(known.get(cell, 0)) > NUMBER:
            faults[cell] = f"{quoted(cell)} is out of range. It must be at most {NUMBER:g}."
    problems = Problems()
    for index, row in enumerate(rows if faults else ()):
        for column, cell in enumerate(row):
            if cell in faults and column != index:
                place = f"{grid.name}, row {grid.row_numbers[top + index]}, column {order[column] + 1}"
                cause, _, remedy = faults[cell].rpartition(". ")
                problems.add(error(place, cause, remedy), grid.name)
    problems.check()
    return [[known.get(cell, 0.0) for cell in row] for row in rows]
