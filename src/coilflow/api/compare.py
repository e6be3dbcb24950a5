"""Which orders' dates moved between two results, plans or schedules."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from coilflow.analysis.moved_orders import MovedOrder, moved_orders, order_dates
from coilflow.api.check import check
from coilflow.api.editing import PlanEditor
from coilflow.api.result import Result
from coilflow.formats.order_dates import OrderDates, read_order_dates
from coilflow.formats.problems import refusal
from coilflow.formats.results.tables import Cell, Table, Time, columns
from coilflow.formats.results.workbook import as_workbook
from coilflow.formats.scenario.plans import is_plan
from coilflow.formats.tables.guarding import csv_text
from coilflow.formats.tables.settings import CommandTables
from coilflow.model.clock import Clock
from coilflow.model.findings import InputError
from coilflow.model.scenario import Scenario

Source = str | os.PathLike[str] | Result | PlanEditor
_FACES = Clock(datetime(2000, 1, 1, tzinfo=UTC), ZoneInfo("UTC"))  # a sheet shows times without their offset


@dataclass(frozen=True)
class Comparison:
    """Each order has `order`, `before`, `after`, `hours`, `change`, `due`, `hours_late` and `tonnes`."""

    orders: tuple[MovedOrder, ...]  # the most delayed first
    unchanged: int

    def as_dict(self) -> dict[str, Any]:
        orders = [{key: _stamp(value) for key, value in each._asdict().items()} for each in self.orders]
        return {"orders": orders, "unchanged": self.unchanged}

    def workbook(self) -> bytes:
        names = [("order", str), *columns(Time, "before after"), ("hours", float), ("change", str)]
        names += [("due", Time), *columns(float, "hours_late tonnes")]
        table = Table(names, [[_face(cell) for cell in each] for each in self.orders])
        return as_workbook([("moved orders", table)], _FACES)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """As `.xlsx` or `.csv`. No file is ever overwritten."""
        file = Path(path)
        if file.suffix.lower() not in (".xlsx", ".csv"):
            raise refusal(file, "a comparison is written as .xlsx or .csv", "Name such a file.")
        if os.path.lexists(file):
            raise refusal(file, "the file exists, and is left as it is", "Name another.")
        rows = [MovedOrder._fields, *(list(each.values()) for each in self.as_dict()["orders"])]
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(self.workbook() if file.suffix.lower() == ".xlsx" else csv_text(rows).encode())
        return file


def compare(
    before: Source,
    after: Source,
    *,
    least_hours: float = 1 / 60,
    scenario: str | os.PathLike[str] | Scenario | None = None,
    columns: Mapping[str, str] | None = None,
) -> Comparison:
    """The orders that are finished at another time. Each side is a result, a saved plan or a schedule.

    A schedule needs `coil`, `order` and `end`, or else its `scenario`. `columns` names its headers.
    """

    def read(source: Source, known: OrderDates | None = None) -> OrderDates:
        if isinstance(source, str | os.PathLike) and is_plan(Path(source)):
            source = PlanEditor.open(source)
        if isinstance(source, PlanEditor | Result):
            return order_dates(source.outcome if isinstance(source, Result) else source.plan.outcome)
        is_result = Path(source, "orders.csv").is_file()
        if scenario is not None and not is_result:
            checked = check(scenario, source, partial=True, columns=columns)
            assert checked.result
            return order_dates(checked.result.outcome)
        settings = CommandTables.given(None if is_result else columns)
        return read_order_dates(source, settings, known.order_of if known else {})

    try:
        old = read(before)
    except InputError:  # the other side may know its coils' orders
        old = read(before, read(after))
    new = read(after, old)
    if old.lines and new.lines and not old.lines & new.lines:
        raise refusal("compare", "the two have no line in common", "Name two plans of one site.")
    return comparison(old, new, least_hours)


def comparison(before: OrderDates, after: OrderDates, least_hours: float) -> Comparison:
    moved = moved_orders(before, after, least_hours)
    return Comparison(tuple(moved), len({*before.orders, *after.orders}) - len(moved))


def _stamp(value: object) -> object:
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value


def _face(cell: Cell | datetime) -> Cell:
    return _FACES.hours(cell.replace(tzinfo=None)) if isinstance(cell, datetime) else cell
