# A tinplate works with the 21 lines of Iannino et al. 2022, and the rules of a real one.
# All data is synthetic, and every price is an assumption.
format: 1
name: works-week
start: 2026-05-04T06:00
timezone: Europe/Berlin
horizon: 17d
coils: coils.csv
currency: EUR
lateness_cost: 0.5  # per tonne and hour
holding_cost: 0.7  # per tonne and day
transport: {vehicles: 12, trip: 5min}

# What it costs to run one coil after another.
# Beyond a limit, a step needs a dummy coil or, if hard, new rolls.
rules:
  pickling:
    steps:
    - {attribute: width_mm, up: 0.08, down: 0.08}
  rolling:  # wide to narrow, because a strip's edges mark the rolls
    steps:
    - {attribute: width_mm, up: 0.45, down: 0.1, max_up: 25, hard: true}
    - {attribute: thickness_mm, percent: true, up: 0.5, down: 0.5}
  annealing:
    dummy: {cost: 450, time: 15min}
    steps:
    - {attribute: anneal_code, change: 140, time: 5min}
    - {attribute: width_mm, up: 0.25, down: 0.2, max_up: 150, max_down: 220}
    - {attribute: thickness_mm, percent: true, up: 1, down: 1, max_up: 35, max_down: 35}
  temper:  # the rolls give the strip its finish
    steps:
    - {attribute: finish, hard: true}
    - {attribute: width_mm, up: 0.35, down: 0.1, max_up: 40, hard: true}
  coating:
    dummy: {cost: 380, time: 12min}
    steps:
    - {attribute: coating_gsm, change: 70, time: 4min, min_run: {tonnes: 100, cost_per_t: 2}}
    - {attribute: width_mm, up: 0.5, down: 0.2, max_up: 120, max_down: 240}
    - {attribute: thickness_mm, up: 350, down: 350, max_up: 0.1, max_down: 0.1}

