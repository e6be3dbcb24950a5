"""A month in which the only furnace for hard tempers stands for four days, just before their peak."""

from collections.abc import Iterator
from datetime import datetime
from itertools import count
from random import Random
from typing import NamedTuple

from coilflow.scenarios.files import Files, Row, as_csv, stamp

START = datetime(2026, 4, 6, 6)
DUE_DAYS, PEAK = range(1, 29), range(21, 27)
SHUTDOWN_DAY, NOTICE_DAYS, PEAK_NOTICE_DAYS = 16, 12, 3
UNDER_WAY = {1: "coating", 2: "annealing"}  # where the orders due on these days stand at the start


class _Product(NamedTuple):
    name: str
    route: str
    tempers: tuple[str, ...]
    thickness_mm: float
    usual_t: float  # a day
    peak_t: float  # more, on a day of the peak


PRODUCTS = (
    _Product("hard", "CR1;CA1;CO.", ("T61", "T65"), 0.18, 340, 480),
    _Product("soft", "CR1;CA.;CO.", ("T52", "T57"), 0.24, 560, 0),
)

SCENARIO = f"""\
# Synthetic. CA1 alone anneals the hard tempers. It stands for four days from day {SHUTDOWN_DAY}, and demand
# for them peaks on days {PEAK[0]} to {PEAK[-1]}. The peak's orders are known, but their hot coils come only
# {PEAK_NOTICE_DAYS} days ahead. All others come {NOTICE_DAYS} days before their date, and can be made early.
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
    tonnes_per_hour: 58
    rules: rolling
    rolls: {{max_t: 600, time: 15min, cost: 200}}
- name: annealing
  wait: 1h
  stock: {{max_t: 1200}}
  lines:
  - name: CA1
    speed: {{m_per_min: 290}}  # about 24 t an hour of the thin, hard strip, and 33 t of the soft
    rules: annealing
    continuous: {{bridge: 15min, stop_cost: 1000, idle_cost: 50}}
  - name: CA2
    speed: {{m_per_min: 160}}
    rules: annealing
    continuous: {{bridge: 15min, stop_cost: 1000, idle_cost: 50}}
  - name: CA3  # an old furnace on standby, which spoils some strip
    speed: {{m_per_min: 100}}
    rules: annealing
    quality: {{risk: 0.02, loss_per_t: 200}}
- name: coating
  wait: 2h
  stock: {{max_t: 1200}}
  lines:
  - {{name: CO1, tonnes_per_hour: 30, rules: coating}}
  - {{name: CO2, tonnes_per_hour: 28, rules: coating}}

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
        for days, tonnes, notice in (
            (DUE_DAYS, product.usual_t, NOTICE_DAYS),
            (PEAK, product.peak_t, PEAK_NOTICE_DAYS),
        ):
            wanted = 0.0
            for day in days:
                wanted += tonnes
                while wanted > 0:
                    rows = list(_order(chance, f"O{next(numbers):03}", product, day, notice))
                    wanted -= sum(weight for weight, _ in rows)
                    yield from (row for _, row in rows)


def _order(
    chance: Random, order: str, product: _Product, day: int, notice: int
) -> Iterator[tuple[float, Row]]:
    shared = {
        "width_mm": chance.randrange(850, 1150, 25),
        "thickness_mm": product.thickness_mm,
        "temper": chance.choice(product.tempers),
        "coating_gsm": chance.choice((2.8, 2.8, 5.6)),
        "route": product.route,
        "next_stage": UNDER_WAY.get(day, ""),
        "release": stamp(START, 24 * max(0, day - notice)),
        "due": stamp(START, 24 * day),
    }
    for number in range(1, chance.randint(2, 5) + 1):
        weight = round(chance.uniform(20, 25), 1)
        yield (
            weight,
            {
                "coil": f"{order}-{number}",
                "order": order,
                "product": product.name,
                "weight_t": weight,
                **shared,
            },
        )
