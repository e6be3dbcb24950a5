# Two annealing lines under a time-of-day tariff. All data is synthetic.
format: 1
name: night-tariff
start: 2026-01-12T06:00
timezone: Europe/Berlin
horizon: 4d
coils: coils.csv
lateness_cost: 2

energy: {tariff: tariff.csv, co2_price_per_t: 80}

rules:
  annealing:
    steps:
    - {attribute: thickness_mm, up: 300, down: 300, time: 10min}

stages:
- name: annealing
  lines:
  - name: NEW
    tonnes_per_hour: 20
    rules: annealing
    energy: {kwh_per_t: 150, setup_kw: 1200}
    quality: {loss_per_t: 200, risk: 0.002}
  - name: OLD
    tonnes_per_hour: 16
    rules: annealing
    energy: {kwh_per_t: 190, setup_kw: 1500}
    quality:
      loss_per_t: 200
      risk: 0.004
      hazards:
      - {attribute: thickness_mm, range: [null, 0.18], risk: 0.05}
