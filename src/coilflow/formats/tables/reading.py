"""From a file to a `Table`: finds the header, and leaves out what is not data."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from coilflow.formats.limits import TABLE_BYTES
from coilflow.formats.problems import Problems, listed, quoted, refusal
from coilflow.formats.tables.delimited import read_delimited
from coilflow.formats.tables.grid import (
    HEADER_WITHIN,
    Cell,
    Grid,
    HeaderScore,
    Reshape,
    check_size,
    filled,
    text_of,
)
from coilflow.formats.tables.headers import Column, Match, Matcher, folded
from coilflow.formats.tables.ledger import Ledger
from coilflow.formats.tables.pairing import Pairing
from coilflow.formats.tables.settings import NO_HEADER, TableSettings, locate
from coilflow.formats.tables.table import Table
from coilflow.formats.tables.totals import TOTAL, totals_rows
from coilflow.formats.tables.unit_rows import holds_units, with_unit_beside, with_units
from coilflow.formats.text import read_bytes
from coilflow.model.findings import error, suggest, warning

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grid(
    source: str | os.PathLike[str], settings: TableSettings | None = None, score: HeaderScore | None = None
) -> Grid:
    path, settings = locate(source, settings)
    data = read_bytes(path, TABLE_BYTES)
    if data.startswith(WORKBOOK_MARKS):
        from coilflow.formats.tables.workbooks import Workbook

        grid = Workbook(data, path).grid(settings.sheet, score)
    else:
        grid = read_delimited(data, path, settings, score)
    if not grid.rows:
        raise refusal(grid.name, "the table is empty", "It needs at least its header.")
    return grid


def sheet_names(path: Path) -> list[str]:
    """Empty for a text file."""
    data = read_bytes(path, TABLE_BYTES)
    if not data.startswith(WORKBOOK_MARKS):
        return []
    from coilflow.formats.tables.workbooks import Workbook

    return Workbook(data, path).sheet_names


def read_table(
    source: str | os.PathLike[str],
    columns: Sequence[Column],
    settings: TableSettings | None = None,
    reshape: Reshape | None = None,
) -> Table:
    """Raises `InputError` if the file or a required column is missing. Faults of cells wait in the table."""
    path, settings = locate(source, settings)
    matcher = Matcher(columns, settings.columns)
    grid = read_grid(path, settings, matcher.score)
    return _table(reshape(grid) if reshape else grid, matcher, settings)


def held_table(
    grid: Grid, columns: Sequence[Column], settings: TableSettings, reshape: Reshape | None = None
) -> Table:
    """A table whose cells are in memory already. They are left as they are."""
    if not grid.rows:
        raise refusal(grid.name, "the table is empty", "It needs at least its header.")
    copy = replace(grid, rows=[list(row) for row in grid.rows])
    return _table(reshape(copy) if reshape else copy, Matcher(columns, settings.columns), settings)


def inline_table(
    place: str,
    rows: Sequence[Mapping[str, object]],
    columns: Sequence[Column],
    settings: TableSettings | None = None,
) -> Table:
    """A table that a YAML or JSON file gives as a list of keys and values."""
    keys = list(dict.fromkeys(key for row in rows for key in row)) or [column.name for column in columns]
    check_size(place, len(rows), len(keys))
    cells = [[_inline_cell(row.get(key)) for key in keys] for row in rows]
    grid = Grid(place, [list(keys), *cells], list(range(len(rows) + 1)), ",")
    return _table(
        grid, Matcher(columns, {}), (settings or TableSettings()).model_copy(update={"columns": {}})
    )


def _inline_cell(value: object) -> Cell:
    """A number of JSON or of a database stays one, whatever decimal mark the site's files have."""
    if isinstance(value, float) and math.isfinite(value):
        return value
    return "" if value is None else str(value).strip()


