"""When each order is finished, read from a result folder or from a schedule without its scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from coilflow.formats.downtime_logs import LINE
from coilflow.formats.problems import quoted, refusal
from coilflow.formats.scenario.coil_columns import COIL, ORDER
from coilflow.formats.schedules import END
from coilflow.formats.tables import Column, TableSettings, read_table
from coilflow.formats.tables.reading import sheet_names
from coilflow.formats.tables.settings import locate

_ORDERS = (ORDER, Column("status"), Column("tonnes"), Column("due", time=True), Column("finished", time=True))
_ASK_FOR_SCENARIO = "Name its scenario with --scenario."


class OrderDate(NamedTuple):
    finished: datetime | None  # None: the plan does not finish it
    due: datetime | None = None
    tonnes: float | None = None


class OrderDates(NamedTuple):
    orders: Mapping[str, OrderDate]  # without the cancelled ones
    lines: frozenset[str]
    order_of: Mapping[str, str]  # by coil


def read_order_dates(
    source: str | os.PathLike[str], settings: TableSettings, known_orders: Mapping[str, str]
) -> OrderDates:
    """`known_orders` gives each coil's order, for a schedule that does not."""
    orders: tuple[Path, TableSettings] | None = None
    if (folder := Path(source)).is_dir():
        path = folder / "schedule.csv"
        if not path.is_file():
            raise refusal(folder, "the folder holds no schedule.csv", "Name a result folder or a saved plan.")
        if (folder / "orders.csv").is_file():
            orders = (folder / "orders.csv", TableSettings())
    else:
        path, settings = locate(source, settings)
        if not settings.sheet and {"schedule", "orders"} <= set(sheet_names(path)):
            settings = settings.model_copy(update={"sheet": "schedule"})
            orders = (path, TableSettings(sheet="orders"))
    dates = _from_schedule(path, settings, known_orders)
    return dates._replace(orders=_from_orders(*orders)) if orders else dates


def _from_schedule(path: Path, settings: TableSettings, known_orders: Mapping[str, str]) -> OrderDates:
    table = read_table(path, [COIL, replace(ORDER, required=False), LINE, END], settings)
    if not table.has("end"):
        remedy = f"Name its header with {settings.how_to_map('end')}. Or: {_ASK_FOR_SCENARIO}"
        raise refusal(table.name, "no column gives each operation's end", remedy)
    order_of: dict[str, str] = {}
    ends: dict[str, datetime] = {}
    rows = zip(table.texts("coil"), table.texts("order"), table.moments("end"), strict=True)
    for row, (coil, given, end) in enumerate(rows):
        if not (order := given or known_orders.get(coil, "")):
            table.refuse(row, "coil", f"the order of {quoted(coil)} is not given", _ASK_FOR_SCENARIO)
        elif end is None:
            table.refuse(row, "end", "the end is missing", _ASK_FOR_SCENARIO)
        elif ends and bool(end.tzinfo) != bool(next(iter(ends.values())).tzinfo):
            table.refuse(row, "end", "some times have an offset, and others none", _ASK_FOR_SCENARIO)
        else:
            order_of[coil] = order
            ends[order] = max(end, ends.get(order, end))
    table.check()
    lines = frozenset(table.texts("line")) - {""}
    return OrderDates({order: OrderDate(end) for order, end in ends.items()}, lines, order_of)


def _from_orders(path: Path, settings: TableSettings) -> dict[str, OrderDate]:
    table = read_table(path, _ORDERS, settings)
    dates = map(OrderDate, table.moments("finished"), table.moments("due"), table.numbers("tonnes", 0.0))
    rows = list(zip(table.texts("order"), table.texts("status"), dates, strict=True))
    table.check()
    return {order: date for order, status, date in rows if status != "cancelled"}
