# All figures are assumptions. The scenario annealing-line takes its set-ups from this case.
format: 1
planner: furnace
name: annealing-furnace
description: A synthetic gas-fired furnace that anneals strip for five tempers.
model: furnace.py

states:
  furnace_c: {min: 720, max: 1000, unit: °C}
  strip_c: {min: 600, max: 800, band: 5, unit: °C}
inputs:
  gas: {min: 4, max: 16, price: 45, unit: MW}  # per MWh
parameters:
  efficiency: 0.62
  radiation: 4.5
  tonnes_per_hour: 36
  strip_t: 4
  wall_mw_per_k: 0.0007
  furnace_mwh_per_k: 0.014
uncertain: {efficiency: [0.59, 0.65]}
control: {sample: 3min, horizon: 6, input_weight: 1}

products:
  T61: {target: {strip_c: 640}}
  T57: {target: {strip_c: 660}}
  T55: {target: {strip_c: 690}}
  T52: {target: {strip_c: 725}}
  T50: {target: {strip_c: 760}}