def _table(grid: Grid, matcher: Matcher, settings: TableSettings) -> Table:
    head = grid.rows[:HEADER_WITHIN]
    top = _header_row(head, matcher)
    header, first = [" ".join(text_of(cell).split()) for cell in head[top]], top + 1
    if first < len(grid.rows) and holds_units(
        grid.rows[first], grid.rows[min(first + 1, len(grid.rows) - 1)]
    ):
        header = with_units(header, grid.rows[first], f"{grid.name}, row {grid.row_numbers[first]}")
        first += 1
    problems, place = Problems(), f"{grid.name}, row {grid.row_numbers[top]}"
    kept = [index for index in range(first, len(grid.rows)) if grid.rows[index] != head[top]]
    found = matcher.assign(header)
    if any(column.time for column in matcher.columns):
        Pairing(header, [grid.rows[index] for index in kept], matcher, found).join()
    matches = _matches(found, matcher, settings, place, problems)
    problems.extend(grid.warnings)
    _drop_footer(grid, kept, filled(header), problems)
    _square(grid, kept, header, problems)
    present = [
        (column, matches[column.name].position) for column in matcher.columns if column.name in matches
    ]
    labels = [position for column, position in present if column.label]
    figures = [position for column, position in present if column.required and not column.label]
    totals = totals_rows(grid, kept, labels, figures)
    for position in (position for column, position in present if column.until):
        totals |= {index for index in kept[-3:] if TOTAL.match(text_of(grid.rows[index][position]))}
    ledger = Ledger(list(grid.notes))
    for index in range(top):
        ledger.note(f"row {grid.row_numbers[index]} is above the header, and was left out")
    for index in sorted(totals):
        ledger.note(f"row {grid.row_numbers[index]} holds totals, and was left out")
    for position, name in enumerate(header):
        if name and matcher.is_dismissed(name):
            ledger.explain(position, "passed over, as you said", used=False)
    kept = _selected(grid, [index for index in kept if index not in totals], header, settings, ledger)
    body = Grid(grid.name, [grid.rows[i] for i in kept], [grid.row_numbers[i] for i in kept], grid.separator)
    for column, _ in present:
        match = matches[column.name]
        if declared := settings.units.get(column.name) or settings.units.get(match.header):
            matches[column.name] = match._replace(unit=declared)
        elif column.unit:
            matches[column.name] = with_unit_beside(match, column, header, body.rows, place)
    _question_settings(matches, matcher, settings, place, problems)
    return Table(body, header, matches, matcher.columns, settings, problems, ledger)


def _header_row(head: Sequence[Sequence[Cell]], matcher: Matcher) -> int:
    """The row that names the most columns. One name among figures and dates may be a value by chance."""
    scores = list(map(matcher.score, head))
    best = scores.index(max(scores))
    if scores[best] > 1 or (scores[best] and _names(head[best]) == filled(head[best]) > 1):
        return best
    names = list(map(_names, head))
    if scores[best] and filled(head[best]) >= filled(head[-1]) and names[best] == filled(head[best]):
        return best
    return max(range(len(head)), key=lambda index: (names[index], scores[index] > 0 and names[index] == 1))


def _names(row: Sequence[Cell]) -> int:
    """How many cells could be headers."""
    return sum(isinstance(cell, str) and bool(re.match(r"\W*[^\W\d]", cell)) for cell in row[:500])


def _selected(
    grid: Grid, kept: list[int], header: Sequence[str], settings: TableSettings, ledger: Ledger
) -> list[int]:
    keys = list(map(folded, header))
    for name, value in settings.where.items():
        if folded(name) in keys:
            cells = {index: text_of(grid.rows[index][keys.index(folded(name))]) for index in kept}
            kept = [index for index in kept if cells[index].casefold() == value.casefold()]
            ledger.explain(keys.index(folded(name)), f"selects the rows with {quoted(value)}")
            ledger.note(f"rows with another {quoted(name)} were left out: {len(cells) - len(kept):,}")
            if not kept:
                cause = f"no row has {quoted(value)} under {quoted(name)}"
                raise refusal(grid.name, cause, suggest(value, dict.fromkeys(cells.values())))
        elif name not in settings.site_wide().where:
            raise refusal(grid.name, f"there is no header {quoted(name)} to select by", suggest(name, header))
    return kept


