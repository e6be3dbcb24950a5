"""A scenario's `energy`: prices and CO2 as constants, as a daily profile, or as a dated series."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from coilflow.formats.limits import NUMBER
from coilflow.formats.problems import quoted
from coilflow.formats.scenario import price_exports
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.price_exports import CO2, NO_FIGURE, PRICE
from coilflow.formats.scenario.spec import EnergySpec
from coilflow.formats.tables import Table
from coilflow.formats.tables.grid import Cell, text_of
from coilflow.formats.tables.moments import clock_text
from coilflow.formats.tables.reading import listed_headers
from coilflow.formats.values.periods import SOME_DAY, time_of_day
from coilflow.formats.values.times import clock_change_doubt
from coilflow.model.clock import DAY, Clock
from coilflow.model.energy import Tariff, TimeSeries
from coilflow.model.findings import error, warning
from coilflow.model.site import Site

_LEAST, _MOST = 2.0, 3000.0  # per MWh, in money or kg: beyond these a wrong unit is likelier
_SMALL_UNITS = {PRICE: "EUR/kWh", CO2: "kg/kWh"}
_SECOND = 1 / 3600


class _Point(NamedTuple):
    start: float
    row: int
    value: float
    end: float = math.nan


def read_tariff(context: Context, site: Site, until: float) -> Tariff:
    """`until` is as far as any plan looks."""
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
    constants = {PRICE: spec.price_per_mwh, CO2: spec.co2_kg_per_mwh}
    for name, value in constants.items():
        if 0 < value < _LEAST:
            context.warn(
                ("energy", name), f"{value:g} is very little for a MWh", "If it is per kWh, multiply by 1000."
            )
    series = _from_table(context, spec, until) if spec.tariff is not None else {}
    price, co2 = (series.get(name) or TimeSeries(values=(value,)) for name, value in constants.items())
    return Tariff(price, TimeSeries(co2.times, tuple(kg / 1000 for kg in co2.values)), spec.co2_price_per_t)


def _from_table(context: Context, spec: EnergySpec, until: float) -> dict[str, TimeSeries]:
    columns = price_exports.tariff_columns(context.clock.zone.key)
    table = context.table(spec.tariff, columns, ("energy", "tariff"), price_exports.with_a_row_per_period)
    names = [name for name in (PRICE, CO2) if table.has(name)]
    if not _is_usable(table, names):
        return {}
    price_exports.keep_first_auction(table)
    if spec.co2_price_per_t and not spec.co2_kg_per_mwh and not table.has(CO2):
        table.problems.add(warning(table.name, f"CO2 has a price, and there is no `{CO2}`", "Add it."))
    for name in table.others:
        if len(set(table.cells(name))) == 1 < len(table):
            table.explain(name, "the same in every row", used=False)
    if table.has("from") and table.shape("from") != "time of day":
        found = _dated(context, table, names, until)
    else:
        found = {name: _daily(_profile(table, name), context.clock, until) for name in names}
    for name, points in found.items():
        _question_size(table, name, [abs(point.value) for point in points])
    return {
        name: TimeSeries(tuple(point.start for point in points), tuple(point.value for point in points))
        for name, points in found.items()
        if points
    }


def _is_usable(table: Table, names: Sequence[str]) -> bool:
    timed = table.has("from") or table.has("hour")
    missing = [*(["from"] * (not timed)), *([PRICE] * (not names))]
    if missing:
        cause = f"a tariff needs `from` or `hour`, and `{PRICE}` or `{CO2}`; there is no column "
        cause += f"{' or '.join(map(repr, missing))} among {listed_headers(table.others or table.matches)}"
        table.problems.add(
            error(table.name, cause, f"Name its header with {table.settings.how_to_map(missing[0])}.")
        )
    elif not len(table):
        table.problems.add(error(table.name, "a tariff needs rows, and this has only its header"))
    return not missing and bool(len(table))


def _figures(table: Table, name: str) -> list[float]:
    return table.numbers(name, low=0 if name == CO2 else -NUMBER, blanks=NO_FIGURE)


def _profile(table: Table, name: str) -> list[_Point]:
    """By the hour of the day."""
    column = "from" if table.has("from") else "hour"
    hours = table.hours_of_day(column)
    if sorted(hours) == list(range(1, 25)):  # as markets count them
        hours = [hour - 1 for hour in hours]
    points = [_Point(*each) for each in zip(hours, range(len(table)), _figures(table, name), strict=True)]
    for hour, row, value, _ in points:
        for faulty in [column] * math.isnan(hour) + [name] * math.isnan(value):
            table.refuse(
                row, faulty, "the cell is blank, or holds no figure", "Fill it, or leave the row out."
            )
        if hour >= DAY:
            table.refuse(row, column, f"{hour:g} is out of range", "The hours of a day begin at 0 to 23.")
    profile = _each_time_once(table, column, sorted(point for point in points if point.start < DAY))
    _question_ends(table, profile)
    return profile


def _question_ends(table: Table, profile: Sequence[_Point]) -> None:
    """A figure holds until the next begins, so `to` can only confirm that."""
    if not table.has("to") or table.matches["to"].period_end:
        return
    match = table.matches["to"]
    position = match.position if match.time_of_day < 0 else match.time_of_day
    table.ledger.explain(position, "to, which must be the next start")
    cells = table.cells_at(position)
    rows = [
        point.row
        for point, following in zip(profile, [*profile[1:], *profile[:1]], strict=True)
        if cells[point.row] != "" and not _is_at(cells[point.row], following.start)
    ]
    cause = f"no row begins where {quoted(table.headers[position])} ends this one, so its figure holds on"
    table.question(rows, "", cause, "Give each part of the day one row.")


def _is_at(cell: Cell, hour: float) -> bool:
    """To within the minute by which `21:59` stands for `22:00`."""
    moment = time_of_day(clock_text(cell))
    apart = (
        ((moment - SOME_DAY.replace(tzinfo=moment.tzinfo)) / timedelta(hours=1) - hour) % DAY if moment else 1
    )
    return min(apart, DAY - apart) <= 61 * _SECOND


def _daily(profile: Sequence[_Point], clock: Clock, until: float) -> list[_Point]:
    first = datetime.combine(clock.moment(0).date(), time())
    laid = {  # an hour that the clocks skip falls on the next, which then takes its place
        clock.hours(first + timedelta(days=day, hours=point.start)): point
        for day in range(-1, int(until / DAY) + 2)
        for point in profile
    }
    return [point._replace(start=start) for start, point in sorted(laid.items())]


def _dated(context: Context, table: Table, names: Sequence[str], until: float) -> dict[str, list[_Point]]:
    """Faults count only in the rows that a plan may use. Elsewhere such a row is left out."""
    needed: set[int] = set()
    with table.minding(needed):
        starts = table.times("from", context.clock, series=True)
        ends = table.times("to", context.clock, math.inf, series=True)
        figures = {name: _figures(table, name) for name in names}
        for row in (row for row, start in enumerate(starts) if math.isnan(start)):
            table.refuse(row, "from", "the cell is blank", "Fill it, or leave the row out.")
        needed.update(_rows_needed(starts, until))
    found = {}
    for name, values in figures.items():
        points = map(_Point, starts, range(len(table)), values, ends)
        timed = sorted(point for point in points if not math.isnan(point.start))
        filled = [point for point in timed if not math.isnan(point.value)]
        found[name] = _each_time_once(table, "from", filled, needed, context.clock)
        if not table.problems.errors and not filled:
            table.problems.add(
                error(table.column_place(name), "the column holds no figure", "Export it again.")
            )
        elif not table.problems.errors:
            _question_cover(context, table, name, found[name], timed)
    return found


def _rows_needed(starts: Sequence[float], until: float) -> Iterator[int]:
    """Also the row in force at the start, and those without a time whose neighbours are not far off."""
    known = [start for start in starts if not math.isnan(start)]
    first = max((start for start in known if start <= 0), default=0.0)
    last = max(until, min(known, default=0.0))
    marks = [(-1, math.nan), *((row, at) for row, at in enumerate(starts) if not math.isnan(at))]
    for (row, before), (following, after) in pairwise([*marks, (len(starts), math.nan)]):
        around = [at for at in (before, after) if not math.isnan(at)]
        if first <= before <= last:
            yield row
        if not around or (max(around) >= first and min(around) <= last):
            yield from range(row + 1, following)


def _each_time_once(
    table: Table,
    column: str,
    points: Sequence[_Point],
    needed: set[int] | None = None,
    clock: Clock | None = None,
) -> list[_Point]:
    """Of rows at one time the last counts, as it does where an export fills the hour that the clocks skip."""
    clashes = [
        (earlier.row, later.row)
        for earlier, later in pairwise(points)
        if earlier.start == later.start
        and earlier.value != later.value
        and (needed is None or later.row in needed)
        and not (clock and _follows_skipped_hour(clock, later.start))
    ]
    if clashes:
        first, second = clashes[0]
        remedy = "Keep one."
        for name in reversed(table.others):
            one, other = (text_of(table.cells(name)[row]) for row in (first, second))
            if one != other and len(set(table.cells(name))) <= max(2, len(table) / 2):
                remedy = f"Keep one, or choose the rows with {table.settings.how_to_select(name, one)}."
        rows = [row for _, row in clashes]
        table.refuse_together(rows, column, f"row {table.row_number(first)} has the same time", remedy)
    return list({point.start: point for point in points}.values())


def _follows_skipped_hour(clock: Clock, start: float) -> bool:
    before = clock.moment(start).replace(tzinfo=None) - timedelta(hours=1)
    return "does not exist" in clock_change_doubt(before, clock.zone)


def _question_cover(
    context: Context, table: Table, name: str, points: Sequence[_Point], rows: Sequence[_Point]
) -> None:
    """`rows` are those without a figure too."""
    horizon, label = context.spec.horizon, context.clock.label
    last = points[-1]
    step = last.start - points[-2].start if len(points) > 1 else math.inf
    blank = min((row.start for row in rows if row.start > last.start), default=math.inf)
    end = min(blank, last.end if last.start < last.end < math.inf else last.start + step)
    if (points[0].start > 0 and len(rows) > 1) or end < horizon:
        span = f"{label(points[0].start)} to {label(last.start if math.isinf(end) else end)}"
        cause = f"the tariff runs from {span}, which does not cover the scenario"
        table.problems.add(warning(table.name, cause, "Its first row holds before that, and its last after."))
    holes = [hole for hole in _holes(points, rows, horizon) if hole[1] < horizon and hole[2] > 0]
    if holes:
        held, start, end = holes[0]
        more = f" (and {len(holes) - 1:,} more such gaps)" if len(holes) > 1 else ""
        cause = f"the tariff does not cover the scenario from {label(start)} to {label(end)}{more}"
        remedy = f"This row's {held.value:g} holds until the next figure. Fill the gap if that is wrong."
        table.problems.add(warning(table.place(held.row, name), cause, remedy))


def _holes(
    points: Sequence[_Point], rows: Sequence[_Point], horizon: float
) -> Iterator[tuple[_Point, float, float]]:
    """The row that holds, and from when to when: after a stated end, a blank, or a break in even steps."""
    following = dict(pairwise(sorted({row.start for row in rows})))
    steps = [round(later.start - earlier.start, 4) for earlier, later in pairwise(points)]
    for index, (point, after) in enumerate(pairwise(points)):
        if after.start <= 0 or point.start >= horizon:
            continue
        end = following[point.start]
        near = steps[max(0, index - 12) : index + 13]
        usual, count = Counter(near).most_common(1)[0]
        if point.start < point.end < math.inf:
            end = min(end, point.end + _SECOND * 60 * (after.start - point.end < 61 * _SECOND))  # as in 10:59
        elif count >= max(3, 0.7 * len(near)) and steps[index] > 1.5 * usual and near.count(steps[index]) < 3:
            end = min(end, point.start + usual)
        if end < after.start - _SECOND:
            yield point, end, after.start


def _question_size(table: Table, name: str, sizes: Sequence[float]) -> None:
    unit = table.matches[name].unit
    if sizes and 0 < max(sizes) < _LEAST:
        cause = f"no figure is above {max(sizes):g} per MWh, which is very little"
    elif sizes and median(sizes) > _MOST and (name == CO2 or "mwh" not in unit.casefold()):
        cause = f"most figures are above {_MOST:,g} per MWh, which is very much"
    else:
        return
    example = table.settings.how_to_give_unit(name, _SMALL_UNITS[name])
    remedy = f"If they are in another unit, give it like {example}."
    table.problems.add(warning(table.column_place(name), cause, remedy))
