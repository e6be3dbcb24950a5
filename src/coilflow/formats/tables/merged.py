"""Merged cells of a workbook, which hold their value only in the first."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from xlsxwriter.utility import xl_range

from coilflow.formats.problems import listed, quoted
from coilflow.formats.tables.grid import HEADER_WITHIN, Cell, Grid, HeaderScore, filled, text_of
from coilflow.formats.tables.packages import Range
from coilflow.formats.tables.totals import TOTAL
from coilflow.model.findings import warning


def spread_merged(grid: Grid, ranges: Iterable[Range], score: HeaderScore | None) -> None:
    """Below the header, each row of a range takes its value. Titles and headers stay as they are."""
    if not ranges or not grid.rows:
        return
    header = _header(grid.rows[:HEADER_WITHIN], score)
    down: list[str] = []
    figures: list[tuple[str, float]] = []
    across: list[str] = []
    for (top, left), (bottom, right) in sorted(ranges):
        first = bisect_left(grid.row_numbers, top + 1)
        rows = grid.rows[first : bisect_right(grid.row_numbers, bottom + 1)]
        if first <= header or not rows or grid.row_numbers[first] != top + 1 or left >= len(rows[0]):
            continue
        value, name = rows[0][left], xl_range(top, left, bottom, right)
        if value != "" and len(rows) > 1:
            for row in rows:
                row.extend([""] * (left + 1 - len(row)))
                row[left] = value
            down.append(name)
            figures += [(name, value)] if isinstance(value, float) else []
        is_data = value != "" and filled(rows[0]) > 1 and not TOTAL.match(text_of(value))
        if is_data and filled(grid.rows[header][left : right + 1]) > 1:
            across.append(name)
    if down:
        grid.notes.append(f"the cells {listed(down)} are merged, and each of their rows takes the value")
    if figures:
        cells, figure = listed(name for name, _ in figures), quoted(text_of(figures[0][1]))
        cause = f"the cells {cells} are merged, and each of their rows takes the whole figure, as {figure}"
        grid.warnings.append(warning(grid.name, cause, "If it is their sum, give each row its part."))
    if across:
        cause = f"the cells {listed(across)} are merged across columns, and only the first takes the value"
        grid.warnings.append(warning(grid.name, cause, "If it holds for each, fill them in one by one."))


def _header(head: Sequence[Sequence[Cell]], score: HeaderScore | None) -> int:
    scores = list(map(score, head)) if score else [0]
    if max(scores) > 1:
        return scores.index(max(scores))
    return next((index for index, row in enumerate(head) if filled(row) > 1), 0)
