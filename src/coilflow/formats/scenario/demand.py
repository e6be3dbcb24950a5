"""A scenario's `products` and `forecast`."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from coilflow.formats.limits import HORIZON_HOURS
from coilflow.formats.problems import quoted
from coilflow.formats.scenario.coil_columns import PRODUCT
from coilflow.formats.scenario.context import Context
from coilflow.formats.scenario.reach import Reach
from coilflow.formats.scenario.spec import ProductSpec
from coilflow.formats.tables import Column, Table, inline_table
from coilflow.formats.tables.grid import check_size
from coilflow.model.clock import DAY
from coilflow.model.coils import Coil
from coilflow.model.findings import error, suggest
from coilflow.model.long_term import Demand

USUAL_COIL_T = 20.0
STAGE = Column("stage", ("process", "stufe"), label=True)
TONNES = Column("tonnes", ("quantity", "weight", "demand", "target", "menge"), required=True, unit="t")
DAY_COLUMN = Column("day", ("tag",), required=True)


def read_forecast(
    context: Context, reach: Reach, coils: Sequence[Coil], horizon: float
) -> tuple[Demand, ...]:
    source = context.spec.forecast
    if source is None:
        return ()
    inline = isinstance(source, list)
    columns = [
        replace(PRODUCT, required=True),
        TONNES,
        replace(DAY_COLUMN, required=not inline),
        Column("due_day"),
    ]
    table = context.table(source, columns, ("forecast",))
    if inline:
        refuse_unknown_keys(table)
    products = table.texts("product")
    typical = _typical_coils(context, reach, coils, set(products))
    rows = zip(
        products, table.numbers("tonnes", low=0), days(table, "day"), days(table, "due_day"), strict=True
    )
    demand = []
    for row, (product, tonnes, day, due_day) in enumerate(rows):
        if product and product not in typical:
            known = [*context.spec.products, *sorted({coil.product for coil in coils} - {""})]
            cause = f"the product {quoted(product)} is neither under `products` nor in the coil table"
            table.refuse(
                row, "product", cause, f"Describe it under `products`. {suggest(product, known)}".strip()
            )
        elif due_day and due_day < day:
            table.refuse(
                row, "due_day", f"day {due_day} is before day {day}", "Make it the same day or later."
            )
        elif product:
            listed = [day] if day else range(1, math.ceil(horizon / DAY) + 1)
            due = due_day * DAY if due_day else math.inf
            demand += [Demand(typical[product], tonnes, (each - 1) * DAY, due) for each in listed]
            check_size(table.name, len(demand), 1)
    return tuple(demand)


def refuse_unknown_keys(table: Table) -> None:
    """For a list in the scenario itself."""
    for key in table.others:
        table.problems.add(error(table.name, f"unknown key {quoted(key)}", suggest(key, table.columns)))


def days(table: Table, name: str) -> Iterator[int]:
    """0 where none is given."""
    for row, day in enumerate(table.numbers(name, 0.0, low=1, high=HORIZON_HOURS / DAY)):
        if not day.is_integer():
            table.refuse(row, name, f"{day:g} is not a whole day", "Days count from 1.")
        yield int(day)


def _typical_coils(
    context: Context, reach: Reach, coils: Sequence[Coil], products: set[str]
) -> dict[str, Coil]:
    members = defaultdict(list)
    for coil in coils:
        if coil.product in products:
            members[coil.product].append(coil)
    typical = {product: _typical(each) for product, each in members.items()}
    for product, spec in context.spec.products.items():
        typical[product] = _described(context, reach, product, spec, typical.get(product))
    return typical


def _typical(coils: Sequence[Coil]) -> Coil:
    """The coil of middle weight on the commonest route, if possible one with its whole way ahead."""
    fresh = [coil for coil in coils if not coil.next_stage] or coils
    route = Counter(coil.route for coil in fresh).most_common(1)[0][0]
    alike = sorted((coil for coil in fresh if coil.route == route), key=lambda coil: coil.weight)
    middle = alike[len(alike) // 2]
    name = middle.product
    return Coil(name, name, middle.weight, name, route, hours=middle.hours, attributes=middle.attributes)


def _described(context: Context, reach: Reach, name: str, spec: ProductSpec, typical: Coil | None) -> Coil:
    location, site = ("products", name), reach.site
    if spec.minutes and not spec.coil_t and not typical:
        context.refuse(
            location, "`minutes` are per coil, and the coil's weight is not given", "Add `coil_t`."
        )
    for where in spec.minutes:
        context.is_known(
            (*location, "minutes", where), "line or stage", where, [*site.lines, *site.stage_index]
        )
    base = typical or Coil(name, name, USUAL_COIL_T, name)
    given = inline_table(name, [spec.attributes], []) if spec.attributes else None
    coil = replace(
        base,
        weight=spec.coil_t or base.weight,
        route=base.route if spec.route is None else spec.route,
        hours={where: minutes / 60 for where, minutes in spec.minutes.items()} or base.hours,
        attributes={**base.attributes, **{key: given.values(key, False)[0] for key in given.others}}
        if given
        else base.attributes,
    )
    for obstacle in reach.typical_way(coil).obstacles:
        context.refuse(location, obstacle.cause, obstacle.remedy)
    return coil
