# Where to fetch from. Use with: coilflow serve examples/live --state DIR --sources THIS_FILE
format: 1
sources:
- name: mes
  folder: drop
  events: moves-*.csv
  snapshot: coils-*.csv
  types: {START: started, END: finished, STOP: breakdown}
