# A small synthetic works to start from. Try `coilflow check .`, then `coilflow run . --out result`.
format: 1
name: My works
start: 2026-01-05T06:00        # a time without an offset is local to the time zone
timezone: Europe/Berlin
horizon: 4d                    # a run ends here, or when all coils are finished; also 90s, 4min, 1h30min
coils: coils.csv               # CSV, TSV or a workbook; `orders.xlsx#Week 2` names a sheet
lateness_cost: 0.5             # money per tonne and hour late, times the coil's priority
holding_cost: 0.5              # money per tonne and day in the works; left out, waiting is free
currency: EUR
# holidays: [2026-01-06]       # no line works on these days

# Common headers such as `Coil No.` or `Weight (kg)` are understood. Name any others here.
# columns: {weight_t: "Net [kg]", due: Promised}

transport: {vehicles: 2, trip: 4min}   # left out: coils reach a line without delay

# What it costs to run one coil right after another.
rules:
  rolling:
    dummy: {cost: 300, time: 10min}    # added once where a step is beyond max_up or max_down
    steps:
      - {attribute: width_mm, up: 0.5, down: 0.1, max_up: 40}   # money per mm of rise or fall
      - {attribute: thickness_mm, up: 300, down: 300}
  coating:
    steps:
      - {attribute: coating_gsm, change: 80, time: 5min}        # on any change of the value
      # A step also takes `hard: true` (forbidden), `percent: true` and `min_run: {tonnes: 60, cost_per_t: 2}`.

shifts:
  two-shifts:
    - {days: [mon, tue, wed, thu, fri], from: "06:00", to: "22:00"}

# In flow order. A coil's route has one pattern per stage, joined by `;`, and `-` skips a stage.
stages:
  - name: rolling
    lines:
      - name: CR1
        tonnes_per_hour: 30
        rules: rolling
        last_coil: {width_mm: 1050, thickness_mm: 0.21}              # left out: the first coil is free
        rolls: {max_t: 400, rolled_t: 330, time: 12min, cost: 250}   # a change allows any step
      - name: CR2
        tonnes_per_hour: 24
        rules: rolling
        limits: {width_mm: [600, 1100]}     # the coils that it can take
        shifts: two-shifts                  # left out: round the clock
  - name: annealing
    wait: 1h                                # least rest after the previous stage
    stock: {max_t: 200}                     # the warehouse in front of this stage
    max_wait: {time: 24h, cost_per_t: 10}   # for a coil that stays there longer
    lines:
      - name: CA1
        tonnes_per_hour: 20
        setup: 2min
        continuous: {bridge: 10min, stop_cost: 500}   # a longer gap between two coils is a stop
      - name: BA1
        batch: {bases: 2, max_coils: 4, max_t: 85, cycle: 18h, same: [anneal_code]}
        feeds: [CO1]                        # the only lines that may come next
  - name: coating
    wait: 2h
    stock: {max_t: 150}
    lines:
      - {name: CO1, tonnes_per_hour: 15, rules: coating}
      - name: CO2
        tonnes_per_hour: 15
        rules: coating
        # breakdowns: {mtbf: 3d, mttr: 2h}  # at random

# Planners know of maintenance in advance, and of the other events only when they happen.
events:
  - {at: 2026-01-05T12:00, type: maintenance, line: CO2, duration: 3h}
  - {at: 2026-01-05T07:30, type: breakdown, line: CR1, duration: 45min}
  # - {at: 2026-01-05T09:00, type: cancel, order: O4}
  # - {at: 2026-01-05T10:00, type: reassign, coil: C01, order: O2}
  # - {at: 2026-01-06T08:00, type: rush, coils: rush.csv}
