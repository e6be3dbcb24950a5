"""A scenario from a site and a snapshot of the DynReAct platform."""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from coilflow.formats.drafts.dynreact_site import Category, DynreactSite
from coilflow.formats.drafts.files import scenario_text
from coilflow.formats.limits import HORIZON_HOURS
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.tables import Column, Table, TableSettings, read_table
from coilflow.formats.tables.guarding import csv_text
from coilflow.formats.tables.settings import CommandTables
from coilflow.formats.values.numbers import plain, readings
from coilflow.formats.values.times import is_plausible, time_readings
from coilflow.model.clock import DAY
from coilflow.model.coils import Coil, Value
from coilflow.model.routes import SKIP, Routes
from coilflow.model.site import Site, Stage

_COLUMNS = (
    Column("id", required=True, label=True),
    Column("order", required=True, label=True),
    Column("process", required=True, label=True),
    Column("weight", required=True, unit="t"),
    Column("allowed_plants", label=True),
    Column("due_date", ("due",), time=True),
    Column("priority"),
)
_MATERIAL = "material_"
_PRIORITIES = (
    "Each priority is raised by 1: the default 0 has the ordinary cost of lateness, and 1 twice that."
)
_COMPARISON = re.compile(r"\s*(?:material_properties\.)?(\w+)\s*(<=|>=|==|!=|<|>|=)\s*([^<>=&|]*)")
_ORDERINGS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Imported(NamedTuple):
    files: dict[str, str]
    notes: list[str]  # what was not carried over, or was assumed


def from_dynreact(site_file: Path, snapshot: Path, columns: Mapping[str, str] | None = None) -> Imported:
    source = DynreactSite(site_file)
    table = read_table(snapshot, _COLUMNS, CommandTables.given(columns, TableSettings(decimal="point")))
    coils, remarks = _coils(source, table)
    start = _time_in_name(snapshot.name)
    unused = [name for name in table.others if not name.startswith(_MATERIAL)]
    notes = [
        *source.notes,
        *([f"The snapshot's columns {', '.join(unused)} are left out."] if unused else []),
        "Each coil waits before its process, and may take any of its allowed plants there.",
        *(
            f"{what}: {len(names)} of the coils ({', '.join(names[:20])}{', ...' * (len(names) > 20)})."
            for what, names in remarks.items()
        ),
        "The files hold no transition costs, so every sequence costs 0 until you add `rules`.",
        *([] if table.has("due_date") else ["The snapshot has no due dates, so no coil is ever late."]),
        *([_PRIORITIES] if table.has("priority") else []),
        *table.as_read().remarks,
        *(f"{finding.place}: {finding.cause}." for finding in table.warnings),
        "The start is the time in the snapshot's name, taken as UTC."
        if start
        else "The snapshot's name holds no time, so the plan starts today.",
    ]
    content = {
        "format": 1,
        "name": f"DynReAct {snapshot.stem}",
        "start": start.isoformat().removesuffix(":00") if start else f"{datetime.now(UTC):%Y-%m-%d}T00:00",
        "timezone": "UTC",
        "horizon": f"{_days_needed(source.site, list(coils.values()))}d",
        "coils": "coils.csv",
        **({"tables": {"priorities": "factor"}} if table.has("priority") else {}),
        "stages": [_stage_content(stage) for stage in source.site.stages],
    }
    text = scenario_text(content, "Imported from DynReAct. Not carried over, or assumed:", notes)
    return Imported({"coils.csv": _coil_table(coils, table), "scenario.yaml": text}, notes)


def _coils(source: DynreactSite, table: Table) -> tuple[dict[int, Coil], dict[str, list[str]]]:
    """The coils by their row, and the names of those that each remark concerns."""
    materials = {
        name: table.values(name, strict=False) for name in table.others if name.startswith(_MATERIAL)
    }
    classifiers = [
        _Classifier(category, list(materials), source.notes) for category in source.file.material_categories
    ]
    rows = zip(
        *map(table.texts, ("id", "order", "process", "allowed_plants")),
        table.numbers("weight", low=0),
        strict=True,
    )
    table.check()
    reach, coils, remarks = Reach(Routes(source.site)), {}, defaultdict(list)
    for row, (name, order, process, plants, weight) in enumerate(rows):
        attributes = {key: values[row] for key, values in materials.items()}
        classes = {each.name: each.class_of(attributes) for each in classifiers}
        try:
            route, stage, overruled = _route(
                source, process, set(re.findall(r"[^\s,;\[\]]+", plants)), set(classes.values())
            )
        except ValueError as reason:
            remarks[f"Left out, as {reason}"].append(name)
            continue
        product = "+".join(filter(None, classes.values()))
        coil = Coil(name, order, weight, product, route, stage, attributes=attributes | classes)
        if not weight or (obstacles := reach.way(coil).obstacles):
            why = obstacles[0].cause if weight else "the weight is 0"
            remarks[f"Left out, as {why}"].append(name)
            continue
        coils[row] = coil
        for each in overruled:
            remarks[f"Kept on their allowed plants of {each}, though these all exclude the material"].append(
                name
            )
    return coils, remarks


