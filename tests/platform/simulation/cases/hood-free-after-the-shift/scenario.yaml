start: 2026-03-23T06:00
horizon: 10d
coils: coils.csv
shifts:
  days:
  - {from: '06:00', to: '11:15'}
stages:
- name: annealing
  lines:
  - name: BA
    shifts: days
    batch: {max_coils: 1, cycle: 10h, bases: 4, hoods: 1, unattended: true, heating: 50%}
chance: {noise: 0.2}
