# Tables 1 and 2 of Rossi et al. 2016. What the paper withholds is marked "assumed".
format: 1
planner: fed-batch
name: williams-otto
description: The Williams-Otto reactor of Rossi et al. 2016, whose heat transfer U is uncertain.
model: williams_otto.py
time_unit: 1s

states:
  a: {initial: 1.5, unit: kmol/m³}
  b: {initial: 0.25, unit: kmol/m³}
  c: {initial: 0, unit: kmol/m³}
  e: {initial: 0, unit: kmol/m³}
  g: {initial: 0, unit: kmol/m³}
  p: {initial: 0, unit: kmol/m³}
  volume_m3: {initial: 1, max: 2.15, unit: m³}
  temperature_k: {initial: 308, max: 335, scale: 20, slope: 1.0e-5, unit: K}  # slope: assumed
  jacket_k: {initial: 308, scale: 20, unit: K}
inputs:  # safe and ringing: assumed
  feed: {max: 0.001, safe: 0, ringing: 1.0e-4, unit: m³/s}
  coolant: {max: 0.01, safe: 0.01, ringing: 1.0e-4, unit: m³/s}
parameters: {U: 0.8, coolant_inlet_k: 308}

uncertain:
  U: {distribution: normal, sd: 0.1}
scenarios: 7
confidence: 0.998626  # 3.2 standard deviations, as in Table 2; the text says 99.9%

max_time: 36h  # assumed, and not reached
cost_per_h: 5  # assumed: waiting is all but free here, and the batch would drag on
income_scale: 48525  # the denominator of equation 10
utilities:
  coolant_m3: {input: coolant, penalty: 4.122e-4, candidates: [2.5e-5, 1.0e-4, 4.122e-4, 1.6e-3]}

disturbances:  # assumed: the paper only draws them
  two-steps:
  - {parameter: coolant_inlet_k, at: 1h, duration: 2h, value: 311}
  - {parameter: coolant_inlet_k, at: 5h, duration: 2h, value: 305}
  severe:
  - {parameter: coolant_inlet_k, at: 1h, value: 323}
