"""A day of 700 jobs with unlike coils, set-ups, and stages that wait for each other."""

from collections.abc import Iterator
from random import Random

from coilflow.scenarios.day_of_jobs import BATCH_SHARE, COILS_PER_JOB, STAGES, START
from coilflow.scenarios.files import Files, Row, as_csv, stamp

# Behind pickling, a stage opens with less than a day's work, so it depends on the stage before it.
JOBS = (430, 60, 55, 55, 50, 50)

_SCENARIO = f"""\
# The lines of day-of-700-jobs, with unlike coils, set-ups, short waits and small warehouses.
# All data is synthetic. There are no targets: the day is to make all that it can.
format: 1
name: hard-700-jobs
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: 1d
coils: coils.csv

rules:
  rolling:
    dummy: {{cost: 300, time: 12min}}
    steps:
    - {{attribute: width_mm, up: 0.4, down: 0.1, max_up: 30, max_down: 150}}
  annealing:
    dummy: {{cost: 450, time: 20min}}
    steps:
    - {{attribute: anneal_code, change: 140, time: 25min}}
    - {{attribute: thickness_mm, max_up: 0.06, max_down: 0.06}}
  temper:
    dummy: {{cost: 200, time: 10min}}
    steps:
    - {{attribute: finish, change: 280, time: 20min}}
    - {{attribute: width_mm, up: 0.3, down: 0.1, max_up: 60}}
  coating:
    dummy: {{cost: 380, time: 15min}}
    steps:
    - {{attribute: coating_gsm, change: 70, time: 20min}}
    - {{attribute: width_mm, up: 0.5, down: 0.2, max_up: 100, max_down: 200}}

stages:
- name: pickling
  lines:
  - {{name: P1, tonnes_per_hour: 150}}
- name: cold_rolling
  wait: 1h
  stock: {{max_t: 2200}}
  lines:
  - {{name: CR1, tonnes_per_hour: 90, rules: rolling}}
  - {{name: CR2, tonnes_per_hour: 72, rules: rolling}}
- name: degreasing
  wait: 1h
  stock: {{max_t: 2000}}
  lines:
  - {{name: D1, tonnes_per_hour: 24, feeds: [BA1, BA2]}}
  - {{name: D2, tonnes_per_hour: 20, feeds: [BA1, BA2]}}
  - {{name: D3, tonnes_per_hour: 40, feeds: [CA1]}}
  - {{name: D4, tonnes_per_hour: 36, feeds: [CA2]}}
  - {{name: D5, tonnes_per_hour: 30, feeds: [CA3]}}
- name: annealing
  stock: {{max_t: 2000}}
  lines:
  - {{name: BA1, batch: {{bases: 14, max_coils: 3, max_t: 60, cycle: 18h, same: [anneal_code]}}}}
  - {{name: BA2, batch: {{bases: 12, max_coils: 3, max_t: 60, cycle: 20h, same: [anneal_code]}}}}
  - {{name: CA1, tonnes_per_hour: 40, rules: annealing}}
  - {{name: CA2, tonnes_per_hour: 36, rules: annealing}}
  - {{name: CA3, tonnes_per_hour: 30, rules: annealing}}
- name: temper_rolling
  wait: 2h
  stock: {{max_t: 1800}}
  lines:
  - {{name: TR1, tonnes_per_hour: 60, rules: temper}}
  - {{name: TR2, tonnes_per_hour: 50, rules: temper}}
  - {{name: TR3, tonnes_per_hour: 40, rules: temper}}
- name: coating
  wait: 1h
  stock: {{max_t: 1800}}
  lines:
  - {{name: CO1, tonnes_per_hour: 40, rules: coating}}
  - {{name: CO2, tonnes_per_hour: 36, rules: coating}}
  - {{name: CO3, tonnes_per_hour: 32, rules: coating}}
  - {{name: CO4, tonnes_per_hour: 30, rules: coating}}
  - {{name: CO5, tonnes_per_hour: 25, rules: coating}}
"""


def hard_jobs(*, seed: int = 1) -> Files:
    return {"scenario.yaml": _SCENARIO, "coils.csv": as_csv(list(_coils(Random(seed))))}


def _coils(chance: Random) -> Iterator[Row]:
    stages = [stage.name for stage, count in zip(STAGES, JOBS, strict=True) for _ in range(count)]
    chance.shuffle(stages)
    for number, stage in enumerate(stages, 1):
        in_batch = chance.random() < BATCH_SHARE
        degreaser = chance.choice(["D1", "D2"] if in_batch else ["D3", "D4", "D5"])
        job = {
            "order": f"J{number:03}",
            "route": "P1;CR.;D[12];BA.;TR.;CO." if in_batch else "P1;CR.;D[3-5];CA.;TR.;CO.",
            "next_stage": stage,
            "last_line": degreaser if stage == "annealing" else "",
            "width_mm": chance.randrange(750, 1250, 10),
            "thickness_mm": chance.randrange(15, 41) / 100,
            "anneal_code": chance.choice("ABCD"),
            "finish": chance.choice(["bright", "stone", "matt"]),
            "coating_gsm": chance.choice([1.1, 2.8, 5.6, 8.4, 11.2]),
        }
        for coil in range(1, COILS_PER_JOB + 1):
            yield {"coil": f"J{number:03}-{coil}", "weight_t": chance.randrange(60, 141) / 10, **job}
