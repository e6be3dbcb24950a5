# A tinplate works with the 21 lines of Iannino et al. 2022. All data is synthetic.
format: 1
name: tinplate-week
start: 2026-05-04T06:00
timezone: Europe/Berlin
horizon: 17d
coils: coils.csv
lateness_cost: 0.5  # per tonne and hour
transport: {vehicles: 10, trip: 5min}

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

# Lines with `breakdowns` also fail at random, so a run depends on its seed.
stages:
- name: pickling
  lines:
  - {name: P1, tonnes_per_hour: 200, rules: pickling}
- name: cold_rolling
  wait: 1h
  stock: {max_t: 3200}
  lines:
  - {name: CR1, tonnes_per_hour: 122, rules: rolling, breakdowns: {mtbf: 5d, mttr: 90min}}
  - {name: CR2, tonnes_per_hour: 96, rules: rolling, limits: {width_mm: [700, 1080]}}
- name: degreasing
  wait: 2h
  stock: {max_t: 3400}
  lines:
  - {name: D1, tonnes_per_hour: 31, feeds: [BA1, BA2]}
  - {name: D2, tonnes_per_hour: 27, feeds: [BA1, BA2]}
  - {name: D3, tonnes_per_hour: 66, feeds: [CA1]}
  - {name: D4, tonnes_per_hour: 62, feeds: [CA2]}
  - {name: D5, tonnes_per_hour: 54, feeds: [CA3], limits: {width_mm: [700, 1080]}}
- name: annealing
  stock: {max_t: 2800}
  lines:
  - {name: BA1, batch: {bases: 17, max_coils: 4, max_t: 88, cycle: 38h, same: [anneal_code]}}
  - {name: BA2, batch: {bases: 15, max_coils: 4, max_t: 88, cycle: 42h, same: [anneal_code]}}
  - {name: CA1, tonnes_per_hour: 59, rules: annealing}
  - {name: CA2, tonnes_per_hour: 55, rules: annealing, breakdowns: {mtbf: 6d, mttr: 3h}}
  - {name: CA3, tonnes_per_hour: 48, rules: annealing}
- name: temper_rolling
  wait: 5h
  stock: {max_t: 4200}
  lines:
  - {name: TR1, tonnes_per_hour: 82, rules: temper, breakdowns: {mtbf: 4d, mttr: 1h}}
  - {name: TR2, tonnes_per_hour: 75, rules: temper}
  - {name: TR3, tonnes_per_hour: 63, rules: temper, limits: {width_mm: [700, 1080]}}
- name: coating
  wait: 2h
  stock: {max_t: 3600}
  lines:
  - {name: CO1, tonnes_per_hour: 47, rules: coating, breakdowns: {mtbf: 4d, mttr: 2h}}
  - {name: CO2, tonnes_per_hour: 45, rules: coating}
  - {name: CO3, tonnes_per_hour: 39, rules: coating, limits: {width_mm: [700, 1080]}}
  - {name: CO4, tonnes_per_hour: 43, rules: coating, breakdowns: {mtbf: 5d, mttr: 2h}}
  - {name: CO5, tonnes_per_hour: 38, rules: coating}  # chromium

# Planners know of the maintenance in advance, and of nothing else here.
events:
- {at: '2026-05-04T12:50', type: breakdown, line: P1, duration: 50min}
- {at: '2026-05-04T17:10', type: breakdown, line: TR3, duration: 65min}
- {at: '2026-05-05T07:48', type: breakdown, line: CO5, duration: 185min}
- {at: '2026-05-05T17:15', type: breakdown, line: CO2, duration: 35min}
- {at: '2026-05-06T05:38', type: breakdown, line: D3, duration: 275min}
- {at: '2026-05-06T08:00', type: maintenance, line: CA1, duration: 8h}
- {at: '2026-05-06T09:10', type: breakdown, line: CR2, duration: 105min}
- {at: '2026-05-06T16:27', type: breakdown, line: TR2, duration: 200min}
- {at: '2026-05-06T16:48', type: rush, coils: rush.csv}
- {at: '2026-05-06T20:57', type: breakdown, line: D1, duration: 135min}
- {at: '2026-05-07T06:40', type: breakdown, line: P1, duration: 40min}
- {at: '2026-05-08T01:22', type: breakdown, line: D1, duration: 80min}
- {at: '2026-05-08T02:24', type: cancel, order: O0617}
- {at: '2026-05-08T07:29', type: breakdown, line: D3, duration: 100min}
- {at: '2026-05-08T20:38', type: breakdown, line: CR2, duration: 145min}
- {at: '2026-05-09T08:00', type: maintenance, line: CO2, duration: 8h}
- {at: '2026-05-10T17:58', type: breakdown, line: CO2, duration: 95min}
- {at: '2026-05-10T22:57', type: breakdown, line: D4, duration: 135min}
