"""A changeover matrix as a rule step's `pairs`: the old value down the side, the new one along the top."""

import re
from collections.abc import Sequence

from coilflow.formats.problems import listed, quoted
from coilflow.formats.tables import Column
from coilflow.formats.tables.grid import HEADER_WITHIN, NO_VALUE, Cell, Grid, filled, text_of
from coilflow.formats.tables.headers import Matcher
from coilflow.formats.tables.totals import TOTAL
from coilflow.formats.values.numbers import readings
from coilflow.formats.values.units import factor, unit_within
from coilflow.model.findings import warning

UNNAMED = "figures"  # the header for the cells of a matrix that does not say what they are
_SAYS_COST = re.compile(r"cost|kosten|co[uû]t|\b(eur|usd|gbp)\b|[€$£]", re.IGNORECASE)
_NEW_FIRST = re.compile(r"\W*(to|nach|next)\b\W+(from|von|previous)\b", re.IGNORECASE)


def with_a_row_per_pair(columns: Sequence[Column], grid: Grid) -> Grid:
    """Leaves any other layout as it is. A blank cell lists no pair."""
    matcher = Matcher(columns, {})
    head = grid.rows[:HEADER_WITHIN]
    if any(
        {"from", "to"} <= matcher.assign(list(map(text_of, row))).keys() and matcher.score(row) > 2
        for row in head
    ):
        return grid
    for top in range(len(head)):
        if (side := _side_of_matrix(grid, top)) is not None:
            return _unfolded(grid, top, side)
    return grid


def _side_of_matrix(grid: Grid, top: int) -> int | None:
    """The column of the row labels, if this row holds much the same ones."""
    header = grid.rows[top]
    if filled(header) < 2:
        return None
    for side in range(min(3, len(header))):
        across = {_label(cell) for cell in header[side + 1 :] if cell != ""}
        down = {_label(row[side]) for row in grid.rows[top + 1 :] if side < len(row) and row[side] != ""}
        shared = len(across & down)
        is_corner = _label(header[side]) not in down and not isinstance(_label(header[side]), float)
        if is_corner and shared > 1 and 2 * shared >= max(len(across), len(down)):
            return side
    return None


def _label(cell: Cell) -> str | float:
    text = text_of(cell)
    return next((number for number in readings(text) if number is not None), text.casefold())


def _unfolded(grid: Grid, top: int, side: int) -> Grid:
    header, corner = grid.rows[top], text_of(grid.rows[top][side])
    titles = [text_of(cell) for row in (header[: side + 1], *grid.rows[:top]) for cell in row if cell != ""]
    figure = next(filter(None, map(_figure_named, titles)), "")
    ends = ["to", "from"] if _NEW_FIRST.match(corner) else ["from", "to"]
    long = Grid(grid.name, [[*ends, figure or UNNAMED]], [grid.row_numbers[top]], grid.separator)
    long.warnings += grid.warnings
    long.notes += [
        *grid.notes,
        f"this is a matrix: each row is a change {ends[0]} its label, {ends[1]} the column's",
    ]
    labels = _column_labels(grid, top, side, long)
    stray = []
    for number, row in zip(grid.row_numbers[top + 1 :], grid.rows[top + 1 :], strict=True):
        label = row[side] if side < len(row) else ""
        for at, cell in enumerate(row if not _is_total(label) else ()):
            is_crossed_out = at in labels and _label(labels[at]) == _label(label) and cell in ("x", "X", "/")
            if at <= side or cell in NO_VALUE or is_crossed_out:
                continue
            if at in labels:
                long.rows.append([label, labels[at], cell])
                long.row_numbers.append(number)
            elif at >= len(header) or header[at] == "":
                stray.append(f"{quoted(text_of(cell))} in row {number}")
    if stray:
        long.warnings.append(warning(grid.name, f"no label stands above {listed(stray)}, which is not used"))
    return long


def _column_labels(grid: Grid, top: int, side: int, long: Grid) -> dict[int, Cell]:
    """By position, spelled as the rows' are. A column of remarks is left out, with a warning in `long`."""
    body = grid.rows[top + 1 :]
    down = {_label(row[side]): row[side] for row in body if side < len(row)}
    exact = {row[side] for row in body if side < len(row)}
    labels: dict[int, Cell] = {}
    for at, label in enumerate(grid.rows[top]):
        if at <= side or label == "" or _is_total(label):
            continue
        cells = [text_of(row[at]) for row in body if at < len(row) and row[at] not in NO_VALUE]
        if _label(label) not in down and cells and not any(cell[0].isdigit() for cell in cells):
            long.warnings.append(warning(grid.name, f"the column {quoted(text_of(label))} is not used"))
        else:
            labels[at] = label if label in exact else down.get(_label(label), label)
    return labels


def _figure_named(title: str) -> str:
    """The header of the figures, if a title or the corner says what they are."""
    if _SAYS_COST.search(title):
        return "cost"
    unit = unit_within(title[:200], "min") or (title if factor(title, "min") else "")
    return f"time ({unit})" if unit else ""


def _is_total(cell: Cell) -> bool:
    return bool(TOTAL.fullmatch(text_of(cell)))
