"""Where each coil of today's list stands, from the list itself, the report and yesterday's data."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from coilflow.editing.basis import FIRM_PROMISE, is_promised
from coilflow.editing.morning.loads import Load
from coilflow.formats import problems
from coilflow.formats.scenario.coil_columns import MINUTES, OWN
from coilflow.formats.scenario.held_tables import HeldTable
from coilflow.formats.scenario.writing import coil_row
from coilflow.formats.tables import Table
from coilflow.formats.tables.grid import Cell
from coilflow.formats.values.units import factor
from coilflow.model.clock import Clock
from coilflow.model.coils import Coil
from coilflow.model.routes import Route, RouteError
from coilflow.model.scenario import Scenario


class Standing(NamedTuple):
    stage: int | None  # that it waits for, or runs at; None: it is finished
    last_line: str
    rested: float = -math.inf  # hours from yesterday's start
    running: bool = False


Standings = Mapping[str, tuple[Standing, float]]
"""By coil, after its latest operation, with the time at which that ends."""


def listed_coils(table: Table, clock: Clock) -> list[Coil]:
    """Row by row. A faulty cell counts as blank here, and is told of when the data is read."""
    own = {column.name for column in OWN}
    minutes = [name for name in table.matches if name.lower().startswith(MINUTES)]
    values = {name: table.values(name, strict=False) for name in table.matches if name not in own}
    columns = zip(
        *(table.texts("coil"), table.texts("order"), table.numbers("weight_t", 0.0), table.texts("product")),
        *(table.texts("route"), table.texts("next_stage"), table.texts("last_line")),
        *(table.times("release", clock, -math.inf), table.times("due", clock, math.inf)),
        strict=True,
    )
    coils = []
    for row, cells in enumerate(columns):
        attributes = {name: column[row] for name, column in values.items()}
        times = {name[len(MINUTES) :]: attributes.pop(name) for name in minutes}
        hours = {name: time / 60 for name, time in times.items() if isinstance(time, float)}
        coils.append(replace(Coil(*cells), hours=hours, attributes=attributes))
    return coils


def append_coils(held: HeldTable, coils: Sequence[Coil], clock: Clock) -> None:
    """Under the table's own headers, and in their units."""
    table = held.table
    rows = []
    for coil in coils:
        row: dict[int, Cell] = {}
        for name, value in coil_row(replace(coil, next_stage="", last_line="", release=0.0), clock).items():
            if match := table.matches.get(name):
                unit = table.columns[name].unit if name in table.columns else ""
                by = (factor(unit, match.unit) if unit and match.unit else None) or 1.0
                cell = value if isinstance(value, str) else round(float(value) * by, 9)
                row[match.position] = _time_cell(clock, coil.due) if name == "due" else cell
        rows.append(row)
    held.append(rows)


def reported_standings(scenario: Scenario, loads: Mapping[str, Sequence[Load]]) -> Standings:
    site = scenario.site
    standings: dict[str, tuple[Standing, float]] = {}
    work = ((load, line) for line, own in loads.items() for load in own)
    for load, line in sorted(work, key=lambda each: (each[0].start, site.stage_of(each[1]))):
        stage = site.stage_of(line)
        for coil in load.coils:
            if load.remaining:
                before = standings.get(coil.name)
                standing = Standing(stage, before[0].last_line if before else "", running=True)
            else:
                onward = next((each for each in _stages(scenario, coil) if each > stage), None)
                standing = Standing(onward, line, load.end + (site.stages[onward].wait if onward else 0.0))
            standings[coil.name] = (standing, load.end)
    return standings


