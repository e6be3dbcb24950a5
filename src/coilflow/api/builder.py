"""Building and changing a scenario in code."""

from __future__ import annotations

import math
import numbers
import os
import tempfile
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coilflow.api.convert import write_scenario
from coilflow.api.load import load_document, scenario_file
from coilflow.formats.drafts.files import write_new
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.capture import capture
from coilflow.formats.scenario.held import Written, grid_of
from coilflow.formats.scenario.reading import scenario_document
from coilflow.formats.scenario.writing import scenario_files
from coilflow.formats.tables.grid import Cell, Grid, text_of
from coilflow.model.findings import suggest
from coilflow.model.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame

Keys = dict[str, Any]


class ScenarioBuilder:
    """A scenario that can be changed. Keywords are the keys of `scenario.yaml`.

    Times may be `datetime`, durations `timedelta`, and any table a data frame. `build` checks it all.
    """

    def __init__(self, **keys: Any) -> None:
        self.keys: Keys = keys
        self._tables: dict[str, Grid] = {}

    @classmethod
    def of(cls, scenario: str | os.PathLike[str] | Scenario) -> ScenarioBuilder:
        """Starts from any scenario, whose files are left as they are."""
        if isinstance(scenario, Scenario):
            with tempfile.TemporaryDirectory() as scratch:
                write_new(Path(scratch), scenario_files(scenario, ""))
                return cls.of(scratch)
        written, _ = capture(scenario_document(scenario_file(scenario)))
        builder = cls(**written.keys)
        builder._tables = written.tables
        return builder

    def add_stage(self, name: str, **keys: Any) -> Keys:
        """After the stages so far. Like all that follow, it returns keys that can still be changed."""
        return _append(self.keys, "stages", {"name": name, "lines": [], **keys})

    def add_line(self, stage: str, name: str, **keys: Any) -> Keys:
        return _append(self.stage(stage), "lines", {"name": name, **keys})

    def add_rules(self, name: str, steps: Iterable[Mapping[str, Any]], **keys: Any) -> Keys:
        rules: Keys = {"steps": list(steps), **keys}
        self.keys.setdefault("rules", {})[name] = rules
        return rules

    def add_event(self, at: str | datetime, type: str, **keys: Any) -> None:
        self._add_row("events", {"at": at, "type": type, **keys})

    def add_coil(self, coil: str, order: str, weight_t: float, **columns: Any) -> None:
        self._add_row("coils", {"coil": coil, "order": order, "weight_t": weight_t, **columns})

    def stage(self, name: str) -> Keys:
        return _named("stage", name, self.keys.get("stages", []))

    def line(self, name: str) -> Keys:
        return _named("line", name, [line for each in self.keys.get("stages", []) for line in each["lines"]])

    @property
    def coils(self) -> DataFrame:
        """The coil table under its own headers. Change it in place, or assign another."""
        return self._frame("coils")

    @coils.setter
    def coils(self, frame: DataFrame) -> None:
        self.keys["coils"] = frame

    def build(self) -> Scenario:
        """Raises `InputError` as `load` does."""
        return load_document(self.written().document()).scenario

    def save(self, target: str | os.PathLike[str]) -> Path:
        """As a folder or, if `target` ends in `.xlsx`, a workbook. No file is ever overwritten."""
        return write_scenario(self.written().document(), Path(target))

    def written(self) -> Written:
        written = Written(tables=dict(self._tables))
        written.keys = _plain(self.keys, "scenario", written)
        return written

    def _frame(self, key: str) -> DataFrame:
        import pandas as pd

        source = self.keys.get(key)
        holder, slot = (source, "file") if isinstance(source, dict) else (self.keys, key)
        source = holder.get(slot)
        if isinstance(source, str):
            if source not in self._tables:
                raise refusal(key, f"the scenario holds no table {quoted(source)}", "Assign a data frame.")
            header, *rows = self._tables.pop(source).rows
            filled = [[None if cell == "" else cell for cell in row] for row in rows]
            holder[slot] = pd.DataFrame(filled, columns=[text_of(cell) for cell in header])
        elif not _is_frame(source):
            holder[slot] = pd.DataFrame(source or [])
        return holder[slot]

    def _add_row(self, key: str, row: Keys) -> None:
        if isinstance(self.keys.get(key), list | None):
            _append(self.keys, key, row)
            return
        import pandas as pd

        longer = pd.concat([_unindexed(self._frame(key)), pd.DataFrame([row])], ignore_index=True)
        source = self.keys[key]
        self.keys[key] = source | {"file": longer} if isinstance(source, dict) else longer


def _append(holder: Keys, key: str, record: Keys) -> Keys:
    holder[key] = holder.get(key) or []
    holder[key].append(record)
    return record


def _named(thing: str, name: str, records: list[Keys]) -> Keys:
    known = {str(record.get("name")): record for record in records}
    if name not in known:
        raise refusal("scenario", f"there is no {thing} {quoted(name)}", suggest(name, known))
    return known[name]


def _is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def _unindexed(frame: DataFrame) -> DataFrame:
    """An index with a name is a column."""
    return frame.reset_index() if any(frame.index.names) else frame


def _plain(value: Any, key: str, written: Written) -> Any:
    """As the YAML reader would give it. A data frame becomes a table of `written`."""
    if _is_frame(value):
        frame = _unindexed(value)
        cells = frame.astype(object).where(frame.notna(), "")
        rows = [[_cell(each, key, written) for each in row] for row in cells.itertuples(index=False)]
        name = written.free_name(key)
        written.tables[name] = grid_of(name, [[str(each) for each in frame.columns], *rows])
        return name
    if isinstance(value, Mapping):
        return {str(k): _plain(v, key if k == "file" else str(k), written) for k, v in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [_plain(each, key, written) for each in value]
    if isinstance(value, timedelta):
        return f"{text_of(value.total_seconds())}s"
    if isinstance(value, date | time):
        return value.isoformat(timespec="minutes") if isinstance(value, time) else value.isoformat()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None if value is None else str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    return None if math.isnan(value) else float(value) if math.isfinite(value) else str(value)


def _cell(value: Any, key: str, written: Written) -> Cell:
    plain = _plain(value, key, written)
    exact = isinstance(plain, float) or (isinstance(plain, int) and abs(plain) < 10**15)
    return float(plain) if exact else "" if plain is None else str(plain).strip()
