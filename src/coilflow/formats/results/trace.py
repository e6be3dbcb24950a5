"""`trace.json.gz`: all that `coilflow explain` needs of a run, so that it needs no scenario."""

import gzip
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from coilflow.formats.problems import refusal
from coilflow.model.clock import Clock
from coilflow.model.outcome import Outcome
from coilflow.model.schedule import Award, Downtime, Operation

FILE = "trace.json.gz"
FORMAT = 1
MOST_BYTES = 2**31
_TIME, _MONEY = 3_600_000, 10_000  # numbers are stored whole, in these parts of an hour or a unit
_ENDLESS = 2**62


class StageFacts(NamedTuple):
    name: str
    wait: float
    room: float


class LineFacts(NamedTuple):
    name: str
    stage: int
    bases: int  # 0 on a continuous line


class CoilFacts(NamedTuple):
    name: str
    order: str
    weight: float
    release: float
    due: float
    cancelled: float  # infinite: never
    route: int


@dataclass(frozen=True)
class Trace:
    clock: Clock
    horizon: float
    trip: float
    vehicles: int  # 0: never short
    policy: str
    rule: str
    routes: Sequence[Sequence[Sequence[str]]]  # per step, the lines that a coil could take
    stages: Sequence[StageFacts]
    lines: Sequence[LineFacts]
    coils: Sequence[CoilFacts]
    operations: Sequence[Operation]
    awards: Sequence[Award]
    downtime: Sequence[Downtime]


_TABLES: Mapping[str, Any] = {
    "stages": StageFacts,
    "lines": LineFacts,
    "coils": CoilFacts,
    "operations": Operation,
    "awards": Award,
    "downtime": Downtime,
}
_TIMES = {"wait", "release", "due", "cancelled", "start", "end", "time"}


def trace_file(outcome: Outcome) -> bytes:
    scenario, site = outcome.scenario, outcome.scenario.site
    routes = {
        steps: n for n, steps in enumerate(dict.fromkeys(each.steps for each in outcome.coils.values()))
    }
    rows: dict[str, Sequence[Any]] = {
        "stages": [(stage.name, stage.wait, stage.stock.room) for stage in site.stages],
        "lines": [(n, site.stage_of(n), line.bases if line.batch else 0) for n, line in site.lines.items()],
        "coils": [
            (
                name,
                coil.order,
                coil.weight,
                coil.release,
                coil.due,
                _or_never(each.cancelled),
                routes[each.steps],
            )
            for name, each in outcome.coils.items()
            for coil in [each.coil]
        ],
        "operations": outcome.operations,
        "awards": outcome.awards,
        "downtime": outcome.downtime,
    }
    content = {
        "format": FORMAT,
        "start": scenario.clock.stamp(0),
        "timezone": scenario.clock.zone.key,
        "horizon": scenario.horizon,
        "trip": site.transport.trip,
        "vehicles": site.transport.vehicles or 0,
        "policy": outcome.details.get("policy", ""),
        "rule": outcome.rule,
        "routes": [[step.lines for step in steps] for steps in routes],
        **{name: _as_columns(kind, rows[name]) for name, kind in _TABLES.items()},
    }
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode(), compresslevel=1, mtime=0)


def read_trace(folder: Path) -> Trace:
    if not (folder / FILE).is_file():
        cause = f"there is no {FILE} here" if folder.is_dir() else "there is no such folder"
        raise refusal(folder, cause, "Name the result folder of a `coilflow run`.")
    return trace_from((folder / FILE).read_bytes(), str(folder / FILE))


def trace_from(stored: bytes, place: str) -> Trace:
    try:
        unpacker = zlib.decompressobj(wbits=31)
        content = json.loads(unpacker.decompress(stored, MOST_BYTES))
        if unpacker.eof and content["format"] == FORMAT:  # gzip's checksum is tested at the end
            return _trace(content)
        later = unpacker.eof and content["format"] > FORMAT
    except (zlib.error, ValueError, KeyError, TypeError, OSError):
        later = False
    if later:
        raise refusal(place, "a later version of Coilflow wrote this", "Update Coilflow.")
    raise refusal(place, "the file is damaged", "Run the scenario again.")


def _trace(content: Mapping[str, Any]) -> Trace:
    clock = Clock(datetime.fromisoformat(content["start"]), ZoneInfo(content["timezone"]))
    parts = [content[name] for name in ("horizon", "trip", "vehicles", "policy", "rule", "routes")]
    parts += [_as_rows(kind, content[name]) for name, kind in _TABLES.items()]
    return Trace(clock, *parts)


def _or_never(moment: float | None) -> float:
    return math.inf if moment is None else moment


def _as_columns(kind: Any, rows: Sequence[Any]) -> dict[str, Any]:
    columns = dict.fromkeys(kind._fields, ()) | dict(zip(kind._fields, zip(*rows, strict=True), strict=False))
    return {
        n: _whole(n, cells) if kind.__annotations__[n] is float else cells for n, cells in columns.items()
    }


def _whole(name: str, numbers: Sequence[float]) -> Any:
    parts = np.array(numbers, float).clip(-_ENDLESS, _ENDLESS) * _parts(name)
    return np.rint(parts.clip(-_ENDLESS, _ENDLESS)).astype(np.int64).tolist()


def _as_rows(kind: Any, columns: Mapping[str, Sequence[Any]]) -> list[Any]:
    def numbers(name: str) -> list[float]:
        parts = _parts(name)
        return [each / parts if abs(each) < _ENDLESS else each * math.inf for each in columns[name]]

    # A field that was added since the file was written keeps its default.
    names = [name for name in kind._fields if name in columns]
    cells = [numbers(name) if kind.__annotations__[name] is float else columns[name] for name in names]
    return [kind(*row) for row in zip(*cells, strict=True)]


def _parts(name: str) -> int:
    return _TIME if name in _TIMES else _MONEY