def _route(
    source: DynreactSite, process_id: str, plants: set[str], classes: set[str]
) -> tuple[str, str, list[str]]:
    """The route, its first stage, and the stages where the files disagree. Else raises `ValueError`."""
    process = source.process_of(process_id)
    if process not in source.onward:
        raise ValueError(f"the site has no process {process_id}")
    ahead, parts, overruled = {process, *source.onward[process]}, {}, []
    for stage in source.site.stages:
        lines = {line.name: source.equipment[line.name] for line in stage.lines}
        allowed = [
            name
            for name, each in lines.items()
            if each.process in ahead and (each.id in plants or not plants)
        ]
        able = [name for name in allowed if classes.isdisjoint(lines[name].material_constraints.excluded)]
        if allowed and not able:
            overruled.append(stage.name)
        parts[stage.name] = "|".join(map(_escaped, able or allowed)) or SKIP
    first = next((stage for stage, part in parts.items() if part != SKIP), None)
    if first is None:
        raise ValueError("no allowed plant lies ahead")
    return ";".join(parts.values()), first, overruled


def _escaped(name: str) -> str:
    return re.sub(r"[.^$*+?()\[\]{}|\\]|^-$", r"\\\g<0>", name).replace(";", r"\x3b")


class _Classifier:
    """The first class whose mapping holds, else the default one."""

    def __init__(self, category: Category, columns: Sequence[str], notes: list[str]) -> None:
        self.name = f"class_{category.id}"
        self._default = next((each.id for each in category.classes if each.is_default), "")
        self._tests: list[tuple[str, str, str, str]] = []
        for each in (each for each in category.classes if each.mapping):
            found = _COMPARISON.fullmatch(each.mapping)
            if found and (column := _MATERIAL + found[1]) in columns:
                self._tests.append((each.id, column, found[2], found[3].strip().strip("'\"")))
            else:
                notes.append(
                    f"The mapping {each.mapping!r} of {each.id} is ignored: "
                    "it is not one comparison on a material column."
                )

    def class_of(self, attributes: Mapping[str, Value]) -> str:
        holding = (name for name, column, sign, text in self._tests if _holds(attributes[column], sign, text))
        return next(holding, self._default)


def _holds(value: Value, sign: str, text: str) -> bool:
    number = readings(text).point
    if sign in _ORDERINGS:
        return isinstance(value, float) and number is not None and _ORDERINGS[sign](value, number)
    return (value in (text, number)) != (sign == "!=")


def _time_in_name(name: str) -> datetime | None:
    if digits := re.findall(r"(?<!\d)(\d{12}(?:\d\d)?)(?!\d)", name):
        moment = time_readings(digits[-1]).day_first
        if moment and is_plausible(moment):
            return moment
    found = re.search(r"(\d{4}-\d\d-\d\d)(?:[T_ ](\d\d)[-_:]?(\d\d))?", name)
    return time_readings(f"{found[1]}T{found[2] or '00'}:{found[3] or '00'}").day_first if found else None


def _days_needed(site: Site, coils: Sequence[Coil]) -> int:
    """Enough for all coils to go through one stage after the other, each on its slowest line."""
    reach = Reach(Routes(site))
    steps = ((coil, step) for coil in coils for step in reach.way(coil).steps)
    hours = sum(max(site.lines[name].duration(coil) for name in step.lines) for coil, step in steps)
    return math.ceil(min(hours + DAY, HORIZON_HOURS) / DAY)


def _stage_content(stage: Stage) -> dict[str, object]:
    lines = [
        {"name": line.name, "tonnes_per_hour": line.tonnes_per_hour}
        | ({} if line.feeds is None else {"feeds": list(line.feeds)})
        for line in stage.lines
    ]
    stock = {"stock": {"max_t": stage.stock.max_t}} if stage.stock.max_t < math.inf else {}
    return {"name": stage.name, **stock, "lines": lines}


def _coil_table(coils: Mapping[int, Coil], table: Table) -> str:
    dues = table.moments("due_date")
    priorities = [1 + priority for priority in table.numbers("priority", 0.0, low=0)]
    table.check()
    attributes = list(next(iter(coils.values())).attributes) if coils else []
    named = ["width_mm" if name == "material_width" else name for name in attributes]
    rows: list[Sequence[object]] = [
        ["coil", "order", "weight_t", "product", "route", "next_stage", "due", "priority", *named]
    ]
    for row, coil in coils.items():
        due = moment.isoformat() if (moment := dues[row]) else ""
        cells = [
            coil.name,
            coil.order,
            coil.weight,
            coil.product,
            coil.route,
            coil.next_stage,
            due,
            priorities[row],
        ]
        rows.append(
            [plain(cell) if isinstance(cell, float) else cell for cell in (*cells, *coil.attributes.values())]
        )
    return csv_text(rows)
