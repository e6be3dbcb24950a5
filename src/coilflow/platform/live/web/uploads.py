"""A coil table that is chosen in the console, as the rows of a snapshot."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import BaseModel

from coilflow.formats.live.events import EventReader
from coilflow.formats.live.source_rows import snapshot_columns, snapshot_rows
from coilflow.formats.tables import TableSettings, read_table
from coilflow.model.findings import InputError


class CoilRows(BaseModel):
    rows: list[dict[str, Any]]


def rows_of(content: bytes, name: str, reader: EventReader) -> CoilRows:
    """Read with the scenario's table settings. Of the name, only its ending counts."""
    scenario, spec = reader.scenario, reader.spec
    settings = spec.tables.overridden_by(TableSettings(columns=spec.columns))
    ending = next((each for each in (".xlsx", ".tsv") if name.casefold().endswith(each)), ".csv")
    with TemporaryDirectory(prefix="coilflow-") as folder:
        path = Path(folder, f"table{ending}")
        path.write_bytes(content)
        try:
            table = read_table(path, snapshot_columns(scenario.site), settings)
            return CoilRows(rows=snapshot_rows(table, scenario.site, scenario.clock).rows)
        except InputError as refused:
            findings = (replace(f, place=f.place.replace(str(path), name[:100])) for f in refused.findings)
            raise InputError(findings) from None
