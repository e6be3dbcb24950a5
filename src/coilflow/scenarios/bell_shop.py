"""A small cold mill with a bell annealing shop. Every figure is an assumption."""

from collections.abc import Iterator
from datetime import datetime
from random import Random

from coilflow.scenarios.files import Files, Row, as_csv, stamp

START = datetime(2026, 4, 28, 6)
ORDERS = 18

SCENARIO = f"""\
# A reversing mill, a bell annealing shop and a temper mill on two shifts. All data is synthetic.
format: 1
name: bell-shop
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: 21d
coils: coils.csv
currency: EUR
lateness_cost: 0.3
holding_cost: 0.7
ship_complete: true  # an order leaves when its last coil is finished
holidays: [2026-05-01]

shifts:
  two-shifts:
  - {{days: [mon, tue, wed, thu, fri, sat], from: "06:00", to: "22:00"}}

rules:
  rolling:
    steps:
    - {{attribute: width_mm, up: 0.4, down: 0.1, max_up: 30, hard: true}}
    - attribute: thickness_mm  # thin strip allows smaller steps
      up: 60
      down: 60
      hard: true
      band_by: thickness_mm
      bands:
      - {{up_to: 0.7, max_up: 0.3, max_down: 0.3}}
      - {{up_to: 1.2, max_up: 0.6, max_down: 0.6}}
  temper:
    steps:
    - {{attribute: width_mm, up: 0.3, down: 0.1}}
    - {{attribute: cycle, change: 40, time: 10min, max_run: {{tonnes: 700}}}}

stages:
- name: rolling
  yield_loss: 2%  # the ends of each strip are off gauge
  lines:
  - name: RM
    speed: {{m_per_min: 110}}  # over all passes
    tonnes_per_hour: 40
    shifts: two-shifts
    rules: rolling
    rolls: {{max_km: 45, rolled_km: 20, time: 20min, cost: 300}}
    running: {{coils: [C1-1], remaining: 15min}}
- name: annealing
  stock: {{max_t: 500}}
  lines:
  - name: BELL
    shifts: two-shifts
    batch:
      bases: 8
      hoods: 4
      heating: 45%  # then a cooling cover takes the hood's place
      max_coils: 5
      stack: {{attribute: width_mm, max: 4700, spacer: 70}}
      cycle: 28h
      cycle_per_t: 8min
      same: [cycle]
      unattended: true  # a batch runs on through the night
- name: temper_rolling
  wait: 12h
  lines:
  - {{name: TM, tonnes_per_hour: 45, shifts: two-shifts, rules: temper}}
"""


def bell_shop(*, seed: int = 1) -> Files:
    return {"scenario.yaml": SCENARIO, "coils.csv": as_csv(list(_coils(Random(seed))))}


def _coils(chance: Random) -> Iterator[Row]:
    for order in range(1, ORDERS + 1):
        width, thickness = chance.randrange(850, 1400, 25), chance.choice([0.5, 0.6, 0.8, 1.0, 1.2, 1.5])
        cycle, due = chance.choice(["CQ", "CQ", "DQ"]), 24 * (4 + order // 3) + 16
        for coil in range(1, chance.randint(2, 4) + 1):
            yield {
                "coil": f"C{order}-{coil}",
                "order": f"O{order}",
                "weight_t": round(width * chance.uniform(0.015, 0.018), 1),
                "width_mm": width,
                "thickness_mm": thickness,
                "cycle": cycle,
                "due": stamp(START, due),
            }
