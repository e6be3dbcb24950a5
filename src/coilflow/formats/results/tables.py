"""The tables of a result, each defined once for CSV files, data frames and the workbook."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from coilflow.formats.tables.guarding import csv_text
from coilflow.model.clock import Clock
from coilflow.model.outcome import Outcome

Cell = str | float | None
HOUR_MS = 3_600_000
QUARTER_MS = HOUR_MS // 4


@dataclass(frozen=True, slots=True)
class Table:
    """`columns` gives each name its kind: `str`, `int`, `float` or `Time`."""

    columns: Sequence[tuple[str, type]]
    rows: Sequence[Sequence[Cell]]

    @property
    def header(self) -> list[str]:
        return [name for name, _ in self.columns]


class Time:
    """Marks a column of hours from the start, which is shown by the site's clock."""


def columns(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


def schedule_table(outcome: Outcome) -> Table:
    coils, lines = outcome.coils, outcome.scenario.site.lines
    return Table(
        [*columns(str, "coil order stage line"), *columns(Time, "start end"), ("batch", str), ("rolls", int)],
        [
            (coil, coils[coil].coil.order, lines[line].stage, line, start, end, batch, rolls)
            for coil, line, start, end, batch, rolls in outcome.operations
        ],
    )


def downtime_table(outcome: Outcome) -> Table:
    return Table([("line", str), *columns(Time, "start end"), ("cause", str)], outcome.downtime)


def auctions_table(outcome: Outcome) -> Table:
    money = columns(float, "bid counterbid transition_cost profit")
    names = [("time", Time), *columns(str, "line coil vehicle"), ("bidders", int), *money, ("auction", str)]
    return Table([*names, ("price", float)], [award[:11] for award in outcome.awards])


def bids_table(outcome: Outcome) -> Table:
    names = [("time", Time), *columns(str, "auction line coil order group result")]
    money = columns(float, "value bid last_bid cost price")
    return Table([*names, *money, ("capped", int), ("best", bool), ("undelayed_value", float)], outcome.bids)


def targets_table(outcome: Outcome) -> Table:
    """The columns of a mix are there only if a target uses them."""
    names = [("day", int), *columns(str, "stage line product"), ("tonnes", float)]
    if any(each.attribute or each.share is not None for each in outcome.targets):
        names += [*columns(str, "attribute value"), ("share", float)]
    rows = (
        (
            t.day,
            t.stage,
            t.line,
            t.product,
            t.tonnes if t.share is None else None,
            t.attribute,
            t.values,
            t.share,
        )
        for t in outcome.targets
    )
    return Table(names, [row[: len(names)] for row in rows])


def mid_targets_table(outcome: Outcome) -> Table:
    names = [("planned_at", Time), *columns(str, "order stage line"), *columns(Time, "from to")]
    return Table([*names, ("tonnes", float)], [each[:7] for each in outcome.mid_targets])


def left_out_table(outcome: Outcome) -> Table:
    return Table(
        [("order", str), *columns(float, "tonnes margin price_of_hours"), ("why", str)], outcome.left_out
    )


def hour_prices_table(outcome: Outcome) -> Table:
    return Table([("day", int), ("line", str), ("price_per_h", float)], outcome.line_prices)


def is_blank(cell: Cell) -> bool:
    """No value, or one that is not finite, such as the due date of a coil that has none."""
    return cell is None or (not isinstance(cell, str) and not math.isfinite(cell))


def as_csv(table: Table, clock: Clock) -> bytes:
    cells = [
        _stamps(column, clock) if kind is Time else _decimals(column) if kind is float else column
        for (_, kind), column in zip(table.columns, zip(*table.rows, strict=True), strict=False)
    ]
    return csv_text([table.header, *zip(*cells, strict=True)], "\r\n").encode()


def _decimals(column: Sequence[Cell]) -> Sequence[Cell]:
    numbers = np.array(column, dtype=float).round(4) + 0.0  # adding zero turns -0.0 into 0.0
    return [number if math.isfinite(number) else "" for number in numbers.tolist()]


def _stamps(column: Sequence[Cell], clock: Clock) -> Sequence[Cell]:
    """`Clock.stamp` for a whole column, at a fraction of the work."""
    hours = np.array(column, dtype=float)
    known = np.isfinite(hours)
    start = round(clock.moment(0).timestamp() * 1000)
    instants = start + np.rint(np.where(known, hours, 0) * HOUR_MS).astype(np.int64)
    # Clocks change on a quarter hour, so the zone is asked once for each of those.
    quarters, quarter_of = np.unique(instants // QUARTER_MS, return_inverse=True)
    moments = [datetime.fromtimestamp(each * QUARTER_MS / 1000, clock.zone) for each in quarters.tolist()]
    offsets = np.array([moment.utcoffset() for moment in moments], dtype="timedelta64[ms]")
    endings = [moment.isoformat()[len("2026-01-01T00:00:00") :] for moment in moments]
    faces = np.datetime_as_string(instants.astype("datetime64[ms]") + offsets[quarter_of])
    parts = zip(faces.tolist(), quarter_of.tolist(), known.tolist(), strict=True)
    return [face + endings[quarter] if is_known else "" for face, quarter, is_known in parts]
