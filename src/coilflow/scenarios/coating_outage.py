"""Case C of Iannino et al. 2022: three coating lines, and what their coils do when one fails."""

from collections.abc import Iterator
from datetime import datetime
from random import Random

from coilflow.scenarios.files import Files, Row, as_csv, stamp

START = datetime(2026, 9, 7, 6)
# Coils, route and hours until due: twelve coils share two lines, and eleven have only the third.
ORDERS = (
    *((3, "CO[12]", due) for due in (2, 3, 4, 5)),
    *((coils, "CO3", due) for coils, due in ((3, 2), (3, 3.5), (3, 5), (2, 6))),
)

SCENARIO = f"""\
# Case C of Iannino et al. 2022: twelve coils may use CO1 or CO2, and eleven only CO3.
# The paper stops CO3. Here CO1 stops as well, so that one run shows both answers to a breakdown.
# Coils, rates, costs and times are synthetic.
format: 1
name: coating-outage
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: 1d
coils: coils.csv
lateness_cost: 2
transport: {{vehicles: 3, trip: 3min}}

rules:
  coating:
    steps:
    - {{attribute: width_mm, up: 0.4, down: 0.15}}
    - {{attribute: coating_gsm, change: 40, time: 4min}}

stages:
- name: coating
  lines:
  - {{name: CO1, tonnes_per_hour: 40, rules: coating}}
  - {{name: CO2, tonnes_per_hour: 38, rules: coating}}
  - {{name: CO3, tonnes_per_hour: 42, rules: coating}}

events:
# The coils that CO1 would have taken move to CO2.
- {{at: '{stamp(START, 0.75)}', type: breakdown, line: CO1, duration: 150min}}
# These coils have nowhere else to go: they wait, and work resumes by itself.
- {{at: '{stamp(START, 1.25)}', type: breakdown, line: CO3, duration: 2h}}
"""


def coating_outage(*, seed: int = 1) -> Files:
    return {"scenario.yaml": SCENARIO, "coils.csv": as_csv(list(_coils(Random(seed))))}


def _coils(chance: Random) -> Iterator[Row]:
    for number, (coils, route, due) in enumerate(ORDERS, 1):
        width, coating = chance.randrange(850, 1100, 10), chance.choice([2.8, 5.6])
        for coil in range(1, coils + 1):
            yield {
                "coil": f"C{number}-{coil}",
                "order": f"O{number}",
                "product": "special" if route == "CO3" else "standard",
                "weight_t": round(chance.uniform(13, 22), 1),
                "width_mm": width,
                "coating_gsm": coating,
                "route": route,
                "due": stamp(START, due),
            }