def place_coils(
    held: HeldTable, scenario: Scenario, before: Mapping[str, Coil], reported: Standings, now: float
) -> list[str]:
    """Writes each coil's standing, takes out those that are finished, and tells where the list differed."""
    site = scenario.site
    clock = scenario.clock
    table = held.table
    cells: dict[str, dict[int, Cell]] = {"next_stage": {}, "last_line": {}, "release": {}}
    finished = []
    overruled = []
    for row, coil in enumerate(listed_coils(table, clock)):
        standing = listed = Standing(site.stage_index.get(coil.next_stage, 0), coil.last_line)
        old = before.get(coil.name)
        if old and (not table.has("next_stage") or old.next_stage == coil.next_stage):
            stage = site.stage_index.get(old.next_stage, 0)
            rested = old.release if old.last_line else -math.inf
            standing = Standing(stage, coil.last_line or old.last_line, rested)
        if coil.name in reported:
            standing = _further(standing, *reported[coil.name], list_says=table.has("next_stage"))
        if standing.stage is None:
            finished.append(row)
            continue
        if standing.stage != listed.stage:
            cells["next_stage"][row] = site.stages[standing.stage].name
            overruled += [coil.name] * table.has("next_stage")
        if (last_line := _if_it_feeds(scenario, coil, standing)) != coil.last_line:
            cells["last_line"][row] = last_line
        if standing.running and coil.release > now:
            cells["release"][row] = ""
        elif standing.rested > max(now, coil.release):
            cells["release"][row] = _time_cell(clock, standing.rested)
    for name, column in cells.items():
        held.put(name, column)
    held.drop(finished)
    names = table.texts("coil")
    differences = {
        "Finished by the report, and taken off the list": [names[row] for row in finished],
        "Placed by the report, which differs from the list": overruled,
    }
    return [f"{what}: {some(coils)}." for what, coils in differences.items() if coils]


def keep_promises(held: HeldTable, before: Collection[Coil], clock: Clock) -> Iterator[str]:
    """An order that was promised stays so, for its promised date."""
    promised = {coil.order: coil.due for coil in before if is_promised(coil)}
    coils = {row: c for row, c in enumerate(listed_coils(held.table, clock)) if c.order in promised}
    later = {row: coil for row, coil in coils.items() if coil.due > promised[coil.order] + 1e-6}
    held.put(FIRM_PROMISE, dict.fromkeys(coils, "yes"))
    held.put("due", {row: _time_cell(clock, promised[coil.order]) for row, coil in later.items()})
    if later:
        orders = some(list(dict.fromkeys(coil.order for coil in later.values())))
        yield f"Due as promised, which is sooner than in the list: {orders}."


def some(names: Sequence[str]) -> str:
    return problems.listed(names, most=6)


def _further(listed: Standing, reported: Standing, ended: float, list_says: bool) -> Standing:
    """The two may be of different hours. A list overrules what ended before yesterday, as for rework."""
    if reported.running:
        is_same = listed.stage == reported.stage
        return reported._replace(last_line=reported.last_line or listed.last_line * is_same)
    is_ahead = reported.stage is None or reported.stage >= (listed.stage or 0)
    return reported if is_ahead and (ended > 0 or not list_says or reported.stage == listed.stage) else listed


def _if_it_feeds(scenario: Scenario, coil: Coil, standing: Standing) -> str:
    """A coil that has left its strict path is free to go on by its route."""
    line = scenario.site.lines.get(standing.last_line)
    if not line or line.feeds is None or standing.stage is None:
        return standing.last_line
    ahead = [step for step in _matched(scenario, coil) if step.stage >= standing.stage]
    return line.name if not ahead or any(map(line.may_feed, ahead[0].lines)) else ""


def _stages(scenario: Scenario, coil: Coil) -> list[int]:
    return [step.stage for step in _matched(scenario, coil)]


def _matched(scenario: Scenario, coil: Coil) -> Route:
    try:
        return scenario.routes.matched(coil.route)
    except RouteError:
        return scenario.routes.matched("")


def _time_cell(clock: Clock, hours: float) -> Cell:
    """With its offset, so that it is right in a column of any zone, and as the clocks change."""
    moment = clock.moment(math.ceil(round(hours * 3600, 3)) / 3600)
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")
