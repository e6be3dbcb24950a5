"""Each run on disk as it ends, under the key of its inputs."""

import json
import os
from pathlib import Path

from coilflow.experiments.running.manifest import FORMAT, Cell
from coilflow.experiments.running.runs import Run

JOURNAL = "journal.jsonl"


class RunLog:
    """Rows are only ever added, so an experiment that goes back to an earlier input finds its runs."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL
        content = self._path.read_bytes() if self._path.exists() else b""
        self._torn = not content.endswith(b"\n") and bool(content)
        self.finished = dict(filter(None, map(_finished, content.splitlines())))

    def add(self, key: str, cell: Cell, run: Run) -> None:
        row = {"format": FORMAT, "key": key, **cell._asdict(), "figures": run.figures, "error": run.error}
        with self._path.open("ab") as file:
            file.write(b"\n" * self._torn + json.dumps(row).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
        self._torn = False


def _finished(line: bytes) -> tuple[str, Run] | None:
    """None for a run that failed, or whose row a kill cut short: those are done again."""
    try:
        row = json.loads(line)
        figures = dict(row["figures"])
        sound = all(isinstance(value, int | float | None) for value in figures.values())
        if row["format"] == FORMAT and not row["error"] and sound and figures["cost"] is not None:
            return str(row["key"]), Run(figures)
    except (ValueError, KeyError, TypeError):
        pass
    return None
