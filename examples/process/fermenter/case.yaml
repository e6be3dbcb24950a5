# Two uncertain parameters, a lower limit on a state, and air as the utility. All data is synthetic.
format: 1
planner: fed-batch
name: fermenter
model: model.py

states:
  cells: {initial: 5, scale: 20, unit: kg/m³}
  sugar: {initial: 10, max: 25, unit: kg/m³}
  oxygen: {initial: 0.8, min: 0.25}
  volume: {initial: 2, max: 4, unit: m³}
inputs:
  feed: {max: 0.4, safe: 0, ringing: 0.001, unit: m³/h}
  air: {min: 10, max: 200, safe: 200, ringing: 0.001, unit: m³/h}
parameters: {top_growth: 0.2, transfer: 0.08}

uncertain:
  top_growth: {distribution: uniform, sd: 0.005}
  transfer: {distribution: lognormal, sd: 0.008}
scenarios: 3
confidence: 0.95

max_time: 12h
income_scale: 1000
moves: 8
intervals: 6
utilities:
  air_m3: {input: air, penalty: 2.0e-5, candidates: [2.0e-5]}

disturbances:
  clogged-sparger:
  - {parameter: transfer, at: 6h, value: 0.02}
