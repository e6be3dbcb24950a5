# Two states, of which only the second counts for quality. All data is synthetic.
format: 1
planner: cyclic
name: blending-tanks
model: model.py
time_unit: 1min

states:
  first: {min: 0.2, max: 12, unit: kg/m³}
  second: {min: 0.5, max: 8, band: 0.15, unit: kg/m³}
inputs:
  dose: {max: 30, price: 0.5, unit: kg/min}
parameters: {flow: 2, decay: 0.01}
control: {sample: 15min, horizon: 4}

cycle: 16h
most_sold: 1.5
products:
  light: {target: {second: 2}, demand: 500, price: 4}
  medium: {target: {second: 4}, demand: 400, price: 7}
  strong: {target: {second: 6}, demand: 300, price: 9}

disturbances:
- {parameter: decay, at: 2h, duration: 1h, value: 0.06}
