# Synthetic. CA1 alone anneals the hard tempers. It stands for four days from day 16, and demand
# for them peaks on days 21 to 26. The peak's orders are known, but their hot coils come only
# 3 days ahead. All others come 12 days before their date, and can be made early.
format: 1
name: shutdown-month
start: 2026-04-06T06:00
timezone: Europe/Berlin
horizon: 40d
coils: coils.csv
currency: EUR
lateness_cost: 0.5
holding_cost: 0.2

rules:
  rolling:
    steps:
    - {attribute: width_mm, up: 0.3, down: 0.1}
  annealing:
    steps:
    - {attribute: temper, change: 120, time: 6min}
    - {attribute: width_mm, up: 0.2, down: 0.1}
  coating:
    steps:
    - {attribute: coating_gsm, change: 80, time: 5min}

stages:
- name: cold_rolling
  lines:
  - name: CR1
    tonnes_per_hour: 58
    rules: rolling
    rolls: {max_t: 600, time: 15min, cost: 200}
- name: annealing
  wait: 1h
  stock: {max_t: 1200}
  lines:
  - name: CA1
    speed: {m_per_min: 290}  # about 24 t an hour of the thin, hard strip, and 33 t of the soft
    rules: annealing
    continuous: {bridge: 15min, stop_cost: 1000, idle_cost: 50}
  - name: CA2
    speed: {m_per_min: 160}
    rules: annealing
    continuous: {bridge: 15min, stop_cost: 1000, idle_cost: 50}
  - name: CA3  # an old furnace on standby, which spoils some strip
    speed: {m_per_min: 100}
    rules: annealing
    quality: {risk: 0.02, loss_per_t: 200}
- name: coating
  wait: 2h
  stock: {max_t: 1200}
  lines:
  - {name: CO1, tonnes_per_hour: 30, rules: coating}
  - {name: CO2, tonnes_per_hour: 28, rules: coating}

events:
- {at: '2026-04-10T13:00', type: breakdown, line: CO1, duration: 3h}
- {at: '2026-04-15T21:00', type: breakdown, line: CR1, duration: 2h}
- {at: '2026-04-21T06:00', type: maintenance, line: CA1, duration: 4d}
- {at: '2026-04-28T09:00', type: breakdown, line: CA2, duration: 4h}
