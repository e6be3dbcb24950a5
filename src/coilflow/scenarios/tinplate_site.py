"""The 21 lines of Iannino et al. 2022, sized for 1.5 Mt a year. Every figure is an assumption."""

import re

STAGES = ("pickling", "cold_rolling", "degreasing", "annealing", "temper_rolling", "coating")
NARROW_MM = 1080
"""The widest strip that CR2, D5, TR3 and CO3 take."""

_RULES = """\
# What it costs to run one coil after another. A step beyond max_up or max_down needs a dummy coil.
rules:
  pickling:
    steps:
    - {attribute: width_mm, up: 0.08, down: 0.08}
  rolling:  # wide to narrow, because a strip's edges mark the rolls
    dummy: {cost: 280, time: 8min}
    steps:
    - {attribute: width_mm, up: 0.45, down: 0.1, max_up: 50}
    - {attribute: thickness_mm, up: 250, down: 250}
  annealing:
    dummy: {cost: 450, time: 15min}
    steps:
    - {attribute: anneal_code, change: 140, time: 5min}
    - {attribute: width_mm, up: 0.25, down: 0.2, max_up: 150, max_down: 220}
    - {attribute: thickness_mm, up: 550, down: 550, max_up: 0.07, max_down: 0.07}
  temper:
    dummy: {cost: 220, time: 8min}
    steps:
    - {attribute: finish, change: 130, time: 9min}
    - {attribute: width_mm, up: 0.35, down: 0.1, max_up: 70}
  coating:
    dummy: {cost: 380, time: 12min}
    steps:
    - {attribute: coating_gsm, change: 70, time: 4min}
    - {attribute: width_mm, up: 0.5, down: 0.2, max_up: 120, max_down: 240}
    - {attribute: thickness_mm, up: 350, down: 350, max_up: 0.1, max_down: 0.1}
"""


def rules(pace: float) -> str:
    """The scenario's `rules`, with set-ups `pace` times as quick."""
    return re.sub(r"(\d+)min", lambda minutes: f"{int(minutes[1]) / pace:.4g}min", _RULES)


def stages(scale: float) -> str:
    """The scenario's `stages`, with rates, bases and warehouses `scale` times as large."""
    narrow = f"limits: {{width_mm: [700, {NARROW_MM}]}}"

    def line(name: str, rate: float, *more: str) -> str:
        return "{" + ", ".join([f"name: {name}", f"tonnes_per_hour: {rate * scale:g}", *more]) + "}"

    def furnace(name: str, bases: int, cycle: str) -> str:
        batch = f"bases: {max(1, round(bases * scale))}, max_coils: 4, max_t: 88, cycle: {cycle}"
        return f"{{name: {name}, batch: {{{batch}, same: [anneal_code]}}}}"

    def stock(tonnes: float) -> str:
        return f"{{max_t: {max(300, round(tonnes * scale))}}}"

    return f"""\
# Lines with `breakdowns` also fail at random, so a run depends on its seed.
stages:
- name: pickling
  lines:
  - {line("P1", 200, "rules: pickling")}
- name: cold_rolling
  wait: 1h
  stock: {stock(3200)}
  lines:
  - {line("CR1", 122, "rules: rolling", "breakdowns: {mtbf: 5d, mttr: 90min}")}
  - {line("CR2", 96, "rules: rolling", narrow)}
- name: degreasing
  wait: 2h
  stock: {stock(3400)}
  lines:
  - {line("D1", 31, "feeds: [BA1, BA2]")}
  - {line("D2", 27, "feeds: [BA1, BA2]")}
  - {line("D3", 66, "feeds: [CA1]")}
  - {line("D4", 62, "feeds: [CA2]")}
  - {line("D5", 54, "feeds: [CA3]", narrow)}
- name: annealing
  stock: {stock(2800)}
  lines:
  - {furnace("BA1", 17, "38h")}
  - {furnace("BA2", 15, "42h")}
  - {line("CA1", 59, "rules: annealing")}
  - {line("CA2", 55, "rules: annealing", "breakdowns: {mtbf: 6d, mttr: 3h}")}
  - {line("CA3", 48, "rules: annealing")}
- name: temper_rolling
  wait: 5h
  stock: {stock(4200)}
  lines:
  - {line("TR1", 82, "rules: temper", "breakdowns: {mtbf: 4d, mttr: 1h}")}
  - {line("TR2", 75, "rules: temper")}
  - {line("TR3", 63, "rules: temper", narrow)}
- name: coating
  wait: 2h
  stock: {stock(3600)}
  lines:
  - {line("CO1", 47, "rules: coating", "breakdowns: {mtbf: 4d, mttr: 2h}")}
  - {line("CO2", 45, "rules: coating")}
  - {line("CO3", 39, "rules: coating", narrow)}
  - {line("CO4", 43, "rules: coating", "breakdowns: {mtbf: 5d, mttr: 2h}")}
  - {line("CO5", 38, "rules: coating")}  # chromium
"""
