"""What every process planner hands back: figures, findings, tables and the result folder."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import numpy as np

from coilflow.formats.results import FORMAT
from coilflow.formats.results.folder import write_folder
from coilflow.formats.results.tables import Table, as_csv
from coilflow.model.clock import Clock
from coilflow.model.findings import Finding
from coilflow.reports.page import Page

if TYPE_CHECKING:
    from pandas import DataFrame

# A case counts plain hours from 0, so none of its tables has a column that reads this clock.
_NO_CLOCK = Clock(datetime.fromtimestamp(0, UTC), ZoneInfo("UTC"))


# A `float` column keeps four decimals, which would round a flow in m³/s away.
TRAJECTORY = (("hour", float), ("name", str), ("value", np.float64))


class ProcessResult:
    """`kpis` is the content of kpis.json, and of `--json`."""

    def __init__(
        self, planner: str, page: Page, figures: Mapping[str, Any], tables: Mapping[str, Table]
    ) -> None:
        self.page, self._tables = page, tables
        self.kpis: dict[str, Any] = {
            "format": FORMAT,
            "kind": f"process {planner}",
            "case": page.title,
            **figures,
            "warnings": [each.as_dict() for each in self.findings if each.severity == "warning"],
            "errors": [each.as_dict() for each in self.findings if each.severity == "error"],
        }

    def __repr__(self) -> str:
        return f"<Result of {self.kpis['kind']} {self.kpis['case']!r}>"

    @property
    def findings(self) -> Sequence[Finding]:
        return self.page.findings

    def save(self, folder: str | Path, *, report: bool = True) -> Path:
        """Writes the result folder whole or not at all, in place of any earlier result in it."""
        files = {f"{name}.csv": as_csv(table, _NO_CLOCK) for name, table in self._tables.items()}
        if report:
            files["report.html"] = self.page.html().encode()
        files["kpis.json"] = json.dumps(self.kpis, indent=2, allow_nan=False).encode() + b"\n"
        write_folder(Path(folder), files)
        return Path(folder)

    def _frame(self, name: str) -> DataFrame:
        from coilflow.formats.results.frames import as_frame

        return as_frame(self._tables[name], _NO_CLOCK)


def trajectory_rows(
    names: Sequence[str], points: Iterable[tuple[float, Iterable[float]]]
) -> list[tuple[float, str, float]]:
    """A row for each hour and name."""
    return [
        (hour, name, float(f"{value:.7g}"))
        for hour, values in points
        for name, value in zip(names, values, strict=True)
    ]


def rounded(number: float) -> float:
    """Without a solver's noise, and without a negative zero."""
    return round(number, 4) + 0.0
