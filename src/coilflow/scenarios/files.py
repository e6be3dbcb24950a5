"""What the generators share: a scenario as the text of its files."""

import csv
import io
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path

Files = Mapping[str, str]
"""The text of each file of a scenario's folder, by its name."""

Row = Mapping[str, object]
"""A line of a table, by column."""


def stamp(start: datetime, hours: float) -> str:
    return (start + timedelta(minutes=round(hours * 60))).isoformat(timespec="minutes")


def as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    columns = list(rows[0]) if rows else ["coil", "order", "weight_t"]
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def write_scenario(files: Files, folder: str | Path) -> Path:
    """Writes a generated scenario, in place of any files of the same names."""
    path = Path(folder)
    path.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (path / name).write_text(text, encoding="utf-8", newline="\n")
    return path
