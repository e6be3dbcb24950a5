"""What a study hands back: a summary, data frames, and a folder."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coilflow.formats.results import FORMAT
from coilflow.formats.results.folder import write_folder
from coilflow.formats.results.tables import Table, Time, as_csv, is_blank
from coilflow.model.clock import Clock
from coilflow.model.findings import Finding
from coilflow.reports.page import Page

if TYPE_CHECKING:
    from pandas import DataFrame

LONG_TABLES = ("runs", "means")


@dataclass(frozen=True, repr=False)
class Study:
    """The public parts are `summary`, `tables`, `findings` and `save`."""

    _figures: Mapping[str, Any]
    _tables: Mapping[str, Table]
    _clock: Clock
    page: Page
    _files: Mapping[str, bytes] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Study {self.page.title!r} with the tables {', '.join(self._tables)}>"

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(self.page.findings)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`: the figures, and the rows of every table but the long ones."""
        rows = {name: self._records(table) for name, table in self._tables.items() if name not in LONG_TABLES}
        return {"format": FORMAT, **self._figures, **rows, "warnings": [str(each) for each in self.findings]}

    @cached_property
    def tables(self) -> dict[str, DataFrame]:
        """By the name of its CSV file."""
        from coilflow.formats.results.frames import as_frame

        return {name: as_frame(table, self._clock) for name, table in self._tables.items()}

    def save(self, folder: str | Path, *, report: bool = True) -> Path:
        files = {
            **self._files,
            **{f"{n}.csv": as_csv(table, self._clock) for n, table in self._tables.items()},
        }
        if report:
            files["report.html"] = self.page.html().encode()
        files["summary.json"] = json.dumps(self.summary, indent=2, allow_nan=False).encode() + b"\n"
        write_folder(Path(folder), files)
        return Path(folder)

    def _records(self, table: Table) -> list[dict[str, object]]:
        return [
            {name: self._plain(kind, cell) for (name, kind), cell in zip(table.columns, row, strict=True)}
            for row in table.rows
        ]

    def _plain(self, kind: type, cell: Any) -> object:
        if is_blank(cell):
            return None
        return self._clock.stamp(cell) if kind is Time else round(cell, 4) + 0.0 if kind is float else cell
