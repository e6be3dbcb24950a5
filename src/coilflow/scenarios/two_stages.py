"""Case A of Iannino et al. 2022: two products on two lines, with a stop on each."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from coilflow.scenarios.files import Files, Row, as_csv, stamp

START = datetime(2026, 6, 1, 6)
DAYS, COIL_T, OPENING_COILS = 30, 20, 30


class _Product(NamedTuple):
    name: str
    coils_a_day: int
    minutes_m1: int
    minutes_m2: int


PRODUCTS = (_Product("P1", 50, 7, 3), _Product("P2", 40, 4, 8))

SCENARIO = f"""\
# Case A of Iannino et al. 2022: `coilflow plan long two-stage-month` gives days 1 to 29 of its Table 2.
# Each morning brings 1,000 t of P1 and 800 t of P2 in 20 t coils, due a day later.
# The opening stock, its limit and the holding costs are not printed there: they are inferred from the table.
format: 1
name: two-stage-month
start: {stamp(START, 0)}
horizon: {DAYS + 2}d
coils: coils.csv  # with each coil's minutes on M1 and M2
lateness_cost: 0.1

stages:
- name: stage_1
  stock: {{holding_cost: 2}}  # the paper's storage 0
  lines:
  - name: M1
    product_stops:
    - {{product: P1, at: '{stamp(START, 17 * 24)}', duration: 4d}}  # days 18 to 21
- name: stage_2
  stock: {{max_t: 2000, holding_cost: 1}}  # storage 1, which opens with 600 t of each product
  lines:
  - name: M2
    product_stops:
    - {{product: P1, at: '{stamp(START, 4 * 24)}', duration: 4d}}  # days 5 to 8
"""


def two_stages() -> Files:
    rows = [row for day in range(DAYS + 1) for product in PRODUCTS for row in _order(product, day)]
    return {"scenario.yaml": SCENARIO, "coils.csv": as_csv(rows)}


def _order(product: _Product, day: int) -> Iterator[Row]:
    """A morning's delivery. Day 0 stands for the opening stock between the two lines."""
    order = f"{product.name}-{day:02}"
    for number in range(1, (product.coils_a_day if day else OPENING_COILS) + 1):
        yield {
            "coil": f"{order}-{number:02}",
            "order": order,
            "product": product.name,
            "weight_t": COIL_T,
            "next_stage": "" if day else "stage_2",
            "release": stamp(START, 24 * max(0, day - 1)),
            "due": stamp(START, 24 * max(1, day)),
            "minutes:M1": product.minutes_m1,
            "minutes:M2": product.minutes_m2,
        }
