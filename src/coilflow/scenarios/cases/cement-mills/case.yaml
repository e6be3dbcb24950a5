# After section 4 of Gallestey et al. (2003). The paper prints no plant data, so every figure here is assumed.
# From the paper: the kinds of constraint, three mills on two belts, and a surprise sale at hour 50.
format: 1
planner: cascade
plant: cement
name: cement-mills
description: Three mills grind three grades into three silos over two belts. All figures are synthetic.

horizon: 7d  # hour 0 is Monday, 12:00
outer: {horizon: 30h, every: 24h}
inner: {horizon: 8h, delay: 0h}

# Dear from 08:00 to 20:00, cheap from 22:00 to 06:00.
electricity_price: [140, 140, 140, 140, 140, 140, 140, 140, 90, 90, 55, 55,
                    55, 55, 55, 55, 55, 55, 90, 90, 140, 140, 140, 140]
max_mw: 8  # any two mills, but not all three
off_grade_cost: 8  # per tonne ground during a change of grade
low_stock_cost: 2  # per tonne and hour below a silo's min_t

grades:  # the shortage cost ranks them
  CEM I: {shortage_cost: 90, demand: {table: demand.csv, column: CEM I}}
  CEM II: {shortage_cost: 70, demand: {table: demand.csv, column: CEM II}}
  CEM III: {shortage_cost: 50, demand: {table: demand.csv, column: CEM III}}

silos:
  Silo 1: {grade: CEM I, initial_t: 950, min_t: 500, max_t: 2000}
  Silo 2: {grade: CEM II, initial_t: 600, min_t: 300, max_t: 1500}
  Silo 3: {grade: CEM III, initial_t: 300, min_t: 150, max_t: 1000}

mills:
  Mill 1:
    grades:
      CEM I: {tonnes_per_hour: 100, mw: 4.0}
    least_run: 3h
    start_cost: 100
  Mill 2:
    grades:
      CEM I: {tonnes_per_hour: 70, mw: 3.2}
      CEM II: {tonnes_per_hour: 85, mw: 3.2}
    least_run: 3h
    transition: 1h
    start_cost: 80
    last_grade: CEM II
  Mill 3:
    grades:
      CEM II: {tonnes_per_hour: 55, mw: 2.4}
      CEM III: {tonnes_per_hour: 60, mw: 2.4}
    least_run: 3h
    transition: 1h
    start_cost: 60
    last_grade: CEM III

belts:
  Belt 1: {mills: [Mill 1, Mill 2]}
  Belt 2: {mills: [Mill 2, Mill 3]}

events:
  - {at: 50h, type: sale, grade: CEM I, tonnes: 600}
  - {at: 106h, type: breakdown, unit: Mill 1, duration: 6h}