def _question_settings(
    matches: Mapping[str, Match], matcher: Matcher, settings: TableSettings, place: str, problems: Problems
) -> None:
    """What was said of this very table, and had no effect."""
    shared, wanted = settings.site_wide(), [column.name for column in matcher.columns]
    headers = [match.header for match in matches.values()]
    for key, header in matcher.renamed.items():
        unread = header != NO_HEADER and matcher.column_for(key) not in matches
        if unread and key not in shared.columns and header not in shared.columns:
            cause = f"there is no header {quoted(header)} to read {quoted(key)} from"
            problems.add(warning(place, cause, suggest(header, headers)))
    for key in settings.units.keys() - shared.units.keys() - matches.keys() - set(headers):
        problems.add(
            error(place, f"a unit is given for {quoted(key)}, which is no column", suggest(key, wanted))
        )


def _drop_footer(grid: Grid, kept: list[int], width: int, problems: Problems) -> None:
    """Words alone at the end, such as `Exported by ...`."""
    while kept and width > 2 and filled(row := grid.rows[kept[-1]]) == 1:
        text = "".join(map(text_of, row))
        if " " not in text or re.search(r"[,;\t|].*[,;\t|]", text):
            break
        place = f"{grid.name}, row {grid.row_numbers[kept.pop()]}"
        problems.add(warning(place, f"{quoted(text)} is taken for a remark, and left out"), grid.name)


def _matches(
    found: Mapping[str, Sequence[Match]],
    matcher: Matcher,
    settings: TableSettings,
    place: str,
    problems: Problems,
) -> dict[str, Match]:
    wanted = {column.name for column in matcher.columns}
    others = [name for name in found if name not in wanted]
    for name, rivals in found.items():
        if len(rivals) > 1:
            listed = " and ".join(
                f"{quoted(rival.header)} (column {rival.position + 1})" for rival in rivals[:3]
            )
            if name in wanted:
                remedy = f"Rename one, or choose with {settings.how_to_map(name)}."
                problems.add(
                    error(place, f"{listed} {'both' if len(rivals) == 2 else 'all'} mean {name!r}", remedy)
                )
            else:
                problems.add(
                    warning(place, f"{listed} have one name, and the first is used", "Rename one."), place
                )
    if missing := [column.name for column in matcher.columns if column.required and column.name not in found]:
        sought = [matcher.renamed.get(name, name) for name in missing]
        cause = f"there is no column {' or '.join(map(repr, sought))} among {listed_headers(others or found)}"
        near = suggest(sought[0], others)
        remedy = f"Add it, or name its header with {settings.how_to_map(missing[0])}."
        problems.add(error(place, cause, f"{near} {remedy}" if near.startswith("Did") else remedy))
    problems.check()
    return {name: rivals[0] for name, rivals in found.items()}


def listed_headers(headers: Iterable[str]) -> str:
    return listed(map(quoted, headers))


def _square(grid: Grid, kept: Sequence[int], header: Sequence[Cell], problems: Problems) -> None:
    """Pads short rows. A long one has cells that slipped, unless every row merely ends in a separator."""
    width = max(position for position, cell in enumerate(header, 1) if cell != "")
    lengths = {len(grid.rows[index]) for index in kept}
    for index in kept if lengths != {len(header)} else ():
        row = grid.rows[index]
        place = f"{grid.name}, row {grid.row_numbers[index]}"
        cause = f"the row has {len(row)} cells and the header {len(header)}"
        if len(row) < width and grid.separator and not TOTAL.match(text_of(row[0])):
            remedy = "The rest count as blank; check that the row is complete."
            problems.add(warning(place, cause, remedy), grid.name)
        elif len(row) > len(header) and grid.separator:
            remedy = f"Put quotes around any cell that holds {grid.separator!r}, such as a route or a number."
            if len(lengths) > 1 or filled(row[width:]):
                problems.add(error(place, cause, remedy), grid.name)
            elif index == kept[0]:
                problems.add(warning(place, f"{cause}, as has every row; the last are blank", remedy))
        row.extend([""] * (width - len(row)))
    problems.check()
