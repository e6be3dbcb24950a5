# Case C of Iannino et al. 2022: twelve coils may use CO1 or CO2, and eleven only CO3.
# The paper stops CO3. Here CO1 stops as well, so that one run shows both answers to a breakdown.
# Coils, rates, costs and times are synthetic.
format: 1
name: coating-outage
start: 2026-09-07T06:00
timezone: Europe/Berlin
horizon: 1d
coils: coils.csv
lateness_cost: 2
transport: {vehicles: 3, trip: 3min}

rules:
  coating:
    steps:
    - {attribute: width_mm, up: 0.4, down: 0.15}
    - {attribute: coating_gsm, change: 40, time: 4min}

stages:
- name: coating
  lines:
  - {name: CO1, tonnes_per_hour: 40, rules: coating}
  - {name: CO2, tonnes_per_hour: 38, rules: coating}
  - {name: CO3, tonnes_per_hour: 42, rules: coating}

events:
# The coils that CO1 would have taken move to CO2.
- {at: '2026-09-07T06:45', type: breakdown, line: CO1, duration: 150min}
# These coils have nowhere else to go: they wait, and work resumes by itself.
- {at: '2026-09-07T07:15', type: breakdown, line: CO3, duration: 2h}
