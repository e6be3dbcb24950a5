"""From a scenario's files to a `Written` that holds all of its tables and means the same."""

import json
import re
from collections.abc import Sequence
from datetime import datetime

from coilflow.formats.scenario.context import Context, OpenedTable
from coilflow.formats.scenario.held import HeldDocument, Written, grid_of, value_at
from coilflow.formats.scenario.marks import put_marks
from coilflow.formats.scenario.reading import context_of, read_in
from coilflow.formats.scenario.spec import TableFile
from coilflow.formats.tables import Column, TableSettings
from coilflow.formats.tables.grid import Cell, Grid
from coilflow.formats.tables.reading import held_table
from coilflow.formats.tables.settings import locate
from coilflow.formats.values.numbers import readings
from coilflow.formats.yaml_files import Document
from coilflow.model.scenario import Scenario

_LOCAL_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ](?!00:00)([01]\d|2[0-3]):\d\d(:\d\d)?")
_TRAILING_ZERO = re.compile(r"\d+\.\d*0")
_OF_THE_FILE = {"file", "sheet", "encoding", "separator"}
_LONGEST_LIST = 500  # characters of a list of rows that stays in one cell


def capture(document: Document) -> tuple[Written, Scenario]:
    """Raises `InputError` unless the scenario is valid. Titles and totals of tables are left out."""
    context = context_of(document)
    scenario = read_in(context).scenario
    assert isinstance(document.content, dict)
    # Through JSON, so that what a YAML alias shared can be changed apart.
    written = Written(json.loads(json.dumps(document.content)))
    written.keys["name"] = scenario.name
    renamed: dict[str, str] = {}
    for opened in context.opened:
        source = opened.source
        if isinstance(source, list) and (len(opened.location) == 1 or len(str(source)) < _LONGEST_LIST):
            continue
        stem, own = _stem_and_settings(opened, context)
        name = written.free_name(stem)
        written.tables[name] = _tidy(name, opened, context.settings.overridden_by(own))
        given = own.model_dump(exclude_defaults=True, exclude=_OF_THE_FILE)
        if value_at(written.keys, opened.location) is not None:
            holder = value_at(written.keys, opened.location[:-1])
            holder[opened.location[-1]] = {"file": name, **given} if given else name
        else:
            renamed[str(source)] = name  # a cell of another table names it
    for grid in written.tables.values() if renamed else ():
        grid.rows[1:] = [[renamed.get(c, c) if isinstance(c, str) else c for c in r] for r in grid.rows[1:]]
    return written, scenario


def capture_with_marks(document: Document) -> tuple[Written, Scenario]:
    written, scenario = capture(document)
    if isinstance(document, HeldDocument):
        if isinstance(source := written.keys.get("coils"), str) and any(
            m.place == "coils" for m in document.marks
        ):
            written.keys["coils"] = {"file": source}
        put_marks(written.keys, document.marks)
    return written, scenario


def _stem_and_settings(opened: OpenedTable, context: Context) -> tuple[str, TableSettings]:
    if isinstance(opened.source, list):
        return str(opened.location[-1]), TableSettings()
    source = opened.source
    file = TableFile.model_validate(source if isinstance(source, dict) else {"file": source})
    path, settings = locate(context.document.path.parent / file.file, TableSettings().overridden_by(file))
    return path.stem, settings


def _tidy(name: str, opened: OpenedTable, settings: TableSettings) -> Grid:
    """Numbers and local times become cells of their kind, as the reader understood them."""
    table = opened.table
    labels = {table.matches[c.name].position for c in opened.columns if c.label and table.has(c.name)}
    asked = {match.position for key, match in table.matches.items() if key in table.columns}
    used = asked | {position for position, header in enumerate(table.headers) if header}
    clocks = {match.time_of_day for match in table.matches.values()}
    measures = {
        m.position for name, m in table.matches.items() if m.unit or _has_unit(table.columns.get(name))
    }
    positions = sorted(used)
    body = grid_of(name, [[f"c{at}" for at in positions], *zip(*map(table.cells_at, positions), strict=True)])
    body.separator = table.separator
    columns = [Column(f"c{at}", label=at in labels | clocks) for at in positions]
    unitless = held_table(body, columns, TableSettings(decimal=settings.decimal))
    typed: list[Sequence[Cell]] = []
    for position, column in zip(positions, columns, strict=True):
        cells = table.cells_at(position)
        if not column.label and not _is_spelled(cells, position in measures) and len(unitless) == len(table):
            values = unitless.values(column.name, strict=False)
            cells = [_typed(*pair, position in asked) for pair in zip(cells, values, strict=True)]
        typed.append(cells)
    return grid_of(name, [[table.headers[at] for at in positions], *zip(*typed, strict=True)])


def _has_unit(column: Column | None) -> bool:
    return bool(column and column.unit)


def _is_spelled(cells: Sequence[Cell], is_measure: bool) -> bool:
    """As a number, the grade `1.0330` would lose its last digit. Such a column stays as it is written."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    return (
        not is_measure
        and any(_TRAILING_ZERO.fullmatch(text) for text in texts)
        and not any("," in text or readings(text).ambiguous for text in texts)
    )


def _typed(cell: Cell, value: str | float, may_be_time: bool) -> Cell:
    if isinstance(cell, str) and may_be_time and _LOCAL_TIME.fullmatch(cell):
        return datetime.fromisoformat(cell)
    return value if isinstance(cell, str) and isinstance(value, float) else cell
