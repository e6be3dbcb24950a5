"""A `Written` as the files of a scenario's folder."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from coilflow.formats.drafts.files import scenario_text
from coilflow.formats.scenario.held import Written
from coilflow.formats.scenario.marks import marks_in, without_marks
from coilflow.formats.tables import TableSettings
from coilflow.formats.tables.grid import Cell, Grid, text_of
from coilflow.formats.tables.guarding import csv_text
from coilflow.formats.tables.settings import SEPARATORS


def folder_files(written: Written) -> dict[str, str]:
    """Each table is written as the scenario's own settings will read it."""
    common = TableSettings.model_validate(written.keys.get("tables") or {})
    decimals = dict(_own_decimals(written.keys))
    tables = {
        name: _csv(grid, common, decimals.get(name, common.decimal) == "comma")
        for name, grid in written.tables.items()
    }
    assumed = [f"{mark.place}: {mark.value}" for mark in marks_in(written.keys) if mark.note == "assumed"]
    heading = "A Coilflow scenario." + " These figures are assumed:" * bool(assumed)
    return {**tables, "scenario.yaml": scenario_text(without_marks(written.keys), heading, assumed)}


def _own_decimals(keys: Any) -> Iterator[tuple[str, str]]:
    if isinstance(keys, dict) and "file" in keys and "decimal" in keys:
        yield keys["file"], keys["decimal"]
    for inner in keys.values() if isinstance(keys, dict) else keys if isinstance(keys, list) else ():
        yield from _own_decimals(inner)


def _csv(grid: Grid, settings: TableSettings, decimal_comma: bool) -> str:
    separator = SEPARATORS[settings.separator or "comma"]
    # Without commas between the cells, 1.234 could be a thousand and more; 1.2340 cannot.
    padded = separator != "," and not decimal_comma
    text = csv_text(
        ([_text(cell, decimal_comma, padded) for cell in row] for row in grid.rows), separator=separator
    )
    return ("\ufeff" if settings.encoding else "") + text  # the mark overrules the setting


def _text(cell: Cell, decimal_comma: bool, padded: bool) -> str:
    if isinstance(cell, datetime) and not cell.second and not cell.microsecond:
        return cell.isoformat(timespec="minutes")
    if isinstance(cell, timedelta):
        return f"{text_of(cell.total_seconds())}s"
    text = text_of(cell)
    if not isinstance(cell, float):
        return text
    return text.replace(".", ",") if decimal_comma else text + "0" * (padded and text[-4:-3] == ".")
