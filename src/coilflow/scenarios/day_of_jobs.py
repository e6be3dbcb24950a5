"""Case B of Iannino et al. 2022: a day of 700 jobs against the long-term targets."""

from collections.abc import Iterator
from datetime import datetime
from random import Random
from typing import NamedTuple

from coilflow.scenarios.files import Files, Row, as_csv, stamp

START = datetime(2026, 2, 2, 6)
COILS_PER_JOB, COIL_T = 3, 10
BATCH_SHARE = 0.275


class _Stage(NamedTuple):
    name: str
    jobs: int
    stock_t: int
    target_t: int


# The jobs are spread as evenly as the opening stocks allow: 2,400 t before annealing are only 80 jobs.
STAGES = (
    _Stage("pickling", 130, 11500, 2270),
    _Stage("cold_rolling", 116, 3500, 2520),
    _Stage("degreasing", 129, 4500, 2330),
    _Stage("annealing", 80, 2400, 2190),
    _Stage("temper_rolling", 129, 6500, 2310),
    _Stage("coating", 116, 3500, 3300),
)


def day_of_jobs(*, seed: int = 1) -> Files:
    return {"scenario.yaml": _scenario(), "coils.csv": as_csv(list(_coils(Random(seed))))}


def _coils(chance: Random) -> Iterator[Row]:
    jobs = []
    for index, stage in enumerate(STAGES):
        batched = round(stage.jobs * BATCH_SHARE)
        jobs += [(index, job < batched) for job in range(stage.jobs)]
    chance.shuffle(jobs)
    for number, (index, in_batch) in enumerate(jobs, 1):
        degreaser = chance.choice(["D1", "D2"] if in_batch else ["D3", "D4", "D5"])
        due = 24 * (len(STAGES) - index) + chance.randrange(-6, 48)
        priority = 2 if chance.random() < 0.1 else 1
        for coil in range(1, COILS_PER_JOB + 1):
            yield {
                "coil": f"J{number:03}-{coil}",
                "order": f"J{number:03}",
                "product": "batch" if in_batch else "continuous",
                "weight_t": COIL_T,
                "route": "P1;CR.;D[12];BA.;TR.;CO." if in_batch else "P1;CR.;D[3-5];CA.;TR.;CO.",
                "next_stage": STAGES[index].name,
                "last_line": degreaser if STAGES[index].name == "annealing" else "",
                "due": stamp(START, due),
                "priority": priority,
            }


def _scenario() -> str:
    other = [stage.stock_t - stage.jobs * COILS_PER_JOB * COIL_T for stage in STAGES]
    targets = "\n".join(f"- {{day: 1, stage: {stage.name}, tonnes: {stage.target_t}}}" for stage in STAGES)
    return f"""\
# Case B of Iannino et al. 2022: 700 jobs of three 10 t coils, to be scheduled over one day.
# Stocks, limits and targets follow the paper's Tables 3, 4 and 8, with 100% taken as 18,000 t.
# The paper withholds processing times and due dates: these are synthetic.
format: 1
name: day-of-700-jobs
start: {stamp(START, 0)}
timezone: Europe/Berlin
horizon: 1d
coils: coils.csv

# other_t tops the jobs in front of a stage up to the paper's opening stock.
stages:
- name: pickling
  stock: {{other_t: {other[0]}}}
  lines:
  - {{name: P1, tonnes_per_hour: 150}}
- name: cold_rolling
  wait: 24h
  stock: {{max_t: 7500, min_t: 2000, other_t: {other[1]}}}
  lines:
  - {{name: CR1, tonnes_per_hour: 90}}
  - {{name: CR2, tonnes_per_hour: 72}}
- name: degreasing
  wait: 24h
  stock: {{max_t: 7000, min_t: 4100, other_t: {other[2]}}}
  lines:
  - {{name: D1, tonnes_per_hour: 24, feeds: [BA1, BA2]}}
  - {{name: D2, tonnes_per_hour: 20, feeds: [BA1, BA2]}}
  - {{name: D3, tonnes_per_hour: 40, feeds: [CA1]}}
  - {{name: D4, tonnes_per_hour: 36, feeds: [CA2]}}
  - {{name: D5, tonnes_per_hour: 30, feeds: [CA3]}}
- name: annealing  # no wait: D3 to D5 are the entry sections of CA1 to CA3
  stock: {{max_t: 3000, min_t: 500, other_t: {other[3]}}}
  lines:
  - {{name: BA1, batch: {{bases: 14, max_coils: 3, max_t: 60, cycle: 18h}}}}
  - {{name: BA2, batch: {{bases: 12, max_coils: 3, max_t: 60, cycle: 20h}}}}
  - {{name: CA1, tonnes_per_hour: 40}}
  - {{name: CA2, tonnes_per_hour: 36}}
  - {{name: CA3, tonnes_per_hour: 30}}
- name: temper_rolling
  wait: 24h
  stock: {{max_t: 9400, min_t: 5500, other_t: {other[4]}}}
  lines:
  - {{name: TR1, tonnes_per_hour: 60}}
  - {{name: TR2, tonnes_per_hour: 50}}
  - {{name: TR3, tonnes_per_hour: 40}}
- name: coating
  wait: 24h
  stock: {{max_t: 6000, min_t: 2500, other_t: {other[5]}}}
  lines:
  - {{name: CO1, tonnes_per_hour: 40}}
  - {{name: CO2, tonnes_per_hour: 36}}
  - {{name: CO3, tonnes_per_hour: 32}}
  - {{name: CO4, tonnes_per_hour: 30}}
  - {{name: CO5, tonnes_per_hour: 25}}

# What the paper's long-term level asks of each stage.
targets:
{targets}
"""
