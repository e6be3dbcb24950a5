# Case B of Iannino et al. 2022: 700 jobs of three 10 t coils, to be scheduled over one day.
# Stocks, limits and targets follow the paper's Tables 3, 4 and 8, with 100% taken as 18,000 t.
# The paper withholds processing times and due dates: these are synthetic.
format: 1
name: day-of-700-jobs
start: 2026-02-02T06:00
timezone: Europe/Berlin
horizon: 1d
coils: coils.csv

# other_t tops the jobs in front of a stage up to the paper's opening stock.
stages:
- name: pickling
  stock: {other_t: 7600}
  lines:
  - {name: P1, tonnes_per_hour: 150}
- name: cold_rolling
  wait: 24h
  stock: {max_t: 7500, min_t: 2000, other_t: 20}
  lines:
  - {name: CR1, tonnes_per_hour: 90}
  - {name: CR2, tonnes_per_hour: 72}
- name: degreasing
  wait: 24h
  stock: {max_t: 7000, min_t: 4100, other_t: 630}
  lines:
  - {name: D1, tonnes_per_hour: 24, feeds: [BA1, BA2]}
  - {name: D2, tonnes_per_hour: 20, feeds: [BA1, BA2]}
  - {name: D3, tonnes_per_hour: 40, feeds: [CA1]}
  - {name: D4, tonnes_per_hour: 36, feeds: [CA2]}
  - {name: D5, tonnes_per_hour: 30, feeds: [CA3]}
- name: annealing  # no wait: D3 to D5 are the entry sections of CA1 to CA3
  stock: {max_t: 3000, min_t: 500, other_t: 0}
  lines:
  - {name: BA1, batch: {bases: 14, max_coils: 3, max_t: 60, cycle: 18h}}
  - {name: BA2, batch: {bases: 12, max_coils: 3, max_t: 60, cycle: 20h}}
  - {name: CA1, tonnes_per_hour: 40}
  - {name: CA2, tonnes_per_hour: 36}
  - {name: CA3, tonnes_per_hour: 30}
- name: temper_rolling
  wait: 24h
  stock: {max_t: 9400, min_t: 5500, other_t: 2630}
  lines:
  - {name: TR1, tonnes_per_hour: 60}
  - {name: TR2, tonnes_per_hour: 50}
  - {name: TR3, tonnes_per_hour: 40}
- name: coating
  wait: 24h
  stock: {max_t: 6000, min_t: 2500, other_t: 20}
  lines:
  - {name: CO1, tonnes_per_hour: 40}
  - {name: CO2, tonnes_per_hour: 36}
  - {name: CO3, tonnes_per_hour: 32}
  - {name: CO4, tonnes_per_hour: 30}
  - {name: CO5, tonnes_per_hour: 25}

# What the paper's long-term level asks of each stage.
targets:
- {day: 1, stage: pickling, tonnes: 2270}
- {day: 1, stage: cold_rolling, tonnes: 2520}
- {day: 1, stage: degreasing, tonnes: 2330}
- {day: 1, stage: annealing, tonnes: 2190}
- {day: 1, stage: temper_rolling, tonnes: 2310}
- {day: 1, stage: coating, tonnes: 3300}
