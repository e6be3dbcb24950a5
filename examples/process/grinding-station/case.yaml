# Synthetic. One mill with a warm-up, two silos of one grade, no belts, and no grinding in the evening peak.
format: 1
planner: cascade
plant: cement
name: grinding-station

horizon: 30h
outer: {horizon: 18h, every: 15h}
inner: {horizon: 6h}

electricity_price: [50, 50, 50, 50, 50, 50, 120, 120, 120, 120, 120, 120,
                    120, 120, 120, 120, 120, 120, 120, 120, 120, 120, 50, 50]
max_mw: [3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 0, 0, 0, 3, 3, 3, 3]
off_grade_cost: 5

grades:
  grey: {demand: 15, shortage_cost: 80}
  white: {demand: 4, shortage_cost: 150}

silos:
  East: {grade: grey, initial_t: 20, max_t: 150}
  West: {grade: grey, initial_t: 60, max_t: 150}
  Small: {grade: white, initial_t: 90, max_t: 150}

mills:
  Mill:
    grades:
      grey: {tonnes_per_hour: 50, mw: 2}
      white: {tonnes_per_hour: 30, mw: 2}
    least_run: 2h
    transition: 1h
    start_up: 1h
    last_grade: grey
    running: 5h

events:
  - {at: 8h, type: sale, grade: grey, tonnes: 90}
  - {at: 22h, type: maintenance, unit: Mill, duration: 2h}
