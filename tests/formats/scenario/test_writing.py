from dataclasses import replace

import pytest

import coilflow
from coilflow.formats.drafts.files import write_new
from coilflow.formats.scenario.writing import scenario_files

RARER_KEYS = """
start: 2026-03-28T06:00
timezone: Europe/Berlin
horizon: 4d
coils:
- {coil: "007", order: "NO", weight_t: 12.5, product: tin, grade: 'a,"b"', "minutes:L2": 40,
   due: 2026-03-30T06:00}
shifts: {days: [{days: [mon, sat], from: "06:00", to: "22:00"}]}
stages:
- name: first
  stock: {max_t: 90, min_t: 5, other_t: 7, holding_cost: 2}
  lines:
  - {name: L1, tonnes_per_hour: 9, setup: 3min, shifts: days, limits: {weight_t: [null, 30]}, cost_per_t: 2}
  - {name: L2, product_stops: [{product: tin, at: 2026-03-29T06:00, duration: 2h}]}
chance: {noise: 0.1}
planning: {long: {horizon: 3d}, mid: {window: 1d, objectives: [cost]}, replan: {frozen: 90min}}
forecast: [{product: tin, tonnes: 50, day: 2, due_day: 3}]
targets: [{day: 1, stage: first, tonnes: 10}]
"""


@pytest.mark.parametrize("name", ["works-week", "bell-shop", "tinplate-week", "coating-outage", ""])
def test_a_scenario_that_is_written_reads_back_the_same(name, tmp_path):
    (tmp_path / "scenario.yaml").write_text(RARER_KEYS)
    scenario = coilflow.load(name or tmp_path)
    write_new(tmp_path / "out", scenario_files(scenario, "A copy."))
    copy = coilflow.load(tmp_path / "out")
    assert copy.clock.moment(0) == scenario.clock.moment(0)
    assert replace(copy, clock=scenario.clock) == scenario
