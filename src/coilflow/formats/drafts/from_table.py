"""Drafts a scenario around a planner's coil table."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import NamedTuple

from coilflow.formats.drafts.layout import DraftStage, Standing, guess_stages, matches
from coilflow.formats.limits import HORIZON_HOURS
from coilflow.formats.scenario import coil_columns
from coilflow.formats.scenario.coil_columns import MINUTES, ORDER
from coilflow.formats.scenario.plausibility import question_weights
from coilflow.formats.scenario.priorities import read_priorities
from coilflow.formats.scenario.spec import MAX_COIL_T
from coilflow.formats.tables import Column, Table, TableSettings, read_table
from coilflow.formats.tables.grid import text_of
from coilflow.formats.tables.headers import Matcher, split_unit
from coilflow.formats.values.numbers import plain
from coilflow.formats.values.times import means_never
from coilflow.formats.values.units import unit_named
from coilflow.model.clock import DAY
from coilflow.model.coils import Value
from coilflow.model.routes import SKIP

_COST_PER_MM: dict[str, dict[str, float]] = {
    "width_mm": {"up": 0.5, "down": 0.1},
    "thickness_mm": {"up": 300, "down": 300},
}
_LOAD = 0.6  # of an assumed line, up to the last due date
_PRIORITIES = {
    None: "A higher priority is more urgent. If 1 is the most urgent, add `tables: {priorities: rank}`.",
    "factor": "A higher priority is more urgent.",
    "rank": "Priority 1 is the most urgent.",
}

Reader = Callable[[Path, Sequence[Column], TableSettings], Table]


class ColumnReading(NamedTuple):
    header: str
    meaning: str
    cell: str  # the first that is filled
    value: str  # what was made of it


class TableDraft(NamedTuple):
    content: dict[str, object]  # of scenario.yaml, with `coils` left to fill in
    settings: TableSettings
    columns: list[ColumnReading]
    assumptions: list[str]


def draft_from(path: Path, settings: TableSettings, read: Reader = read_table) -> TableDraft:
    table, settings, assumed = _open(path, settings, read)
    weights = table.numbers("weight_t")
    question_weights(table, weights, MAX_COIL_T)
    routes = [
        tuple(part.strip() for part in route.split(";")) if route else () for route in table.texts("route")
    ]
    standings = list(map(Standing, routes, table.texts("next_stage"), table.texts("last_line")))
    start, planned, latest = _period(table)
    columns = [column_reading(table, name) for name in table.matches]
    table.check()
    timed = {
        name.partition(":")[2].strip(): name for name in table.others if name.lower().startswith(MINUTES)
    }
    stages = guess_stages(list(dict.fromkeys(standings)), list(timed))
    rates = _rates(stages, standings, weights, planned)
    hours = max(latest, planned) + _LOAD * planned + 2 * DAY + _given_hours(table, timed.values())
    horizon = f"{math.ceil(min(hours, HORIZON_HOURS) / DAY)}d"
    priced = [name for name in _COST_PER_MM if _all_numbers(table.values(name))]
    content: dict[str, object] = {
        "format": 1,
        "name": path.stem,
        "start": start.isoformat(timespec="minutes"),
        "timezone": "UTC",
        "horizon": horizon,
        "coils": None,
        "lateness_cost": 1,
        **_site(stages, rates, priced),
    }
    layout = "; ".join(f"{stage.name} ({', '.join(stage.lines)})" for stage in stages)
    source = "the routes" if any(routes) else "a table without routes"
    assumed += [
        f"Stages and lines are guessed from {source}: {layout}.",
        f"Every `tonnes_per_hour` is made up, so that a stage's busiest line is at most {_LOAD:.0%} loaded.",
        f"The plan starts at {start:%Y-%m-%d %H:%M} and has a horizon of {horizon}; times are in UTC.",
        f"Transition costs on {' and '.join(priced)} are made up." if priced else "Transitions cost nothing.",
        "Lateness costs 1 per tonne and hour." if table.has("due") else "No coil has a due date.",
        *([_PRIORITIES[settings.priorities]] if table.has("priority") else []),
        "There are no batches, line limits, stock limits, waits, shifts or transport times.",
    ]
    return TableDraft(
        content,
        settings,
        columns,
        [*assumed, *table.as_read().remarks],
    )


def _site(stages: Sequence[DraftStage], rates: Sequence[int], priced: Sequence[str]) -> dict[str, object]:
    steps = [{"attribute": name, **_COST_PER_MM[name]} for name in priced]
    rules = {"rules": "assumed"} if steps else {}
    listed = [
        {
            "name": stage.name,
            "lines": [{"name": name, "tonnes_per_hour": rate, **rules} for name in stage.lines],
        }
        for stage, rate in zip(stages, rates, strict=True)
    ]
    return {"rules": {"assumed": {"steps": steps}}, "stages": listed} if steps else {"stages": listed}


def _given_hours(table: Table, columns: Iterable[str]) -> float:
    return sum(each for name in columns for each in table.values(name, False) if isinstance(each, float)) / 60


def _open(path: Path, settings: TableSettings, read: Reader) -> tuple[Table, TableSettings, list[str]]:
    own = [replace(column, required=False) if column is ORDER else column for column in coil_columns.OWN]
    columns = [*own, *coil_columns.attribute_columns([])]
    table, assumed = read(path, columns, settings), []
    renamed = Matcher(columns, settings.columns).renamed
    if not table.has("order"):
        renamed["coil"] = renamed["order"] = table.matches["coil"].header
        assumed.append("The table names no orders, so each coil is an order of its own.")
    weight = table.matches["weight_t"]
    figures = [figure for figure in table.numbers("weight_t") if figure > 0]
    unitless = not (weight.unit or split_unit(weight.header)[1] or unit_named(weight.header))
    if unitless and figures and median(figures) > MAX_COIL_T:
        renamed.pop("weight_t", None)
        renamed["weight_kg"] = weight.header
        assumed.append(
            f"{weight.header!r} names no unit, and is taken as kg: {median(figures):,g} t is implausible."
        )
    elif unitless:
        assumed.append(f"{weight.header!r} names no unit, and is taken as tonnes.")
    if renamed != settings.columns:
        settings = settings.model_copy(update={"columns": renamed})
        table = read(path, columns, settings)
    return table, settings, assumed


def _period(table: Table) -> tuple[datetime, float, float]:
    """The start, the hours from it to the last due date, and those to the last release."""
    releases, dues = (
        [
            moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
            for moment in table.moments(name)
            if moment and not means_never(moment)
        ]
        for name in ("release", "due")
    )
    earliest = min([*releases, *(due - timedelta(days=1) for due in dues)], default=datetime.now(UTC))
    start = datetime(earliest.year, earliest.month, earliest.day)
    last_due, last_release = max(dues, default=start + timedelta(days=7)), max(releases, default=start)
    return start, (last_due - start) / timedelta(hours=1), (last_release - start) / timedelta(hours=1)


def _rates(
    stages: Sequence[DraftStage], standings: Sequence[Standing], weights: Sequence[float], hours: float
) -> list[int]:
    rates = []
    for index, stage in enumerate(stages):
        by_pattern: dict[str, float] = defaultdict(float)
        for standing, weight in zip(standings, weights, strict=True):
            by_pattern[standing.parts[index] if index < len(standing.parts) else ".*"] += weight
        by_line: dict[str, float] = defaultdict(float)
        for pattern, tonnes in by_pattern.items():
            lines = [line for line in stage.lines if pattern != SKIP and matches(pattern, line)]
            for line in lines:
                by_line[line] += tonnes / len(lines)
        rates.append(max(20, 5 * math.ceil(max(by_line.values(), default=0) / (_LOAD * hours) / 5)))
    return rates


def _all_numbers(values: Sequence[Value]) -> bool:
    return bool(values) and all(isinstance(value, float) for value in values)


def column_reading(table: Table, name: str) -> ColumnReading:
    match, cells = table.matches[name], table.cells(name)
    own = {column.name for column in coil_columns.OWN}
    values: Sequence[object]
    if name in ("release", "due"):
        values = [moment and moment.isoformat(" ", "minutes") for moment in table.moments(name)]
    elif name == "priority":
        values = read_priorities(table)
    elif name == "weight_t":
        values = table.numbers(name)
    else:
        values = (
            table.texts(name) if name in own else table.values(name, strict=name in coil_columns.DIMENSIONS)
        )
    meaning = name if name in own else f"attribute {name}"
    if name.lower().startswith(MINUTES):
        meaning = "processing time"
    if match.unit and not name.endswith(f"_{match.unit.lower()}"):
        meaning += f", from {match.unit}"
    row = next((row for row, cell in enumerate(cells) if cell != ""), None)
    if row is None:
        return ColumnReading(match.header, meaning, "", "")
    value = values[row]
    return ColumnReading(
        match.header,
        meaning,
        text_of(cells[row]),
        plain(value) if isinstance(value, float) else str(value or ""),
    )
