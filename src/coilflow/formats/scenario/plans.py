"""A saved plan: one JSON file with its scenario, its operations and its locks."""

import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from coilflow.formats.json_files import as_json, reading_json, write_json
from coilflow.formats.scenario.held import Written
from coilflow.model.schedule import Operation

KIND, FORMAT = "Coilflow plan", 1
_COLUMNS = {"coil": str, "start": float, "end": float, "batch": str, "rolls": int}
Place = tuple[str, str]
"""A coil and a line."""


class SavedPlan(NamedTuple):
    name: str
    scenario: Written
    operations: list[Operation]  # line by line, each in its order; times are hours from the scenario's start
    locks: frozenset[Place]
    holds: dict[Place, float]  # the time before which it is not to start


def is_plan(path: Path) -> bool:
    """Other JSON files may be scenarios, since JSON is YAML too."""
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    with path.open("rb") as file:
        return KIND.encode() in file.read(200)


def write_plan(path: Path, name: str, scenario_json: str, placed: Mapping[str, object]) -> None:
    parts = {key: as_json(part) for key, part in {"name": name, **placed}.items()}
    write_json(path, KIND, FORMAT, parts | {"scenario": scenario_json})


def read_plan(path: Path) -> SavedPlan:
    with reading_json(path, KIND, FORMAT) as content:
        return SavedPlan(str(content["name"]), Written.from_json(content["scenario"]), *placed_from(content))


def placed_json(
    sequences: Mapping[str, Sequence[Operation]], locks: Collection[Place], holds: Mapping[Place, float]
) -> dict[str, object]:
    lines = {}
    for line, operations in sequences.items():
        columns = dict(zip(Operation._fields, zip(*operations, strict=True), strict=False))
        lines[line] = {key: columns.get(key, ()) for key in _COLUMNS}
    return {"locks": sorted(locks), "holds": [(*k, v) for k, v in holds.items()], "lines": lines}


def placed_from(content: Mapping[str, Any]) -> tuple[list[Operation], frozenset[Place], dict[Place, float]]:
    operations = [
        Operation(coil, line, *rest)
        for line, own in content["lines"].items()
        for coil, *rest in zip(*(map(kind, own[key]) for key, kind in _COLUMNS.items()), strict=True)
    ]
    if not all(math.isfinite(each.start + each.end) for each in operations):
        raise ValueError("a time is not a finite number")
    locks = frozenset((str(coil), str(line)) for coil, line in content["locks"])
    holds = {(str(coil), str(line)): float(time) for coil, line, time in content["holds"]}
    return operations, locks, holds