stages:
- name: pickling
  lines:
  - name: P1
    tonnes_per_hour: 200
    rules: pickling
    last_coil: {width_mm: 1015, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
- name: cold_rolling
  wait: 1h
  stock: {max_t: 3200}
  max_wait: {time: 24h, cost_per_t: 10}  # bare strip rusts
  lines:
  - name: CR1
    tonnes_per_hour: 122
    rules: rolling
    rolls: {max_t: 1000, rolled_t: 490, time: 10min, cost: 500}
    last_coil: {width_mm: 1060, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CR2
    tonnes_per_hour: 96
    rules: rolling
    rolls: {max_t: 1000, rolled_t: 460, time: 10min, cost: 500}
    limits: {width_mm: [700, 1080]}
    last_coil: {width_mm: 920, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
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
  max_wait: {time: 24h, cost_per_t: 10}  # bare strip rusts
  lines:
  - {name: BA1, batch: {bases: 17, max_coils: 4, max_t: 88, cycle: 38h, same: [anneal_code]}}
  - {name: BA2, batch: {bases: 15, max_coils: 4, max_t: 88, cycle: 42h, same: [anneal_code]}}
  - name: CA1
    tonnes_per_hour: 52
    rules: annealing
    continuous: {bridge: 5min, stop_cost: 2500, idle_cost: 300}
    last_coil: {width_mm: 990, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CA2
    tonnes_per_hour: 49
    rules: annealing
    continuous: {bridge: 5min, stop_cost: 2500, idle_cost: 300}
    last_coil: {width_mm: 1030, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CA3
    tonnes_per_hour: 43
    rules: annealing
    continuous: {bridge: 5min, stop_cost: 2500, idle_cost: 300}
    last_coil: {width_mm: 975, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
- name: temper_rolling
  wait: 5h
  stock: {max_t: 4200}
  lines:
  - name: TR1
    tonnes_per_hour: 82
    rules: temper
    rolls: {max_t: 650, rolled_t: 600, time: 14min, cost: 280}
    last_coil: {width_mm: 945, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: TR2
    tonnes_per_hour: 75
    rules: temper
    rolls: {max_t: 650, rolled_t: 360, time: 14min, cost: 280}
    last_coil: {width_mm: 1025, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: TR3
    tonnes_per_hour: 63
    rules: temper
    rolls: {max_t: 650, rolled_t: 410, time: 14min, cost: 280}
    limits: {width_mm: [700, 1080]}
    last_coil: {width_mm: 1005, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
- name: coating
  wait: 2h
  stock: {max_t: 3600}
  lines:
  - name: CO1
    tonnes_per_hour: 47
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 950, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO2
    tonnes_per_hour: 45
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 1005, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO3
    tonnes_per_hour: 39
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    limits: {width_mm: [700, 1080]}
    last_coil: {width_mm: 1010, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO4
    tonnes_per_hour: 43
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 970, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO5
    tonnes_per_hour: 38
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 880, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 0.1}

# Planners know of the maintenance in advance, and of nothing else here.
events:
- {at: '2026-05-04T11:57', type: breakdown, line: CO4, duration: 40min}
- {at: '2026-05-04T16:58', type: breakdown, line: CA3, duration: 95min}
- {at: '2026-05-04T21:54', type: breakdown, line: CA2, duration: 260min}
- {at: '2026-05-04T23:35', type: breakdown, line: TR2, duration: 165min}
- {at: '2026-05-05T14:01', type: breakdown, line: CO5, duration: 275min}
- {at: '2026-05-05T14:13', type: breakdown, line: TR3, duration: 130min}
- {at: '2026-05-05T14:31', type: breakdown, line: TR2, duration: 40min}
- {at: '2026-05-05T15:56', type: breakdown, line: TR2, duration: 115min}
- {at: '2026-05-06T04:08', type: breakdown, line: TR3, duration: 190min}
- {at: '2026-05-06T08:00', type: maintenance, line: CA1, duration: 8h}
- {at: '2026-05-06T09:42', type: breakdown, line: CO2, duration: 215min}
- {at: '2026-05-06T14:42', type: breakdown, line: CA1, duration: 210min}
- {at: '2026-05-06T15:05', type: breakdown, line: CO3, duration: 45min}
- {at: '2026-05-06T17:24', type: breakdown, line: D4, duration: 110min}
- {at: '2026-05-06T19:48', type: breakdown, line: D4, duration: 85min}
- {at: '2026-05-07T01:12', type: rush, coils: rush.csv}
- {at: '2026-05-07T02:09', type: breakdown, line: CO3, duration: 215min}
- {at: '2026-05-07T05:22', type: breakdown, line: D4, duration: 60min}
- {at: '2026-05-07T09:42', type: breakdown, line: CR2, duration: 80min}
- {at: '2026-05-07T23:20', type: breakdown, line: CO1, duration: 165min}
- {at: '2026-05-08T00:43', type: breakdown, line: D5, duration: 230min}
- {at: '2026-05-08T01:45', type: breakdown, line: D3, duration: 145min}
- {at: '2026-05-08T10:48', type: cancel, order: O0648}
- {at: '2026-05-08T11:33', type: breakdown, line: D4, duration: 270min}
- {at: '2026-05-08T13:01', type: breakdown, line: CO3, duration: 30min}
- {at: '2026-05-08T19:39', type: breakdown, line: CA2, duration: 135min}
- {at: '2026-05-08T20:53', type: breakdown, line: D4, duration: 75min}
- {at: '2026-05-09T08:00', type: maintenance, line: CO2, duration: 8h}
- {at: '2026-05-09T14:07', type: breakdown, line: CA1, duration: 140min}
- {at: '2026-05-09T23:44', type: breakdown, line: CA3, duration: 110min}
- {at: '2026-05-10T00:49', type: breakdown, line: D4, duration: 35min}
- {at: '2026-05-10T04:57', type: breakdown, line: CO3, duration: 140min}
- {at: '2026-05-10T05:38', type: breakdown, line: D4, duration: 205min}
- {at: '2026-05-10T09:05', type: breakdown, line: TR3, duration: 210min}
- {at: '2026-05-10T14:48', type: breakdown, line: CR2, duration: 90min}
- {at: '2026-05-10T16:04', type: breakdown, line: TR1, duration: 60min}
- {at: '2026-05-10T16:15', type: breakdown, line: D5, duration: 175min}
- {at: '2026-05-10T16:17', type: breakdown, line: P1, duration: 140min}
- {at: '2026-05-11T01:27', type: breakdown, line: CO1, duration: 175min}
