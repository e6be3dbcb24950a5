"""The tables of a result, each defined once for CSV files, data frames and the workbook."""

import csv
import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from coilflow.model.clock import Clock
from coilflow.model.outcome import Outcome

Cell = str | float | None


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
        [*columns(str, "coil order stage line"), *columns(Time, "start end"), ("batch", str)],
        [
            (coil, coils[coil].coil.order, lines[line].stage, line, start, end, batch)
            for coil, line, start, end, batch in outcome.operations
        ],
    )


def downtime_table(outcome: Outcome) -> Table:
    return Table([("line", str), *columns(Time, "start end"), ("cause", str)], outcome.downtime)


def auctions_table(outcome: Outcome) -> Table:
    money = columns(float, "bid counterbid transition_cost profit")
    return Table(
        [("time", Time), *columns(str, "line coil vehicle"), ("bidders", int), *money, ("auction", str)],
        outcome.awards,
    )


def targets_table(outcome: Outcome) -> Table:
    return Table(
        [("day", int), *columns(str, "stage line product"), ("tonnes", float)],
        [(each.day, each.stage, each.line, each.product, each.tonnes) for each in outcome.targets],
    )


def is_blank(cell: Cell) -> bool:
    """No value, or one that is not finite, such as the due date of a coil that has none."""
    return cell is None or (not isinstance(cell, str) and not math.isfinite(cell))


def as_csv(table: Table, clock: Clock) -> bytes:
    """Names are written as they are, because scripts read them back."""
    writers: dict[type, Callable[[Any], str]] = {
        str: str,
        int: str,
        float: _decimal,
        Time: cache(clock.stamp),
    }
    cells = [
        ["" if is_blank(cell) else writers[kind](cell) for cell in column] if kind is not str else column
        for (_, kind), column in zip(table.columns, zip(*table.rows, strict=True), strict=False)
    ]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.header)
    writer.writerows(zip(*cells, strict=True))
    return text.getvalue().encode()


def _decimal(number: float) -> str:
    return str(round(float(number), 4) + 0.0)  # adding zero turns -0.0 into 0.0
