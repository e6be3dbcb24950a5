"""A month in which the only furnace for hard tempers stands for four days, just before their peak."""

from collections.abc import Iterator
from datetime import datetime
from itertools import count
from random import Random
from typing import NamedTuple

from coilflow.scenarios.files import Files, Row, as_csv, stamp

START = datetime(2026, 4, 6, 6)
DUE_DAYS, PEAK = range(3, 29), range(19, 26)
SHUTDOWN_DAY, NOTICE_DAYS = 16, 12


class _Product(NamedTuple):
    name: str
    route: str
    tempers: tuple[str, ...]
    usual_t: float  # a day
    peak_t: float


PRODUCTS = (
    _Product("hard", "CR1;CA1;CO.", ("T61", "T65"), 390, 600),
    _Product("soft", "CR1;CA.;CO.", ("T52", "T57"), 400, 400),
)

SCENARIO = f"""\
# Synthetic. CA1 alone anneals the hard tempers. It stands for four days from day {SHUTDOWN_DAY},
# and demand for them peaks on days {PEAK[0]} to {PEAK[-1]}. Hot coils come {NOTICE_DAYS} days before
# their date, so orders can be made early, but the furnaces have little time to spare.
format: 1
name: shutdown-month
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: 40d
coils: coils.csv
currency: EUR
lateness_cost: 0.5
holding_cost: 0.2

rules:
  rolling:
    steps:
    - {{attribute: width_mm, up: 0.3, down: 0.1}}
  annealing:
    steps:
    - {{attribute: temper, change: 120, time: 6min}}
    - {{attribute: width_mm, up: 0.2, down: 0.1}}
  coating:
    steps:
    - {{attribute: coating_gsm, change: 80, time: 5min}}

stages:
- name: cold_rolling
  lines:
  - name: CR1
    tonnes_per_hour: 52
    rules: rolling
    rolls: {{max_t: 600, time: 15min, cost: 200}}
- name: annealing
  wait: 1h
  stock: {{max_t: 700}}
  lines:
  - name: CA1
    tonnes_per_hour: 24
    rules: annealing
    continuous: {{bridge: 15min, stop_cost: 1000, idle_cost: 50}}
  - name: CA2
    tonnes_per_hour: 18
    rules: annealing
    continuous: {{bridge: 15min, stop_cost: 1000, idle_cost: 50}}
- name: coating
  wait: 2h
  stock: {{max_t: 700}}
  lines:
  - {{name: CO1, tonnes_per_hour: 26, rules: coating}}
  - {{name: CO2, tonnes_per_hour: 24, rules: coating}}

events:
- {{at: '{stamp(START, 4 * 24 + 7)}', type: breakdown, line: CO1, duration: 3h}}
- {{at: '{stamp(START, 9 * 24 + 15)}', type: breakdown, line: CR1, duration: 2h}}
- {{at: '{stamp(START, (SHUTDOWN_DAY - 1) * 24)}', type: maintenance, line: CA1, duration: 4d}}
- {{at: '{stamp(START, 22 * 24 + 3)}', type: breakdown, line: CA2, duration: 4h}}
"""


def shutdown_month(*, seed: int = 1) -> Files:
    return {"scenario.yaml": SCENARIO, "coils.csv": as_csv(list(_coils(Random(seed))))}


def _coils(chance: Random) -> Iterator[Row]:
    numbers = count(1)
    for product in PRODUCTS:
        wanted = 0.0
        for day in DUE_DAYS:
            wanted += product.peak_t if day in PEAK else product.usual_t
            while wanted > 0:
                weights = [round(chance.uniform(20, 25), 1) for _ in range(chance.randint(2, 5))]
                wanted -= sum(weights)
                yield from _order(chance, f"O{next(numbers):03}", product, day, weights)


def _order(chance: Random, order: str, product: _Product, day: int, weights: list[float]) -> Iterator[Row]:
    shared = {
        "width_mm": chance.randrange(850, 1150, 25),
        "temper": chance.choice(product.tempers),
        "coating_gsm": chance.choice((2.8, 2.8, 5.6)),
        "route": product.route,
        "release": stamp(START, 24 * max(0, day - NOTICE_DAYS)),
        "due": stamp(START, 24 * day),
    }
    for number, weight in enumerate(weights, 1):
        yield {
            "coil": f"{order}-{number}",
            "order": order,
            "product": product.name,
            "weight_t": weight,
            **shared,
        }
