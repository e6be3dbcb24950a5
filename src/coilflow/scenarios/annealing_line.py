"""One continuous annealing line, whose set-ups come from the case annealing-furnace."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from random import Random

from coilflow.scenarios.files import Files, Row, as_csv, stamp

START = datetime(2026, 9, 7, 6)
TEMPERS = ("T61", "T57", "T55", "T52", "T50")
PAIRS = Path(__file__).parent / "cases/annealing-furnace/pairs.csv"
"""What `coilflow process furnace annealing-furnace` writes."""

SCENARIO = f"""\
# pairs.csv comes from `coilflow process furnace annealing-furnace`: time and gas for each change of temper.
# Coils, rates and costs are synthetic.
format: 1
name: annealing-line
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: 2d
coils: coils.csv
lateness_cost: 2

rules:
  annealing:
    steps:
    - {{attribute: temper, pairs: pairs.csv}}
    - {{attribute: width_mm, up: 0.4, down: 0.15}}

stages:
- name: annealing
  lines:
  - {{name: CA1, tonnes_per_hour: 36, rules: annealing}}
"""


def annealing_line(*, seed: int = 1) -> Files:
    coils = as_csv(list(_coils(Random(seed))))
    return {"scenario.yaml": SCENARIO, "coils.csv": coils, "pairs.csv": PAIRS.read_text(encoding="utf-8")}


def _coils(chance: Random) -> Iterator[Row]:
    """A day's work in twenty orders, which are due at the ends of three shifts."""
    for number in range(20):
        temper, width = chance.choice(TEMPERS), chance.randrange(850, 1150, 10)
        for coil in range(chance.randint(1, 3)):
            yield {
                "coil": f"C{number + 1}-{coil + 1}",
                "order": f"O{number + 1}",
                "weight_t": round(chance.uniform(15, 22), 1),
                "width_mm": width,
                "temper": temper,
                "due": stamp(START, 8 * (1 + number % 3)),
            }
