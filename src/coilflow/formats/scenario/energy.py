"""A scenario's `energy`, and its lines' `energy` and `quality`."""

import math
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise

from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.spec import EnergySpec, HazardSpec, LineSpec
from coilflow.formats.tables import Column, Table
from coilflow.formats.yaml_tree import Location
from coilflow.model.clock import DAY, Clock
from coilflow.model.coils import Value
from coilflow.model.energy import EnergyUse, Tariff, TimeSeries
from coilflow.model.findings import error, warning
from coilflow.model.quality import Hazard, Quality
from coilflow.model.site import Site

PRICE, CO2 = "price_per_mwh", "co2_kg_per_mwh"
_COLUMNS = (
    Column("from", ("at", "time", "start", "timestamp", "date", "zeit", "von")),
    Column("hour", ("hour of day", "stunde")),
    Column(PRICE, ("price", "tariff", "preis")),
    Column(CO2, ("co2", "co2_g_per_kwh", "carbon intensity")),
)
_UNITS = {PRICE: ("mwh",), CO2: ("kg/mwh", "g/kwh")}


def energy_use(spec: LineSpec) -> EnergyUse | None:
    return EnergyUse(spec.energy.kwh_per_t, spec.energy.setup_kw) if spec.energy else None


def quality(context: Context, spec: LineSpec, location: Location) -> Quality | None:
    if not spec.quality:
        return None
    for index, hazard in enumerate(spec.quality.hazards):
        if bool(hazard.values) == bool(hazard.range):
            context.refuse(
                (*location, "quality", "hazards", index), "a hazard needs either `range` or `values`"
            )
    return Quality(spec.quality.loss_per_t, spec.quality.risk, tuple(map(_hazard, spec.quality.hazards)))


def _hazard(spec: HazardSpec) -> Hazard:
    values = tuple(reading for text in spec.values for reading in _readings(text))
    return Hazard(spec.attribute, spec.risk, values, *(spec.range or ()))


def _readings(text: str) -> Sequence[Value]:
    """The coil table may hold a value as a number or as text."""
    try:
        return (text, float(text)) if math.isfinite(float(text)) else (text,)
    except ValueError:
        return (text,)


def read_tariff(context: Context, site: Site, until: float) -> Tariff:
    """A daily profile is laid out by the site's clock, as far as any plan looks."""
    spec, drawn = context.spec.energy, any(line.energy for line in site.lines.values())
    if not spec:
        if drawn:
            context.warn(
                ("stages",), "lines draw energy, and it has no price", "Add `energy: {price_per_mwh: ...}`."
            )
        return Tariff()
    if not drawn:
        context.warn(
            ("energy",), "no line draws energy, so it costs nothing", "Give lines `energy: {kwh_per_t: ...}`."
        )
    if spec.tariff is None:
        return Tariff(
            TimeSeries(values=(spec.price_per_mwh,)),
            TimeSeries(values=(spec.co2_kg_per_mwh / 1000,)),
            spec.co2_price_per_t,
        )
    table = context.table(spec.tariff, _COLUMNS, ("energy", "tariff"))
    rows = _rows_in_time(context, table, until) if _is_usable(table) else []
    return _tariff(spec, table, rows) if rows else Tariff()


def _tariff(spec: EnergySpec, table: Table, rows: list[tuple[float, int]]) -> Tariff:
    if spec.co2_price_per_t and not spec.co2_kg_per_mwh and not table.has(CO2):
        table.problems.add(warning(table.name, f"CO2 has a price, and there is no `{CO2}`", "Add it."))
    times = tuple(moment for moment, _ in rows)
    prices = table.numbers(PRICE, spec.price_per_mwh)
    carbon = table.numbers(CO2, spec.co2_kg_per_mwh, low=0)
    return Tariff(
        TimeSeries(times, tuple(prices[row] for _, row in rows)),
        TimeSeries(times, tuple(carbon[row] / 1000 for _, row in rows)),
        spec.co2_price_per_t,
    )


def _is_usable(table: Table) -> bool:
    series = [name for name in (PRICE, CO2) if table.has(name)]
    if not series or not len(table) or table.has("from") == table.has("hour"):
        cause = f"a tariff needs rows with either `from` or `hour`, and with `{PRICE}`, `{CO2}` or both"
        table.problems.add(error(table.name, cause))
        return False
    for name in [*series, "from" if table.has("from") else "hour"]:
        for row, cell in enumerate(table.cells(name)):
            if cell == "":
                table.refuse(row, name, "the cell is blank", "Fill it, or leave the row out.")
    for name in series:
        unit = table.matches[name].unit.casefold().replace(" ", "")
        if unit and not unit.endswith(_UNITS[name]):
            table.refuse(
                0, name, f"the unit {table.matches[name].unit!r} is not that of `{name}`", "Convert it."
            )
    if table.others:
        table.problems.add(warning(table.name, f"these columns are not used: {', '.join(table.others[:5])}"))
    return True


def _rows_in_time(context: Context, table: Table, until: float) -> list[tuple[float, int]]:
    name = "from" if table.has("from") else "hour"
    given = table.times(name, context.clock) if name == "from" else table.durations(name)
    rows = sorted((moment, row) for row, moment in enumerate(given) if not math.isnan(moment))
    for (earlier, first), (later, second) in pairwise(rows):
        if earlier == later:
            remedy = "Keep one or, where the clocks go back, write the times with their offset."
            table.refuse(second, name, f"row {table.row_number(first)} has the same time", remedy)
    if name == "hour":
        for hour, row in rows:
            if hour >= DAY:
                table.refuse(row, name, f"{hour:g} is out of range", "The hours of a day begin at 0 to 23.")
        return _daily(rows, context.clock, until)
    horizon = context.spec.horizon
    if len(rows) > 1 and (rows[0][0] > 0 or 2 * rows[-1][0] - rows[-2][0] < horizon):
        span = f"{context.clock.label(rows[0][0])} to {context.clock.label(rows[-1][0])}"
        cause = f"the tariff runs from {span}, which does not cover the scenario"
        table.problems.add(warning(table.name, cause, "Its first row holds before that, and its last after."))
    return rows


def _daily(profile: list[tuple[float, int]], clock: Clock, until: float) -> list[tuple[float, int]]:
    first = datetime.combine(clock.moment(0).date(), time())
    laid = {  # an hour that the clocks skip falls on the next, which then takes its place
        clock.hours(first + timedelta(days=day, hours=hour)): row
        for day in range(-1, int(until / DAY) + 2)
        for hour, row in profile
    }
    return sorted(laid.items())
