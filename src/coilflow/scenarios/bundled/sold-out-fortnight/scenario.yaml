# A tinplate works with the 21 lines of Iannino et al. 2022, and more orders than it can make.
# An order without a date may stay unmade. All data is synthetic, and every price is an assumption.
format: 1
name: sold-out-fortnight
start: 2026-05-04T06:00
timezone: Europe/Berlin
period: 14d  # the time that is judged
horizon: 28d  # how far planners look
coils: coils.csv  # with each order's margin_per_t
currency: EUR
lateness_cost: 0.5  # per tonne and hour
holding_cost: 0.7  # per tonne and day
transport: {vehicles: 6, trip: 5min}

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
    # Each temper has its own elongation, which is set anew whatever the rolls.
    - {attribute: anneal_code, change: 25, time: 2min, despite_rolls: true}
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
    tonnes_per_hour: 100
    rules: pickling
    last_coil: {width_mm: 895, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
- name: cold_rolling
  wait: 1h
  stock: {max_t: 1600}
  max_wait: {time: 24h, cost_per_t: 10}  # bare strip rusts
  lines:
  - name: CR1
    tonnes_per_hour: 61
    rules: rolling
    rolls: {max_t: 1000, rolled_t: 310, time: 10min, cost: 500}
    last_coil: {width_mm: 950, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CR2
    tonnes_per_hour: 48
    rules: rolling
    rolls: {max_t: 1000, rolled_t: 350, time: 10min, cost: 500}
    limits: {width_mm: [700, 1080]}
    cost_per_t: 1.5
    last_coil: {width_mm: 1010, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
- name: degreasing
  wait: 2h
  stock: {max_t: 1700}
  lines:
  - {name: D1, tonnes_per_hour: 15.5, feeds: [BA1, BA2]}
  - {name: D2, tonnes_per_hour: 13.5, feeds: [BA1, BA2]}
  - {name: D3, tonnes_per_hour: 33, feeds: [CA1]}
  - {name: D4, tonnes_per_hour: 31, feeds: [CA2]}
  - {name: D5, tonnes_per_hour: 27, feeds: [CA3], limits: {width_mm: [700, 1080]}}
- name: annealing
  stock: {max_t: 1400}
  max_wait: {time: 24h, cost_per_t: 10}  # bare strip rusts
  lines:
  - {name: BA1, batch: {bases: 8, max_coils: 4, max_t: 88, cycle: 38h, same: [anneal_code]}}
  - {name: BA2, batch: {bases: 8, max_coils: 4, max_t: 88, cycle: 42h, same: [anneal_code]}}
  - name: CA1
    tonnes_per_hour: 26
    rules: annealing
    continuous: {bridge: 5min, stop_cost: 2500, idle_cost: 150}
    last_coil: {width_mm: 900, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CA2
    tonnes_per_hour: 24.5
    rules: annealing
    continuous: {bridge: 5min, stop_cost: 2500, idle_cost: 150}
    last_coil: {width_mm: 900, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CA3
    tonnes_per_hour: 21.5
    rules: annealing
    continuous: {bridge: 5min, stop_cost: 2500, idle_cost: 150}
    cost_per_t: 3
    last_coil: {width_mm: 1040, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
- name: temper_rolling
  wait: 5h
  stock: {max_t: 2100}
  lines:
  - name: TR1
    tonnes_per_hour: 41
    rules: temper
    rolls: {max_t: 650, rolled_t: 270, time: 14min, cost: 280}
    last_coil: {width_mm: 1025, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: TR2
    tonnes_per_hour: 37.5
    rules: temper
    rolls: {max_t: 650, rolled_t: 550, time: 14min, cost: 280}
    last_coil: {width_mm: 1050, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: TR3
    tonnes_per_hour: 31.5
    rules: temper
    rolls: {max_t: 650, rolled_t: 640, time: 14min, cost: 280}
    limits: {width_mm: [700, 1080]}
    last_coil: {width_mm: 980, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
- name: coating
  wait: 2h
  stock: {max_t: 1800}
  lines:
  - name: CO1
    tonnes_per_hour: 23.5
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 880, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO2
    tonnes_per_hour: 22.5
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 905, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO3
    tonnes_per_hour: 19.5
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    limits: {width_mm: [700, 1080]}
    cost_per_t: 1
    last_coil: {width_mm: 1045, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO4
    tonnes_per_hour: 21.5
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 1030, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 2.8}
  - name: CO5
    tonnes_per_hour: 19
    rules: coating
    continuous: {bridge: 5min, stop_cost: 350}
    last_coil: {width_mm: 1030, thickness_mm: 0.2, anneal_code: TH415, finish: stone, coating_gsm: 0.1}

# Planners know of the maintenance in advance, and of nothing else here.
events:
- {at: '2026-05-04T14:08', type: breakdown, line: D3, duration: 100min}
- {at: '2026-05-04T14:58', type: breakdown, line: D3, duration: 190min}
- {at: '2026-05-04T18:32', type: breakdown, line: CO5, duration: 255min}
- {at: '2026-05-05T12:27', type: breakdown, line: CO3, duration: 70min}
- {at: '2026-05-05T17:13', type: breakdown, line: CA2, duration: 170min}
- {at: '2026-05-05T23:34', type: breakdown, line: D5, duration: 135min}
- {at: '2026-05-06T08:00', type: maintenance, line: CA1, duration: 8h}
- {at: '2026-05-07T05:20', type: breakdown, line: CO3, duration: 280min}
- {at: '2026-05-07T06:24', type: breakdown, line: D1, duration: 155min}
- {at: '2026-05-07T08:52', type: breakdown, line: TR1, duration: 165min}
- {at: '2026-05-07T15:46', type: breakdown, line: D4, duration: 115min}
- {at: '2026-05-07T15:51', type: breakdown, line: D4, duration: 40min}
- {at: '2026-05-07T17:48', type: breakdown, line: CR1, duration: 40min}
- {at: '2026-05-08T11:39', type: breakdown, line: CO4, duration: 30min}
- {at: '2026-05-08T12:37', type: breakdown, line: CA1, duration: 85min}
- {at: '2026-05-08T16:32', type: breakdown, line: CO4, duration: 40min}
- {at: '2026-05-08T16:58', type: breakdown, line: D4, duration: 270min}
- {at: '2026-05-08T17:28', type: breakdown, line: CO5, duration: 130min}
- {at: '2026-05-08T21:58', type: breakdown, line: CO5, duration: 65min}
- {at: '2026-05-09T08:00', type: maintenance, line: CO2, duration: 8h}
- {at: '2026-05-09T09:17', type: breakdown, line: D1, duration: 245min}
- {at: '2026-05-09T13:17', type: breakdown, line: D3, duration: 105min}
- {at: '2026-05-10T13:12', type: rush, coils: rush.csv}
- {at: '2026-05-10T19:47', type: breakdown, line: TR1, duration: 75min}
- {at: '2026-05-11T11:29', type: breakdown, line: CA1, duration: 110min}
- {at: '2026-05-11T11:47', type: breakdown, line: D3, duration: 60min}
- {at: '2026-05-11T13:12', type: breakdown, line: CO2, duration: 100min}
- {at: '2026-05-11T13:40', type: breakdown, line: TR1, duration: 25min}
- {at: '2026-05-11T15:23', type: breakdown, line: CR2, duration: 90min}
- {at: '2026-05-11T16:36', type: breakdown, line: CO4, duration: 90min}
- {at: '2026-05-11T18:40', type: breakdown, line: CA1, duration: 30min}
- {at: '2026-05-12T04:11', type: breakdown, line: CR2, duration: 125min}
- {at: '2026-05-12T08:00', type: maintenance, line: CR1, duration: 8h}
- {at: '2026-05-12T22:17', type: breakdown, line: CA2, duration: 55min}
- {at: '2026-05-13T05:00', type: breakdown, line: CA2, duration: 95min}
- {at: '2026-05-13T08:18', type: breakdown, line: D4, duration: 215min}
- {at: '2026-05-13T10:25', type: breakdown, line: D5, duration: 45min}
- {at: '2026-05-13T22:44', type: breakdown, line: CO3, duration: 180min}
- {at: '2026-05-14T02:44', type: breakdown, line: CR2, duration: 130min}
- {at: '2026-05-14T03:47', type: breakdown, line: CO3, duration: 285min}
- {at: '2026-05-14T04:35', type: breakdown, line: D5, duration: 95min}
- {at: '2026-05-14T07:09', type: breakdown, line: D1, duration: 140min}
- {at: '2026-05-14T07:11', type: breakdown, line: TR2, duration: 120min}
- {at: '2026-05-14T08:58', type: breakdown, line: TR2, duration: 70min}
- {at: '2026-05-14T11:30', type: breakdown, line: CO1, duration: 55min}
- {at: '2026-05-14T16:31', type: breakdown, line: CA1, duration: 195min}
- {at: '2026-05-14T22:06', type: breakdown, line: CA2, duration: 280min}
- {at: '2026-05-15T01:10', type: breakdown, line: TR1, duration: 255min}
- {at: '2026-05-15T03:48', type: breakdown, line: CO2, duration: 30min}
- {at: '2026-05-15T08:00', type: maintenance, line: TR2, duration: 8h}
- {at: '2026-05-15T08:39', type: breakdown, line: CR2, duration: 275min}
- {at: '2026-05-15T19:39', type: breakdown, line: D5, duration: 160min}
- {at: '2026-05-15T20:03', type: breakdown, line: CO5, duration: 55min}
- {at: '2026-05-15T21:23', type: breakdown, line: CA2, duration: 75min}
- {at: '2026-05-16T00:53', type: breakdown, line: D1, duration: 175min}
- {at: '2026-05-16T06:34', type: breakdown, line: CA1, duration: 20min}
- {at: '2026-05-16T08:33', type: breakdown, line: CA2, duration: 135min}
- {at: '2026-05-16T09:34', type: breakdown, line: CR2, duration: 150min}
- {at: '2026-05-16T12:31', type: breakdown, line: CO5, duration: 220min}
- {at: '2026-05-16T17:43', type: breakdown, line: CO4, duration: 80min}
- {at: '2026-05-16T17:56', type: breakdown, line: P1, duration: 125min}
- {at: '2026-05-16T20:28', type: breakdown, line: CR1, duration: 100min}
- {at: '2026-05-16T22:20', type: breakdown, line: CO1, duration: 270min}
- {at: '2026-05-17T02:56', type: breakdown, line: TR1, duration: 150min}
- {at: '2026-05-17T12:23', type: breakdown, line: D4, duration: 55min}
- {at: '2026-05-17T14:55', type: breakdown, line: D3, duration: 210min}
- {at: '2026-05-17T16:39', type: breakdown, line: TR2, duration: 115min}
- {at: '2026-05-17T19:17', type: breakdown, line: D5, duration: 140min}
- {at: '2026-05-18T03:55', type: breakdown, line: CR2, duration: 230min}
- {at: '2026-05-18T04:22', type: breakdown, line: TR1, duration: 275min}
- {at: '2026-05-18T08:00', type: maintenance, line: CA1, duration: 8h}
- {at: '2026-05-18T12:07', type: breakdown, line: CO3, duration: 50min}
- {at: '2026-05-18T12:13', type: breakdown, line: D4, duration: 180min}
- {at: '2026-05-18T13:42', type: breakdown, line: TR1, duration: 70min}
- {at: '2026-05-18T16:05', type: breakdown, line: CO2, duration: 160min}
- {at: '2026-05-19T14:33', type: breakdown, line: D3, duration: 230min}
- {at: '2026-05-19T20:13', type: breakdown, line: TR1, duration: 20min}
- {at: '2026-05-19T20:39', type: breakdown, line: CA2, duration: 125min}
- {at: '2026-05-19T21:13', type: breakdown, line: D3, duration: 40min}
- {at: '2026-05-19T22:39', type: breakdown, line: D4, duration: 60min}
- {at: '2026-05-19T23:20', type: breakdown, line: CR2, duration: 300min}
- {at: '2026-05-20T06:08', type: breakdown, line: CA2, duration: 125min}
- {at: '2026-05-20T11:29', type: breakdown, line: D4, duration: 220min}
- {at: '2026-05-20T21:56', type: breakdown, line: CO5, duration: 140min}
- {at: '2026-05-20T23:54', type: breakdown, line: P1, duration: 120min}
- {at: '2026-05-21T01:39', type: breakdown, line: D5, duration: 90min}
- {at: '2026-05-21T08:00', type: maintenance, line: CO2, duration: 8h}
- {at: '2026-05-21T10:28', type: breakdown, line: D1, duration: 205min}
- {at: '2026-05-21T11:15', type: breakdown, line: CR2, duration: 55min}
- {at: '2026-05-21T12:35', type: breakdown, line: CO1, duration: 315min}
- {at: '2026-05-21T12:38', type: breakdown, line: CR2, duration: 145min}
- {at: '2026-05-22T00:56', type: breakdown, line: TR3, duration: 95min}
- {at: '2026-05-22T02:36', type: breakdown, line: CA3, duration: 140min}
- {at: '2026-05-22T04:00', type: breakdown, line: TR3, duration: 75min}
- {at: '2026-05-22T07:06', type: breakdown, line: CA1, duration: 55min}
- {at: '2026-05-22T10:46', type: breakdown, line: D4, duration: 190min}
- {at: '2026-05-22T11:20', type: breakdown, line: CO5, duration: 245min}
- {at: '2026-05-22T22:48', type: breakdown, line: D3, duration: 130min}
- {at: '2026-05-23T13:06', type: breakdown, line: TR1, duration: 90min}
- {at: '2026-05-23T19:59', type: breakdown, line: CR2, duration: 65min}
- {at: '2026-05-23T21:22', type: breakdown, line: CR2, duration: 130min}
- {at: '2026-05-23T21:46', type: breakdown, line: D5, duration: 230min}
- {at: '2026-05-23T23:43', type: breakdown, line: CA1, duration: 225min}
- {at: '2026-05-24T03:33', type: breakdown, line: CO1, duration: 295min}
- {at: '2026-05-24T03:44', type: breakdown, line: P1, duration: 120min}
- {at: '2026-05-24T08:00', type: maintenance, line: CR1, duration: 8h}
- {at: '2026-05-24T21:55', type: breakdown, line: TR3, duration: 90min}
- {at: '2026-05-24T23:18', type: breakdown, line: CR1, duration: 45min}
- {at: '2026-05-25T00:09', type: breakdown, line: CR1, duration: 25min}
- {at: '2026-05-25T02:34', type: breakdown, line: D4, duration: 205min}
- {at: '2026-05-25T04:25', type: breakdown, line: CO5, duration: 55min}
- {at: '2026-05-25T10:34', type: breakdown, line: TR1, duration: 40min}
- {at: '2026-05-25T13:39', type: breakdown, line: CA1, duration: 135min}
- {at: '2026-05-25T17:50', type: breakdown, line: CO4, duration: 60min}
- {at: '2026-05-25T23:50', type: breakdown, line: D1, duration: 195min}
- {at: '2026-05-26T02:09', type: breakdown, line: CA1, duration: 120min}
- {at: '2026-05-26T07:04', type: breakdown, line: CO1, duration: 130min}
- {at: '2026-05-26T14:06', type: breakdown, line: CO5, duration: 115min}
- {at: '2026-05-26T18:21', type: breakdown, line: CO1, duration: 70min}
- {at: '2026-05-26T19:02', type: breakdown, line: D1, duration: 225min}
- {at: '2026-05-26T19:51', type: breakdown, line: TR1, duration: 65min}
- {at: '2026-05-27T08:00', type: maintenance, line: TR2, duration: 8h}
- {at: '2026-05-27T09:37', type: breakdown, line: TR2, duration: 95min}
- {at: '2026-05-27T17:17', type: breakdown, line: D5, duration: 255min}
- {at: '2026-05-28T06:05', type: breakdown, line: D3, duration: 140min}
- {at: '2026-05-28T14:05', type: breakdown, line: TR3, duration: 110min}
- {at: '2026-05-28T22:35', type: breakdown, line: TR3, duration: 25min}
- {at: '2026-05-29T01:50', type: breakdown, line: CR2, duration: 210min}
- {at: '2026-05-29T04:43', type: breakdown, line: CO4, duration: 240min}
- {at: '2026-05-29T05:59', type: breakdown, line: CO5, duration: 40min}
- {at: '2026-05-29T06:18', type: breakdown, line: D3, duration: 80min}
- {at: '2026-05-29T06:32', type: breakdown, line: TR1, duration: 220min}
- {at: '2026-05-29T12:05', type: breakdown, line: TR2, duration: 65min}
- {at: '2026-05-29T17:58', type: breakdown, line: CR1, duration: 120min}
- {at: '2026-05-29T19:06', type: breakdown, line: D4, duration: 30min}
- {at: '2026-05-30T03:59', type: breakdown, line: CA1, duration: 45min}
- {at: '2026-05-30T06:24', type: breakdown, line: CA2, duration: 45min}
- {at: '2026-05-30T07:29', type: breakdown, line: TR3, duration: 190min}
- {at: '2026-05-30T08:00', type: maintenance, line: CA1, duration: 8h}
- {at: '2026-05-30T10:13', type: breakdown, line: CO4, duration: 100min}
- {at: '2026-05-30T13:51', type: breakdown, line: CA3, duration: 195min}
- {at: '2026-05-30T21:03', type: breakdown, line: D5, duration: 170min}
- {at: '2026-05-30T22:16', type: breakdown, line: CO5, duration: 215min}
- {at: '2026-05-31T07:12', type: breakdown, line: CR1, duration: 90min}
- {at: '2026-05-31T13:54', type: breakdown, line: TR1, duration: 85min}
- {at: '2026-05-31T14:15', type: breakdown, line: CA3, duration: 40min}
- {at: '2026-05-31T16:22', type: breakdown, line: TR2, duration: 115min}
- {at: '2026-05-31T16:35', type: breakdown, line: CO5, duration: 60min}
- {at: '2026-05-31T17:01', type: breakdown, line: TR1, duration: 110min}
- {at: '2026-05-31T18:08', type: breakdown, line: CO2, duration: 60min}
