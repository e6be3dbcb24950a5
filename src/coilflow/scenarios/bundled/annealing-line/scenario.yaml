# pairs.csv comes from `coilflow process furnace annealing-furnace`: time and gas for each change of temper.
# Coils, rates and costs are synthetic.
format: 1
name: annealing-line
start: 2026-09-07T06:00
timezone: Europe/Berlin
horizon: 2d
coils: coils.csv
lateness_cost: 2

rules:
  annealing:
    steps:
    - {attribute: temper, pairs: pairs.csv}
    - {attribute: width_mm, up: 0.4, down: 0.15}

stages:
- name: annealing
  lines:
  - {name: CA1, tonnes_per_hour: 36, rules: annealing}
