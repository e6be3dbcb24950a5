# A reversing mill, a bell annealing shop and a temper mill on two shifts. All data is synthetic.
format: 1
name: bell-shop
start: 2026-04-28T06:00
timezone: Europe/Berlin
horizon: 21d
coils: coils.csv
currency: EUR
lateness_cost: 0.3
holding_cost: 0.7
ship_complete: true  # an order leaves when its last coil is finished
holidays: [2026-05-01]

shifts:
  two-shifts:
  - {days: [mon, tue, wed, thu, fri, sat], from: "06:00", to: "22:00"}

rules:
  rolling:
    steps:
    - {attribute: width_mm, up: 0.4, down: 0.1, max_up: 30, hard: true}
    - attribute: thickness_mm  # thin strip allows smaller steps
      up: 60
      down: 60
      hard: true
      band_by: thickness_mm
      bands:
      - {up_to: 0.7, max_up: 0.3, max_down: 0.3}
      - {up_to: 1.2, max_up: 0.6, max_down: 0.6}
  temper:
    steps:
    - {attribute: width_mm, up: 0.3, down: 0.1}
    - {attribute: cycle, change: 40, time: 10min, max_run: {tonnes: 700}}

stages:
- name: rolling
  yield_loss: 2%  # the ends of each strip are off gauge
  lines:
  - name: RM
    speed: {m_per_min: 110}  # over all passes
    tonnes_per_hour: 40
    shifts: two-shifts
    rules: rolling
    rolls: {max_km: 45, rolled_km: 20, time: 20min, cost: 300}
    running: {coils: [C1-1], remaining: 15min}
- name: annealing
  stock: {max_t: 500}
  lines:
  - name: BELL
    shifts: two-shifts
    batch:
      bases: 8
      hoods: 4
      heating: 45%  # then a cooling cover takes the hood's place
      max_coils: 5
      stack: {attribute: width_mm, max: 4700, spacer: 70}
      cycle: 28h
      cycle_per_t: 8min
      same: [cycle]
      unattended: true  # a batch runs on through the night
- name: temper_rolling
  wait: 12h
  lines:
  - {name: TM, tonnes_per_hour: 45, shifts: two-shifts, rules: temper}
